package souffle

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A translator turns Soufflé's clauses into Prolog's.
type translator struct {
	*job
	*schema
	functions   map[term.Indicator]rule.Function
	projections map[term.Indicator]term.Clause
	renamings   int
}

func (t *translator) translateAll(r *relation) (clauses []term.Clause) {
	for _, c := range r.clauses {
		for _, body := range t.alternatives(c.body, false) {
			clauses = append(clauses, t.translate(c.head, body, c.orders))
		}
	}
	if r.eqrel {
		// Reflexivity follows from these two.
		x, y, z := &term.Var{Name: "X"}, &term.Var{Name: "Y"}, &term.Var{Name: "Z"}
		pair := func(a, b term.Term) term.Term { return term.New(r.predicate.Name, a, b) }
		clauses = append(clauses, ruleOf(r.pos, pair(x, y), pair(y, x)), ruleOf(r.pos, pair(x, z), pair(x, y), pair(y, z)))
	}
	return clauses
}

func (t *translator) translate(head *node, body []*node, orders [][]int) term.Clause {
	copied := t.copyOf(append([]*node{head}, body...))
	head, body = copied[0], copied[1:]
	if len(body) > 0 || slices.ContainsFunc(head.args, func(n *node) bool { return n.form > quoted }) {
		body = t.scope(body, head, nil)
	}
	t.inferKinds(append([]*node{head}, body...))
	w := &writer{translator: t, bound: map[string]*term.Var{}, names: set{}}
	w.body(body)
	args := make([]term.Term, len(head.args))
	for i, arg := range head.args {
		args[i] = w.value(arg)
	}
	if len(orders) > 0 && len(w.goals) > 0 {
		w.goals = slices.Insert(w.goals, 0, normalise.Plan(orders))
	}
	return ruleOf(head.pos, terms.Apply(t.relationOf(head).predicate.Name, args), w.goals...)
}

func ruleOf(pos term.Position, head term.Term, goals ...term.Term) term.Clause {
	if len(goals) > 0 {
		head = term.New(":-", head, terms.Conjoin(goals))
	}
	return term.Clause{Term: head, Pos: pos}
}

// A writer collects the goals of one conjunction. It keeps track of what is bound, since that decides whether an
// equation is a test or gives a value, and whether a rule is grounded at all.
type writer struct {
	*translator
	bound map[string]*term.Var
	names set // of the clause's variables, so that messages can tell them apart
	goals []term.Term
	// projects is set where a wildcard must not make two rows differ.
	projects bool
}

func (w *writer) add(functor term.Atom, args ...term.Term) {
	w.goals = append(w.goals, term.New(functor, args...))
}

// nested returns a writer for a conjunction within this one.
func (w *writer) nested() *writer {
	return &writer{translator: w.translator, bound: maps.Clone(w.bound), names: w.names}
}

// newVar returns a variable that is named as Prolog would name it.
func (w *writer) newVar(written string) *term.Var {
	stem := strings.TrimLeft(strings.ReplaceAll(shown(written), "?", ""), "_0123456789")
	if stem == "" {
		stem = "V"
	}
	stem = strings.ToUpper(stem[:1]) + stem[1:]
	name := stem
	if w.names[name] {
		name += "_" + strconv.Itoa(len(w.names))
	}
	w.names[name] = true
	return &term.Var{Name: name}
}

// A match is an expression that must equal a variable, which an atom binds.
type match struct {
	variable   *term.Var
	expression *node
}

func (w *writer) body(literals []*node) {
	var matches []match
	var waiting []*node
	for _, n := range literals {
		if n.form == atom {
			matches = append(matches, w.atom(n)...)
		} else {
			waiting = append(waiting, n)
		}
	}
	for before := -1; before != len(waiting); {
		before = len(waiting)
		waiting = slices.DeleteFunc(waiting, w.tryLiteral)
	}
	for _, n := range waiting {
		if v := w.firstUnbound(n.args...); v != nil {
			failUnbound(v)
		}
	}
	for _, m := range matches {
		w.assign(m.variable, m.expression)
	}
}

func failUnbound(v *node) {
	fail(rule.Unbound, v.pos, shown(v.text), "the variable %s is not grounded: no atom or equation binds it", shown(v.text))
}

// firstUnbound returns a variable or a wildcard that has no value, or nil.
func (w *writer) firstUnbound(expressions ...*node) (found *node) {
	walkAll(expressions, func(n *node) bool {
		if found == nil && (n.form == wildcard || n.form == variable && w.bound[n.text] == nil) {
			found = n
		}
		return found == nil
	})
	return found
}

// plain returns what is under casts that do not change the primitive type.
func plain(n *node) *node {
	for n.form == cast && n.args[0].kinds == n.kinds {
		n = n.args[0]
	}
	return n
}

// bind returns the variable for a name, which counts as bound from now on.
func (w *writer) bind(n *node) *term.Var {
	if n.form == wildcard {
		return &term.Var{}
	}
	if w.bound[n.text] == nil {
		w.bound[n.text] = w.newVar(n.text)
	}
	return w.bound[n.text]
}

// atom adds a call. It returns the arguments that are still to be computed.
func (w *writer) atom(n *node) (later []match) {
	pred := w.relationOf(n).predicate
	var args []term.Term
	var isWild []bool
	for _, arg := range n.args {
		arg = plain(arg)
		isWild = append(isWild, arg.form == wildcard)
		switch {
		case arg.form == variable || arg.form == wildcard:
			args = append(args, w.bind(arg))
		case arg.form < operation:
			args = append(args, w.value(arg))
		default:
			v := w.newVar("T")
			args, later = append(args, v), append(later, match{v, arg})
		}
	}
	if w.projects && slices.Contains(isWild, true) {
		w.goals = append(w.goals, w.project(n.pos, pred, args, isWild))
	} else {
		w.goals = append(w.goals, terms.Apply(pred.Name, args))
	}
	return later
}

