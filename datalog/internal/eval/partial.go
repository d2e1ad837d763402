package eval

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// definitionOf returns the definition that e refers to, if any, and whether e is its transpose.
func definitionOf(e *plan.Expr) (def *plan.Definition, transposed bool) {
	if transposed = e.Op == plan.OpTranspose; transposed {
		e = e.Args[0]
	}
	if e.Op != plan.OpDerived {
		return nil, false
	}
	return e.Def, transposed
}

// bodyOf returns what a reference to a definition without recursion stands for, or else nil.
func bodyOf(e *plan.Expr) *plan.Expr {
	switch def, transposed := definitionOf(e); {
	case def == nil || def.Fixpoint != nil:
		return nil
	case transposed:
		return def.Body.T()
	default:
		return def.Body
	}
}

// rows returns the facts of the matrix e whose row is in v.
func (r *run) rows(e *plan.Expr, v *engine.Matrix) *engine.Matrix {
	if v.Count() == 0 {
		return r.zero(2)
	}
	if whole := r.held(e); whole != nil {
		if !isKept(e) { // its rows would keep it alive once the cache had dropped it
			return r.keepRows(whole, v)
		}
		return r.aboutExamples(cacheKey{e.Key, rowsOf, v}, false, func() *engine.Matrix { return r.keepRows(whole, v) })
	}
	if r.selectsMost(v) && !e.Open {
		if whole := optional(func() *engine.Matrix { return r.whole(e) }); whole != nil {
			return r.keepRows(whole, v)
		}
	}
	if e.Open {
		return r.computeRows(e, v)
	}
	return r.aboutExamples(cacheKey{e.Key, rowsOf, v}, false, func() *engine.Matrix { return r.computeRows(e, v) })
}

func (r *run) computeRows(e *plan.Expr, v *engine.Matrix) (m *engine.Matrix) {
	switch def, transposed := definitionOf(e); {
	case def != nil && def.Fixpoint != nil:
		return r.solveRows(e, def, transposed, v)
	case def != nil:
		m = r.rows(bodyOf(e), v)
	case e.Op == plan.OpClosure:
		m = r.closureRows(e.Args[0], v)
	case e.Op == plan.OpProduct:
		return r.productRows(e.Args, v)
	case e.Op == plan.OpMask:
		return r.diagonalMatrix(r.masked(e.Args[0], v))
	case e.Op == plan.OpOuter:
		return r.outer(r.masked(e.Args[0], v), r.whole(e.Args[1]))
	case e.Op == plan.OpJoin:
		return r.join(e, v)
	default:
		return r.pointwise(e, func(arg *plan.Expr) *engine.Matrix { return r.rows(arg, v) })
	}
	r.charge(e, v, m)
	return m
}

func (r *run) productRows(factors []*plan.Expr, v *engine.Matrix) *engine.Matrix {
	for len(factors) > 1 && factors[0].Op == plan.OpMask {
		v, factors = r.masked(factors[0].Args[0], v), factors[1:]
	}
	return r.timesAll(r.rows(factors[0], v), factors[1:])
}

// masked returns the facts of m that are in e.
func (r *run) masked(e *plan.Expr, m *engine.Matrix) *engine.Matrix {
	if m.Count() == 0 {
		return m
	}
	if whole := r.held(e); whole != nil {
		return r.and(m, whole)
	}
	switch body := bodyOf(e); {
	case body != nil:
		return r.maskedBody(e, body, m)
	case e.Op == plan.OpUnion:
		return r.pointwise(e, func(arg *plan.Expr) *engine.Matrix { return r.maskedSummand(arg, m) })
	case slices.Contains([]plan.Op{plan.OpIntersect, plan.OpDiff, plan.OpFilter, plan.OpGuard}, e.Op):
		return r.pointwise(e, func(arg *plan.Expr) *engine.Matrix { return r.masked(arg, m) })
	case e.Op == plan.OpJoin && len(e.Head) > 0:
		return r.join(e, m)
	case e.Arity == 1:
		return r.maskedVector(e, m)
	case e.Op == plan.OpProduct:
		return r.maskedProduct(e.Args, m)
	case e.Op == plan.OpOuter:
		m = r.keepRows(m, r.masked(e.Args[0], r.rowSet(m)))
		return r.keepCols(m, r.masked(e.Args[1], r.colSet(m)))
	}
	return r.and(m, r.rows(e, r.rowSet(m)))
}

func (r *run) maskedBody(e, body *plan.Expr, m *engine.Matrix) *engine.Matrix {
	if e.Arity == 1 && isKept(e) && !r.frugal {
		if whole := optional(func() *engine.Matrix { return r.whole(e) }); whole != nil {
			return r.and(m, whole)
		}
	}
	if r.visits[e.Key] > 2 && r.solving == nil {
		return r.cached(cacheKey{e.Key, maskedBy, m}, func() *engine.Matrix { return r.masked(body, m) })
	}
	return r.masked(body, m)
}

// maskedSummand shares the coverage of a clause among the hypotheses that hold it.
func (r *run) maskedSummand(e *plan.Expr, m *engine.Matrix) *engine.Matrix {
	if e.Open {
		return r.masked(e, m)
	}
	return r.aboutExamples(cacheKey{e.Key, maskedBy, m}, false, func() *engine.Matrix { return r.masked(e, m) })
}

