package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// splitFilter takes out of a body the conditions on the column that read only the head. They can wait until a row
// is whole, and then cost once for each row, where in the join they would cost for each set that goes into it.
func splitFilter(body rule.Body, key rule.Vars, column *rule.Arg) (core, filter rule.Body, ok bool) {
	if column == nil || !column.IsVar() || key.Has(column.Var) || len(body.Computes)+len(body.Aggregates) > 0 {
		return core, filter, false
	}
	head, scope := key.With(*column), body.Bound()
	waits := func(vars rule.Vars) bool { return vars.Has(column.Var) && head.HasAll(vars) }
	core.Atoms, filter.Atoms = partition(body.Atoms, func(atom rule.Atom) bool { return !atom.Delta && waits(atom.Vars()) })
	core.Tests, filter.Tests = partition(body.Tests, func(test rule.Test) bool { return waits(test.Vars()) })
	core.Nots, filter.Nots = partition(body.Nots, func(not rule.Body) bool { return waits(not.Mentioned().Within(scope)) })
	bound := core.Bound()
	return core, filter, len(filter.Atoms)+len(filter.Tests)+len(filter.Nots) > 0 && bound.HasAll(head) && len(bound) > len(head) && !core.CanRaise()
}

func partition[T any](items []T, chosen func(T) bool) (others, those []T) {
	for _, item := range items {
		if chosen(item) {
			those = append(those, item)
		} else {
			others = append(others, item)
		}
	}
	return others, those
}

// addFilter gives the join's Emit a block that gathers, from each row, the members that pass a filter.
func (p *planner) addFilter(filter rule.Body, key rule.Vars, column *rule.Arg, rows float64) {
	const typicalRow = 16
	emit := &p.join.Steps[slices.IndexFunc(p.join.Steps, func(s Step) bool { return s.Op == Emit })]
	emit.Lookup = p.addLookup(Lookup{})
	filter.Atoms = append(filter.Atoms, rule.NewAtom(rule.Pred{}, *column))
	b := &block{body: filter, goal: gathering, column: column, given: p.givenOnly(key), candidates: emit.Lookup}
	p.candidateCount = typicalRow
	steps, cost := p.plan(b, rows, true)
	emit.Blocks, p.join.Cost = [][]Step{steps}, p.join.Cost+rows*cost
}
