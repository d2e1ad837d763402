package facts

import (
	"bytes"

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
		r.found[string(name)] = relation
	}
	return relation
}

// A tripleScanner reads N-Triples.
type tripleScanner struct {
	data      []byte
	parser    ntriples.Parser
	relations relationsByName
}

func (l *load) readTriples(file Source, data []byte) error {
	only := file.name
	if l.spec != nil {
		only = l.spec.Name
	}
	return l.scanText(&tripleScanner{data: data, relations: relationsByName{shard: l.shards[0], only: only}}, 0, len(data))
}

func (s *tripleScanner) fork(shard *gather.Shard) scanner {
	return &tripleScanner{data: s.data, relations: relationsByName{shard: shard, only: s.relations.only}}
}

func (s *tripleScanner) boundary(from, limit int) int { return lineBoundary(s.data, from, limit) }

func (s *tripleScanner) scan(at, to int, _ *notes) (int, error) {
	constants := &s.relations.shard.Constants
	for at < to {
		end := text.LineEnd(s.data, at)
		triple, ok, err := s.parser.Line(bytes.TrimPrefix(s.data[at:end], []byte(text.ByteOrderMark)))
		if err != nil {
			return 0, text.ErrorAt(s.data, at, "%v", err)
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
