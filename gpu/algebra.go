package gpu

import (
	"math"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// inOnePiece is a side of block that no matrix exceeds.
const inOnePiece = math.MaxInt / 2

func (j *job) run(r engine.Request) (result engine.Result) {
	if shapeOf(r.A).isDegenerate() || r.B != nil && shapeOf(r.B).isDegenerate() {
		j.err = engine.ErrDeclined
		return result
	}
	switch r.Op {
	case engine.OpAdd:
		result.Matrix = j.elementwise(r.A, r.B, device.Union)
	case engine.OpAnd:
		result.Matrix = j.elementwise(r.A, r.B, device.Intersection)
	case engine.OpDiff:
		result.Matrix = j.elementwise(r.A, r.B, device.Difference)
	case engine.OpMul:
		result.Matrix = j.product(r.A, r.B)
	case engine.OpAddI:
		result.Matrix = j.addI(r.A)
	case engine.OpNegate:
		result.Matrix = j.negate(r.A)
	case engine.OpTranspose:
		result.Matrix = j.transpose(r.A)
	case engine.OpRMS, engine.OpRMSBySquaring:
		result = j.rms(r.A, nil)
	case engine.OpSMP:
		result = j.smp(r.A, r.B)
	default:
		j.err = engine.ErrDeclined
	}
	return result
}

// sideFor returns the side of the blocks for an operation on at most three
// matrices of these shapes.
func (j *job) sideFor(shapes ...shape) int {
	if j.memory.holds(shapes...) {
		return inOnePiece
	}
	words := min((j.memory.capacity-flagWords)/3, j.memory.maxBuffer)
	return 64 * max(int(math.Sqrt(float64(words/64))), 1)
}

func (j *job) elementwise(a, b *engine.Matrix, how int) *engine.Matrix {
	s := shapeOf(a)
	return j.assemble(a.Rows(), a.Cols(), j.sideFor(s, s, s), func(w window) block {
		left, right := j.operand(a, w), j.operand(b, w)
		return j.combine(j.allocate(w.shape), left, right, how)
	})
}

func (j *job) addI(m *engine.Matrix) *engine.Matrix {
	return j.assemble(m.Rows(), m.Cols(), j.sideFor(shapeOf(m), shapeOf(m)), func(w window) block {
		if w.row != w.col {
			return j.operand(m, w)
		}
		a := j.operand(m, w)
		return j.unary(device.AddIdentity, j.allocate(w.shape), a)
	})
}

func (j *job) negate(m *engine.Matrix) *engine.Matrix {
	return j.assemble(m.Rows(), m.Cols(), j.sideFor(shapeOf(m), shapeOf(m)), func(w window) block {
		a := j.operand(m, w)
		return j.unary(device.Negate, j.allocate(w.shape), a)
	})
}

func (j *job) transpose(m *engine.Matrix) *engine.Matrix {
	s := shapeOf(m)
	return j.assemble(m.Cols(), m.Rows(), j.sideFor(s, shape{s.cols, s.rows}), func(w window) block {
		a := j.operand(m, window{w.col, w.row, shape{w.cols, w.rows}})
		return j.transposed(j.allocate(w.shape), a)
	})
}

// product computes each block of the result as the sum over k of a[i,k] × b[k,j].
func (j *job) product(a, b *engine.Matrix) *engine.Matrix {
	depth := a.Cols().Len()
	side := j.sideFor(shapeOf(a), shapeOf(b), shape{a.Rows().Len(), b.Cols().Len()})
	return j.assemble(a.Rows(), b.Cols(), side, func(w window) block {
		c, flag := j.zeros(w.shape), j.newFlag()
		for k, held := 0, len(j.scratch); k < depth && j.err == nil; k += side {
			inA := window{w.row, k, shape{w.rows, min(side, depth-k)}}
			inB := window{k, w.col, shape{inA.cols, w.cols}}
			if inA.isEmptyIn(a) || inB.isEmptyIn(b) {
				continue
			}
			if k > 0 {
				j.submit() // so that no batch outgrows the pipe or the worker's time
			}
			j.releaseFrom(held)
			j.addProduct(c, j.operand(a, inA), j.operand(b, inB), flag)
		}
		return c
	})
}
