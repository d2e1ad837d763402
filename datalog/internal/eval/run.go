package eval

import (
	"context"
	"errors"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
)

// A run is one evaluation, on one goroutine.
//
// Its methods do not return errors, so that they read as the algebra does.
// They panic with a failure, which [try] turns back into an error before it
// can leave the package.
type run struct {
	ctx    context.Context
	engine engine.Engine
	db     *Database

	memo       map[plan.Key]*engine.Matrix // whole values, for the definition in hand
	solving    map[*plan.Definition]*unknown
	visits     map[plan.Key]int
	allocated  int64
	cacheLimit int64
	unchecked  int

	// frugal says that a hypothesis is being tested, so nothing large may be computed whole.
	frugal bool
	// examples are the operands that come back from one hypothesis to the next.
	examples []*engine.Matrix
}

type failure struct{ err error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func try[T any](compute func() T) (result T, err error) {
	defer func() {
		switch recovered := recover().(type) {
		case nil:
		case failure:
			err = recovered.err
		default:
			panic(recovered)
		}
	}()
	return compute(), nil
}

// optional runs work that the caller can do without, and returns the zero value
// if it passes the memory limit or meets bad arithmetic.
func optional[T any](compute func() T) T {
	result, err := try(compute)
	_, tooLarge := errors.AsType[*engine.MemoryError](err)
	if _, badValue := errors.AsType[*rule.Error](err); !tooLarge && !badValue {
		check(err)
	}
	return result
}

func (db *Database) newRun(ctx context.Context, e engine.Engine) *run {
	r := &run{ctx: ctx, engine: e, db: db, visits: map[plan.Key]int{}, cacheLimit: cacheLimit}
	if e.MemoryLimit > 0 {
		r.cacheLimit = min(cacheLimit, e.MemoryLimit/8)
	}
	return r
}

func (r *run) must(m *engine.Matrix, err error) *engine.Matrix {
	check(err)
	r.allocated += m.Bytes()
	return m
}

func (r *run) size() int64 { return int64(r.db.Domain.Len()) }

// isSmall reports whether a relation is selective enough to drive the evaluation of others.
func (r *run) isSmall(m *engine.Matrix) bool { return m.Count() <= max(1, r.size()/16) }

func (r *run) rowDomain(arity int) *engine.Domain {
	if arity == 1 {
		return engine.Unit()
	}
	return r.db.Domain
}

func (r *run) zero(arity int) *engine.Matrix { return engine.Zero(r.rowDomain(arity), r.db.Domain) }

func arityOf(m *engine.Matrix) int {
	if m.IsVector() {
		return 1
	}
	return 2
}

// isNone reports whether m, which may be nil, has no facts.
func isNone(m *engine.Matrix) bool { return m == nil || m.Count() == 0 }

func given(m *engine.Matrix) *plan.Expr { return plan.Given(m, arityOf(m)) }

// add takes nil for no facts, and returns nil only if both are.
func (r *run) add(a, b *engine.Matrix) *engine.Matrix {
	switch {
	case b == nil || (a != nil && b.Count() == 0):
		return a
	case isNone(a):
		return b
	}
	return r.must(r.engine.Add(r.ctx, a, b))
}

// diff takes nil for b.
func (r *run) diff(a, b *engine.Matrix) *engine.Matrix {
	if isNone(a) || isNone(b) {
		return a
	}
	return r.must(r.engine.Diff(r.ctx, a, b))
}

func (r *run) and(a, b *engine.Matrix) *engine.Matrix { return r.must(r.engine.And(r.ctx, a, b)) }
func (r *run) mul(a, b *engine.Matrix) *engine.Matrix { return r.must(r.engine.Mul(r.ctx, a, b)) }
func (r *run) rms(m *engine.Matrix) *engine.Matrix    { return r.must(r.engine.RMS(r.ctx, m)) }
func (r *run) negate(m *engine.Matrix) *engine.Matrix { return r.must(r.engine.Negate(r.ctx, m)) }

func (r *run) outer(u, v *engine.Matrix) *engine.Matrix { return r.must(r.engine.Outer(r.ctx, u, v)) }

func (r *run) transpose(m *engine.Matrix) *engine.Matrix {
	if m.Count() == 1 && !m.IsVector() {
		i := m.NextRow(0)
		return r.fromPairs(2, []engine.Pair{{Row: uint32(m.NextInRow(i, 0)), Col: uint32(i)}})
	}
	return r.must(r.engine.Transpose(r.ctx, m))
}

func (r *run) diagonalMatrix(v *engine.Matrix) *engine.Matrix {
	return r.must(r.engine.DiagonalMatrix(r.ctx, v))
}

func (r *run) smp(v, m *engine.Matrix) *engine.Matrix {
	reached, _, err := r.engine.SMP(r.ctx, v, m)
	return r.must(reached, err)
}

func (r *run) vector(columns ...uint32) *engine.Matrix {
	return r.must(r.engine.Vector(r.ctx, r.db.Domain, columns...))
}

func (r *run) isFull(v *engine.Matrix) bool { return v.Count() == r.size() }

func (r *run) keepRows(m, v *engine.Matrix) *engine.Matrix {
	if r.isFull(v) {
		return m
	}
	return r.must(r.engine.KeepRows(r.ctx, m, v))
}

func (r *run) keepCols(m, v *engine.Matrix) *engine.Matrix {
	if r.isFull(v) {
		return m
	}
	return r.must(r.engine.KeepCols(r.ctx, m, v))
}

func (r *run) rowSet(m *engine.Matrix) *engine.Matrix {
	return r.aboutExamples(cacheKey{part: rowsOf, operand: m}, true, func() *engine.Matrix {
		return r.must(r.engine.RowSet(r.ctx, m))
	})
}

func (r *run) colSet(m *engine.Matrix) *engine.Matrix {
	if m.IsVector() {
		return m
	}
	return r.aboutExamples(cacheKey{part: imageOf, operand: m}, true, func() *engine.Matrix {
		return r.must(r.engine.ColSet(r.ctx, m))
	})
}

// fromPairs makes a matrix or, for arity one, the vector of the columns.
func (r *run) fromPairs(arity int, pairs []engine.Pair) *engine.Matrix {
	return r.must(r.engine.FromPairs(r.ctx, r.rowDomain(arity), r.db.Domain, pairs))
}

// A collector gathers facts one at a time, in memory that follows the distinct ones.
type collector struct {
	run   *run
	arity int
	pairs []engine.Pair
	total *engine.Matrix
}

func (c *collector) add(row, col uint32) {
	const batch = 1 << 21
	if c.pairs = append(c.pairs, engine.Pair{Row: row, Col: col}); len(c.pairs) == batch {
		c.matrix()
	}
}

func (c *collector) matrix() *engine.Matrix {
	c.total, c.pairs = c.run.add(c.total, c.run.fromPairs(c.arity, c.pairs)), c.pairs[:0]
	return c.total
}

// tick notes work done outside the engine, and now and then checks the context.
func (r *run) tick(work int) {
	if r.unchecked += work + 1; r.unchecked > 1<<14 {
		r.unchecked = 0
		check(r.ctx.Err())
	}
}
