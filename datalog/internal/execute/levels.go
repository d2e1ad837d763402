package execute

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/term"
)

// levels runs a breadth-first search, and gives the rows that each round finds that round's value.
func (f *fixpoint) levels() Relations {
	pred, n, m, w := f.plan.Logical.Preds[0], f.plan.Numbering, f.members[0], f.Team.Lead()
	column, place := m.Layout.Column, n.Arg
	if column >= n.Arg {
		column++
	} else {
		place--
	}
	result := relation.NewGrowing(f.Team, pred.Arity, relation.LayoutOf(pred.Arity, column))
	m.Exact = true
	for _, seed := range f.plan.Seeds {
		f.fire(f.runner(seed))
	}
	var key []uint32
	for value := n.First; f.advance(m) && m.Delta.Count() > 0; value += n.Step {
		id, found := f.Dictionary.Intern(&w.Meter, term.Int(value)), m.Delta.Index(f.Team, m.Layout)
		w.Spend(20 * found.Len())
		for i := range found.Len() {
			key = slices.Insert(append(key[:0], found.Key(i)...), place, id)
			result.Pending.Add(w, key, found.Row(i))
		}
		f.Team.Forget(keptBetweenRounds)
	}
	result.CommitAll(f.Team)
	return Relations{pred: f.checked(result.Finish(f.Team))}
}
