package eval

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
)

// lookUp returns the whole value of e if it has been computed, or else nil.
func (r *run) lookUp(e *plan.Expr) *engine.Matrix {
	switch {
	case e.Op == plan.OpGiven:
		return e.Value.(*engine.Matrix)
	case e.Open:
		return nil
	case isKept(e):
		return r.db.Computed(e)
	case r.memo[e.Key] != nil:
		return r.memo[e.Key]
	}
	m, _ := r.db.recent.get(cacheKey{expr: e.Key}).(*engine.Matrix)
	return m
}

// held returns the whole value of e if it is at hand, cheap, or by now worth
// computing. It returns nil if the caller should ask only for the part it needs.
func (r *run) held(e *plan.Expr) *engine.Matrix {
	if m := r.lookUp(e); m != nil {
		return m
	}
	leaf := e
	if e.Op == plan.OpTranspose {
		leaf = e.Args[0]
	}
	switch leaf.Op {
	case plan.OpEmpty, plan.OpStored, plan.OpGiven, plan.OpRecur:
		return r.whole(e)
	case plan.OpDerived, plan.OpClosure:
		if e.Light && isKept(e) {
			return r.whole(e)
		}
		return r.ripe(e)
	}
	return nil
}

// whole returns all the facts of e.
func (r *run) whole(e *plan.Expr) *engine.Matrix {
	if m := r.lookUp(e); m != nil {
		return m
	}
	switch {
	case e.Open:
		return r.compute(e)
	case isKept(e):
		return r.db.keepOnce(r.ctx, e, func() *engine.Matrix { return r.computeApart(e) })
	}
	m := r.compute(e)
	r.remember(e, m)
	return m
}

func (r *run) remember(e *plan.Expr, m *engine.Matrix) {
	if r.memo == nil {
		r.memo = map[plan.Key]*engine.Matrix{}
	}
	r.memo[e.Key] = m
}

// shared is whole for a value that later runs may want too.
func (r *run) shared(e *plan.Expr) *engine.Matrix {
	if e.Open || isKept(e) {
		return r.whole(e)
	}
	return r.cached(cacheKey{expr: e.Key}, func() *engine.Matrix { return r.whole(e) })
}

// computeApart lets go of the intermediate results as soon as e is computed.
func (r *run) computeApart(e *plan.Expr) *engine.Matrix {
	apart := *r
	apart.memo, apart.solving = nil, nil
	return apart.compute(e)
}

func (r *run) compute(e *plan.Expr) *engine.Matrix {
	switch e.Op {
	case plan.OpEmpty:
		return r.zero(e.Arity)
	case plan.OpUniverse:
		return r.negate(r.zero(1))
	case plan.OpConstant:
		return r.constant(e)
	case plan.OpStored:
		return r.stored(e)
	case plan.OpDerived:
		return r.derive(e.Def)
	case plan.OpRecur:
		return r.solving[e.Def].value(r)
	case plan.OpTranspose:
		return r.transposed(e.Args[0])
	case plan.OpProduct:
		return r.product(e.Args)
	case plan.OpClosure:
		return r.rms(r.whole(e.Args[0]))
	case plan.OpMask:
		return r.diagonalMatrix(r.whole(e.Args[0]))
	case plan.OpDiagonal:
		return r.diagonal(e.Args[0])
	case plan.OpComplement:
		return r.negate(r.whole(e.Args[0]))
	case plan.OpOuter:
		return r.outer(r.whole(e.Args[0]), r.whole(e.Args[1]))
	case plan.OpJoin:
		return r.join(e, nil)
	}
	return r.pointwise(e, r.whole)
}

