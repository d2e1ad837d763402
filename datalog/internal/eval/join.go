package eval

import (
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/compare"
	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/plan"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func isTable(e *plan.Expr) bool { return e.Arity != 1 && e.Arity != 2 }

// join evaluates a general join. If within is set, it limits the answers to its
// facts or, where it is a vector and they are pairs, to its rows.
func (r *run) join(e *plan.Expr, within *engine.Matrix) *engine.Matrix {
	body, operands := *e.Body, e.Args
	if within != nil {
		limit := rule.Atom{Args: e.Head[:arityOf(within)].Args(), Operand: len(operands)}
		body.Atoms, operands = append([]rule.Atom{limit}, body.Atoms...), append(slices.Clip(operands), given(within))
	}
	relations := r.relations(body, operands)
	search := join.Compile(r.ctx, join.Query{
		Domain: r.db.Domain, Body: body, Wanted: e.Head,
		Relation: func(atom rule.Atom) join.Relation { return relations[atom.Operand] },
	})
	answers := collector{run: r, arity: e.Arity}
	check(search.Run(func() bool {
		switch {
		case len(e.Head) == 2:
			answers.add(search.Values[e.Head[0]], search.Values[e.Head[1]])
		case len(e.Head) == 1:
			answers.add(0, search.Values[e.Head[0]])
		case r.size() > 0:
			answers.add(0, 0)
		}
		return true
	}))
	return answers.matrix()
}

// relations evaluates the operands of a join. One that is costly is computed
// only for the values that the atoms before it allow.
func (r *run) relations(body rule.Body, operands []*plan.Expr) []join.Relation {
	relations := make([]join.Relation, len(operands))
	var ready, waiting []rule.Atom // ready holds only atoms that are not negated
	body.EachAtom(func(atom rule.Atom, negated bool) {
		e := operands[atom.Operand]
		if e.Arity == 2 && !e.Light && r.held(e) == nil {
			waiting = append(waiting, atom)
		} else if relations[atom.Operand] = r.relation(e); !negated {
			ready = append(ready, atom)
		}
	})
	for len(waiting) > 0 {
		at := max(0, slices.IndexFunc(waiting, func(atom rule.Atom) bool { return sharesVariable(atom, ready) }))
		atom := waiting[at]
		relations[atom.Operand] = r.narrowed(operands[atom.Operand], atom, ready, relations)
		if slices.ContainsFunc(body.Atoms, func(a rule.Atom) bool { return a.Operand == atom.Operand }) {
			ready = append(ready, atom)
		}
		waiting = slices.Delete(waiting, at, at+1)
	}
	return relations
}

func sharesVariable(atom rule.Atom, others []rule.Atom) bool {
	return slices.ContainsFunc(atom.Args, func(a rule.Arg) bool { return a.IsVar() && rule.Body{Atoms: others}.Bound().Has(a.Var) })
}

func (r *run) relation(e *plan.Expr) join.Relation {
	switch {
	case !isTable(e):
		return join.Relation{Matrix: r.shared(e), Transposed: func() *engine.Matrix { return r.shared(e.T()) }}
	case e.Op == plan.OpGiven:
		return join.Relation{Table: e.Value.(*join.Table)}
	}
	return join.Relation{Table: r.db.Table(e.Pred)}
}

func (r *run) narrowed(e *plan.Expr, atom rule.Atom, ready []rule.Atom, relations []join.Relation) join.Relation {
	rows, cols := r.candidates(atom.Args[0], ready, relations), r.candidates(atom.Args[1], ready, relations)
	var m *engine.Matrix
	switch {
	case rows != nil && (cols == nil || rows.Count() <= cols.Count()):
		m = r.rows(e, rows)
	case cols != nil:
		m = r.transpose(r.rows(e.T(), cols))
	default:
		m = r.whole(e)
	}
	return join.Relation{Matrix: m, Transposed: sync.OnceValue(func() *engine.Matrix { return r.transpose(m) })}
}

// candidates returns the values that the atoms allow an argument, or nil if they do not limit it.
func (r *run) candidates(arg rule.Arg, atoms []rule.Atom, relations []join.Relation) (allowed *engine.Matrix) {
	if !arg.IsVar() {
		return r.whole(plan.Constant(arg.Const))
	}
	for _, atom := range atoms {
		at, m := slices.IndexFunc(atom.Args, func(a rule.Arg) bool { return a.IsVar() && a.Var == arg.Var }), relations[atom.Operand].Matrix
		if at < 0 || m == nil {
			continue
		}
		side := r.colSet
		if at < len(atom.Args)-1 {
			side = r.rowSet
		}
		if allowed == nil {
			allowed = side(m)
		} else {
			allowed = r.and(allowed, side(m))
		}
	}
	return allowed
}

// filter returns the facts of m that pass every test.
func (r *run) filter(m *engine.Matrix, tests []rule.Test) *engine.Matrix {
	for i := range tests {
		switch test, vars := &tests[i], tests[i].Vars(); {
		case m.IsVector():
			m = r.passing(m, test)
		case len(vars) == 2 && test.IsInequality():
			m = r.must(r.engine.DropDiagonal(r.ctx, m))
		case len(vars) == 2:
			m = r.passing(m, test)
		case vars.Has(0):
			m = r.keepRows(m, r.passing(r.rowSet(m), test))
		default:
			m = r.keepCols(m, r.passing(r.colSet(m), test))
		}
	}
	return m
}

// passing tests each fact. For a vector, every variable stands for the column.
func (r *run) passing(m *engine.Matrix, test *rule.Test) *engine.Matrix {
	passed := collector{run: r, arity: arityOf(m)}
	var row, col int
	value := func(variable int) term.Term {
		if variable == 0 && passed.arity == 2 {
			return r.db.Domain.At(row)
		}
		return r.db.Domain.At(col)
	}
	for row, col = range m.Pairs() {
		holds, err := compare.Holds(test, value)
		if check(err); holds {
			passed.add(uint32(row), uint32(col))
		}
		r.tick(1)
	}
	return passed.matrix()
}
