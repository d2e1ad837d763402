package eval

import (
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// product multiplies outwards from a vector, a delta or a small factor, so that
// the others are computed only where they matter. Failing one, it multiplies
// whole factors, the cheapest pair first.
func (r *run) product(factors []*plan.Expr) *engine.Matrix {
	at, m := r.seed(factors)
	if m == nil {
		return r.cheapestFirst(factors)
	}
	if at > 0 && at < len(factors)-1 && !r.isSparse(m) {
		return r.timesAll(r.beforeAll(factors[:at], m), factors[at+1:])
	}
	return r.beforeAll(factors[:at], r.timesAll(m, factors[at+1:]))
}

func (r *run) seed(factors []*plan.Expr) (at int, seed *engine.Matrix) {
	if factors[0].Arity == 1 {
		return 0, r.whole(factors[0])
	}
	for i, factor := range factors {
		var m *engine.Matrix
		switch {
		case factor.Op == plan.OpGiven:
			return i, r.whole(factor)
		case factor.Op == plan.OpMask && r.isSmall(r.whole(factor.Args[0])):
			m = r.whole(factor)
		default:
			m = r.lookUp(factor)
		}
		if m != nil && r.isSmall(m) && (seed == nil || m.Count() < seed.Count()) {
			at, seed = i, m
		}
	}
	return at, seed
}

func (r *run) cheapestFirst(factors []*plan.Expr) *engine.Matrix {
	var chain []*engine.Matrix
	for i, factor := range factors {
		switch {
		case factor.Op != plan.OpMask:
			chain = append(chain, r.whole(factor))
		case len(chain) > 0:
			chain[len(chain)-1] = r.times(chain[len(chain)-1], factor)
		case i == len(factors)-1:
			return r.beforeAll(factors[:i], r.whole(factor))
		}
	}
	masks := slices.IndexFunc(factors, func(e *plan.Expr) bool { return e.Op != plan.OpMask })
	chain[0] = r.beforeAll(factors[:masks], chain[0])
	for len(chain) > 1 {
		best, least := 0, math.Inf(1)
		for i := 0; len(chain) > 2 && i < len(chain)-1; i++ {
			if work := r.work(chain[i], chain[i+1]); work < least {
				best, least = i, work
			}
		}
		chain = slices.Replace(chain, best, best+2, r.mul(chain[best], chain[best+1]))
	}
	return chain[0]
}

// work estimates, from a sample of a's facts, how many pairs of facts meet in a * b.
func (r *run) work(a, b *engine.Matrix) float64 {
	const samples = 64
	n := int(r.size())
	facts, met := 1, 0
	var columns []uint32
	for i := a.NextRow(0); i >= 0; i = a.NextRow(i + 1 + n/samples) {
		columns = a.AppendRow(columns[:0], i)
		for k := 0; k < len(columns); k += 1 + len(columns)/samples {
			facts, met = facts+1, met+b.RowCount(int(columns[k]))
		}
	}
	return float64(a.Count()) * (1 + float64(met)/float64(facts))
}

func (r *run) timesAll(m *engine.Matrix, factors []*plan.Expr) *engine.Matrix {
	for _, factor := range factors {
		m = r.times(m, factor)
	}
	return m
}

func (r *run) beforeAll(factors []*plan.Expr, m *engine.Matrix) *engine.Matrix {
	for _, factor := range slices.Backward(factors) {
		m = r.before(factor, m)
	}
	return m
}

// times returns m * e, for a matrix or vector m.
func (r *run) times(m *engine.Matrix, e *plan.Expr) *engine.Matrix {
	if m.Count() == 0 {
		return m
	}
	if e.Op == plan.OpTranspose && m.IsVector() && r.isFull(m) {
		if whole := r.lookUp(e.Args[0]); whole != nil {
			return r.rowSet(whole)
		}
	}
	if whole := r.held(e); whole != nil {
		return r.mul(m, whole)
	}
	switch {
	case e.Op == plan.OpMask:
		return r.keepCols(m, r.whole(e.Args[0]))
	case e.Op == plan.OpProduct:
		return r.timesAll(m, e.Args)
	case m.IsVector():
		return r.image(m, e)
	}
	return r.mul(m, r.rows(e, r.colSet(m)))
}

// image returns v * e, for an e that is not held.
func (r *run) image(v *engine.Matrix, e *plan.Expr) (image *engine.Matrix) {
	switch body := bodyOf(e); {
	case body != nil:
		image = r.times(v, body)
	case e.Op == plan.OpClosure:
		image = r.reach(v, e.Args[0])
	case e.Op == plan.OpUnion:
		return r.pointwise(e, func(arg *plan.Expr) *engine.Matrix { return r.times(v, arg) })
	case e.Op == plan.OpOuter:
		if r.masked(e.Args[0], v).Count() == 0 {
			return r.zero(1)
		}
		return r.whole(e.Args[1])
	default:
		return r.colSet(r.rows(e, v))
	}
	r.charge(e, v, image)
	return image
}

// before returns e * m.
func (r *run) before(e *plan.Expr, m *engine.Matrix) *engine.Matrix {
	switch {
	case m.Count() == 0:
		return m
	case e.Op == plan.OpMask:
		return r.keepRows(m, r.whole(e.Args[0]))
	case e.Op == plan.OpProduct && r.lookUp(e) == nil:
		return r.beforeAll(e.Args, m)
	}
	middle := r.rowSet(m)
	if 8*middle.Count() > r.size() {
		if whole := r.held(e); whole != nil {
			return r.mul(whole, m)
		}
	}
	sources := r.times(middle, e.T())
	if middle.Count() == 1 {
		return r.outer(sources, r.colSet(m))
	}
	return r.mul(r.rows(e, sources), m)
}
