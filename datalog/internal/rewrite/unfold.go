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
	strata, calls := p.Strata(), map[rule.Pred]int{}
	for _, goal := range p.Goals {
		calls[goal]++
	}
	for _, s := range strata {
		for _, r := range s.Rules {
			r.Body.EachAtom(func(atom rule.Atom, _ rule.Use) { calls[atom.Pred]++ })
		}
	}
	wide := map[rule.Pred]bool{}
	for _, s := range strata {
		for _, pred := range s.Preds {
			p.Rules[pred] = unfoldWide(p, p.Rules[pred], wide)
		}
		switch helper := s.Preds[0]; {
		case s.InRounds:
		case len(s.Preds) > 1:
			unfoldWithin(p, s)
		case !s.Recursive && helper.Arity > 2 && len(p.Rules[helper]) == 1 && calls[helper] == 1:
			wide[helper] = true
		}
	}
	return p
}

// unfoldWide returns rules with their calls of some helpers, which have one rule each, replaced.
func unfoldWide(p logical.Program, rules []rule.Rule, helpers map[rule.Pred]bool) (result []rule.Rule) {
	for _, r := range rules {
		only := []rule.Rule{r}
		// From the right, so that the atoms still to come keep their places.
		for at := len(r.Body.Atoms) - 1; at >= 0 && len(only) > 0; at-- {
			if helpers[r.Body.Atoms[at].Pred] {
				only, _ = unfoldCall(p, only[0], at)
			}
		}
		result = append(result, only...)
	}
	return result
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
		// A helper with fewer arguments than its caller removes duplicates by projection, so it is cheaper to compute it once.
		if len(callers) == 1 && callers[0] != helper && helper.Arity >= callers[0].Arity && unfoldInto(p, callers[0], helper) {
			remaining = slices.DeleteFunc(remaining, func(pred rule.Pred) bool { return pred == helper })
		}
	}
}

// unfoldInto replaces a caller's one call of a helper, and reports whether it could.
func unfoldInto(p logical.Program, caller, helper rule.Pred) bool {
	for i, r := range p.Rules[caller] {
		if at := slices.IndexFunc(r.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == helper }); at >= 0 {
			unfolded, ok := unfoldCall(p, r, at)
			p.Rules[caller] = slices.Concat(p.Rules[caller][:i], unfolded, p.Rules[caller][i+1:])
			return ok
		}
	}
	return false
}

// unfoldCall returns the rules in which one atom of a rule is replaced, or else the rule itself and false.
func unfoldCall(p logical.Program, r rule.Rule, at int) (unfolded []rule.Rule, ok bool) {
	helper := r.Body.Atoms[at].Pred
	if p.HasMode(helper) || len(p.Rules[helper]) > mostUnfoldedRules {
		return []rule.Rule{r}, false
	}
	for _, d := range p.Rules[helper] {
		// A body with arithmetic is not unfolded: in another join order it could meet values that raise an error.
		if d.Body.CanRaise() || d.Body.MakesValues() || len(d.Body.Atoms)+len(r.Body.Atoms) > mostUnfoldedAtoms+1 {
			return []rule.Rule{r}, false
		}
		if resolvent, ok := resolve(r, at, d); ok && !isVacuous(resolvent) {
			unfolded = append(unfolded, resolvent)
		}
	}
	return unfolded, true
}

// resolve replaces one atom of a rule by the body of a rule for it, if their arguments unify.
func resolve(r rule.Rule, at int, definition rule.Rule) (rule.Rule, bool) {
	apart := rule.Substitution(func(v int) rule.Arg { return rule.Var(v + r.Vars) })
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
	inner := definition.Body.Map(apart)
	atoms := slices.Concat(r.Body.Atoms[:at], inner.Atoms, r.Body.Atoms[at+1:])
	r.Body = r.Body.And(inner)
	r.Body.Atoms = atoms
	r.Head, r.Body = r.Head.Map(value), r.Body.Map(value)
	return r.Renumbered(), true
}
