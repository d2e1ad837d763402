package souffle

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

type relation struct {
	relationDecl
	predicate term.Indicator
	kinds     []kinds
	clauses   []clause
	// isStored holds if it is read or written, and so cannot be inlined.
	isStored bool
	inlining inlining
}

// A schema holds the types and relations of a program.
type schema struct {
	types     map[string]typeDecl
	kinds     map[string]kinds // of the types that are resolved, and 0 for those under way
	relations map[string]*relation
	ordered   []*relation
}

func newSchema(c content) *schema {
	s := &schema{types: map[string]typeDecl{}, kinds: map[string]kinds{}, relations: map[string]*relation{}}
	for i, name := range kindNames {
		s.kinds[name] = 1 << i
	}
	for _, d := range c.types {
		if _, taken := s.types[d.name]; taken || s.kinds[d.name] != 0 {
			failSyntax(d.pos, "the type %s is already declared", d.name)
		}
		s.types[d.name] = d
	}
	for _, d := range c.relations {
		s.declare(d)
	}
	for _, r := range s.ordered {
		r.predicate = term.Indicator{Name: term.Atom(r.name), Arity: len(r.kinds)}
		if slices.Contains(reserved, r.predicate) {
			r.predicate.Name += " " // which no name of Soufflé's can hold
		}
	}
	for _, d := range c.directives {
		s.relation(d.relation, d.pos).isStored = true
	}
	for _, c := range c.clauses {
		r := s.relationOf(c.head)
		r.clauses = append(r.clauses, c)
	}
	return s
}

// reserved lists the predicates that the translation calls, or that a program may not define.
var reserved = []term.Indicator{
	{Name: "is", Arity: 2}, {Name: "aggregate_all", Arity: 3}, {Name: "dif", Arity: 2},
	{Name: "not", Arity: 1}, {Name: "tnot", Arity: 1}, {Name: "true"}, {Name: "false"}, {Name: "fail"},
}

func (s *schema) declare(d relationDecl) {
	if first := s.relations[d.name]; first != nil {
		failSyntax(d.pos, "the relation %s is already declared, at %s", d.name, first.pos)
	}
	r := &relation{relationDecl: d}
	for _, name := range d.types {
		r.kinds = append(r.kinds, s.kindOf(name, d.pos))
	}
	if d.eqrel && (len(r.kinds) != 2 || r.kinds[0] != r.kinds[1]) {
		failSyntax(d.pos, "the equivalence relation %s needs two attributes of one type", d.name)
	}
	s.relations[d.name], s.ordered = r, append(s.ordered, r)
}

// kindOf returns the primitive type under a type that is used at pos.
func (s *schema) kindOf(name string, pos term.Position) kinds {
	k, seen := s.kinds[name]
	d, declared := s.types[name]
	switch {
	case k != 0:
		return k
	case seen:
		failSyntax(d.pos, "the type %s is defined by itself", name)
	case !declared:
		fail(rule.Undefined, pos, name, "the type %s is not declared", name)
	case d.feature != "":
		refuse(pos, d.feature+", such as "+name)
	}
	s.kinds[name] = 0
	for _, part := range d.parts {
		k |= s.kindOf(part, d.pos)
	}
	if k != k.first() {
		failSyntax(d.pos, "the type %s is a union of different primitive types", name)
	}
	s.kinds[name] = k
	return k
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
	if len(call.args) != len(r.kinds) {
		failSyntax(call.pos, "the relation %s has %d attributes, not %d", r.name, len(r.kinds), len(call.args))
	}
	return r
}
