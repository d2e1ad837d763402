package normalise

import (
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

type literalKind int

const (
	call literalKind = iota
	unification
	identity // ==, which binds nothing in Prolog
	comparison
	constraint // dif/2, which waits in Prolog until it can be decided
	negation
	computation
	aggregation
	// A requirement only says that some variables must be bound elsewhere.
	requirement
)

// A literal is one goal of a body that has no disjunction left.
type literal struct {
	kind  literalKind
	atom  rule.Atom   // of a call
	test  rule.Test   // of the kinds that have two sides
	inner conjunction // of a negation
	// compute is a computation. If inverse is set, that computes its input from its output.
	compute      rule.Compute
	inverse      *rule.Compute
	aggregate    rule.Aggregate // with no alternatives yet
	alternatives []conjunction  // of an aggregation
	required     rule.Vars
	source       term.Term
}

// A conjunction keeps its literals in the order they were written.
type conjunction []literal

func (c conjunction) size() (literals int) {
	for i := range c {
		literals += max(1, c[i].inner.size())
		for _, alternative := range c[i].alternatives {
			literals += alternative.size()
		}
	}
	return literals
}

func (c conjunction) vars() (vars rule.Vars) {
	for i := range c {
		vars = vars.Union(c[i].vars())
	}
	return vars
}

func (lit *literal) vars() rule.Vars {
	switch lit.kind {
	case call:
		return lit.atom.Vars()
	case negation, aggregation:
		return lit.innerVars().Union(lit.outputs())
	case computation:
		return lit.compute.Needs().Union(lit.outputs())
	case requirement:
		return lit.required
	}
	return lit.test.Vars()
}

// innerVars returns the variables of what a negation or an aggregate encloses.
func (lit *literal) innerVars() rule.Vars {
	vars := lit.inner.vars()
	for _, alternative := range lit.alternatives {
		vars = vars.Union(alternative.vars())
	}
	if lit.aggregate.Value != nil {
		vars = vars.Union(lit.aggregate.Value.Vars())
	}
	return vars
}

// outputs returns the variables that a computation or an aggregate can bind.
func (lit *literal) outputs() rule.Vars {
	switch {
	case lit.kind == aggregation:
		return rule.Vars{}.With(lit.aggregate.Result)
	case lit.inverse != nil:
		return rule.Vars{}.With(lit.compute.Output...).With(lit.inverse.Output...)
	}
	return rule.Vars{}.With(lit.compute.Output...)
}
