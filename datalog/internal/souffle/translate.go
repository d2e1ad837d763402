package souffle

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A translator turns Soufflé's clauses into Prolog's.
type translator struct {
	*job
	*schema
	*Program
	live        liveness
	numbering   *numbering
	projections map[term.Indicator]term.Clause
	renamings   int
	// counted is the goal for how many numbers autoinc has given so far, or nil.
	counted func(n term.Term) term.Term
	// isNeeded says that an output needs the relation in hand, or that there is no output.
	isNeeded bool
}

// addRelation translates the clauses of one. Those that are left out are checked all the same.
func (t *translator) addRelation(r *relation) {
	before, counted := len(t.Clauses), t.counted
	t.isNeeded = len(t.live) == 0 || t.live[r] != nil
	t.Declared = append(t.Declared, r.predicate)
	for _, c := range r.clauses {
		t.warnOfSingletons(c)
		t.check(func() {
			t.checkClause(c)
			t.addClause(r, c)
		})
	}
	if r.eqrel {
		// Reflexivity follows from these two.
		x, y, z := &term.Var{Name: "X"}, &term.Var{Name: "Y"}, &term.Var{Name: "Z"}
		pair := func(a, b term.Term) term.Term { return term.New(r.predicate.Name, a, b) }
		t.Clauses = append(t.Clauses, ruleOf(r.pos, pair(x, y), pair(y, x)), ruleOf(r.pos, pair(x, z), pair(x, y), pair(y, z)))
	}
	if !t.isNeeded && t.options.OutputsOnly {
		t.Clauses, t.counted = t.Clauses[:before], counted
	} else if r.isPruned() {
		t.addPruning(r)
	}
}

func (t *translator) addClause(r *relation, c clause) {
	head, body := c.head, c.body
	if c.dominant != nil {
		head, body = t.subsumption(c)
	}
	for _, option := range t.alternatives(body, false) {
		for _, literals := range t.withoutRecordAliases(head, option) {
			var w *writer
			err := work.Try(func() { w = t.write(head, literals, false) })
			// The qualifier inline is only a hint, unless a clause relies on its callers to bind a variable.
			if e, ok := errors.AsType[*rule.Error](err); ok && e.Kind == rule.Unbound && r.inline {
				w, err, t.Inline[r.predicate] = t.write(head, literals, true), nil, true
			}
			if work.Abort(err); len(c.orders) > 0 && len(w.goals) > 0 {
				w.goals = slices.Insert(w.goals, 0, normalise.Plan(c.orders))
			}
			name := r.predicate.Name
			if c.dominant != nil {
				name = subsumedOf(r).Name
				w.add(`\=`, callsOf(r, w.goals)[:2]...)
			}
			if len(w.goals) == 0 && slices.ContainsFunc(w.head, func(arg term.Term) bool { return !term.IsGround(arg) }) {
				w.goals = []term.Term{term.Atom("true")}
			}
			t.Clauses = append(t.Clauses, ruleOf(head.pos, terms.Apply(name, w.head), w.goals...))
		}
	}
}

// write translates one conjunction.
func (t *translator) write(head *node, body []*node, headIsBound bool) *writer {
	copied := t.copyOf(append([]*node{head}, body...))
	head, body = copied[0], copied[1:]
	w := &writer{translator: t, bound: map[string]*term.Var{}, names: set{}, given: set{}}
	for i := 0; headIsBound && i < len(head.args); i++ {
		eachInPattern(head.args[i], func(v *node) { w.given[v.text] = true; w.bind(v) })
	}
	counters := t.nameCounters(head, body)
	if len(body) > 0 || slices.ContainsFunc(head.args, func(n *node) bool { return n.form > null }) {
		body = t.scope(body, head, w.given, counters)
	}
	t.inferTypes(head, slices.Concat(body, counters))
	if len(counters) > 0 {
		w.onlyTested = unconnected(body, append([]*node{head}, counters...)...)
	}
	w.body(body, counters)
	for _, arg := range head.args {
		w.head = append(w.head, w.value(arg))
	}
	return w
}

func ruleOf(pos term.Position, head term.Term, goals ...term.Term) term.Clause {
	if len(goals) > 0 {
		head = term.New(":-", head, terms.Conjoin(goals))
	}
	return term.Clause{Term: head, Pos: pos}
}
