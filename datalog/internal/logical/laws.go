package logical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Transitivity is a rule which says that two arguments of a predicate, its ends, are transitive for some values of the others:
//
//	P(X,G,Z) :- P(X,G,Y), P(Y,G,Z), Condition.
//
// The condition mentions none of X, Y and Z. The other arguments, here G, name a group.
type Transitivity struct {
	Rule rule.Rule
	Ends [2]int
	// Calls are the atoms that hold X and Z.
	Calls [2]int
	// InOrder is false if either call has its ends the other way round. That says the same only of a symmetric relation.
	InOrder bool
}

// TransitivityOf returns a rule as a transitivity, if it is one.
func TransitivityOf(r rule.Rule) (law Transitivity, ok bool) {
	if r.Body.Calls(r.Head.Pred) < 2 {
		return law, false
	}
	uses := r.Occurrences()
	isLink := func(a rule.Arg) bool { return a.IsVar() && uses[a.Var] == 2 }
	for second, z := range r.Head.Args {
		for first, x := range r.Head.Args[:second] {
			if !isLink(x) || !isLink(z) {
				continue
			}
			law = Transitivity{Rule: r, Ends: [2]int{first, second}, InOrder: true}
			var middles []rule.Arg
			for side, end := range []rule.Arg{x, z} {
				at := slices.IndexFunc(r.Body.Atoms, func(atom rule.Atom) bool { return slices.ContainsFunc(atom.Args, end.Equal) })
				if at < 0 || !inSameGroup(r.Head, r.Body.Atoms[at], law.Ends) {
					break
				}
				own, other := r.Body.Atoms[at].Args[law.Ends[side]], r.Body.Atoms[at].Args[law.Ends[1-side]]
				if !own.Equal(end) {
					law.InOrder, other = false, own
				}
				law.Calls[side], middles = at, append(middles, other)
			}
			if len(middles) == 2 && isLink(middles[0]) && middles[0].Equal(middles[1]) {
				return law, true
			}
		}
	}
	return Transitivity{}, false
}

func inSameGroup(a, b rule.Atom, ends [2]int) bool {
	return a.Pred == b.Pred && slices.EqualFunc(Group(a, ends), Group(b, ends), rule.Arg.Equal)
}

// Group returns the arguments of an atom other than two ends.
func Group(atom rule.Atom, ends [2]int) []rule.Arg {
	return slices.Concat(atom.Args[:ends[0]], atom.Args[ends[0]+1:ends[1]], atom.Args[ends[1]+1:])
}

// Pattern returns the group, with every variable as variable 0, if the law holds for all groups that have its constants.
func (law Transitivity) Pattern() ([]rule.Arg, bool) {
	return patternOf(law.Rule, law.Ends, 2)
}

// Condition returns a rule that derives the groups for which the law holds.
func (law Transitivity) Condition(pred rule.Pred) rule.Rule {
	r := law.Rule.Without(slices.Max(law.Calls[:])).Without(slices.Min(law.Calls[:]))
	r.Head = rule.NewAtom(pred, Group(r.Head, law.Ends)...)
	if !(rule.Body{Atoms: r.Body.Atoms}).Bound().HasAll(r.Head.Vars()) {
		r = r.With(law.Rule.Body.Atoms[law.Calls[0]])
	}
	return r
}

// SymmetryOf returns the pattern of the groups in which a rule says that two arguments are symmetric, as [Transitivity.Pattern] does.
func SymmetryOf(r rule.Rule, ends [2]int) ([]rule.Arg, bool) {
	pattern, ok := patternOf(r, ends, 1)
	if !ok || !inSameGroup(r.Head, r.Body.Atoms[0], ends) {
		return nil, false
	}
	x, y, call, uses := r.Head.Args[ends[0]], r.Head.Args[ends[1]], r.Body.Atoms[0], r.Occurrences()
	return pattern, x.IsVar() && y.IsVar() && uses[x.Var] == 2 && uses[y.Var] == 2 && x.Equal(call.Args[ends[1]]) && y.Equal(call.Args[ends[0]])
}

// patternOf returns the group of a rule that is only so many calls, with every variable as variable 0, unless one of those repeats.
func patternOf(r rule.Rule, ends [2]int, calls int) ([]rule.Arg, bool) {
	pattern, seen := Group(r.Head, ends), rule.Vars{}
	for i, a := range pattern {
		if !a.IsVar() {
			continue
		}
		if seen.Has(a.Var) {
			return nil, false
		}
		pattern[i], seen = rule.Arg{}, seen.With(a)
	}
	return pattern, r.Body.IsPlain() && len(r.Body.Atoms) == calls
}
