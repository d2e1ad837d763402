package eval

import (
	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A wave carries a change from the leaves of an expression to its root, by the
// product rule: d(a*b) = da*b + a*db.
//
// Between the state that its run sees and another, the result for e holds every
// fact of e that only this state has, and no fact that this state lacks. With
// the later state it gives insertions, and with the earlier one deletions.
type wave struct {
	*run
	// source gives the result, or nil for none, where it is known without looking at the operands.
	source func(e *plan.Expr) (m *engine.Matrix, known bool)
	tables map[term.Indicator]*join.Table
	// opposite is the wave of the other state. It is nil if nothing under a negation changes.
	opposite *wave
}

func (w *wave) spread(e *plan.Expr) (m *engine.Matrix) {
	if m, known := w.source(e); known {
		return m
	}
	switch e.Op {
	case plan.OpUnion:
		for _, arg := range e.Args {
			m = w.add(m, w.spread(arg))
		}
	case plan.OpTranspose:
		if m = w.spread(e.Args[0]); !isNone(m) {
			m = w.transpose(m)
		}
	case plan.OpClosure:
		m = w.throughClosure(e)
	case plan.OpComplement:
		m = w.throughNegation(e, e.Args[0])
	case plan.OpDiff:
		m = w.add(w.through(e, 0), w.throughNegation(e, e.Args[1]))
	case plan.OpJoin:
		m = w.throughJoin(e)
	default:
		for i := range e.Args {
			m = w.add(m, w.through(e, i))
		}
	}
	return m
}

// through evaluates e with one operand replaced by its change.
func (w *wave) through(e *plan.Expr, i int) *engine.Matrix {
	operand := e.Args[i]
	if isTable(operand) {
		if change := w.tables[operand.Pred]; change != nil && change.Len() > 0 {
			return w.whole(e.With(i, plan.Given(change, operand.Arity)))
		}
	} else if change := w.spread(operand); !isNone(change) {
		return w.whole(e.With(i, given(change)))
	}
	return nil
}

func (w *wave) throughNegation(e, negated *plan.Expr) *engine.Matrix {
	if w.opposite == nil {
		return nil
	}
	if change := w.opposite.spread(negated); !isNone(change) {
		return w.masked(e, change)
	}
	return nil
}

// throughClosure gives the paths that use a changed step.
func (w *wave) throughClosure(e *plan.Expr) *engine.Matrix {
	change := w.spread(e.Args[0])
	if isNone(change) {
		return nil
	}
	starts, ends := w.rowSet(change), w.colSet(change)
	sources := w.add(starts, w.times(starts, e.T()))
	if starts.Count() == 1 || ends.Count() == 1 {
		return w.outer(sources, w.add(ends, w.times(ends, e)))
	}
	return w.rows(e, sources)
}

func (w *wave) throughJoin(e *plan.Expr) (m *engine.Matrix) {
	negationChanged := false
	e.Body.EachAtom(func(atom rule.Atom, negated bool) {
		negationChanged = negationChanged || negated && w.opposite != nil && w.changes(e.Args[atom.Operand])
	})
	if negationChanged {
		return w.whole(e)
	}
	for _, atom := range e.Body.Atoms {
		m = w.add(m, w.through(e, atom.Operand))
	}
	return m
}

// changes reports whether e differs between the two states.
func (w *wave) changes(e *plan.Expr) bool {
	if isTable(e) {
		return w.tables[e.Pred] != nil
	}
	return !isNone(w.spread(e)) || !isNone(w.opposite.spread(e))
}
