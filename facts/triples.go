package facts

import (
	"bytes"
	"cmp"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/gather"
	"github.com/bmlp-go/bmlp/facts/internal/rdf"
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

func isRDF(format Format) bool { return format == NTriples || format == NQuads || format == Turtle }

// An rdfPlan says what facts the statements of a file are.
type rdfPlan struct {
	file   Source
	format Format
	data   []byte
	// name is the predicate of all the statements, if there are columns. Otherwise it is the property to keep, or "" for all.
	name    term.Atom
	columns []int
	labels  map[string][]byte // of the blank nodes that are renamed
}

// defaultGraph is the fourth argument of a statement that names no graph. No IRI is so short.
const defaultGraph = "default"

func (l *load) readRDF(file Source, data []byte, format Format) (err error) {
	plan := &rdfPlan{file: file, format: format, data: data}
	if err = l.planRDF(plan); err == nil {
		plan.labels, err = l.newLabels(plan)
	}
	if err != nil {
		return err
	}
	s := l.newTripleScanner(plan, l.shards[0])
	if format == Turtle {
		err = l.readTurtle(plan, s.shard, s.add)
	} else {
		err = l.scanText(s, 0, len(data))
	}
	wanted := term.Indicator{Name: plan.name, Arity: 2}
	if err != nil || plan.name == "" || plan.columns != nil || l.has(wanted) {
		return err
	}
	if len(s.others) > 0 {
		l.offered = "; the file's predicates include " + strings.Join(s.others, ", ")
	}
	if l.spec == nil {
		l.warn(term.Position{File: file.path}, "there are no facts of %s%s", wanted, l.offered)
	}
	return nil
}

// planRDF makes one predicate of a file whose name the rules use with three arguments or four, or which is given a name that is no IRI.
func (l *load) planRDF(p *rdfPlan) (err error) {
	d, names := l.demandOn(p.file), []string{"subject", "predicate", "object", "graph"}
	if p.format != NQuads {
		names = names[:rdf.Graph]
	}
	switch p.name = d.name; {
	case p.file.options.picks() > 0:
		if p.columns, err = pickColumns(p.file.options, names, len(names)); err == nil && d.isMatrix && !d.wants(len(p.columns)) {
			err = fmt.Errorf("the option columns picks %d, and the relation has %d", len(p.columns), d.only())
		}
	case d.wants(3) && !d.wants(len(names)):
		p.columns = []int{rdf.Subject, rdf.Predicate, rdf.Object}
	case d.wants(len(names)) || !d.isMatrix && d.name != "" && !rdf.IsIRI(string(d.name)):
		p.columns = []int{rdf.Subject, rdf.Predicate, rdf.Object, rdf.Graph}[:len(names)]
	default:
		return nil
	}
	if err != nil {
		return &text.Error{Cause: err.Error()}
	}
	p.name = cmp.Or(d.name, p.file.stem())
	record := tableRecord{file: p.file, predicate: term.Indicator{Name: p.name, Arity: len(p.columns)}}
	for _, column := range p.columns {
		record.names = append(record.names, names[column])
	}
	l.tables = append(l.tables, record)
	return nil
}

// readTurtle goes in order, on one thread, since a statement depends on the prefixes before it.
func (l *load) readTurtle(p *rdfPlan, shard *gather.Shard, add func(*rdf.Statement)) error {
	path, _ := filepath.Abs(p.file.path)
	base := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	unchecked, statement := 0, new(rdf.Statement)
	return rdf.ReadTurtle(p.data, base.String(), func(s rdf.Statement, offset int) error {
		// A prefix lets a short statement hold long names, so it is their bytes that are counted.
		size := len(s[rdf.Subject].Text) + len(s[rdf.Predicate].Text) + len(s[rdf.Object].Text) + len(s[rdf.Object].Suffix)
		if unchecked += size; unchecked >= defaultChunkSize {
			unchecked = 0
			l.report(offset, len(p.data))
			if err := cmp.Or(l.ctx.Err(), shard.Reserve(l.Engine), l.reserveForLine(size)); err != nil {
				return err
			}
		}
		*statement = s
		add(statement)
		return nil
	})
}

// A tripleScanner makes facts of statements, and reads those of N-Triples and N-Quads.
type tripleScanner struct {
	*rdfPlan
	load      *load
	shard     *gather.Shard
	parser    rdf.Parser
	relations relationsByName
	relation  *gather.Relation
	args      []uint32
	// others are a few of the properties that were met before one that is wanted.
	others []string
	passed int
}

func (l *load) newTripleScanner(plan *rdfPlan, shard *gather.Shard) *tripleScanner {
	return &tripleScanner{
		rdfPlan: plan, load: l, shard: shard, parser: rdf.Parser{Quads: plan.format == NQuads},
		relations: relationsByName{shard: shard, only: plan.name}, args: make([]uint32, len(plan.columns)),
	}
}

func (s *tripleScanner) fork(shard *gather.Shard) scanner {
	return s.load.newTripleScanner(s.rdfPlan, shard)
}

func (s *tripleScanner) boundary(from, limit int) int { return lineBoundary(s.data, from, limit) }

func (s *tripleScanner) scan(at, to int, _ *notes) (int, error) {
	for at < to {
		end := text.LineEnd(s.data, at)
		if err := s.load.reserveForLine(end - at); err != nil {
			return 0, err
		}
		statement, ok, err := s.parser.Line(bytes.TrimPrefix(s.data[at:end], []byte(text.ByteOrderMark)))
		if err != nil {
			return 0, text.ErrorAt(s.data, at, "%v", err)
		}
		if ok {
			s.add(&statement)
		}
		at = text.NextLine(s.data, end)
	}
	return at, nil
}

func (s *tripleScanner) add(statement *rdf.Statement) {
	for i := 0; i < len(statement) && len(s.labels) > 0; i++ {
		if node := &statement[i]; node.IsBlank() && s.labels[string(node.Text)] != nil {
			node.Text = s.labels[string(node.Text)]
		}
	}
	if s.columns == nil {
		if relation := s.relations.find(statement[rdf.Predicate].Text); relation != nil {
			relation.AddPair(statement[rdf.Subject].Number(&s.shard.Table), statement[rdf.Object].Number(&s.shard.Table))
		} else {
			s.noteOther(statement[rdf.Predicate])
		}
		return
	}
	if s.relation == nil {
		s.relation = s.shard.Relation(term.Indicator{Name: s.name, Arity: len(s.columns)})
	}
	for i, column := range s.columns {
		if column == rdf.Graph && statement[column].Text == nil {
			s.args[i] = s.shard.AddTerm(term.Atom(defaultGraph))
		} else {
			s.args[i] = statement[column].Number(&s.shard.Table)
		}
	}
	s.relation.Add(s.args)
}

func (s *tripleScanner) noteOther(property rdf.Node) {
	const most, enough = 5, 50
	if s.passed++; s.passed <= enough && len(s.others) < most {
		if name := brief(property.Term()); !slices.Contains(s.others, name) {
			s.others = append(s.others, name)
		}
	}
}
