package gpu

import (
	"context"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// So many rounds of SMP run between two looks at the flag. A round after the
// last costs less than a look, since its frontier is empty.
const (
	leastSearch = 4
	maxRounds   = 64
)

// rms is the paper's Algorithm 1: square R = I + M until it stops changing,
// and return R × M. If r is not nil, it is a power of I + M to go on from.
func (j *job) rms(m, r *engine.Matrix) (result engine.Result) {
	s := shapeOf(m)
	if !j.memory.holds(s, s, s) {
		return j.rmsInBlocks(m, r)
	}
	edges := j.operand(m, whole(m))
	var power block
	if r == nil {
		power = j.unary(device.AddIdentity, j.allocate(s), edges)
	} else {
		power = j.upload(r, whole(r))
	}
	closure := j.allocate(s)
	result.Steps = j.square(closure, edges, power)
	result.Matrix = j.fetch(m.Rows(), m.Cols(), closure)
	return result
}

// square computes c = rms(edges) from a power of I + edges, which it overwrites.
// It returns the number of squarings that changed it. Only the flag leaves the device.
func (j *job) square(c, edges, power block) (steps int) {
	flag := j.newFlag()
	defer j.release(flag)
	for r, squared := power, c; ; r, squared = squared, r {
		// R² holds R, so adding it to a copy of R shows whether it holds more.
		j.multiply(j.duplicate(squared, r), r, r, flag, steps+1)
		if j.readFlag(flag) <= steps {
			break
		}
		steps++
	}
	// Both blocks now hold R. M × R is the same as R × M, and the kernel skips the zeros on its left.
	j.multiply(j.clear(c), edges, power, flag, 0)
	return steps
}

// rmsInBlocks keeps R on the host.
func (j *job) rmsInBlocks(m, r *engine.Matrix) engine.Result {
	if r == nil {
		r = j.addI(m)
	}
	for steps := 0; j.err == nil; steps++ {
		square := j.product(r, r)
		if j.err == nil && square.Count() == r.Count() {
			return engine.Result{Matrix: j.product(m, r), Steps: steps}
		}
		r = square
	}
	return engine.Result{}
}

// smp is the paper's Algorithm 2, multiplying only the newly reached bits.
func (j *job) smp(v, m *engine.Matrix) (result engine.Result) {
	s := shapeOf(v)
	if s.rows != 1 || !j.memory.holds(shapeOf(m), s, s, s, s) {
		return j.smpInBlocks(v, m)
	}
	start, edges := j.operand(v, whole(v)), j.operand(m, whole(m))
	reached := j.allocate(s)
	result.Steps = j.search(reached, start, edges)
	result.Matrix = j.fetch(v.Rows(), m.Cols(), reached)
	return result
}

// search computes reached = smp(start, edges), and returns the depth.
func (j *job) search(reached, start, edges block) (depth int) {
	defer j.releaseFrom(len(j.scratch))
	frontier, seen := j.duplicate(j.allocate(start.shape), start), j.duplicate(j.allocate(start.shape), start)
	flag := j.newFlag()
	j.clear(reached)
	// The flag holds the last round in which seen grew.
	for round := 0; depth == round && j.err == nil; depth = j.readFlag(flag) {
		for range min(round+leastSearch, maxRounds) {
			round++
			j.multiplyVector(reached, frontier, edges)
			j.advance(frontier, seen, reached, flag, round)
		}
	}
	return depth
}

// smpInBlocks keeps the vectors on the host.
func (j *job) smpInBlocks(v, m *engine.Matrix) engine.Result {
	frontier, seen := v, v
	for steps := 0; ; steps++ {
		next := j.product(frontier, m)
		if frontier = j.onHost(j.engine.Diff, next, seen); j.err != nil {
			return engine.Result{}
		}
		if frontier.Count() == 0 {
			return engine.Result{Matrix: j.product(seen, m), Steps: steps}
		}
		seen = j.onHost(j.engine.Add, seen, frontier)
	}
}

func (j *job) onHost(op func(context.Context, *engine.Matrix, *engine.Matrix) (*engine.Matrix, error), a, b *engine.Matrix) (c *engine.Matrix) {
	if j.err == nil {
		c, j.err = op(j.ctx, a, b)
	}
	return c
}
