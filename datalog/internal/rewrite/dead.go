package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// EliminateDeadRules removes the rules that can derive nothing new: those that
// call an empty relation, contradict themselves, or need their own head.
func EliminateDeadRules(p logical.Program, catalog Catalog) logical.Program {
	productive := make(map[rule.Pred]bool, len(p.Rules))
	isDead := func(r rule.Rule) bool {
		return isVacuous(r) || slices.ContainsFunc(r.Body.Atoms, func(atom rule.Atom) bool {
			if p.Derives(atom.Pred) {
				return !productive[atom.Pred]
			}
			return catalog.Empty(atom.Pred)
		})
	}
	for _, s := range p.Strata() {
		for growing := true; growing; {
			growing = false
			for _, r := range s.Rules {
				if !productive[r.Head.Pred] && !isDead(r) {
					productive[r.Head.Pred], growing = true, s.Recursive
				}
			}
		}
		for _, pred := range s.Preds {
			if slices.ContainsFunc(p.Rules[pred], isDead) {
				p.Rules[pred] = slices.DeleteFunc(slices.Clone(p.Rules[pred]), isDead)
			}
		}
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
