package engine

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/engine/internal/rows"
)

// An Accumulator is a relation that grows in place, for semi-naive evaluation:
// a round costs what it adds, however large the total has become. It is for one
// goroutine at a time. After an error, all its methods return that error.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Accumulator struct {
	engine Engine
	err    error
	// The total is the last snapshot, with the pages that have changed since in place of its own.
	snapshot *Matrix
	changed  []*[rows.PageRows]rows.Growing
}

// NewAccumulator returns an Accumulator that holds the facts of start.
func (e Engine) NewAccumulator(start *Matrix) *Accumulator {
	return &Accumulator{engine: e, snapshot: start, changed: make([]*[rows.PageRows]rows.Growing, len(start.table))}
}

// Absorb adds the facts of m, and returns those that are new.
func (a *Accumulator) Absorb(ctx context.Context, m *Matrix) (fresh *Matrix, err error) {
	if a.err != nil {
		return nil, a.err
	}
	if err := needSameShape("absorb", a.snapshot, m); err != nil {
		return nil, err
	}
	fresh, a.err = a.engine.run(ctx, nil, func(j *job) *Matrix {
		return j.mapRows(m, m.cols, 3*m.work(), a.absorbRow)
	})
	return fresh, a.err
}

func (a *Accumulator) absorbRow(w worker, i uint32, r rows.Row) rows.Row {
	p, slot := i/rows.PageRows, i%rows.PageRows
	known := a.snapshot.table[p].Row(slot)
	if a.changed[p] != nil {
		known = a.changed[p][slot].Row
	}
	fresh := w.Diff(r, known)
	if fresh.Empty() {
		return fresh
	}
	if a.changed[p] == nil {
		a.changed[p] = w.Thaw(a.snapshot.table[p])
	}
	w.Grow(&a.changed[p][slot], fresh)
	return fresh
}

// Matrix returns the facts so far. Rows that later grow are copied first, so
// it is cheapest to call this once, at the end.
func (a *Accumulator) Matrix(ctx context.Context) (*Matrix, error) {
	if a.err != nil {
		return nil, a.err
	}
	if !slices.ContainsFunc(a.changed, func(page *[rows.PageRows]rows.Growing) bool { return page != nil }) {
		return a.snapshot, nil
	}
	a.snapshot, a.err = a.engine.run(ctx, nil, func(j *job) *Matrix {
		total := j.buildPages(a.snapshot.rows, a.snapshot.cols, 0, a.freezePage)
		total.bytes += min(4*total.count, rows.BlockBytes*total.cost) // the rows that grew, at most
		return total
	})
	clear(a.changed)
	return a.snapshot, a.err
}

func (a *Accumulator) freezePage(w worker, p int) *rows.Page {
	if a.changed[p] == nil {
		return a.snapshot.table[p]
	}
	for slot := range a.changed[p] {
		w.Put(uint32(slot), a.changed[p][slot].Row)
	}
	return w.Page(nil)
}
