package logical

import (
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// Origins finds the predicates of a stratum that rules fill by copying from an input, perhaps through others and
// selecting by constants. The origin of each is an atom of that input, whose variables number the predicate's arguments.
// Of several inputs it takes the largest.
func (s *Stratum) Origins(size func(input rule.Pred) float64) map[rule.Pred]rule.Atom {
	copiers := map[rule.Pred][]rule.Rule{}
	var preds []rule.Pred
	for _, r := range s.Rules {
		if !isCopy(r) {
			continue
		}
		from := r.Body.Atoms[0].Pred
		if copiers[from] = append(copiers[from], r); len(copiers[from]) == 1 && !s.Has(from) {
			preds = append(preds, from)
		}
	}
	slices.SortStableFunc(preds, func(a, b rule.Pred) int { return cmp.Compare(size(b), size(a)) })
	origins := map[rule.Pred]rule.Atom{}
	for i := 0; i < len(preds); i++ {
		from, isOwn := origins[preds[i]]
		if !isOwn {
			from = rule.Open(preds[i])
		}
		for _, r := range copiers[preds[i]] {
			if _, known := origins[r.Head.Pred]; known {
				continue
			}
			preds, origins[r.Head.Pred] = append(preds, r.Head.Pred), from.Map(func(a rule.Arg) rule.Arg {
				if a.IsVar() {
					if a = r.Body.Atoms[0].Args[a.Var]; a.IsVar() {
						return rule.Var(slices.IndexFunc(r.Head.Args, a.Equal))
					}
				}
				return a
			})
		}
	}
	return origins
}

// isCopy reports whether a rule has one call, whose variables are the arguments of its head.
func isCopy(r rule.Rule) bool {
	if len(r.Body.Atoms) != 1 || !r.Body.IsPlain() {
		return false
	}
	vars := r.Head.Vars()
	return len(vars) == len(r.Head.Args) && vars.HasAll(r.Body.Atoms[0].Vars())
}
