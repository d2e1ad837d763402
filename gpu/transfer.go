package gpu

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

// A matrix crosses in bands of rows. While the worker copies one band, the
// host's threads pack the next, or compress the one before.

// taskWords is the least packing that repays waking a thread.
const taskWords = 1 << 13

// leastBand is the least copying that repays a batch of its own.
const leastBand = 1 << 17

// threadsFor returns how many threads should pack or compress a matrix. On a small one, more than eight only delay the worker.
func (j *job) threadsFor(s shape) int {
	return min(parallel.Threads(j.engine.Threads), max(8, s.words()>>16))
}

// bands yields the first row and the height of each band of b, up to so many rows, when the queue has room for it.
func (j *job) bands(b block, highest int) iter.Seq2[int, int] {
	return func(yield func(first, height int) bool) {
		for first := 0; first < b.rows; {
			if room := j.worker.Room(); room < b.stride() || first > 0 && room < gpuworker.BatchWords {
				j.submit()
			}
			height := min(b.rows-first, highest, j.worker.Room()/b.stride())
			if j.err != nil || !yield(first, height) {
				return
			}
			first += height
		}
	}
}

// upload returns a scratch block that holds a window of m.
func (j *job) upload(m *engine.Matrix, w window) block {
	b, stride := j.allocate(w.shape), w.stride()
	defer j.clockTransfer()()
	// The second half is packed while the first is copied.
	for first, height := range j.bands(b, max(parts(b.rows, 2), parts(leastBand, stride))) {
		staged := j.worker.Write(b.buffer, first*stride, height*stride)
		j.err = pack(j.ctx, j.threadsFor(b.shape), staged, m, window{w.row + first, w.col, shape{height, w.cols}})
	}
	return b
}

// packBuffers hold a task's rows, and one more of the matrix's full width.
var packBuffers = sync.Pool{New: func() any { return new([]uint64) }}

// pack fills dst with the bits of a window of m.
func pack(ctx context.Context, threads int, dst []uint64, m *engine.Matrix, w window) error {
	stride, fullStride := w.stride(), shapeOf(m).stride()
	taskRows := parts(taskWords, fullStride)
	return parallel.For(ctx, threads, parts(w.rows, taskRows), func(_, task int) error {
		buffer := packBuffers.Get().(*[]uint64)
		defer packBuffers.Put(buffer)
		first, height := task*taskRows, min(taskRows, w.rows-task*taskRows)
		*buffer = slices.Grow((*buffer)[:0], height*stride+fullStride)
		for i := range height {
			row := (*buffer)[i*stride : i*stride+fullStride]
			if m.CopyRowBits(row, w.row+first+i); w.col > 0 {
				copy(row[:stride], row[w.col/64:])
			}
		}
		gpuworker.Stream(dst[first*stride:], (*buffer)[:height*stride])
		return nil
	})
}

// download yields the bands of b in shared memory, each while the next is copied.
func (j *job) download(b block) iter.Seq[[]uint64] {
	return func(yield func([]uint64) bool) {
		var arriving []uint64
		for first, height := range j.bands(b, b.rows) {
			arrived := arriving
			arriving = j.worker.Read(b.buffer, first*b.stride(), height*b.stride())
			if j.submit(); j.err != nil || arrived != nil && !yield(arrived) {
				return
			}
		}
		if j.flush(); j.err == nil {
			yield(arriving)
		}
	}
}

func (j *job) compress(rows, cols *engine.Domain, bands iter.Seq[[]uint64]) *engine.Matrix {
	if j.err != nil {
		return nil
	}
	e := j.engine
	e.Threads = j.threadsFor(shape{rows.Len(), cols.Len()})
	m, err := e.FromBands(j.ctx, rows, cols, bands)
	j.err = cmp.Or(j.err, err)
	return m
}

// fetch returns the matrix that b holds, and keeps b as its copy.
func (j *job) fetch(rows, cols *engine.Domain, b block) *engine.Matrix {
	defer j.clockTransfer()()
	m := j.compress(rows, cols, j.download(b))
	j.keep(m, b)
	return m
}

// assemble builds a matrix from square windows of the given side, each of
// which compute leaves on the device.
func (j *job) assemble(rows, cols *engine.Domain, side int, compute func(window) block) *engine.Matrix {
	all := shape{rows.Len(), cols.Len()}
	if j.releaseFrom(0); side >= max(all.rows, all.cols) {
		return j.fetch(rows, cols, compute(window{shape: all}))
	}
	stride := all.stride()
	return j.compress(rows, cols, func(yield func([]uint64) bool) {
		words := min(side, all.rows) * stride
		if j.err = j.engine.Reserve(8 * int64(words)); j.err != nil {
			return
		}
		stripe := make([]uint64, words)
		for row := 0; row < all.rows; row += side {
			height := min(side, all.rows-row)
			for col := 0; col < all.cols && j.err == nil; col += side {
				j.releaseFrom(0)
				j.downloadInto(stripe[col/64:], stride, compute(window{row, col, shape{height, min(side, all.cols-col)}}))
			}
			if j.err != nil || !yield(stripe[:height*stride]) {
				return
			}
		}
	})
}

// downloadInto copies row i of b to dst[i*dstStride:].
func (j *job) downloadInto(dst []uint64, dstStride int, b block) {
	defer j.clockTransfer()()
	i := 0
	for band := range j.download(b) {
		for ; len(band) > 0; i, band = i+1, band[b.stride():] {
			copy(dst[i*dstStride:], band[:b.stride()])
		}
	}
}
