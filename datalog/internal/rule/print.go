package rule

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Binding gives the term that a variable stands for.
type Binding func(variable int) term.Term

// Letters is the binding that calls the variables A, B and so on.
func Letters(v int) term.Term { return &term.Var{Name: Letter(v)} }

// Letter returns the name of a variable under [Letters].
func Letter(v int) string {
	const letters = 26
	if v < letters {
		return string(rune('A' + v))
	}
	return fmt.Sprint("V", v)
}

// Term returns the argument under a binding.
func (a Arg) Term(value Binding) term.Term {
	if a.IsVar() {
		return value(a.Var)
	}
	return a.Const
}

func argTerms(args []Arg, value Binding) []term.Term {
	values := make([]term.Term, len(args))
	for i, arg := range args {
		values[i] = arg.Term(value)
	}
	return values
}

// Term returns the atom under a binding.
func (a Atom) Term(value Binding) term.Term { return terms.Apply(a.Pred.Name, argTerms(a.Args, value)) }

// Term returns the computation, as a Prolog goal, under a binding.
func (c Compute) Term(value Binding) term.Term {
	if c.Function == nil {
		return term.New("is", c.Output[0].Term(value), c.Formula.Term(value))
	}
	if c.Packs() {
		return term.New("=", c.Output[0].Term(value), &term.Compound{Functor: c.Name, Args: argTerms(c.Inputs, value)})
	}
	return terms.Apply(c.Name, argTerms(slices.Concat(c.Inputs, c.Output), value))
}

// Term returns the aggregate, as a Prolog goal, under a binding.
func (a Aggregate) Term(value Binding) term.Term {
	var spec term.Term = a.Op
	if a.Value != nil {
		spec = term.New(a.Op, a.Value.Term(value))
	}
	var goals []term.Term
	for _, body := range a.Alternatives {
		goals = append(goals, body.Term(value))
	}
	return term.New("aggregate_all", spec, terms.Connect(";", "fail", goals), a.Result.Term(value))
}

// Term returns the body, as a Prolog goal, under a binding.
func (b Body) Term(value Binding) term.Term {
	var goals []term.Term
	for _, atom := range b.Atoms {
		goals = append(goals, atom.Term(value))
	}
	for _, c := range b.Computes {
		if !c.Implied {
			goals = append(goals, c.Term(value))
		}
	}
	for _, a := range b.Aggregates {
		goals = append(goals, a.Term(value))
	}
	for _, test := range b.Tests {
		goals = append(goals, test.Term(value))
	}
	for _, not := range b.Nots {
		goals = append(goals, term.New(`\+`, not.Term(value)))
	}
	return terms.Conjoin(goals)
}

// Label returns the name of the relation in a plan.
func (p Pred) Label() string {
	if p.Role == "" || p == Constants || p.Role == GoalRole {
		return term.Quoted(p.Name)
	}
	return term.Quoted(p.Name) + "." + p.Role
}

func (a Atom) String() string {
	text := a.Pred.Label()
	if a.Delta {
		text = "delta " + text
	}
	if len(a.Args) == 0 {
		return text
	}
	return text + strings.TrimPrefix(term.Quoted(term.New("p", argTerms(a.Args, Letters)...)), "p")
}

func (b Body) String() string {
	var goals []string
	for _, atom := range b.Atoms {
		goals = append(goals, atom.String())
	}
	for _, c := range b.Computes {
		if !c.Implied {
			goals = append(goals, term.Quoted(c.Term(Letters)))
		}
	}
	for _, a := range b.Aggregates {
		goals = append(goals, a.String())
	}
	for _, test := range b.Tests {
		goals = append(goals, term.Quoted(test.Term(Letters)))
	}
	for _, not := range b.Nots {
		if len(not.Atoms) == 1 && not.IsPlain() {
			goals = append(goals, `\+ `+not.String())
		} else {
			goals = append(goals, `\+ (`+not.String()+")")
		}
	}
	if goals == nil {
		return "true"
	}
	return strings.Join(goals, ", ")
}

func (a Aggregate) String() string {
	spec := string(a.Op)
	if a.Value != nil {
		spec += "(" + term.Quoted(a.Value.Term(Letters)) + ")"
	}
	var bodies []string
	for _, body := range a.Alternatives {
		bodies = append(bodies, body.String())
	}
	return fmt.Sprintf("aggregate_all(%s, (%s), %s)", spec, strings.Join(bodies, " ; "), term.Quoted(a.Result.Term(Letters)))
}

func (r Rule) String() string { return r.Head.String() + " :- " + r.Body.String() }

// Shape returns a text that is equal only for rules that say the same of their
// heads' arguments. Rules that differ in the names of variables have the same
// shape and, unless they call one predicate twice, so do those that differ in order.
func (r Rule) Shape() string {
	r.Body.Atoms = slices.Clone(r.Body.Atoms)
	slices.SortStableFunc(r.Body.Atoms, func(a, b Atom) int { return strings.Compare(string(a.Pred.Name), string(b.Pred.Name)) })
	r.Head.Pred = Pred{}
	return r.Renumbered().String()
}
