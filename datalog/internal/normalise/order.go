package normalise

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A walk follows a body from left to right, as Prolog would run it with
// only the given arguments of the head bound.
type walk struct {
	*reader
	bound   rule.Vars
	aliases []rule.Vars // pairs that = has joined
	// structures are those met so far. One is bound exactly when all its fields are.
	structures []*literal
}

// checkOrder refuses a body whose Prolog reading differs from its logical one.
func (r *reader) checkOrder(head rule.Atom, literals conjunction) *rule.Error {
	w := &walk{reader: r}
	headVars := head.Vars()
	if err := w.run(literals, headVars); err != nil {
		return err
	}
	for _, v := range headVars {
		if !w.bound.Has(v) {
			return rule.Errorf(rule.Unbound, r.vars[v], "the body leaves %s unbound, so answers would not be ground", nameOf(r.vars[v]))
		}
	}
	return nil
}

// run walks a conjunction. The scopes around it use the variables of visible.
func (w *walk) run(literals conjunction, visible rule.Vars) *rule.Error {
	for i := range literals {
		switch lit := &literals[i]; lit.kind {
		case negation:
		case aggregation:
			visible = visible.Union(lit.outputs())
		default:
			visible = visible.Union(lit.vars())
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
	case structure:
		w.structures = append(w.structures, lit)
		w.bind(nil)
	case identity, comparison:
		return w.require(vars, "test", lit)
	case requirement:
		return w.require(vars, "condition of", lit)
	case computation:
		if !slices.ContainsFunc(lit.ways, func(run way) bool { return w.bound.HasAll(run.needs()) }) {
			if err := w.require(lit.ways[0].needs(), "goal", lit); err != nil {
				return err
			}
		}
		w.bind(vars)
	case negation:
		return w.runInner("negation", lit, visible, lit.inner)
	case aggregation:
		defer w.bind(lit.outputs())
		return w.runInner("aggregate", lit, visible, lit.alternatives...)
	}
	return nil
}

// runInner walks what a literal encloses, which binds nothing outside it.
func (w *walk) runInner(what string, lit *literal, visible rule.Vars, enclosed ...conjunction) *rule.Error {
	err := w.require(lit.innerVars().Within(visible), what, lit)
	for i := 0; err == nil && i < len(enclosed); i++ {
		inner := &walk{reader: w.reader, bound: w.bound, aliases: slices.Clip(w.aliases), structures: slices.Clip(w.structures)}
		err = inner.run(enclosed[i], visible)
	}
	return err
}

// bind marks variables as bound, and with them all that they are joined to.
func (w *walk) bind(vars rule.Vars) {
	w.bound = w.bound.With(vars.Args()...)
	for _, pair := range w.aliases {
		if slices.ContainsFunc(pair, w.bound.Has) && !w.bound.HasAll(pair) {
			w.bind(pair)
		}
	}
	for _, lit := range w.structures {
		if !w.bound.HasAll(lit.vars()) && (w.bound.HasAll(lit.ways[0].outputs()) || w.bound.HasAll(lit.ways[0].needs())) {
			w.bind(lit.vars())
		}
	}
}

func (w *walk) require(vars rule.Vars, what string, lit *literal) *rule.Error {
	for _, v := range vars {
		if !w.bound.Has(v) {
			return rule.Errorf(rule.Unbound, lit.source, "the %s %s comes before %s is bound", what, rule.Show(lit.source), nameOf(w.vars[v]))
		}
	}
	return nil
}
