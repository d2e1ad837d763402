// Package rule holds the normal form of Datalog clauses, which every later
// phase reads, and the error that every phase reports.
package rule

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// Constants is the relation that holds every constant of a program. Its
// negative arity keeps it apart from any predicate that a user can name.
var Constants = term.Indicator{Name: "constants", Arity: -1}

// An Arg is a constant or, where Const is nil, a numbered variable.
type Arg struct {
	Var   int
	Const term.Term
}

// IsVar reports whether a is a variable.
func (a Arg) IsVar() bool { return a.Const == nil }

// An Atom is a predicate applied to arguments.
type Atom struct {
	Pred term.Indicator
	Args []Arg
	// Operand says, in a planned join, which operand holds the atom's facts.
	Operand int
}

// A Body is a conjunction. Every variable of a test occurs in an atom of the
// same body or of one that encloses it. A variable of a negated body that no
// enclosing body's atom holds is local to it: "there is none such that".
type Body struct {
	Atoms []Atom
	Tests []Test
	Nots  []Body
}

// A Rule derives its head from its body, whose atoms hold every head variable.
type Rule struct {
	Head Atom
	Body Body
	Vars int // variables are numbered from 0 to Vars-1
	Pos  term.Position
}

// A Call is the use of a predicate in the body of a clause.
type Call struct {
	Pred    term.Indicator
	Negated bool
}

// A Clause is one clause of the source, as a rule for each way through its disjunctions.
type Clause struct {
	Head      term.Indicator
	Rules     []Rule
	Calls     []Call
	Constants []term.Term
	Pos       term.Position
}

// Vars is a small set of variables, in the order they were added.
type Vars []int

// Has reports whether v is in the set.
func (s Vars) Has(v int) bool { return slices.Contains(s, v) }

// HasAll reports whether every variable of other is in the set.
func (s Vars) HasAll(other Vars) bool {
	return !slices.ContainsFunc(other, func(v int) bool { return !s.Has(v) })
}

// With returns the set and the variables among args. It leaves s unchanged.
func (s Vars) With(args ...Arg) Vars {
	s = slices.Clip(s)
	for _, a := range args {
		if a.IsVar() && !s.Has(a.Var) {
			s = append(s, a.Var)
		}
	}
	return s
}

// Within returns the variables of the set that are also in other.
func (s Vars) Within(other Vars) Vars {
	return slices.DeleteFunc(slices.Clone(s), func(v int) bool { return !other.Has(v) })
}

// Args returns the variables as arguments.
func (s Vars) Args() []Arg {
	args := make([]Arg, len(s))
	for i, v := range s {
		args[i].Var = v
	}
	return args
}

// Bound returns the variables of the body's own atoms.
func (b Body) Bound() Vars {
	var vars Vars
	for _, atom := range b.Atoms {
		vars = vars.With(atom.Args...)
	}
	return vars
}

// Mentioned returns every variable in the body, at any depth.
func (b Body) Mentioned() Vars {
	vars := b.Bound()
	for _, test := range b.Tests {
		vars = vars.With(test.Vars().Args()...)
	}
	for _, not := range b.Nots {
		vars = vars.With(not.Mentioned().Args()...)
	}
	return vars
}

// CanRaise reports whether the body holds arithmetic, at any depth.
func (b Body) CanRaise() bool {
	return slices.ContainsFunc(b.Tests, Test.IsArithmetic) || slices.ContainsFunc(b.Nots, Body.CanRaise)
}

// EachAtom visits every atom of the body, at any depth.
func (b Body) EachAtom(visit func(atom Atom, negated bool)) {
	for _, atom := range b.Atoms {
		visit(atom, false)
	}
	for _, not := range b.Nots {
		not.EachAtom(func(atom Atom, _ bool) { visit(atom, true) })
	}
}

// MapAtoms returns a copy of the body with every atom replaced, at any depth.
func (b Body) MapAtoms(replace func(Atom) Atom) Body {
	mapped := Body{Tests: b.Tests}
	for _, atom := range b.Atoms {
		mapped.Atoms = append(mapped.Atoms, replace(atom))
	}
	for _, not := range b.Nots {
		mapped.Nots = append(mapped.Nots, not.MapAtoms(replace))
	}
	return mapped
}

// A Binding gives the term that a variable stands for.
type Binding func(variable int) term.Term

// Term returns the argument under a binding.
func (a Arg) Term(value Binding) term.Term {
	if a.IsVar() {
		return value(a.Var)
	}
	return a.Const
}

// Term returns the atom under a binding.
func (a Atom) Term(value Binding) term.Term {
	if len(a.Args) == 0 {
		return a.Pred.Name
	}
	args := make([]term.Term, len(a.Args))
	for i, arg := range a.Args {
		args[i] = arg.Term(value)
	}
	return term.New(a.Pred.Name, args...)
}

// Term returns the body, as a Prolog goal, under a binding.
func (b Body) Term(value Binding) term.Term {
	var goals []term.Term
	for _, atom := range b.Atoms {
		goals = append(goals, atom.Term(value))
	}
	for _, test := range b.Tests {
		goals = append(goals, test.Term(value))
	}
	for _, not := range b.Nots {
		goals = append(goals, term.New(`\+`, not.Term(value)))
	}
	if len(goals) == 0 {
		return term.Atom("true")
	}
	goal := goals[len(goals)-1]
	for _, earlier := range slices.Backward(goals[:len(goals)-1]) {
		goal = term.New(",", earlier, goal)
	}
	return goal
}