func (r *run) maskedVector(e *plan.Expr, v *engine.Matrix) *engine.Matrix {
	switch {
	case e.Op == plan.OpUniverse:
		return v
	case e.Op == plan.OpComplement:
		return r.without(v, e.Args[0])
	case e.Op == plan.OpDiagonal:
		return r.colSet(r.masked(e.Args[0], r.diagonalMatrix(v)))
	case e.Op == plan.OpProduct && !e.Light && (r.frugal || r.isSmall(v) || slices.ContainsFunc(e.Args, isFilter)):
		return r.maskedImage(e.Args, v)
	case r.frugal:
		return r.and(v, r.shared(e))
	}
	return r.and(v, r.whole(e))
}

func isFilter(e *plan.Expr) bool { return e.Op == plan.OpFilter }

// maskedImage walks back from v to learn which rows of each factor matter, and then forwards over those alone.
func (r *run) maskedImage(factors []*plan.Expr, v *engine.Matrix) *engine.Matrix {
	last := len(factors) - 1
	if last == 0 {
		return r.masked(factors[0], v)
	}
	step := factors[last]
	if step.Light || step.Op == plan.OpClosure || bodyOf(step) != nil && bodyOf(step).Op == plan.OpClosure {
		return r.and(v, r.times(r.maskedImage(factors[:last], r.times(v, step.T())), step))
	}
	back := r.rows(step.T(), v)
	return r.rowSet(r.keepCols(back, r.maskedImage(factors[:last], r.colSet(back))))
}

// maskedProduct grows the product from both ends of m, the cheaper side first,
// and joins the halves only at the facts of m.
func (r *run) maskedProduct(factors []*plan.Expr, m *engine.Matrix) *engine.Matrix {
	first, last := factors[0], factors[len(factors)-1]
	switch {
	case len(factors) == 1 || m.Count() == 0:
		return r.masked(first, m)
	case first.Op == plan.OpMask:
		return r.maskedProduct(factors[1:], r.keepRows(m, r.masked(first.Args[0], r.rowSet(m))))
	case last.Op == plan.OpMask:
		return r.maskedProduct(factors[:len(factors)-1], r.keepCols(m, r.masked(last.Args[0], r.colSet(m))))
	}
	left, middle := r.rows(first, r.rowSet(m)), factors[1:len(factors)-1]
	for len(middle) > 0 && !r.widens(left, middle[0]) {
		left, middle = r.times(left, middle[0]), middle[1:]
	}
	if len(middle) == 0 {
		return r.meet(left, last, m)
	}
	back := r.rows(last.T(), r.colSet(m))
	for len(middle) > 0 {
		if end := middle[len(middle)-1].T(); r.stepWork(back, end) < r.stepWork(left, middle[0]) {
			back, middle = r.times(back, end), middle[:len(middle)-1]
		} else {
			left, middle = r.times(left, middle[0]), middle[1:]
		}
	}
	return r.intersecting(left, back, m)
}

// stepWork estimates the work of m * e.
func (r *run) stepWork(m *engine.Matrix, e *plan.Expr) float64 {
	const unknownFanOut = 64
	if e.Op == plan.OpMask {
		return 0
	}
	if whole := r.held(e); whole != nil {
		return r.work(m, whole)
	}
	return unknownFanOut * float64(m.Count())
}

// widens reports whether m * e is large enough that it pays to try the other end first.
func (r *run) widens(m *engine.Matrix, e *plan.Expr) bool {
	return r.stepWork(m, e) > 8*float64(m.Count())
}

// meet returns the facts of m that are in left * right. Left has only rows that m has.
func (r *run) meet(left *engine.Matrix, right *plan.Expr, m *engine.Matrix) *engine.Matrix {
	if left.Count() == 0 {
		return left
	}
	whole := r.held(right)
	if whole == nil {
		whole = r.rows(right, r.colSet(left))
	} else if right.Light && r.isSparse(m) && m.Count() <= 2*left.Count() {
		if back := r.turned(right, whole, left.Count(), m); back != nil {
			return r.intersecting(left, back, m)
		}
	}
	return r.must(r.engine.MulMasked(r.ctx, left, whole, m))
}

// turned returns the transpose of e if it is at hand, or costs less than the
// look-ups in e's whole value that it saves for the facts of m. Otherwise it returns nil.
func (r *run) turned(e *plan.Expr, whole *engine.Matrix, lookUps int64, m *engine.Matrix) *engine.Matrix {
	const hypothesesToCome = 8
	if r.recurs(m) {
		lookUps *= hypothesesToCome
	}
	if lookUps > r.size()+whole.Count() {
		return r.shared(e.T())
	}
	return r.lookUp(e.T())
}

// intersecting returns the facts (x,y) of m for which row x of a meets row y of b.
func (r *run) intersecting(a, b, m *engine.Matrix) *engine.Matrix {
	if !r.isSparse(m) {
		return r.must(r.engine.MulMasked(r.ctx, a, r.transpose(b), m))
	}
	return r.must(r.engine.Meet(r.ctx, a, b, m))
}
