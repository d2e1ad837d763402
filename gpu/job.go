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
	// tileRows, unless it is 0, has every product use Four Russians, with tiles of that height.
	tileRows int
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

// submit sends the queued commands, and waits for those before them.
func (j *job) submit() {
	if j.err == nil {
		j.err = j.worker.Submit(j.ctx)
	}
}

// flush runs the queued commands to their end.
func (j *job) flush() {
	if j.submit(); j.err == nil {
		j.err = j.worker.Wait(j.ctx)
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

// release frees one scratch block.
func (j *job) release(b block) {
	if i := slices.Index(j.scratch, b); i >= 0 {
		j.scratch = slices.Delete(j.scratch, i, i+1)
		j.memory.free(b)
	}
}

// keep moves b from the scratch blocks to the cache, as the copy of m.
func (j *job) keep(m *engine.Matrix, b block) {
	if i := slices.Index(j.scratch, b); i >= 0 && j.err == nil {
		j.scratch = slices.Delete(j.scratch, i, i+1)
		j.memory.remember(m, b)
	}
}

// borrow returns the whole of m as a scratch block, for reading only, until keep gives it back.
func (j *job) borrow(m *engine.Matrix) block {
	b, found := j.memory.take(m)
	if !found {
		return j.upload(m, whole(m))
	}
	j.scratch = append(j.scratch, b)
	return b
}

// operand returns a window of m on the device, for reading only.
func (j *job) operand(m *engine.Matrix, w window) block {
	if w != whole(m) {
		return j.upload(m, w)
	}
	b := j.borrow(m)
	j.keep(m, b)
	return b
}
