package eval

import (
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// A focus scores hypotheses against a matrix of examples, in the examples' own domains.
//
// An example (x,y) is in P * Q if what x leads to in P meets what leads to y
// in Q. Each of those depends on one relation, so a space of hypotheses
// computes it once for each relation, and only the meeting once for each pair.
type focus struct {
	examples *engine.Matrix
	// sources and targets relate the examples' first and second arguments to
	// themselves in the database's domain.
	sources, targets *engine.Matrix
	// targetAt is one more than the examples' column for each constant of the database, or else 0.
	targetAt []uint32
}

// focusOn returns nil for examples that are better tested a row at a time than one by one.
func (r *run) focusOn(examples *engine.Matrix) *focus {
	const longestMeanRow = 16
	if examples.IsVector() || examples.Count() > longestMeanRow*int64(examples.Rows().Len()) {
		return nil
	}
	key := cacheKey{part: focused, operand: examples}
	if f, ok := r.db.recent.get(key).(*focus); ok {
		return f
	}
	before := r.allocated
	f := r.newFocus(examples)
	r.db.recent.put(key, f, r.allocated-before+examples.Bytes()+8*examples.Count()+4*r.size(), r.cacheLimit)
	return f
}

func (r *run) newFocus(examples *engine.Matrix) *focus {
	rows := r.places(examples.Rows())
	cols := rows
	if examples.Cols() != examples.Rows() {
		cols = r.places(examples.Cols())
	}
	check(r.engine.Reserve(4 * r.size()))
	f := &focus{
		examples: examples,
		sources:  r.must(r.engine.KeepRows(r.ctx, rows, r.rowSet(examples))),
		targets:  r.must(r.engine.KeepRows(r.ctx, cols, r.colSet(examples))),
		targetAt: make([]uint32, r.size()),
	}
	for column, constant := range f.targets.Pairs() {
		f.targetAt[constant] = uint32(column) + 1
	}
	return f
}

// places relates each constant of d to itself in the database's domain, if it is there.
func (r *run) places(d *engine.Domain) *engine.Matrix {
	return r.must(r.engine.Reindex(r.ctx, r.must(r.engine.Identity(r.ctx, d)), d, r.db.Domain))
}

// covered returns the examples that are in e.
func (f *focus) covered(r *run, e *plan.Expr) *engine.Matrix {
	if r.held(e) != nil || e.Op == plan.OpClosure {
		return f.meeting(r, e, f.targets)
	}
	switch body := bodyOf(e); {
	case body != nil:
		return f.covered(r, body)
	case e.Op == plan.OpUnion:
		// Hypotheses have clauses in common.
		return r.pointwise(e, func(arg *plan.Expr) *engine.Matrix {
			return r.cached(cacheKey{arg.Key, coveredBy, f.examples}, func() *engine.Matrix { return f.covered(r, arg) })
		})
	case e.Op == plan.OpProduct && len(e.Args) == 2 && e.Args[0].Op != plan.OpMask:
		if back := f.leadingTo(r, e.Args[1]); back != nil {
			return f.meeting(r, e.Args[0], back)
		}
	}
	return r.coverAligned(e, f.examples, true)
}

// meeting returns the examples (x,y) for which what x leads to in e meets row y of back.
func (f *focus) meeting(r *run, e *plan.Expr, back *engine.Matrix) *engine.Matrix {
	forth := r.cachedOperand(cacheKey{e.Key, fromSources, f.examples}, func() *engine.Matrix {
		r.expect(f.sources)
		m := r.times(f.sources, e)
		if whole := r.lookUp(e); whole != nil && !isKept(e) {
			r.allocated += whole.Bytes() // m shares its rows, and may outlive it
		}
		return m
	})
	return r.must(r.engine.Meet(r.ctx, forth, back, f.examples))
}

// cachedOperand is cached for an operand of Meet, which keeps a word for each of its rows.
func (r *run) cachedOperand(key cacheKey, compute func() *engine.Matrix) *engine.Matrix {
	return r.cached(key, func() *engine.Matrix {
		m := compute()
		r.allocated += 8 * int64(m.Rows().Len())
		return m
	})
}

// leadingTo returns, for each target, the constants that lead to it in e.
// It returns nil if that needs a pass over far more facts than there are examples.
func (f *focus) leadingTo(r *run, e *plan.Expr) *engine.Matrix {
	const mostFactsPerExample = 64
	if !e.Light || !isKept(e) {
		return nil
	}
	key := cacheKey{e.Key, toTargets, f.examples}
	if e.Op == plan.OpTranspose || r.lookUp(e.T()) != nil {
		return r.cachedOperand(key, func() *engine.Matrix { return r.mul(f.targets, r.whole(e.T())) })
	}
	if whole := r.whole(e); whole.Count() <= mostFactsPerExample*f.examples.Count() {
		return r.cachedOperand(key, func() *engine.Matrix { return f.turn(r, whole) })
	}
	return nil
}

// turn returns targets times the transpose of m, without making that.
func (f *focus) turn(r *run, m *engine.Matrix) *engine.Matrix {
	const pairBytes = 8
	check(r.engine.Reserve(pairBytes * m.Count()))
	pairs := make([]engine.Pair, 0, min(m.Count(), f.examples.Count()))
	for z, y := range m.Pairs() {
		// Keeping a pair by arithmetic spares a branch that cannot be predicted.
		at := f.targetAt[y]
		pairs = append(pairs, engine.Pair{Row: at - 1, Col: uint32(z)})[:len(pairs)+int(min(at, 1))]
		r.tick(0)
	}
	return r.must(r.engine.FromPairs(r.ctx, f.examples.Cols(), r.db.Domain, pairs))
}
