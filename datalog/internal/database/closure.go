package database

import (
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
)

// maintainClosure touches only the rows that reach a changed step.
func (u *update) maintainClosure(old *relation.Relation, input source, transposed bool) *relation.Relation {
	const fewSteps = 16
	w, domain, change := u.team.Lead(), u.after.Dictionary.Domain, u.changes[input]()
	c := closureUpdate{
		w: w, closure: old.Matrix(u.team, domain, false),
		steps:   u.after.value(input).Matrix(u.team, domain, transposed),
		parents: u.before.value(input).Matrix(u.team, domain, !transposed),
	}
	c.e = w.Engine
	c.e.Backend = nil
	gained := change.Added.SmallMatrix(u.team, domain, transposed)
	if change.Removed.Count() == 0 && gained.Count() <= fewSteps {
		return relation.OfMatrix(c.withSteps(gained))
	}
	changed := work.Must(c.e.Add(w.Ctx, gained, change.Removed.SmallMatrix(u.team, domain, transposed)))
	affected := c.around(work.Must(c.e.RowSet(w.Ctx, changed)), c.parents)
	now := work.Must(c.e.RMS(w.Ctx, work.Must(c.e.KeepRows(w.Ctx, c.steps, c.around(affected, c.steps)))))
	return relation.OfMatrix(c.add(work.Must(c.e.DropRows(w.Ctx, c.closure, affected)), work.Must(c.e.KeepRows(w.Ctx, now, affected))))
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
