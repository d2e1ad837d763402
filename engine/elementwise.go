package engine

import (
	"context"
	"math/bits"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// Add returns the union of a and b.
func (e Engine) Add(ctx context.Context, a, b *Matrix) (*Matrix, error) {
	return e.compute(ctx, needSameShape("add", a, b), OpAdd, a, b)
}

// And returns the intersection of a and b.
func (e Engine) And(ctx context.Context, a, b *Matrix) (*Matrix, error) {
	return e.compute(ctx, needSameShape("and", a, b), OpAnd, a, b)
}

// Diff returns the facts of a that b lacks.
func (e Engine) Diff(ctx context.Context, a, b *Matrix) (*Matrix, error) {
	return e.compute(ctx, needSameShape("diff", a, b), OpDiff, a, b)
}

// AddI returns the union of a square matrix and the identity.
func (e Engine) AddI(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.compute(ctx, needSquare("addI", m), OpAddI, m, nil)
}

// Negate returns every pair over m's domains that m lacks.
func (e Engine) Negate(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.compute(ctx, nil, OpNegate, m, nil)
}

// Subset reports whether b has every fact of a.
func (e Engine) Subset(ctx context.Context, a, b *Matrix) (bool, error) {
	if err := needSameShape("subset", a, b); err != nil || a.count > b.count {
		return false, err
	}
	j := e.newJob(ctx)
	subset := true
	j.write(a.cols, func(w *rows.Writer) {
		for p := 0; p < len(a.table) && subset; p++ {
			if a.table[p] == b.table[p] {
				continue
			}
			for slot, r := range a.table[p].All() {
				subset = subset && w.Spend(rowWork) && w.Once(r, b.table[p].Row(slot), (*rows.Writer).Diff).Empty()
			}
		}
	})
	return subset && j.err == nil, j.err
}

// Equal reports whether a and b have the same facts.
func (e Engine) Equal(ctx context.Context, a, b *Matrix) (bool, error) {
	if err := needSameShape("equal", a, b); err != nil || a.count != b.count {
		return false, err
	}
	return e.Subset(ctx, a, b)
}

// A combination is an operation on the rows that two matrices have in the same place.
type combination struct {
	rows func(w *rows.Writer, a, b rows.Row) rows.Row
	// keepsA and keepsB say whether a row survives where the other is empty.
	keepsA, keepsB bool
}

func (j *job) add(a, b *Matrix) *Matrix {
	return j.combine(a, b, combination{(*rows.Writer).Or, true, true})
}

func (j *job) and(a, b *Matrix) *Matrix {
	return j.combine(a, b, combination{rows: (*rows.Writer).And})
}

func (j *job) diff(a, b *Matrix) *Matrix {
	return j.combine(a, b, combination{rows: (*rows.Writer).Diff, keepsA: true})
}

func (j *job) combine(a, b *Matrix, c combination) *Matrix {
	overlap := min(a.filled, b.filled)
	work := overlap * (a.work()/max(a.filled, 1) + b.work()/max(b.filled, 1))
	// Only the pages of one operand, the smaller where there is a choice, need a visit.
	base, visited := a, a
	switch small := a.filled <= b.filled; {
	case c.keepsB && small:
		base = b
	case c.keepsA && !small:
		visited = b
	case !small:
		base, visited = b, b
	}
	return j.editPages(base, filledPages(visited), work, func(w worker, p int) *rows.Page {
		return c.pages(w.Writer, a.table[p], b.table[p])
	})
}

func (c combination) pages(w *rows.Writer, a, b *rows.Page) *rows.Page {
	slots := a.Slots() & b.Slots()
	if c.keepsA {
		slots |= a.Slots()
	}
	if c.keepsB {
		slots |= b.Slots()
	}
	switch {
	case slots == 0:
		return nil
	case a == nil:
		return b
	case b == nil:
		return a
	}
	for both := a.Filled & b.Filled; slots != 0; slots &= slots - 1 {
		switch slot := uint32(bits.TrailingZeros64(slots)); {
		case both>>slot&1 != 0:
			if w.Spend(rowWork) {
				w.Put(slot, w.Once(a.Row(slot), b.Row(slot), c.rows))
			}
		case a.Filled>>slot&1 != 0:
			w.Put(slot, a.Row(slot))
		default:
			w.Put(slot, b.Row(slot))
		}
	}
	return w.Page(a)
}

func (j *job) negate(m *Matrix) *Matrix {
	var full rows.Row
	j.write(m.cols, func(w *rows.Writer) { full = w.Full() })
	work := m.filled*8*int64(m.width()) + rowWork*int64(m.rows.Len())
	return j.buildRows(m.rows, m.cols, work, func(w worker, i uint32) rows.Row {
		r := m.table.Row(i)
		if r.Empty() {
			return full
		}
		return w.Once(full, r, (*rows.Writer).Diff)
	})
}