// project returns a call of a predicate that lacks the wild arguments, and is named as in edge(*,_).
func (t *translator) project(pos term.Position, pred term.Indicator, args []term.Term, isWild []bool) term.Term {
	var pattern []string
	var all, params, kept []term.Term
	for i, arg := range args {
		if isWild[i] {
			pattern, all = append(pattern, "_"), append(all, &term.Var{})
			continue
		}
		v := &term.Var{Name: "X" + strconv.Itoa(i+1)}
		pattern, all, params, kept = append(pattern, "*"), append(all, v), append(params, v), append(kept, arg)
	}
	name := pred.Name + term.Atom("("+strings.Join(pattern, ",")+")")
	t.projections[term.Indicator{Name: name, Arity: len(kept)}] = ruleOf(pos, terms.Apply(name, params), term.New(pred.Name, all...))
	return terms.Apply(name, kept)
}

// tryLiteral adds a literal other than an atom, unless it needs a variable that is not bound yet.
func (w *writer) tryLiteral(n *node) bool {
	if n.form == constraint && n.text == "=" {
		for i, side := range n.args {
			side, other := plain(side), n.args[1-i]
			if side.form <= wildcard && w.firstUnbound(side) != nil && w.firstUnbound(other) == nil {
				w.assign(w.bind(side), other)
				return true
			}
		}
	}
	if w.firstUnbound(n.args...) != nil {
		return false
	}
	switch n.form {
	case constraint:
		w.constraint(n)
	case negation:
		w.negation(n)
	default:
		w.aggregation(n)
	}
	return true
}

var (
	numericTests = map[string]term.Atom{"=": "=:=", "!=": `=\=`, "<": "<", "<=": "=<", ">": ">", ">=": ">="}
	symbolTests  = map[string]term.Atom{"=": "=", "!=": `\=`, "<": "@<", "<=": "@=<", ">": "@>", ">=": "@>="}
)

func (w *writer) constraint(n *node) {
	a, b := plain(n.args[0]), plain(n.args[1])
	switch {
	case !comparisons[n.text]:
		name := n.text
		if n.negated {
			name = "!" + name
		}
		if a.form == quoted && n.text == "match" {
			if _, err := compilePattern(a.text); err != nil {
				fail(rule.Unsupported, a.pos, a.text, "%v", err)
			}
		}
		w.add(w.test(name), w.value(a), w.value(b))
	case a.kinds == symbol, a.kinds != float && n.text == "!=" && a.form < operation && b.form < operation:
		w.add(symbolTests[n.text], w.value(a), w.value(b))
	case a.kinds != float && n.text == "=" && a.form == variable: // unlike =:=, this can be a join
		w.assign(w.bound[a.text], b)
	case a.kinds != float && n.text == "=" && b.form == variable:
		w.assign(w.bound[b.text], a)
	default:
		w.add(numericTests[n.text], w.exact(a), w.exact(b))
	}
}

func (w *writer) negation(n *node) {
	inner := w.nested()
	if call := n.body[0]; len(n.body) > 1 || call.form != atom {
		inner.body(n.body)
	} else {
		// The arguments are computed outside, so that a range in one makes a row for each of its values.
		args := make([]term.Term, len(call.args))
		for i, arg := range call.args {
			if args[i] = (&term.Var{}); plain(arg).form != wildcard {
				args[i] = w.value(arg)
			}
		}
		inner.goals = []term.Term{terms.Apply(w.relationOf(call).predicate.Name, args)}
	}
	w.add(`\+`, terms.Conjoin(inner.goals))
}

func (w *writer) aggregation(n *node) {
	over := func(operator term.Atom, result *term.Var) *term.Var {
		inner := w.nested()
		inner.projects = operator != "min" && operator != "max" && isMaterialised(n)
		inner.body(n.body)
		var spec term.Term = operator
		if operator != "count" {
			spec = term.New(operator, inner.value(n.target))
		}
		w.add("aggregate_all", spec, terms.Conjoin(inner.goals), result)
		return result
	}
	switch result := w.bind(n.result); {
	case n.text == "mean":
		count := over("count", w.newVar("Count"))
		w.add(">", count, term.Int(0))
		w.add(w.function("/", float, float, float), over("sum", w.newVar("Total")), count, result)
	case n.text == "sum" && n.result.kinds == float:
		w.add(w.function("to_float", float, float), over("sum", w.newVar("Total")), result)
	case n.text == "sum":
		w.add("is", result, wrap(over("sum", w.newVar("Total")), n.result.kinds))
	default:
		over(term.Atom(n.text), result)
	}
}

// isMaterialised reports whether Soufflé would first store an aggregate's rows in a relation. That has no column for a
// wildcard, so rows that differ only there count once. Over a single plain atom, each counts.
func isMaterialised(g *node) bool {
	atoms, materialised := 0, false
	for _, n := range g.body {
		if n.form == atom {
			atoms++
			materialised = materialised || len(variablesIn(n)) > len(namesIn(n))
		}
	}
	walkAll(append([]*node{g.target}, g.body...), func(n *node) bool {
		materialised = materialised || n.form == aggregation || n.form == operation && n.text == "range"
		return true
	})
	return materialised || atoms > 1
}
