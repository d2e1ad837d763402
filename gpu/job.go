package gpu

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
)

// A job is one operation in progress. Its first error sticks, and from then on
// its methods transfer and launch nothing, so only loops need to look at it.
type job struct {
	*session
	ctx     context.Context
	engine  engine.Engine
	scratch []block // what the job has allocated and not given to the cache
	err     error
}

// A window is a part of a matrix. Its first column is a multiple of 64.
type window struct {
	row, col int
	shape
}

func whole(m *engine.Matrix) window { return window{shape: shapeOf(m)} }

// isEmptyIn reports whether m has no fact in the window.
func (w window) isEmptyIn(m *engine.Matrix) bool {
	for i := m.NextRow(w.row); i >= 0 && i < w.row+w.rows; i = m.NextRow(i + 1) {
		if col := m.NextInRow(i, w.col); col >= 0 && col < w.col+w.cols {
			return false
		}
	}
	return true
}

func (j *job) flush() {
	if j.err == nil {
		j.err = j.worker.Flush(j.ctx)
	}
}

func (j *job) report(done, total int) {
	if j.engine.Progress != nil && j.err == nil {
		j.engine.Progress(int64(done), int64(total))
	}
}

func (j *job) allocate(s shape) block {
	b := j.memory.allocate(s)
	j.scratch = append(j.scratch, b)
	return b
}

// releaseFrom frees the scratch blocks after the first count.
func (j *job) releaseFrom(count int) {
	for _, b := range j.scratch[count:] {
		j.memory.free(b)
	}
	j.scratch = j.scratch[:count]
}

// keep moves b from the scratch blocks to the cache, as the copy of m.
func (j *job) keep(m *engine.Matrix, b block) {
	if i := slices.Index(j.scratch, b); i >= 0 && j.err == nil {
		j.scratch = slices.Delete(j.scratch, i, i+1)
		j.memory.remember(m, b)
	}
}

// operand returns a window of m on the device, for reading only.
func (j *job) operand(m *engine.Matrix, w window) block {
	if w != whole(m) {
		return j.upload(m, w)
	}
	b, found := j.memory.recall(m)
	if !found {
		b = j.upload(m, w)
		j.keep(m, b)
	}
	return b
}

func (j *job) upload(m *engine.Matrix, w window) block {
	b, stride := j.allocate(w.shape), w.stride()
	row := make([]uint64, shapeOf(m).stride())
	j.inBands(b, func(first, rows int) {
		staged := j.worker.Write(b.buffer, first*stride, rows*stride)
		for i := range rows {
			m.CopyRowBits(row, w.row+first+i)
			copy(staged[i*stride:][:stride], row[w.col/64:])
		}
	})
	return b
}

// download copies row i of b to dst[i*dstStride:].
func (j *job) download(dst []uint64, dstStride int, b block) {
	stride := b.stride()
	j.inBands(b, func(first, rows int) {
		staged := j.worker.Read(b.buffer, first*stride, rows*stride)
		if j.flush(); j.err != nil {
			return
		}
		for i := range rows {
			copy(dst[(first+i)*dstStride:], staged[i*stride:][:stride])
		}
	})
}

// inBands splits the rows of b into bands that fit the shared memory.
func (j *job) inBands(b block, transfer func(first, rows int)) {
	for first := 0; first < b.rows && j.err == nil; {
		rows := min(b.rows-first, j.worker.Room()/b.stride())
		if rows == 0 {
			j.flush()
			continue
		}
		transfer(first, rows)
		first += rows
	}
}

// assemble builds a matrix from square windows of the given side, each of
// which compute leaves on the device. A result in one piece stays there.
func (j *job) assemble(rows, cols *engine.Domain, side int, compute func(window) block) *engine.Matrix {
	all := shape{rows.Len(), cols.Len()}
	if j.err == nil {
		j.err = j.engine.Reserve(8 * int64(all.words()))
	}
	if j.err != nil {
		return nil
	}
	bits := make([]uint64, all.words())
	var last block
	for row := 0; row < all.rows; row += side {
		for col := 0; col < all.cols; col += side {
			j.releaseFrom(0)
			last = compute(window{row, col, shape{min(side, all.rows-row), min(side, all.cols-col)}})
			if j.download(bits[row*all.stride()+col/64:], all.stride(), last); j.err != nil {
				return nil
			}
		}
	}
	var m *engine.Matrix
	if m, j.err = j.engine.FromBits(j.ctx, rows, cols, bits, all.stride()); last.shape == all {
		j.keep(m, last)
	}
	return m
}
