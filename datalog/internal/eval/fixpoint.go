package eval

import (
	"maps"

	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/engine"
)

// An unknown is a predicate whose fixpoint is being computed.
//
// Every fact of total has either been joined with the rules, or is in delta.
type unknown struct {
	total      *engine.Accumulator
	transposed *engine.Accumulator // of total, once a rule has needed it
	delta      *engine.Matrix
	// wanted, if set, selects the rows of interest; or the columns, if byColumns.
	wanted    *engine.Matrix
	byColumns bool
}

func (u *unknown) value(r *run) *engine.Matrix { return r.must(u.total.Matrix(r.ctx)) }

func (u *unknown) transposedValue(r *run) *engine.Matrix {
	if u.transposed == nil {
		u.transposed = r.engine.NewAccumulator(r.transpose(u.value(r)))
	}
	return r.must(u.transposed.Matrix(r.ctx))
}

// absorb adds the wanted facts of m, which may be nil, and returns those that are new.
func (u *unknown) absorb(r *run, m *engine.Matrix) *engine.Matrix {
	switch {
	case isNone(m):
		return nil
	case u.wanted != nil && u.byColumns:
		m = r.keepCols(m, u.wanted)
	case u.wanted != nil:
		m = r.keepRows(m, u.wanted)
	}
	fresh := r.must(u.total.Absorb(r.ctx, m))
	if u.transposed != nil {
		r.must(u.transposed.Absorb(r.ctx, r.transpose(fresh)))
	}
	return fresh
}

// A system is a run that is solving one group of mutually recursive definitions.
type system struct {
	*run
	group []*plan.Definition
}

func (r *run) newSystem(group []*plan.Definition, start func(*plan.Definition) *engine.Matrix) system {
	inner := *r
	inner.memo, inner.solving = maps.Clone(r.memo), make(map[*plan.Definition]*unknown, len(group))
	for _, def := range group {
		inner.solving[def] = &unknown{total: r.engine.NewAccumulator(start(def))}
	}
	return system{&inner, group}
}

func (r *run) nothing(def *plan.Definition) *engine.Matrix { return r.zero(def.Pred.Arity) }

// consequences returns what e gains, given what the unknowns have.
func (r *run) consequences(e *plan.Expr, delta func(*plan.Definition) *engine.Matrix) *engine.Matrix {
	w := wave{run: r, source: func(e *plan.Expr) (*engine.Matrix, bool) {
		if e.Op == plan.OpRecur {
			return delta(e.Def), true
		}
		return nil, !e.Open
	}}
	return w.spread(e)
}

// round is one step of semi-naive evaluation, which joins only the facts that
// the last one found. It reports whether it found any.
func (s system) round() (grew bool) {
	delta := func(def *plan.Definition) *engine.Matrix { return s.solving[def].delta }
	next := make([]*engine.Matrix, len(s.group))
	for i, def := range s.group {
		next[i] = s.solving[def].absorb(s.run, s.consequences(def.Body, delta))
	}
	for i, def := range s.group {
		s.solving[def].delta = next[i]
		grew = grew || !isNone(next[i])
	}
	return grew
}

func (s system) saturate() {
	for s.round() {
	}
}

// seed adds facts that the rules have not seen yet.
func (s system) seed(def *plan.Definition, m *engine.Matrix) {
	u := s.solving[def]
	u.delta = s.add(u.delta, u.absorb(s.run, m))
}

// solveWhole returns the value of def, and keeps those of the rest of its group.
func (r *run) solveWhole(def *plan.Definition) *engine.Matrix {
	s := r.newSystem(def.Fixpoint, r.nothing)
	starts := make([]*engine.Matrix, len(s.group))
	for i, member := range s.group {
		starts[i] = s.start(member.Body)
	}
	for i, member := range s.group {
		s.seed(member, starts[i])
	}
	s.finish()
	for _, member := range s.group {
		if m := s.solving[member].value(r); member.Transient {
			r.remember(member.Derived, m)
		} else {
			r.db.keep(member.Derived, m)
		}
	}
	r.allocated = s.allocated
	return s.solving[def].value(r)
}

