package engine

import (
	"context"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// Transpose returns m with its arguments swapped.
func (e Engine) Transpose(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.compute(ctx, nil, OpTranspose, m, nil)
}

func transposeCosts(m *Matrix) (bySorting, bySquares int64) {
	return 8 * m.count, (transposeWork + storeWork) * int64(rows.Width(m.rows.Len())) * int64(m.width()) * rows.BlockBits
}

func (j *job) transpose(m *Matrix) *Matrix {
	bySorting, bySquares := transposeCosts(m)
	if min(bySorting, bySquares) > 4*heavyRow*m.filled {
		if distinct := j.distinctRows(m); j.err != nil || 16*int64(len(distinct.rows)) < m.filled {
			return j.transposeRepeated(m, distinct)
		}
	}
	if bySorting <= bySquares {
		return j.transposeBySorting(m)
	}
	return j.transposeBySquares(m, bySquares)
}

// transposeRepeated keeps the result small where few rows repeat many times.
// With D those rows and S saying where each stands, Mᵀ = Dᵀ·S.
func (j *job) transposeRepeated(m *Matrix, distinct *distinctRows) *Matrix {
	kinds := Positions(len(distinct.rows))
	d := j.buildRows(kinds, m.cols, 0, func(_ worker, k uint32) rows.Row { return distinct.rows[k] })
	kindOf := j.expand(distinct, kinds, func(_ worker, k uint32) rows.Row { return rows.Single(k) })
	return j.mul(j.transpose(d), j.transposeBySorting(kindOf))
}

func (j *job) transposeBySorting(m *Matrix) *Matrix {
	pairs := allocate[Pair](j, int(m.count))[:0]
	j.write(m.cols, func(w *rows.Writer) {
		for i, r := range m.table.All() {
			if !w.Spend(rowWork + r.Len()) {
				return
			}
			for _, column := range w.Unpack(r) {
				pairs = append(pairs, Pair{column, i})
			}
		}
	})
	return j.fromPairs(m.cols, m.rows, pairs)
}

// transposeBySquares makes 512 rows of the result at a time, from one block of every row.
func (j *job) transposeBySquares(m *Matrix, work int64) *Matrix {
	size := rows.Width(m.rows.Len()) * rows.BlockBits
	buffers := allocate[rows.Block](j, j.threadsFor(work)*size)
	results := allocate[rows.Row](j, m.cols.Len())
	j.writeEach(m.rows, work, m.width(), func(w worker, strip int) {
		squares := buffers[w.number*size:][:size]
		clear(squares)
		for i, r := range m.table.All() {
			r.CopyBlock(&squares[i], uint32(strip))
		}
		first := strip * rows.BlockBits
		storeStrip(w.Writer, results[first:min(first+rows.BlockBits, len(results))], squares)
	})
	return j.buildRows(m.cols, m.rows, 0, func(_ worker, i uint32) rows.Row { return results[i] })
}
