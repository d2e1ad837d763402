package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// Unfolding stops at these sizes, beyond which a join has too many orders to choose well from.
const (
	mostUnfoldedRules = 4
	mostUnfoldedAtoms = 8
)

// Unfold replaces the only call of a helper by the helper's body, where the helper
// is part of a recursion or is wide. A join shares the work that the helper would
// have, without holding its facts, and what is left shows its true kind of recursion.
func Unfold(p logical.Program, _ Catalog) logical.Program {
	strata := p.Strata()
	callers := map[rule.Pred][]rule.Pred{}
	for _, s := range strata {
		for _, r := range s.Rules {
			r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) {
				if p.Derives(atom.Pred) {
					callers[atom.Pred] = append(callers[atom.Pred], r.Head.Pred)
				}
			})
		}
	}
	for _, s := range strata {
		switch helper := s.Preds[0]; {
		case len(s.Preds) > 1:
			unfoldWithin(p, s)
		case !s.Recursive && !slices.Contains(p.Goals, helper) && helper.Arity > 2 && len(p.Rules[helper]) == 1 && len(callers[helper]) == 1:
			unfoldInto(p, callers[helper][0], helper)
		}
	}
	return p
}

// unfoldWithin takes helpers out of a recursion. Any that is called from above is then derived after it.
func unfoldWithin(p logical.Program, s *logical.Stratum) {
	const mostPreds = 64 // the search below is quadratic
	if len(s.Preds) > mostPreds {
		return
	}
	remaining := slices.Clone(s.Preds)
	// The widest go first, as they cost the most to hold.
	candidates := slices.Clone(s.Preds)
	slices.SortStableFunc(candidates, func(a, b rule.Pred) int { return b.Arity - a.Arity })
	for _, helper := range candidates {
		var callers []rule.Pred
		for _, pred := range remaining {
			for _, r := range p.Rules[pred] {
				callers = append(callers, slices.Repeat([]rule.Pred{pred}, r.Body.Calls(helper))...)
			}
		}
		// A helper that is narrower than its caller projects facts away, which is worth doing once.
		if len(callers) == 1 && callers[0] != helper && helper.Arity >= callers[0].Arity && unfoldInto(p, callers[0], helper) {
			remaining = slices.DeleteFunc(remaining, func(pred rule.Pred) bool { return pred == helper })
		}
	}
}

// unfoldInto replaces a caller's one call of a helper, and reports whether it could.
func unfoldInto(p logical.Program, caller, helper rule.Pred) bool {
	definition := p.Rules[helper]
	if p.HasMode(helper) || len(definition) > mostUnfoldedRules {
		return false
	}
	for i, r := range p.Rules[caller] {
		at := slices.IndexFunc(r.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == helper })
		if at < 0 {
			continue
		}
		var unfolded []rule.Rule
		for _, d := range definition {
			// Arithmetic must see just the rows of its own body.
			if d.Body.CanRaise() || d.Body.MakesValues() || len(d.Body.Atoms)+len(r.Body.Atoms) > mostUnfoldedAtoms+1 {
				return false
			}
			if resolvent, ok := resolve(r, at, d); ok && !isVacuous(resolvent) {
				unfolded = append(unfolded, resolvent)
			}
		}
		p.Rules[caller] = slices.Concat(p.Rules[caller][:i], unfolded, p.Rules[caller][i+1:])
		return true
	}
	return false
}

// resolve replaces one atom of a rule by the body of a rule for it, if their arguments unify.
func resolve(r rule.Rule, at int, definition rule.Rule) (rule.Rule, bool) {
	apart := func(a rule.Arg) rule.Arg {
		if a.IsVar() {
			a.Var += r.Vars
		}
		return a
	}
	solved := map[int]rule.Arg{}
	value := func(a rule.Arg) rule.Arg {
		for next, ok := solved[a.Var]; ok && a.IsVar(); next, ok = solved[a.Var] {
			a = next
		}
		return a
	}
	for i, arg := range definition.Head.Map(apart).Args {
		switch a, b := value(arg), value(r.Body.Atoms[at].Args[i]); {
		case a.Equal(b):
		case a.IsVar():
			solved[a.Var] = b
		case b.IsVar():
			solved[b.Var] = a
		default:
			return r, false
		}
	}
	r.Body = r.Without(at).Body.And(definition.Body.Map(apart))
	r.Head, r.Body = r.Head.Map(value), r.Body.Map(value)
	return renumber(r), true
}

// renumber gives a rule's variables the numbers from 0, in order of appearance.
func renumber(r rule.Rule) rule.Rule {
	order := r.Head.Vars().Union(r.Body.Mentioned())
	number := func(a rule.Arg) rule.Arg {
		if a.IsVar() {
			a.Var = slices.Index(order, a.Var)
		}
		return a
	}
	r.Head, r.Body, r.Vars = r.Head.Map(number), r.Body.Map(number), len(order)
	return r
}