// pointwise evaluates an operation that decides each fact by itself, on the
// part of its operands that part selects.
func (r *run) pointwise(e *plan.Expr, part func(*plan.Expr) *engine.Matrix) (m *engine.Matrix) {
	switch e.Op {
	case plan.OpUnion:
		for _, arg := range e.Args {
			m = r.add(m, part(arg))
		}
	case plan.OpIntersect:
		args := r.smallestFirst(e.Args)
		m = part(args[0])
		for _, arg := range args[1:] {
			m = r.masked(arg, m)
		}
	case plan.OpDiff:
		m = r.without(part(e.Args[0]), e.Args[1])
	case plan.OpFilter:
		m = r.filter(part(e.Args[0]), e.Body.Tests)
	case plan.OpGuard:
		if m = r.zero(e.Arity); r.whole(e.Args[0]).Count() > 0 {
			m = part(e.Args[1])
		}
	default:
		panic(fmt.Sprint("operation ", e.Op, " is not pointwise"))
	}
	return m
}

// smallestFirst orders operands by their size where that is known, and the others after them.
func (r *run) smallestFirst(args []*plan.Expr) []*plan.Expr {
	guess := func(e *plan.Expr) int64 {
		if m := r.lookUp(e); m != nil {
			return m.Count()
		}
		if e.Light || e.Op == plan.OpTranspose && e.Args[0].Op == plan.OpGiven {
			return r.size()
		}
		return r.size() * r.size()
	}
	best := slices.Index(args, slices.MinFunc(args, func(a, b *plan.Expr) int { return cmp.Compare(guess(a), guess(b)) }))
	ordered := slices.Clone(args)
	ordered[0], ordered[best] = ordered[best], ordered[0]
	return ordered
}

// without returns the facts of m that e lacks.
func (r *run) without(m *engine.Matrix, e *plan.Expr) *engine.Matrix {
	if m.Count() == 0 {
		return m
	}
	if whole := r.held(e); whole != nil {
		return r.diff(m, whole)
	}
	if !m.IsVector() && r.selectsMost(r.rowSet(m)) && !r.isSparse(m) {
		return r.diff(m, r.whole(e))
	}
	return r.diff(m, r.masked(e, m))
}

// isSparse reports whether m's rows are short enough to be worth testing fact by fact.
func (r *run) isSparse(m *engine.Matrix) bool { return m.Count() <= r.size()*max(1, r.size()/64) }

// selectsMost reports whether computing a whole relation is about as cheap as computing the rows of v.
func (r *run) selectsMost(v *engine.Matrix) bool { return !r.frugal && 2*v.Count() > r.size() }

func (r *run) constant(e *plan.Expr) *engine.Matrix {
	if i, ok := r.db.Domain.Index(e.Const); ok {
		return r.vector(uint32(i))
	}
	return r.zero(1)
}

// stored computes what Facts has no entry for.
func (r *run) stored(e *plan.Expr) *engine.Matrix {
	if e.Pred != rule.Constants {
		return r.zero(e.Arity)
	}
	constants := r.db.Named
	for _, m := range r.db.Matrices {
		if constants = r.add(constants, r.colSet(m)); !m.IsVector() {
			constants = r.add(constants, r.rowSet(m))
		}
	}
	for _, table := range r.db.Tables {
		constants = r.add(constants, r.vector(table.Cells()...))
	}
	return constants
}

func (r *run) derive(def *plan.Definition) *engine.Matrix {
	if def.Fixpoint == nil {
		return r.whole(def.Body)
	}
	return r.solveWhole(def)
}

func (r *run) transposed(leaf *plan.Expr) *engine.Matrix {
	switch {
	case leaf.Op == plan.OpRecur:
		return r.solving[leaf.Def].transposedValue(r)
	case r.db.narrower != nil && r.db.narrower.Computed(leaf) != nil:
		// There it also serves the other updates of the same program.
		return r.align(r.db.narrower.newRun(r.ctx, r.engine).whole(leaf.T()))
	case leaf.Op == plan.OpDerived && leaf.Def.Body.Op == plan.OpClosure && r.lookUp(leaf) == nil:
		return r.whole(leaf.Def.Body.T())
	}
	return r.transpose(r.whole(leaf))
}

func (r *run) diagonal(e *plan.Expr) *engine.Matrix {
	m := r.held(e)
	if m == nil {
		m = r.masked(e, r.diagonalMatrix(r.negate(r.zero(1))))
	}
	return r.must(r.engine.Diagonal(r.ctx, m))
}
