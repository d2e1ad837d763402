package gpu

import (
	"context"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// maxRounds is the most rounds of SMP that run between two looks at the flag.
// A round after the last costs little, since its frontier is empty.
const maxRounds = 64

// rms is the paper's Algorithm 1: square R = I + M until it stops changing,
// and return R × M. Only the flag leaves the device before the result.
func (j *job) rms(m *engine.Matrix) (result engine.Result) {
	s := shapeOf(m)
	if !j.memory.holds(s, s, s) {
		return j.rmsInBlocks(m)
	}
	result.Matrix = j.assemble(m.Rows(), m.Cols(), inOnePiece, func(w window) block {
		edges := j.operand(m, w)
		r, square, flag := j.unary(device.AddIdentity, edges), j.allocate(s), j.newFlag()
		for ; ; result.Steps++ {
			// R² holds R, so adding it to a copy of R shows whether it holds more.
			j.multiply(j.duplicate(square, r), r, r, flag, result.Steps+1)
			if j.readFlag(flag) <= result.Steps {
				break
			}
			r, square = square, r
		}
		// M × R is the same as R × M, and the kernel skips the zeros on its left.
		j.multiply(j.clear(square), edges, r, flag, 0)
		return square
	})
	return result
}

// rmsInBlocks keeps R on the host.
func (j *job) rmsInBlocks(m *engine.Matrix) engine.Result {
	for r, steps := j.addI(m), 0; j.err == nil; steps++ {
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
	result.Matrix = j.assemble(v.Rows(), m.Cols(), inOnePiece, func(w window) block {
		start, edges := j.operand(v, w), j.operand(m, whole(m))
		frontier, seen := j.duplicate(j.allocate(s), start), j.duplicate(j.allocate(s), start)
		reached, flag := j.zeros(s), j.newFlag()
		// The flag holds the last round in which seen grew.
		for round := 0; result.Steps == round && j.err == nil; result.Steps = j.readFlag(flag) {
			for range min(round+2, maxRounds) {
				round++
				j.multiplyVector(reached, frontier, edges)
				j.advance(frontier, seen, reached, flag, round)
			}
		}
		return reached
	})
	return result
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
