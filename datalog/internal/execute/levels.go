package execute

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/term"
)

// levels runs a breadth-first search, and gives the rows that each round finds that round's value.
func (f *fixpoint) levels() Relations {
	pred, n, m, w := f.plan.Logical.Preds[0], f.plan.Numbering, f.members[0], f.Team.Lead()
	m.Exact = true
	for _, seed := range f.plan.Seeds {
		f.fire(f.runner(seed))
	}
	committed := f.commit(m)
	if r := f.fromEachSource(); r != nil {
		return Relations{pred: f.checked(r)}
	}
	layout := relation.LayoutOf(pred.Arity, n.Restore(m.Layout.Column))
	result, place := relation.NewGrowing(f.Team, pred.Arity, layout), slices.Index(layout.Key, n.Arg)
	var key []uint32
	for level := 0; committed && m.Delta.Count() > 0; level, committed = level+1, f.commit(m) {
		f.propagate(m)
		id, found := f.valueOf(level), m.Delta.Index(f.Team, m.Layout)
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

// valueOf returns the constant that is the distance of a level, counted from 0.
func (f *fixpoint) valueOf(level int) uint32 {
	n := f.plan.Numbering
	return f.Dictionary.Intern(&f.Team.Lead().Meter, term.Int(n.First+int64(level)*n.Step))
}
