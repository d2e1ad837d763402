package datalog_test

import (
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// A model is a set of ground facts, by their text, for each predicate name.
// It is evaluated by Prolog's own left-to-right search, and shares no code with the compiler.
type model map[term.Atom]map[string]term.Term

type bindings map[*term.Var]term.Term

func parts(t term.Term) (term.Atom, []term.Term) {
	if c, ok := t.(*term.Compound); ok {
		return c.Functor, c.Args
	}
	return t.(term.Atom), nil
}

func (m model) add(fact term.Term) (isNew bool) {
	name, _ := parts(fact)
	if m[name] == nil {
		m[name] = map[string]term.Term{}
	}
	text := term.Quoted(fact)
	isNew = m[name][text] == nil
	m[name][text] = fact
	return isNew
}

func (b bindings) apply(t term.Term) term.Term {
	switch t := t.(type) {
	case *term.Var:
		if value, ok := b[t]; ok {
			return value
		}
	case *term.Compound:
		args := make([]term.Term, len(t.Args))
		for i, arg := range t.Args {
			args[i] = b.apply(arg)
		}
		return term.New(t.Functor, args...)
	}
	return t
}

// match returns b extended so that the patterns equal the values, or nil.
func (b bindings) match(patterns, values []term.Term) bindings {
	for i, pattern := range patterns {
		if _, free := b.apply(pattern).(*term.Var); !free && !term.Equal(b.apply(pattern), values[i]) {
			return nil
		}
	}
	extended := maps.Clone(b)
	for i, pattern := range patterns {
		if v, free := extended.apply(pattern).(*term.Var); free {
			extended[v] = values[i]
		} else if !term.Equal(extended.apply(pattern), values[i]) {
			return nil
		}
	}
	return extended
}

var naiveTests = map[term.Atom][]int{
	`\=`: {-1, 1}, `\==`: {-1, 1}, "dif": {-1, 1}, "==": {0},
	"@<": {-1}, "@=<": {-1, 0}, "@>": {1}, "@>=": {0, 1},
	"<": {-1}, ">=": {0, 1}, // on integers alone
}

func (m model) solve(goal term.Term, b bindings) []bindings { return m.solveAgainst(m, goal, b) }

// solveAgainst takes calls from m, and negations from truth.
func (m model) solveAgainst(truth model, goal term.Term, b bindings) (solutions []bindings) {
	switch name, args := parts(goal); {
	case name == ",":
		for _, first := range m.solveAgainst(truth, args[0], b) {
			solutions = append(solutions, m.solveAgainst(truth, args[1], first)...)
		}
	case name == ";":
		return append(m.solveAgainst(truth, args[0], b), m.solveAgainst(truth, args[1], b)...)
	case name == `\+`:
		if len(truth.solve(args[0], b)) == 0 {
			return []bindings{b}
		}
	case name == "=":
		if equal := b.match(args[:1], []term.Term{b.apply(args[1])}); equal != nil {
			return []bindings{equal}
		}
	case naiveTests[name] != nil:
		if slices.Contains(naiveTests[name], min(max(term.Compare(b.apply(args[0]), b.apply(args[1])), -1), 1)) {
			return []bindings{b}
		}
	default:
		for _, fact := range m[name] {
			_, values := parts(fact)
			if matched := b.match(args, values); matched != nil {
				solutions = append(solutions, matched)
			}
		}
	}
	return solutions
}

// answers returns the sorted texts of the instances of a goal.
func (m model) answers(goal term.Term) []string {
	texts := []string{}
	for _, solution := range m.solve(goal, bindings{}) {
		texts = append(texts, term.Quoted(solution.apply(goal)))
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

// leastModel applies all the rules of each level in turn until nothing is new.
func (s sample) leastModel() model {
	m := model{}
	for _, fact := range slices.Concat(s.facts, s.constantFacts()) {
		m.add(fact)
	}
	for level := range levels {
		for growing := true; growing; {
			growing = false
			for _, r := range s.rules {
				if r.level != level {
					continue
				}
				head, body := r.inOrder()
				for _, solution := range m.solve(body, bindings{}) {
					growing = m.add(solution.apply(head)) || growing
				}
			}
		}
	}
	return m
}
