package facts

import (
	"bytes"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/ntriples"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/term"
)

// relationsByName finds the binary relation that the middle of a triple names.
type relationsByName struct {
	shard *gather.Shard
	only  term.Atom // if not "", the one to keep
	found map[string]*gather.Relation
	// matched, if set, is told that a relation was wanted.
	matched *atomic.Bool
}

// find returns nil for a relation that is not wanted.
func (r *relationsByName) find(name []byte) *gather.Relation {
	if r.only != "" && string(r.only) != string(name) {
		return nil
	}
	relation := r.found[string(name)]
	if relation == nil {
		if r.found == nil {
			r.found = map[string]*gather.Relation{}
		}
		relation = r.shard.Relation(term.Indicator{Name: term.Atom(name), Arity: 2})
		if r.found[string(name)] = relation; r.matched != nil {
			r.matched.Store(true)
		}
	}
	return relation
}

// A tripleScanner reads N-Triples.
type tripleScanner struct {
	load      *load
	data      []byte
	labels    map[string][]byte // of the blank nodes that are renamed
	parser    ntriples.Parser
	relations relationsByName
}

func (l *load) readTriples(file Source, data []byte) error {
	only := file.name
	if l.spec != nil {
		only = l.spec.Name
	}
	labels, err := l.newLabels(file, data)
	if err != nil {
		return err
	}
	s := &tripleScanner{load: l, data: data, labels: labels, relations: relationsByName{shard: l.shards[0], only: only, matched: new(atomic.Bool)}}
	if err := l.scanText(s, 0, len(data)); err != nil || only == "" || s.relations.matched.Load() {
		return err
	}
	if l.offered = s.somePredicates(); l.spec == nil {
		l.warn(term.Position{File: file.path}, "there are no facts of %s%s", term.Indicator{Name: only, Arity: 2}, l.offered)
	}
	return nil
}

// somePredicates lists the first few predicates of the text, for the end of a message.
func (s *tripleScanner) somePredicates() string {
	const most, enough = 5, 1 << 20
	var names []string
	for at := 0; at < min(len(s.data), enough) && len(names) < most; at = text.NextLine(s.data, at) {
		if triple, ok, _ := s.parser.Line(s.data[at:text.LineEnd(s.data, at)]); ok {
			if name := brief(triple[ntriples.Predicate].Term()); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	if len(names) == 0 {
		return ""
	}
	return "; the file's predicates include " + strings.Join(names, ", ")
}

func (s *tripleScanner) fork(shard *gather.Shard) scanner {
	relations := relationsByName{shard: shard, only: s.relations.only, matched: s.relations.matched}
	return &tripleScanner{load: s.load, data: s.data, labels: s.labels, relations: relations}
}

func (s *tripleScanner) boundary(from, limit int) int { return lineBoundary(s.data, from, limit) }

func (s *tripleScanner) scan(at, to int, _ *notes) (int, error) {
	constants := &s.relations.shard.Table
	for at < to {
		end := text.LineEnd(s.data, at)
		if err := s.load.reserveForLine(end - at); err != nil {
			return 0, err
		}
		triple, ok, err := s.parser.Line(bytes.TrimPrefix(s.data[at:end], []byte(text.ByteOrderMark)))
		if err != nil {
			return 0, text.ErrorAt(s.data, at, "%v", err)
		}
		for i := 0; i < len(triple) && len(s.labels) > 0; i++ {
			if triple[i].IsBlank() && s.labels[string(triple[i].Text)] != nil {
				triple[i].Text = s.labels[string(triple[i].Text)]
			}
		}
		if ok {
			if relation := s.relations.find(triple[ntriples.Predicate].Text); relation != nil {
				relation.AddPair(triple[ntriples.Subject].Number(constants), triple[ntriples.Object].Number(constants))
			}
		}
		at = text.NextLine(s.data, end)
	}
	return at, nil
}
