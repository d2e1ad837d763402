package database

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// maintainClosure touches only the rows that reach a changed step.
func (u *update) maintainClosure(old *relation.Relation, input source, transposed bool) *relation.Relation {
	const fewSteps = 16
	w, domain, change := u.team.Lead(), u.after.Dictionary.Domain, u.changes[input]()
	steps, oldSteps := u.after.value(input), u.before.value(input)
	if edited := u.editClosure(old, steps, change, transposed); edited != nil {
		return edited
	}
	if steps.Computed || old.Computed {
		domain = engine.Positions(u.after.Dictionary.Bound())
	}
	c := closureUpdate{
		w: w, e: w.Engine, closure: old.Matrix(u.team, domain, false),
		steps: steps.Matrix(u.team, domain, transposed), parents: oldSteps.Matrix(u.team, domain, !transposed),
	}
	c.e.Backend = nil
	var closure *engine.Matrix
	if gained := change.Added.Matrix(u.team, domain, transposed); change.Removed.Count() == 0 && gained.Count() <= fewSteps {
		closure = c.withSteps(gained)
	} else {
		closure = c.deriveAround(c.add(gained, change.Removed.Matrix(u.team, domain, transposed)))
	}
	now := relation.OfMatrix(closure)
	now.Computed = steps.Computed || old.Computed
	return now
}

// mostLocalSteps bounds the steps from the rows that are searched one by one. Any operation on matrices has a cost for each 64 constants.
var mostLocalSteps = tuning.Threshold(256, 3)

// editClosure derives again each row that reaches a changed step. It returns nil unless those have few steps.
func (u *update) editClosure(old, steps *relation.Relation, change Change, transposed bool) *relation.Relation {
	w, source, forward, backward := u.team.Lead(), 0, relation.Natural(2), relation.LayoutOf(2, 0)
	if transposed {
		source, forward, backward = 1, backward, forward
	}
	if change.Added.Count()+change.Removed.Count() > int64(*mostLocalSteps) {
		return nil
	}
	rows, next := old.Lookup(u.team, relation.Natural(2)), steps.Lookup(u.team, forward)
	affected := change.Removed.Index(u.team, relation.Layout{Column: source}).Get(nil).AppendTo(nil)
	for step := range change.Added.Sorted(u.team) {
		if !rows.At(step[source]).Has(step[1-source]) && !slices.Contains(affected, step[source]) {
			affected = append(affected, step[source])
		}
	}
	if len(affected) == 0 {
		return old
	}
	parents := steps.Lookup(u.team, backward)
	for i, count := 0, 0; i < len(affected); i++ {
		if count += next.At(affected[i]).Len() + parents.At(affected[i]).Len(); count > *mostLocalSteps {
			return nil
		}
		for _, parent := range parents.At(affected[i]).AppendTo(nil) {
			if !slices.Contains(affected, parent) {
				affected = append(affected, parent)
			}
		}
	}
	slices.Sort(affected)
	isAffected := w.FromList(affected)
	return old.WithRows(u.team, affected, func(x uint32) set.Set {
		row, search := w.Union(), w.Union()
		search.Reach(next.At(x), func(y uint32) set.Set {
			if isAffected.Has(y) {
				return next.At(y)
			}
			row.Add(rows.At(y))
			return set.Set{}
		})
		row.Add(search.Release())
		return row.Release()
	}, change.Added.Computed)
}

// deriveAround returns the closure with each row that reaches a changed step derived again.
func (c closureUpdate) deriveAround(changed *engine.Matrix) *engine.Matrix {
	ctx := c.w.Ctx
	affected := c.around(work.Must(c.e.RowSet(ctx, changed)), c.parents)
	now := work.Must(c.e.RMS(ctx, work.Must(c.e.KeepRows(ctx, c.steps, c.around(affected, c.steps)))))
	return c.add(work.Must(c.e.DropRows(ctx, c.closure, affected)), work.Must(c.e.KeepRows(ctx, now, affected)))
}

type closureUpdate struct {
	w *set.Worker
	e engine.Engine
	// The closure and the transpose of its steps are the old ones.
	closure, steps, parents *engine.Matrix
}

func (c closureUpdate) add(a, b *engine.Matrix) *engine.Matrix {
	return work.Must(c.e.Add(c.w.Ctx, a, b))
}

func (c closureUpdate) vector(columns ...uint32) *engine.Matrix {
	return work.Must(c.e.Vector(c.w.Ctx, c.steps.Cols(), columns...))
}

// around returns a vector and all that it reaches.
func (c closureUpdate) around(v, steps *engine.Matrix) *engine.Matrix {
	reached, _, err := c.e.SMP(c.w.Ctx, v, steps)
	return c.add(v, work.Must(reached, err))
}

// withSteps returns the closure with the paths that added steps bring. Take a new path with the fewest
// added steps: its first one, from x to y, is reached by old steps from a source that did not reach y before.
func (c closureUpdate) withSteps(added *engine.Matrix) *engine.Matrix {
	closure := c.closure
	for x, y := range added.Pairs() {
		if c.closure.Has(x, y) {
			continue
		}
		targets := c.vector(uint32(y))
		if added.Count() == 1 {
			targets = c.add(targets, work.Must(c.e.Mul(c.w.Ctx, targets, c.closure)))
		} else {
			targets = c.around(targets, c.steps)
		}
		closure = c.add(closure, work.Must(c.e.Outer(c.w.Ctx, c.sourcesLacking(x, y), targets)))
	}
	return closure
}

// sourcesLacking returns x and those of its ancestors that do not reach y.
// The search stops at any that does, since all above it do too.
func (c closureUpdate) sourcesLacking(x, y int) *engine.Matrix {
	seen := work.Make[uint64](&c.w.Meter, c.steps.Cols().Len()/64+1)
	seen[x/64] |= 1 << (x % 64)
	sources := []uint32{uint32(x)}
	var row []uint32
	for next := 0; next < len(sources); next++ {
		row = c.parents.AppendRow(row[:0], int(sources[next]))
		for _, parent := range row {
			if word, bit := &seen[parent/64], uint64(1)<<(parent%64); *word&bit == 0 {
				if *word |= bit; !c.closure.Has(int(parent), y) {
					sources = append(sources, parent)
				}
			}
		}
		c.w.Spend(len(row))
	}
	return c.vector(sources...)
}
