package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// separateDiagonal rewrites a predicate that is transitive but for a test that the two ends differ:
//
//	P(X,Z) :- P(X,Y), P(Y,Z), X \= Z.
//
// It has what its other rules derive, and their closure less the diagonal, since a shortest path repeats no constant.
func separateDiagonal(p logical.Program, s *logical.Stratum) {
	pred := s.Preds[0]
	if !s.Recursive || s.InRounds || len(s.Preds) > 1 || p.HasMode(pred) {
		return
	}
	var base, recursive []rule.Rule
	var law logical.Transitivity
	for _, r := range s.Rules {
		if found, ok := irreflexive(r); ok && law.Rule.Vars == 0 {
			law = found
		} else if s.Calls(r.Body) == 0 {
			base = append(base, r)
		} else {
			recursive = append(recursive, r)
		}
	}
	if !law.InOrder || !all(recursive, func(r rule.Rule) bool { _, ok := logical.SymmetryOf(r, law.Ends); return ok }) {
		return
	}
	closure, open := pred.As("closure", pred.Arity), rule.Open(pred)
	rename := func(atom rule.Atom) rule.Atom {
		if atom.Pred == pred {
			return atom.Of(closure)
		}
		return atom
	}
	for _, r := range slices.Concat(base, recursive, []rule.Rule{law.Rule}) {
		r.Head, r.Body = rename(r.Head), r.Body.MapAtoms(rename)
		p.Rules[closure] = append(p.Rules[closure], r)
	}
	rest := rule.New(open, open.Of(closure)).At(law.Rule.Pos)
	differ, _ := rule.NewTest(`\==`, law.Rule.Pos)
	differ.Left.Arg, differ.Right.Arg = open.Args[law.Ends[0]], open.Args[law.Ends[1]]
	rest.Body.Tests = []rule.Test{differ}
	p.Rules[pred] = append(base, rest)
}

// irreflexive returns a rule without its last test, if that says that the ends differ and the rest is a transitivity with no other recursion.
func irreflexive(r rule.Rule) (logical.Transitivity, bool) {
	last := len(r.Body.Tests) - 1
	if last < 0 || !r.Body.Tests[last].IsInequality() || r.Body.Calls(r.Head.Pred) != 2 {
		return logical.Transitivity{}, false
	}
	test := r.Body.Tests[last]
	r.Body.Tests = r.Body.Tests[:last]
	law, ok := logical.TransitivityOf(r)
	return law, ok && test.Vars().HasAll(rule.Vars{}.With(pick(r.Head, law.Ends[:])...))
}
