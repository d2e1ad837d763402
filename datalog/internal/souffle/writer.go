package souffle

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A writer collects the goals of one conjunction. It keeps track of what is bound, since that decides whether an
// equation is a test or gives a value, and whether a rule is grounded at all.
type writer struct {
	*translator
	// onlyTested has the variables whose values add no numbers to autoinc.
	onlyTested set
	bound      map[string]*term.Var
	// given has the variables that a caller is to bind, or else an equation.
	given set
	names set // of the clause's variables, so that messages can tell them apart
	head  []term.Term
	goals []term.Term
	// matches are the expressions within patterns, which wait for their variables.
	matches []match
	// projects is set where a wildcard must not make two rows differ.
	projects bool
}

// A match is an expression that must equal a variable, which a pattern binds.
type match struct {
	variable   *term.Var
	expression *node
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

func (w *writer) body(literals, counters []*node) {
	var waiting []*node
	for _, n := range literals {
		if n.form == atom {
			w.atom(n)
		} else {
			waiting = append(waiting, n)
		}
	}
	if waiting = w.addReady(waiting); len(counters) > 0 {
		w.number(counters)
		waiting = w.addReady(waiting)
	}
	for _, n := range waiting {
		failUnbound(w.firstUnbound(n.args...))
	}
	for _, m := range w.matches {
		failUnbound(w.firstUnbound(m.expression))
	}
}

// addReady adds the literals and matches whose variables are bound, or come to be. It returns the other literals.
func (w *writer) addReady(waiting []*node) []*node {
	for progress := true; progress; {
		w.spend(64 * (len(waiting) + len(w.matches)))
		before, matches := len(waiting), w.matches
		w.matches, progress = nil, false
		for _, m := range matches {
			if w.tryMatch(m) {
				progress = true
			} else {
				w.matches = append(w.matches, m)
			}
		}
		waiting = slices.DeleteFunc(waiting, w.tryLiteral)
		progress = progress || len(waiting) < before
	}
	return waiting
}

func failUnbound(v *node) {
	fail(rule.Unbound, v.pos, shown(v.text), "the variable %s is not grounded: no atom or equation binds it", shown(v.text))
}

// firstUnbound returns a variable or a wildcard that has no value, or nil.
func (w *writer) firstUnbound(expressions ...*node) *node {
	return find(expressions, func(n *node) bool { return n.form == wildcard || n.form == variable && w.bound[n.text] == nil })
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

// pattern returns a term that matches a value as an expression does, and binds the variables that stand in it alone or in structures.
func (w *writer) pattern(n *node) term.Term {
	switch n = plain(n); {
	case n.form == variable || n.form == wildcard:
		return w.bind(n)
	case n.form == record || n.form == branch:
		return structureOf(n, w.pattern)
	case n.form <= null:
		return w.value(n)
	}
	v := w.newVar("T")
	w.matches = append(w.matches, match{v, n})
	return v
}

func (w *writer) tryMatch(m match) bool {
	n := m.expression
	switch {
	case w.firstUnbound(n) == nil && n.kinds == float:
		w.add("=:=", m.variable, w.value(n))
	case w.firstUnbound(n) == nil:
		w.assign(m.variable, n)
	case n.form == cast && isPattern(n):
		// A cast keeps the bits, so it can be undone.
		known := &node{form: variable, text: w.freshSuffix(), kinds: n.kinds, datatype: n.datatype}
		w.bound[known.text] = m.variable
		w.equate(n.args[0], &node{form: cast, pos: n.pos, kinds: n.args[0].kinds, datatype: n.args[0].datatype, args: []*node{known}})
	default:
		return false
	}
	return true
}

// equate matches a pattern with an expression that has a value.
func (w *writer) equate(pattern, expression *node) {
	matched := w.pattern(pattern)
	if v, isVar := matched.(*term.Var); isVar {
		w.assign(v, expression)
	} else {
		w.add("=", matched, w.value(expression))
	}
}

func (w *writer) atom(n *node) {
	pred := w.relationOf(n).predicate
	args, isWild := make([]term.Term, len(n.args)), make([]bool, len(n.args))
	for i, arg := range n.args {
		args[i], isWild[i] = w.pattern(arg), isWildcard(plain(arg))
	}
	if w.projects && slices.Contains(isWild, true) {
		w.goals = append(w.goals, w.project(n.pos, pred, args, isWild))
	} else {
		w.goals = append(w.goals, terms.Apply(pred.Name, args))
	}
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
			if other := n.args[1-i]; isPattern(side) && w.firstUnbound(side) != nil && w.firstUnbound(other) == nil {
				w.equate(side, other)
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
		w.add(`\+`, terms.Apply(w.relationOf(n.body[0]).predicate.Name, w.allOpen(n.body[0].args)))
	default:
		w.aggregation(n)
	}
	return true
}

// allOpen returns the arguments of a negated atom. They are computed outside it, so that a range in one makes a row for each of its values.
func (w *writer) allOpen(args []*node) []term.Term {
	var open func(n *node) term.Term
	open = func(n *node) term.Term {
		switch n = plain(n); n.form {
		case wildcard:
			return &term.Var{}
		case record, branch:
			return structureOf(n, open)
		}
		return w.value(n)
	}
	opened := make([]term.Term, len(args))
	for i, arg := range args {
		opened[i] = open(arg)
	}
	return opened
}

var (
	numericTests = map[string]term.Atom{"=": "=:=", "!=": `=\=`, "<": "<", "<=": "=<", ">": ">", ">=": ">="}
	symbolTests  = map[string]term.Atom{"=": "=", "!=": `\=`, "<": "@<", "<=": "@=<", ">": "@>", ">=": "@>="}
)

func (w *writer) constraint(n *node) {
	a, b := plain(n.args[0]), plain(n.args[1])
	// Unlike =:=, unification can be a join. For floats it differs, and Soufflé has it only between two variables.
	unifies := func(v, other *node) bool {
		return n.text == "=" && v.form == variable && (v.kinds != float || other.form == variable || w.given[v.text])
	}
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
	case unifies(a, b):
		w.assign(w.bound[a.text], b)
	case unifies(b, a):
		w.assign(w.bound[b.text], a)
	case a.kinds&numeric == 0, a.kinds != float && n.text == "!=" && a.form <= null && b.form <= null:
		w.add(symbolTests[n.text], w.value(a), w.value(b))
	default:
		w.add(numericTests[n.text], w.exact(a), w.exact(b))
	}
}

func (w *writer) aggregation(n *node) {
	over := func(operator term.Atom, result *term.Var) *term.Var {
		inner := w.nested()
		inner.projects = operator != "min" && operator != "max" && isMaterialised(n)
		inner.body(n.body, nil)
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
		w.add("is", result, w.wrap(over("sum", w.newVar("Total")), n.result.kinds))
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
	isNested := func(n *node) bool { return n.form == aggregation || n.form == operation && n.text == "range" }
	return materialised || atoms > 1 || find(append([]*node{g.target}, g.body...), isNested) != nil
}
