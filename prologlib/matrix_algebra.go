package prologlib

import (
	"context"
	"strconv"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// countedConstants is the size up to which rms and smp count their steps, and
// so give the ids of the original library.
const countedConstants = 64

// These bound the operations on words that the algebra needs.

func rowWork(m *engine.Matrix) float64   { return float64(m.Cols().Len()/64 + 1) }
func denseWork(m *engine.Matrix) float64 { return float64(m.Rows().Len()) * rowWork(m) }

func scanWork(m *engine.Matrix) float64 {
	return min(denseWork(m), float64(m.Count())) + float64(m.Rows().Len()+m.Cols().Len())
}

func elementwiseWork(a, b *engine.Matrix) float64 { return scanWork(a) + scanWork(b) }

func productWork(a, b *engine.Matrix) float64 {
	return float64(a.Count())*min(rowWork(b), float64(b.Count())) + elementwiseWork(a, b)
}

type computation func(engine.Engine, context.Context, *engine.Matrix, *engine.Matrix) (*engine.Matrix, error)

// A binary operation is called as op((A,B), C).
type binary struct {
	infix   string
	pairs   []axisPair
	work    func(a, b *engine.Matrix) float64
	compute computation
}

var (
	union        = &binary{"_add_", sameShape, elementwiseWork, engine.Engine.Add}
	intersection = &binary{"_and_", sameShape, elementwiseWork, engine.Engine.And}
	difference   = &binary{"_diff_", sameShape, elementwiseWork, engine.Engine.Diff}
	product      = &binary{"_mul_", chained, productWork, engine.Engine.Mul}
)

func (op *binary) run(c *call) (Answers, error) {
	a, b, err := c.operands(c.args[0])
	if err != nil {
		return nil, err
	}
	x, out, err := c.begin(a, b, op.pairs)
	if err == nil {
		err = c.expect(op.work(x.a, x.b))
	}
	if err != nil {
		return nil, err
	}
	data, err := op.compute(c.engine, c.ctx, x.a, x.b)
	if err != nil {
		return nil, err
	}
	return c.publish(out, x.result(data, rowsOfA, colsOfB, op.name(a.key, b.key), shortID(a.id)+shortID(b.id)), recent), nil
}

// name gives edge1_add_edge3_ for [edge,1] and [edge,3].
func (op *binary) name(a, b key) term.Atom {
	name := make([]byte, 0, 2*longestName)
	name = strconv.AppendInt(append(name, a.name...), a.id, 10)
	name = append(name, op.infix...)
	name = strconv.AppendInt(append(name, b.name...), b.id, 10)
	return shortName(string(append(name, '_')))
}

// begin checks the output, which is the second argument, and aligns the operands.
func (c *call) begin(a, b *matrix, pairs []axisPair) (aligned, output, error) {
	out, err := c.output(1)
	if err != nil {
		return aligned{}, out, err
	}
	x, err := c.align(a, b, pairs)
	return x, out, err
}

// unary runs op(A, B). Make gets the operand, aligned, and its key.
func (c *call) unary(pairs []axisPair, work func(*engine.Matrix) float64, make func(aligned, key) (*matrix, error)) (Answers, error) {
	a, err := c.matrix(c.args[0])
	if err != nil {
		return nil, err
	}
	x, out, err := c.begin(a, a, pairs)
	if err == nil {
		err = c.expect(work(x.a))
	}
	if err != nil {
		return nil, err
	}
	m, err := make(x, a.key)
	if err != nil {
		return nil, err
	}
	return c.publish(out, m, recent), nil
}

func addIdentity(c *call) (Answers, error) {
	return c.unary(square, scanWork, func(x aligned, k key) (*matrix, error) {
		data, err := c.engine.AddI(c.ctx, x.a)
		if err != nil {
			return nil, err
		}
		x.closed = true
		return x.result(data, rowsOfA, colsOfA, shortName(string(k.name)+"1U"), k.id), nil
	})
}

func transposeWork(m *engine.Matrix) float64 { return 8 * scanWork(m) }

func transpose(c *call) (Answers, error) {
	return c.unary(nil, transposeWork, func(x aligned, k key) (*matrix, error) {
		data, err := c.engine.Transpose(c.ctx, x.a)
		if err != nil {
			return nil, err
		}
		return x.result(data, colsOfA, rowsOfA, shortName("t"+string(k.name)), k.id), nil
	})
}

func negate(c *call) (Answers, error) {
	return c.unary(nil, denseWork, func(x aligned, k key) (*matrix, error) {
		data, err := c.engine.Negate(c.ctx, x.a)
		if err != nil {
			return nil, err
		}
		x.closed = true
		return x.result(data, rowsOfA, colsOfA, shortName("neg_"+string(k.name)), k.id), nil
	})
}

func (c *call) countsSteps(m *engine.Matrix) bool {
	return c.options.squaring || m.Rows().Len() <= countedConstants
}

func (c *call) closureWork(m *engine.Matrix) float64 {
	if c.options.squaring {
		return 8 * float64(m.Rows().Len()) * denseWork(m)
	}
	return float64(m.Count())*rowWork(m) + denseWork(m)
}

func rms(c *call) (Answers, error) {
	return c.unary(square, c.closureWork, func(x aligned, k key) (*matrix, error) {
		data, id, err := c.closure(x.a, shortID(k.id))
		if err != nil {
			return nil, err
		}
		return x.result(data, rowsOfA, colsOfA, k.name, id), nil
	})
}

func (c *call) closure(m *engine.Matrix, id int64) (*engine.Matrix, int64, error) {
	if !c.countsSteps(m) {
		closure, err := c.engine.RMS(c.ctx, m)
		return closure, id + 1, err
	}
	closure, k, err := c.engine.RMSBySquaring(c.ctx, m)
	return closure, id * (1<<k + 1), err
}

func smp(c *call) (Answers, error) {
	v, m, err := c.operands(c.args[0])
	if err != nil {
		return nil, err
	}
	x, out, err := c.begin(v, m, selecting)
	if err != nil {
		return nil, err
	}
	reached, id, err := c.reach(x.a, x.b, shortID(v.id))
	if err != nil {
		return nil, err
	}
	return c.publish(out, x.result(reached, rowsOfA, colsOfB, v.name, id), recent), nil
}

func (c *call) reach(starts, m *engine.Matrix, id int64) (*engine.Matrix, int64, error) {
	if err := c.expect(float64(starts.Rows().Len()) * elementwiseWork(starts, m)); err != nil {
		return nil, 0, err
	}
	if !starts.IsVector() {
		reached, err := c.engine.SMPBatch(c.ctx, starts, m)
		return reached, id + 1, err
	}
	reached, depth, err := c.engine.SMP(c.ctx, starts, m)
	if c.countsSteps(m) {
		return reached, int64(depth) + 2, err
	}
	return reached, id + 1, err
}

func selectConstants(c *call) (Answers, error) {
	constants, err := param.List(c.args[0], "the constants")
	if err != nil {
		return nil, err
	}
	m, err := c.matrix(c.args[1])
	if err != nil {
		return nil, err
	}
	out, err := c.output(2)
	if err != nil {
		return nil, err
	}
	axis := 0
	if m.data.IsVector() {
		axis = 1
	}
	columns, err := positionsOf(constants, m, axis)
	if err != nil {
		return nil, err
	}
	v := &matrix{key: key{shortName(string(m.name) + "_q"), 1}, types: [2]term.Atom{m.types[axis], m.types[axis]}}
	if v.data, err = c.engine.Vector(c.ctx, m.domain(axis), columns...); err != nil {
		return nil, err
	}
	return c.publish(out, v, recent), nil
}

func positionsOf(constants []term.Term, m *matrix, axis int) ([]uint32, error) {
	positions := make([]uint32, len(constants))
	for i, constant := range constants {
		if err := param.CheckConstant(constant); err != nil {
			return nil, err
		}
		position, ok := m.domain(axis).Index(constant)
		if !ok {
			return nil, iso.New(term.Atom("bmlp_select_error"), "%s is not a constant of type %s in %s",
				iso.Brief(constant), term.Quoted(m.types[axis]), m.describe())
		}
		positions[i] = uint32(position)
	}
	return positions, nil
}

func equal(c *call) (Answers, error)  { return c.compare(engine.Engine.Equal) }
func subset(c *call) (Answers, error) { return c.compare(engine.Engine.Subset) }

func (c *call) compare(test func(engine.Engine, context.Context, *engine.Matrix, *engine.Matrix) (bool, error)) (Answers, error) {
	a, b, err := c.twoMatrices(c.args[0], c.args[1])
	if err != nil {
		return nil, err
	}
	x, err := c.align(a, b, sameShape)
	if err == nil {
		err = c.expect(elementwiseWork(x.a, x.b))
	}
	if err != nil {
		return nil, err
	}
	truth, err := test(c.engine, c.ctx, x.a, x.b)
	return holds(truth), err
}