// start returns the value of a body while the unknowns are empty, which makes every open summand empty.
func (s system) start(body *plan.Expr) (m *engine.Matrix) {
	switch {
	case !body.Open:
		return s.whole(body)
	case body.Op == plan.OpUnion:
		for _, summand := range body.Args {
			m = s.add(m, s.start(summand))
		}
	}
	return m
}

// solveRows returns the rows of e, a reference to def, that v selects. Like the
// magic-sets rewriting, it solves only for the rows that those depend on.
func (r *run) solveRows(e *plan.Expr, def *plan.Definition, transposed bool, v *engine.Matrix) *engine.Matrix {
	d := directed{system: r.newSystem(def.Fixpoint, r.nothing), transposed: transposed}
	if !d.isPossible() || r.lookUp(def.Derived) != nil {
		return r.keepRows(r.shared(e), v)
	}
	for _, u := range d.solving {
		u.wanted, u.byColumns = r.zero(1), transposed
	}
	for fresh := d.widen(map[*plan.Definition]*engine.Matrix{def: v}); len(fresh) > 0; fresh = d.widen(d.calledByAll()) {
		for member, rows := range fresh {
			d.seed(member, d.orient(d.rows(d.body(member), rows)))
		}
		d.saturate()
	}
	r.allocated = d.allocated
	u := d.solving[def]
	solved := u.value(r)
	r.charge(e, u.wanted, solved)
	if transposed {
		return r.transpose(r.keepCols(solved, v))
	}
	return r.keepRows(solved, v)
}

// directed is a system that is solved for some rows, or for some columns if transposed.
type directed struct {
	system
	transposed bool
}

// wants maps definitions to vectors of their rows.
type wants = map[*plan.Definition]*engine.Matrix

func (d directed) body(def *plan.Definition) *plan.Expr {
	if d.transposed {
		return def.Body.T()
	}
	return def.Body
}

func (d directed) orient(m *engine.Matrix) *engine.Matrix {
	if d.transposed {
		return d.transpose(m)
	}
	return m
}

// isPossible reports whether a bound row stays bound in every recursive call.
func (d directed) isPossible() bool {
	for _, def := range d.group {
		if def.Pred.Arity != 2 || !d.passesRows(d.body(def)) {
			return false
		}
	}
	return true
}

func (d directed) passesRows(e *plan.Expr) bool {
	switch e.Op {
	case plan.OpRecur, plan.OpTranspose:
		return !e.Open || (e.Op == plan.OpTranspose) == d.transposed
	case plan.OpUnion, plan.OpIntersect, plan.OpDiff, plan.OpFilter, plan.OpProduct:
		for _, arg := range e.Args {
			if arg.Open && !d.passesRows(arg) {
				return false
			}
		}
		return true
	}
	return !e.Open
}

// widen adds to the wanted rows those of asked, and all that they call. It returns the new ones.
func (d directed) widen(asked wants) wants {
	fresh := wants{}
	for len(asked) > 0 {
		called := wants{}
		for def, rows := range asked {
			u := d.solving[def]
			if rows = d.diff(rows, u.wanted); rows.Count() > 0 {
				u.wanted, fresh[def] = d.add(u.wanted, rows), d.add(fresh[def], rows)
				d.calls(d.body(def), rows, called)
			}
		}
		asked = called
	}
	return fresh
}

// calledByAll returns the rows that the wanted ones call, which new facts may have added to.
func (d directed) calledByAll() wants {
	called := wants{}
	for _, def := range d.group {
		d.calls(d.body(def), d.solving[def].wanted, called)
	}
	return called
}

// calls adds to called the rows of unknowns that the rows v of e depend on.
func (d directed) calls(e *plan.Expr, v *engine.Matrix, called wants) {
	switch {
	case !e.Open || v.Count() == 0:
	case e.Op == plan.OpRecur:
		called[e.Def] = d.add(called[e.Def], v)
	case e.Op == plan.OpProduct:
		done := 0
		for i, factor := range e.Args {
			if factor.Open {
				v, done = d.timesAll(v, e.Args[done:i]), i
				d.calls(factor, v, called)
			}
		}
	default:
		for _, arg := range e.Args {
			d.calls(arg, v, called)
		}
	}
}
