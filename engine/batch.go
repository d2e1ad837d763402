package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// SMPBatch is [Engine.SMP] for many start sets at once, one in each row of starts.
func (e Engine) SMPBatch(ctx context.Context, starts, m *Matrix) (*Matrix, error) {
	misfit := cmp.Or(needSquare("smp", m), needEqual("smp", "the columns of the starts and of the matrix", starts.cols, m.rows))
	return e.run(ctx, misfit, func(j *job) *Matrix { return j.reachBatch(starts, m) })
}

// startsPerNodeForClosure is where start sets are so many that searching for them costs as much as the closure, which
// is also far cheaper if each set reaches little.
const startsPerNodeForClosure = 0.25

func (j *job) reachBatch(starts, m *Matrix) *Matrix {
	anyStart := j.colSet(starts)
	reachable, _ := j.reach(anyStart, m)
	m = j.maskRows(m, j.add(anyStart, reachable), true)
	distinct := j.distinctRows(starts)
	if float64(len(distinct.rows)) >= startsPerNodeForClosure*float64(m.filled) {
		return j.mul(starts, j.closure(m))
	}
	results := j.reachByStrips(distinct.rows, m)
	return j.expand(distinct, m.cols, func(_ worker, place uint32) rows.Row { return results[place] })
}

// reachByStrips gives each node a bit for each of 512 start sets. It visits the components in topological order, so
// one pass over the edges serves them all.
func (j *job) reachByStrips(starts []rows.Row, m *Matrix) []rows.Row {
	results := allocate[rows.Row](j, len(starts))
	components := j.componentsOf(m)
	nodes := m.width() * rows.BlockBits
	stripWork := m.work() + scatterWork*m.count + 2*transposeWork*int64(nodes)
	buffers := make([][]rows.Block, j.threadsFor(stripWork*int64(rows.Width(len(starts)))))
	j.eachStrip(m.cols, stripWork, len(starts), 2*rows.BlockBytes*int64(nodes), func(w worker, first, size int) {
		if buffers[w.number] == nil {
			buffers[w.number] = make([]rows.Block, 2*nodes)
		}
		started, reached := buffers[w.number][:nodes], buffers[w.number][nodes:]
		loadStrip(w.Writer, started, starts[first:first+size])
		clear(reached)
		for _, members := range slices.Backward(components) {
			var arrived rows.Block
			for _, node := range members {
				unite(&arrived, &started[node])
				unite(&arrived, &reached[node])
			}
			if rows.IsZero(&arrived) {
				continue
			}
			for _, node := range members {
				if successors := m.table.Row(node); w.Spend(rowWork + scatterWork*successors.Len()) {
					kernels.OrIntoEach(reached, &arrived, w.Unpack(successors))
				}
			}
		}
		storeStrip(w.Writer, results[first:first+size], reached)
	})
	return results
}

// componentsOf lists the strongly connected components that have an edge, each after those that it leads to.
func (j *job) componentsOf(m *Matrix) [][]uint32 {
	components, nodes := allocate[[]uint32](j, int(m.filled))[:0], allocate[uint32](j, int(m.filled))[:0]
	j.fits(bytesToSearchOne * int64(m.rows.Len()))
	j.write(m.cols, func(w *rows.Writer) {
		newComponentSearch(m).run(w, func(members []uint32) bool {
			nodes = append(nodes, members...)
			components = append(components, nodes[len(nodes)-len(members):])
			return true
		})
	})
	return components
}

// eachStrip divides so many rows into strips of 512. It reserves the bytes that do may allocate for each worker that
// gets a strip.
func (j *job) eachStrip(cols *Domain, stripWork int64, height int, bytes int64, do func(w worker, first, size int)) {
	strips := rows.Width(height)
	work := stripWork * int64(strips)
	j.fits(bytes * int64(min(strips, j.threadsFor(work))))
	j.writeEach(cols, work, strips, func(w worker, strip int) {
		first := strip * rows.BlockBits
		do(w, first, min(rows.BlockBits, height-first))
	})
}
