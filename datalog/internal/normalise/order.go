package normalise

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A walk follows a body from left to right, as Prolog would run it with
// every argument of the head unbound.
type walk struct {
	*reader
	bound   rule.Vars
	aliases []rule.Vars // pairs that = has joined
}

// checkOrder refuses a body whose Prolog reading differs from its logical one.
func (r *reader) checkOrder(head rule.Atom, literals conjunction) *rule.Error {
	w := &walk{reader: r}
	headVars := rule.Vars{}.With(head.Args...)
	if err := w.run(literals, headVars); err != nil {
		return err
	}
	for _, v := range headVars {
		if !w.bound.Has(v) {
			return rule.Errorf(rule.Unbound, r.vars[v], "the body leaves %s unbound, so answers would not be ground", r.name(v))
		}
	}
	return nil
}

// run walks a conjunction. The scopes around it use the variables of visible.
func (w *walk) run(literals conjunction, visible rule.Vars) *rule.Error {
	for i := range literals {
		if literals[i].kind != negation {
			visible = visible.With(literals[i].vars().Args()...)
		}
	}
	for i := range literals {
		if err := w.step(&literals[i], visible); err != nil {
			return err
		}
	}
	return nil
}

func (w *walk) step(lit *literal, visible rule.Vars) *rule.Error {
	vars := lit.vars()
	switch lit.kind {
	case call:
		w.bind(vars)
	case unification:
		if lit.test.Left.IsVar() && lit.test.Right.IsVar() {
			w.aliases, vars = append(w.aliases, vars), nil
		}
		w.bind(vars)
	case identity, comparison:
		return w.require(vars, "test", lit)
	case negation:
		if err := w.require(vars.Within(visible), "negation", lit); err != nil {
			return err
		}
		inner := &walk{reader: w.reader, bound: w.bound, aliases: slices.Clip(w.aliases)}
		return inner.run(lit.inner, visible)
	}
	return nil
}

// bind marks variables as bound, and with them all that they are joined to.
func (w *walk) bind(vars rule.Vars) {
	w.bound = w.bound.With(vars.Args()...)
	for _, pair := range w.aliases {
		if slices.ContainsFunc(pair, w.bound.Has) && !w.bound.HasAll(pair) {
			w.bind(pair)
		}
	}
}

func (w *walk) require(vars rule.Vars, what string, lit *literal) *rule.Error {
	for _, v := range vars {
		if !w.bound.Has(v) {
			return rule.Errorf(rule.Unbound, lit.source, "the %s %s comes before %s is bound", what, rule.Show(lit.source), w.name(v))
		}
	}
	return nil
}

func (lit *literal) vars() rule.Vars {
	switch lit.kind {
	case call:
		return rule.Vars{}.With(lit.atom.Args...)
	case negation:
		var vars rule.Vars
		for i := range lit.inner {
			vars = vars.With(lit.inner[i].vars().Args()...)
		}
		return vars
	}
	return lit.test.Vars()
}
