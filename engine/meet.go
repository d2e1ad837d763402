package engine

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// Meet returns the facts (X,Y) of mask for which some Z has a(X,Z) and b(Y,Z).
// It is [Engine.MulMasked] with b given transposed, and compares two rows for
// each fact of mask, which is faster where a's rows are longer than mask's.
//
// To be faster the next time, a and b may keep a word for each row, and mask one for each fact.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) Meet(ctx context.Context, a, b, mask *Matrix) (*Matrix, error) {
	misfit := cmp.Or(needEqual("meet", "the operands' columns", a.cols, b.cols),
		needEqual("meet", "the mask's and the left operand's rows", mask.rows, a.rows),
		needEqual("meet", "the mask's columns and the right operand's rows", mask.cols, b.rows))
	return e.run(ctx, misfit, func(j *job) *Matrix {
		work := mask.count * (rowWork + min(a.cost/max(a.filled, 1), b.cost/max(b.filled, 1)))
		if work < mostSiftedWork && int64(a.rows.Len()+b.rows.Len()) <= 8*mask.count {
			return j.meetBySifting(a, b, mask)
		}
		return j.meetByRows(a, b, mask, work)
	})
}

// mostSiftedWork bounds what meetBySifting does on its one thread.
const mostSiftedWork = 16 * parallelWork

func (j *job) meetByRows(a, b, mask *Matrix, work int64) *Matrix {
	return j.narrowRows(mask, a, work, func(w *rows.Writer, wanted, r rows.Row) rows.Row {
		return w.Meeting(wanted, r, b.table)
	})
}

// meetBySifting compares two rows only if their signatures meet, which those of short rows seldom do.
func (j *job) meetBySifting(a, b, mask *Matrix) *Matrix {
	left, right := j.signatures(a), j.signatures(b)
	var met []Pair
	j.write(mask.cols, func(w *rows.Writer) {
		for _, pair := range j.listed(mask) {
			if left[pair.Row]&right[pair.Col] == 0 {
				continue
			}
			if x, y := a.table.Row(pair.Row), b.table.Row(pair.Col); w.Spend(x.Len()+y.Len()) && x.Meets(y) {
				met = append(met, pair)
			}
		}
	})
	return j.fromPairsByRow(mask.rows, mask.cols, met)
}

func (j *job) signatures(m *Matrix) []uint64 {
	return cachedIndex(j, &m.signatures, m.rows.Len(), func(signatures []uint64) {
		for i, r := range m.table.All() {
			signatures[i] = r.Signature()
		}
	})
}

func (j *job) listed(m *Matrix) []Pair {
	return cachedIndex(j, &m.listed, int(m.count), func(pairs []Pair) {
		n := 0
		for i, k := range m.Pairs() {
			pairs[n] = Pair{uint32(i), uint32(k)}
			n++
		}
	})
}

// cachedIndex returns an index of n items, which it fills the first time, or nil if the job has failed.
func cachedIndex[T any](j *job, index *atomic.Pointer[[]T], n int, fill func([]T)) []T {
	if j.err == nil && index.Load() == nil {
		if items := allocate[T](j, n); j.err == nil {
			fill(items)
			index.Store(&items)
		}
	}
	if j.err != nil {
		return nil
	}
	return *index.Load()
}

// narrowRows makes a matrix from the rows of mask, each with the same row of a.
// It drops those where a has none, a page at a time.
func (j *job) narrowRows(mask, a *Matrix, work int64, narrow func(w *rows.Writer, wanted, r rows.Row) rows.Row) *Matrix {
	return j.buildPages(mask.rows, mask.cols, work, func(w worker, p int) *rows.Page {
		wanted, page := mask.table[p], a.table[p]
		both := wanted.Slots() & page.Slots()
		if both == 0 {
			return nil
		}
		for slot := range rows.Ones(both) {
			if w.Spend(rowWork) {
				w.Put(slot, narrow(w.Writer, wanted.Row(slot), page.Row(slot)))
			}
		}
		return w.Page(wanted)
	})
}
