package physical

import (
	"cmp"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// fullWeight is that of a relation of which nothing is known.
const fullWeight = 32

// weights says how much the layout of each predicate of a recursion matters. Some select their facts by constants
// from a copy of an input, as slices do. Such a one is expected to stay small if few facts of the input match.
func weights(s *logical.Stratum, statistics Statistics) map[rule.Pred]int {
	// A predicate's origin is an atom of an input, whose variables are the predicate's arguments by number.
	origins, found := map[rule.Pred]rule.Atom{}, map[rule.Pred]int{}
	isCopy := func(r rule.Rule) bool {
		return len(r.Body.Atoms) == 1 && len(r.Head.Vars()) == len(r.Head.Args) && r.Head.Vars().HasAll(r.Body.Atoms[0].Vars()) && r.Body.IsPlain()
	}
	byCallee, preds := map[rule.Pred][]rule.Rule{}, s.Inputs()
	for _, r := range s.Rules {
		if isCopy(r) {
			byCallee[r.Body.Atoms[0].Pred] = append(byCallee[r.Body.Atoms[0].Pred], r)
		}
	}
	if !slices.ContainsFunc(s.Preds, func(pred rule.Pred) bool { return pred.Arity > 2 && byCallee[pred] != nil }) {
		return nil
	}
	// The largest input that a predicate copies is its origin.
	size := func(pred rule.Pred) float64 { return statistics(rule.Atom{Pred: pred}).Count }
	preds = slices.DeleteFunc(preds, func(pred rule.Pred) bool { return byCallee[pred] == nil })
	slices.SortStableFunc(preds, func(a, b rule.Pred) int { return cmp.Compare(size(b), size(a)) })
	for _, input := range preds {
		origins[input] = rule.Open(input)
	}
	for i := 0; i < len(preds); i++ {
		for _, r := range byCallee[preds[i]] {
			if _, known := origins[r.Head.Pred]; known {
				continue
			}
			call := r.Body.Atoms[0]
			origin := origins[call.Pred].Map(func(a rule.Arg) rule.Arg {
				if a.IsVar() {
					if a = call.Args[a.Var]; a.IsVar() {
						return rule.Var(slices.IndexFunc(r.Head.Args, a.Equal))
					}
				}
				return a
			})
			origins[r.Head.Pred], preds = origin, append(preds, r.Head.Pred)
			if share := statistics(rule.Atom{Pred: origin.Pred}).Share; share != nil && len(origin.Vars()) < len(origin.Args) {
				// Rules add to a slice, so one with a part of the input counts in full.
				const growth = 8
				found[r.Head.Pred] = min(fullWeight, int(math.Ceil(growth*fullWeight*share(origin.Args))))
			}
		}
	}
	return found
}
