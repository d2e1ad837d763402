package souffle

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

type relation struct {
	relationDecl
	predicate term.Indicator
	datatypes []*datatype
	clauses   []clause
	// keys are those of its choice-domain, and limit that of its .limitsize.
	keys  [][]int
	limit int64
	// subsumes says that some clause is a subsumption.
	subsumes bool
	// stratum is shared by the relations of one recursion.
	stratum int
}

// isPruned reports whether the relation may lack facts that its rules derive.
func (r *relation) isPruned() bool {
	return r.keys != nil || r.limit > 0 || r.subsumes
}

type functor struct {
	params []*datatype
	result *datatype
}

// A schema holds the declarations of a program, and those of its clauses and directives that fit them.
type schema struct {
	*typeTable
	relations  map[string]*relation
	ordered    []*relation
	functors   map[string]*functor
	directives []directive
	// faulty has the relations whose declarations have an error, so that their uses are not reported too.
	faulty set
}

func (j *job) newSchema(c content) *schema {
	s := &schema{typeTable: j.newTypeTable(c.types), relations: map[string]*relation{}, functors: map[string]*functor{}, faulty: set{}}
	for _, d := range j.functors {
		j.check(func() { s.declareFunctor(d) })
	}
	for _, d := range c.relations {
		if !j.check(func() { s.declare(d) }) {
			s.faulty[d.name] = true
		}
	}
	for _, d := range c.directives {
		if !s.faulty[d.relation] && j.check(func() { s.relation(d.relation, d.pos) }) {
			s.directives = append(s.directives, d)
		}
	}
	for _, c := range c.clauses {
		if s.fits(c) {
			r := s.relationOf(c.head)
			r.clauses, r.subsumes = append(r.clauses, c), r.subsumes || c.dominant != nil
		}
	}
	return s
}

// fits reports whether each atom of a clause is of a relation, with all its attributes.
func (s *schema) fits(c clause) bool {
	ok := true
	walkAll(c.parts(), func(n *node) bool {
		if n.form == atom && (s.faulty[n.text] || !s.check(func() { s.relationOf(n) })) {
			ok = false
		}
		return true
	})
	return ok
}

// reserved lists the predicates that the translation calls, or that a program may not define.
var reserved = []term.Indicator{
	{Name: "is", Arity: 2}, {Name: "aggregate_all", Arity: 3}, {Name: "dif", Arity: 2},
	{Name: "not", Arity: 1}, {Name: "tnot", Arity: 1}, {Name: "true"}, {Name: "false"}, {Name: "fail"},
}

func (s *schema) declareFunctor(d functorDecl) {
	if s.functors[d.name] != nil {
		reject(d.pos, "the functor %s is already declared", d.name)
	}
	s.functors[d.name] = &functor{s.typesOf(d.attributes, d.pos), s.named(d.result, d.pos)}
}

func (s *schema) declare(d relationDecl) {
	if first := s.relations[d.name]; first != nil {
		reject(d.pos, "the relation %s is already declared, at %s", d.name, first.pos)
	}
	if s.types[d.name] != nil && s.decls[d.name].name != "" {
		s.report(d.pos, "%s is the name of a type already", d.name)
	}
	r := &relation{relationDecl: d, datatypes: s.typesOf(d.attributes, d.pos), predicate: term.Indicator{Name: term.Atom(d.name), Arity: len(d.types)}}
	if slices.Contains(reserved, r.predicate) {
		r.predicate.Name += " " // which no name of Soufflé's can hold
	}
	if d.eqrel && (len(d.types) != 2 || d.types[0] != d.types[1]) {
		reject(d.pos, "the equivalence relation %s needs two attributes of one type", d.name)
	}
	for _, names := range d.choices {
		key := make([]int, len(names))
		for i, name := range names {
			if key[i] = slices.Index(d.columns, name); key[i] < 0 {
				reject(d.pos, "the choice-domain of %s names %s, which is none of its attributes", d.name, name)
			}
		}
		r.keys = append(r.keys, key)
	}
	s.relations[d.name], s.ordered = r, append(s.ordered, r)
}

func (s *schema) relation(name string, pos term.Position) *relation {
	r := s.relations[name]
	if r == nil {
		fail(rule.Undefined, pos, name, "the relation %s is not declared", name)
	}
	return r
}

func (s *schema) relationOf(call *node) *relation {
	r := s.relation(call.text, call.pos)
	if len(call.args) != len(r.datatypes) {
		reject(call.pos, "the relation %s has %d attributes, not %d", r.name, len(r.datatypes), len(call.args))
	}
	return r
}
