package engine

import (
	"cmp"
	"context"

	"github.com/bmlp-go/bmlp/engine/internal/rows"
)

// Meet returns the facts (X,Y) of mask for which some Z has a(X,Z) and b(Y,Z).
// It is [Engine.MulMasked] with b given transposed, and compares two rows for
// each fact of mask, which is faster where a's rows are longer than mask's.
func (e Engine) Meet(ctx context.Context, a, b, mask *Matrix) (*Matrix, error) {
	misfit := cmp.Or(needEqual("meet", "the operands' columns", a.cols, b.cols),
		needEqual("meet", "the mask's and the left operand's rows", mask.rows, a.rows),
		needEqual("meet", "the mask's columns and the right operand's rows", mask.cols, b.rows))
	return e.run(ctx, misfit, func(j *job) *Matrix {
		perFact := rowWork + min(a.cost/max(a.filled, 1), b.cost/max(b.filled, 1))
		return j.narrowRows(mask, a, mask.count*perFact, func(w *rows.Writer, wanted, r rows.Row) rows.Row {
			return w.Meeting(wanted, r, b.table)
		})
	})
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
