package souffle

import (
	"fmt"
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// nameCounters replaces each autoinc of a clause by a variable, and returns the equations that say so.
// As in Soufflé, each row of an atom counts if the atom binds a variable that is used, and otherwise the atom is a test.
func (t *translator) nameCounters(head *node, body []*node) (counters []*node) {
	walkAll(append([]*node{head}, body...), func(n *node) bool {
		if n.form == counter {
			named := node{form: variable, text: "Number" + t.freshSuffix(), pos: n.pos}
			counters, *n = append(counters, equation(named.clone(), n.clone())), named
		}
		return n.form != aggregate
	})
	if len(counters) == 0 {
		return nil
	}
	uses, seen := map[string]int{}, set{}
	for _, v := range variablesIn(append([]*node{head}, body...)...) {
		uses[v.text]++
	}
	for _, call := range body {
		if call.form != atom {
			continue
		}
		binds := slices.ContainsFunc(variablesIn(call), func(v *node) bool { return !seen[v.text] && uses[v.text] > 1 })
		maps.Copy(seen, namesIn(call))
		for _, arg := range call.args {
			if binds && isWildcard(arg) {
				arg.form, arg.text = variable, "_"+t.freshSuffix()
			} else if !binds && arg.form == variable && uses[arg.text] == 1 {
				arg.form, arg.text = wildcard, "_"
			}
		}
	}
	return counters
}

// unconnected returns the variables that no chain of literals links to some others.
func unconnected(body []*node, to ...*node) set {
	left := namesIn(body...)
	for reached := namesIn(to...); len(reached) > 0; {
		maps.DeleteFunc(left, func(name string, _ bool) bool { return reached[name] })
		next := set{}
		for _, literal := range body {
			if slices.ContainsFunc(variablesIn(literal), func(v *node) bool { return reached[v.text] }) {
				maps.Copy(next, namesIn(literal))
			}
		}
		maps.DeleteFunc(next, func(name string, _ bool) bool { return !left[name] })
		reached = next
	}
	return left
}

// number binds the counters of a clause. The bindings so far become a relation, and are numbered by their rank in it,
// after those of all the clauses before. So the numbers have no gaps, and are the same in every run.
func (w *writer) number(counters []*node) {
	pos, each := counters[0].pos, term.Int(len(counters))
	name := term.Atom(fmt.Sprint("autoinc ", w.freshSuffix()))
	row := &term.Compound{Functor: recordFunctor}
	for _, variable := range slices.Sorted(maps.Keys(w.bound)) {
		if !w.onlyTested[variable] {
			row.Args = append(row.Args, w.bound[variable])
		}
	}
	w.Clauses = append(w.Clauses, ruleOf(pos, term.New(name, row), append(w.goals, term.Atom("true"))...))

	earlier := w.counted
	if earlier == nil {
		earlier = func(n term.Term) term.Term { return term.New("=", n, term.Int(0)) }
	}
	key, other, start, rank, end := w.newVar("Row"), w.newVar("Other"), w.newVar("Start"), w.newVar("Rank"), w.newVar("End")
	next := func(offset int) term.Term {
		return term.New("+", term.New("+", start, term.New("*", rank, each)), term.Int(offset))
	}
	w.goals = []term.Term{
		term.New(name, key), term.New("=", key, row), earlier(start),
		term.New("aggregate_all", term.Atom("count"), term.New(",", term.New(name, other), term.New("@<", other, key)), rank),
	}
	for i, c := range counters {
		w.add("is", w.bind(c.args[0]), next(i))
	}

	w.counted = func(n term.Term) term.Term { return term.New(name+" end", n) }
	w.Clauses = append(w.Clauses, ruleOf(pos, w.counted(end),
		earlier(start), term.New("aggregate_all", term.Atom("count"), term.New(name, other), rank), term.New("is", end, next(0))))
}
