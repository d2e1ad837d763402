package normalise

import (
	"slices"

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
	// A structure is a computation that packs, and so can also run backwards.
	structure
	aggregation
	// A helperCall marks where one was inlined. Those of its required variables that nothing binds range over all constants.
	helperCall
	// A requirement only says that some variables must be bound elsewhere.
	requirement
)

// A literal is one goal of a body that has no disjunction left.
type literal struct {
	kind  literalKind
	atom  rule.Atom   // of a call
	test  rule.Test   // of the kinds that have two sides
	inner conjunction // of a negation
	// ways are those in which a computation or a structure can be run, the best first.
	ways         []way
	aggregate    rule.Aggregate // with no alternatives yet
	alternatives []conjunction  // of an aggregation
	helper       rule.HelperCall
	owner        rule.Owner
	required     rule.Vars
	source       term.Term
}

// A way is some computations, each of which may use the outputs of those before it.
type way []rule.Compute

func (w way) needs() (needs rule.Vars) {
	for i, c := range w {
		needs = needs.Union(slices.DeleteFunc(c.Needs(), w[:i].outputs().Has))
	}
	return needs
}

func (w way) outputs() (outputs rule.Vars) {
	for _, c := range w {
		outputs = outputs.With(c.Output...)
	}
	return outputs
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
	case computation, structure:
		return lit.ways[0].needs().Union(lit.outputs())
	case requirement, helperCall:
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
func (lit *literal) outputs() (outputs rule.Vars) {
	if lit.kind == aggregation {
		return outputs.With(lit.aggregate.Result)
	}
	for _, w := range lit.ways {
		outputs = outputs.Union(w.outputs())
	}
	if lit.kind == structure {
		return outputs.With(lit.ways[0][0].Inputs...)
	}
	return outputs
}
