package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// EliminateDeadRules removes the rules that can derive nothing new: those that
// call an empty relation, contradict themselves, or need their own head.
func EliminateDeadRules(p logical.Program, catalog Catalog) logical.Program {
	// A rule waits for each derived predicate that it calls to have a rule that can hold.
	type waiter struct {
		head    rule.Pred
		missing int
	}
	waiters, states := map[rule.Pred][]*waiter{}, make(map[rule.Pred][]waiter, len(p.Rules))
	var ready []rule.Pred
	for pred, rules := range p.Rules {
		states[pred] = make([]waiter, len(rules))
		for i, r := range rules {
			w := &states[pred][i]
			w.head = pred
			if isVacuous(r) || slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool { return !p.Derives(atom.Pred) && catalog.Empty(atom.Pred) }) {
				w.missing++
			}
			for _, atom := range r.Body.Atoms {
				if p.Derives(atom.Pred) {
					waiters[atom.Pred], w.missing = append(waiters[atom.Pred], w), w.missing+1
				}
			}
			if w.missing == 0 {
				ready = append(ready, pred)
			}
		}
	}
	for i := 0; i < len(ready); i++ {
		for _, w := range waiters[ready[i]] {
			if w.missing--; w.missing == 0 {
				ready = append(ready, w.head)
			}
		}
		delete(waiters, ready[i])
	}
	for pred, rules := range p.Rules {
		live := make([]rule.Rule, 0, len(rules))
		for i, r := range rules {
			if states[pred][i].missing == 0 {
				live = append(live, r)
			}
		}
		p.Rules[pred] = live
	}
	return p
}

func isVacuous(r rule.Rule) bool {
	has := func(atom rule.Atom) bool { return slices.ContainsFunc(r.Body.Atoms, atom.Equal) }
	return has(r.Head) ||
		slices.ContainsFunc(r.Body.Nots, func(not rule.Body) bool { return not.IsPlain() && len(not.Atoms) == 1 && has(not.Atoms[0]) }) ||
		slices.ContainsFunc(r.Body.Tests, func(test rule.Test) bool {
			return !test.IsArithmetic() && test.Left.Equal(test.Right.Arg) && !test.Accepts(rule.Equal)
		})
}
