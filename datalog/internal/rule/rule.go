// Package rule holds the normal form of Datalog clauses, which every later
// phase reads, and the error that every phase reports.
package rule

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// A Pred names a relation.
type Pred struct {
	term.Indicator
	// Role is empty for a predicate of the program. Otherwise it says what a
	// relation that the compiler has made does for the predicate of that name.
	Role string
}

// Named returns a predicate of the program.
func Named(pred term.Indicator) Pred { return Pred{Indicator: pred} }

// As returns a relation of some arity that serves p in a role.
func (p Pred) As(role string, arity int) Pred {
	if p.Role != "" {
		role = p.Role + "." + role
	}
	return Pred{term.Indicator{Name: p.Name, Arity: arity}, role}
}

// Facts returns the relation of the stored facts of p, apart from those that rules derive.
func (p Pred) Facts() Pred { return p.As("facts", p.Arity) }

// GoalRole is the role of the relation that holds the answers to a goal.
const GoalRole = "goal"

// Constants is the relation that holds every constant of a program's sources.
var Constants = Pred{term.Indicator{Name: "constants", Arity: 1}, "all"}

// An Arg is a constant or, where Const is nil, a numbered variable.
type Arg struct {
	Var   int
	Const term.Term
}

// Var returns the argument that is variable v.
func Var(v int) Arg { return Arg{Var: v} }

// IsVar reports whether a is a variable.
func (a Arg) IsVar() bool { return a.Const == nil }

// Is reports whether a is the variable v.
func (a Arg) Is(v int) bool { return a.Const == nil && a.Var == v }

// Equal reports whether two arguments are the same variable or the same constant.
func (a Arg) Equal(b Arg) bool {
	if a.IsVar() || b.IsVar() {
		return a.IsVar() && b.Is(a.Var)
	}
	return term.Equal(a.Const, b.Const)
}

// An Atom is a predicate applied to arguments.
type Atom struct {
	Pred Pred
	Args []Arg
	// Delta says that the atom reads only what its predicate has just gained.
	Delta bool
	Owner Owner
}

// An Owner is the number of the [HelperCall] that a literal comes from, or 0 if it is the rule's own. Only proofs need it.
type Owner uint16

// A HelperCall is one that a clause of the helper has replaced.
type HelperCall struct {
	Atom
	Number Owner
	// After is how many of the rule's atoms stand before it.
	After int
	Pos   term.Position
}

// NewAtom returns a predicate applied to arguments.
func NewAtom(pred Pred, args ...Arg) Atom { return Atom{Pred: pred, Args: args} }

// Open returns a predicate applied to the variables from 0 on.
func Open(pred Pred) Atom {
	args := make([]Arg, pred.Arity)
	for i := range args {
		args[i].Var = i
	}
	return NewAtom(pred, args...)
}

// Of returns the same arguments under another predicate.
func (a Atom) Of(pred Pred) Atom { return NewAtom(pred, a.Args...) }

// Equal reports whether two atoms are the same.
func (a Atom) Equal(b Atom) bool {
	return a.Pred == b.Pred && slices.EqualFunc(a.Args, b.Args, Arg.Equal)
}

// Vars returns the distinct variables of the atom.
func (a Atom) Vars() Vars { return Vars{}.With(a.Args...) }

// IsPair reports whether the atom has two arguments, which are different variables.
func (a Atom) IsPair() bool {
	return len(a.Args) == 2 && a.Args[0].IsVar() && a.Args[1].IsVar() && a.Args[0].Var != a.Args[1].Var
}

// Map returns the atom with every argument replaced.
func (a Atom) Map(replace func(Arg) Arg) Atom {
	a.Args = mapAll(a.Args, replace)
	return a
}

// Substitution returns a replacement of arguments that leaves constants as they are.
func Substitution(value func(v int) Arg) func(Arg) Arg {
	return func(a Arg) Arg {
		if a.IsVar() {
			return value(a.Var)
		}
		return a
	}
}

func mapAll[T any](items []T, replace func(T) T) []T {
	if len(items) == 0 {
		return nil
	}
	mapped := make([]T, len(items))
	for i, item := range items {
		mapped[i] = replace(item)
	}
	return mapped
}

// A Rule derives its head from its body, which binds every head variable.
type Rule struct {
	Head Atom
	Body Body
	Vars int // variables are numbered below this
	Pos  term.Position
	// Commutes marks P(X,Y) :- B(X,Z), P(Z,Y) where P is the closure of B, so that P(X,Z), B(Z,Y) would do as well.
	Commutes bool
	// Orders are those that the author gives for joining the atoms: one for each recursive atom, for when that reads the delta.
	// One that is not as long as the atoms is to be ignored.
	Orders [][]int
	// Helpers are those of a rule that has not been rewritten.
	Helpers []HelperCall
}

// New returns a rule whose body is only atoms.
func New(head Atom, atoms ...Atom) Rule {
	r := Rule{Head: head, Body: Body{Atoms: atoms}}
	r.Body.EachArg(func(a Arg) {
		if a.IsVar() {
			r.Vars = max(r.Vars, a.Var+1)
		}
	})
	return r
}

// At returns the rule, standing for one at a position.
func (r Rule) At(pos term.Position) Rule {
	r.Pos = pos
	return r
}

// With returns the rule with more atoms at the start of its body.
func (r Rule) With(atoms ...Atom) Rule {
	r.Body.Atoms = slices.Concat(atoms, r.Body.Atoms)
	return r
}

// WithComputes returns the rule with more computations, and their inverses.
func (r Rule) WithComputes(computes []Compute) Rule {
	for _, c := range computes {
		r.Body.Computes = slices.Concat(r.Body.Computes, c.Inverses(), []Compute{c})
	}
	return r
}

// Without returns the rule less one atom of its body.
func (r Rule) Without(i int) Rule {
	r.Body.Atoms = slices.Concat(r.Body.Atoms[:i], r.Body.Atoms[i+1:])
	return r
}

// Renumbered returns the rule with its variables numbered from 0, in order of appearance.
func (r Rule) Renumbered() Rule {
	order := r.Head.Vars().Union(r.Body.Mentioned())
	number := Substitution(func(v int) Arg { return Var(slices.Index(order, v)) })
	r.Head, r.Body, r.Vars = r.Head.Map(number), r.Body.Map(number), len(order)
	return r
}

// Occurrences returns how often each variable occurs, in the head and the body.
func (r Rule) Occurrences() []int {
	counts := make([]int, r.Vars)
	count := func(a Arg) {
		if a.IsVar() {
			counts[a.Var]++
		}
	}
	for _, arg := range r.Head.Args {
		count(arg)
	}
	r.Body.EachArg(count)
	return counts
}

// A Call is the use of a predicate in the body of a clause.
type Call struct {
	Pred term.Indicator
	Use  Use
}

// A Use says how the answers of a body depend on a predicate that it calls.
type Use uint8

// The uses. Only the first two may be recursive.
const (
	Positive  Use = iota
	Universal     // under an even number of negations, as B is in forall(A, B)
	Negative      // under an odd number, or in the condition of an if-then-else
	Aggregated
)

// Monotone reports whether more facts of the predicate can only give more answers.
func (u Use) Monotone() bool { return u <= Universal }

// Negate returns the use under one more negation.
func (u Use) Negate() Use { return [...]Use{Negative, Negative, Universal, Aggregated}[u] }

// A Clause is one clause of the source, as a rule for each way through its disjunctions.
type Clause struct {
	Head  term.Indicator
	Rules []Rule
	Calls []Call
	// Builtins lists the built-ins used that a program could define for itself.
	Builtins  []term.Indicator
	Constants []term.Term
	Pos       term.Position
	Source    term.Term
	// Open says that the body needs a caller to bind some argument of the head.
	Open bool
}

// A Mode says that a predicate keeps only the best value of one argument, for each value of the others.
type Mode struct {
	Arg int
	Max bool // the greatest in the standard order of terms is the best, and not the least
}

// A Pruning keeps some of the facts that rules derive out of a predicate. Which depends on the order of the derivations.
type Pruning struct {
	// Keys are sets of arguments, for each of whose values there is at most one fact.
	Keys [][]int
	// Subsumed, if set, derives the facts that others make redundant. They are taken out in each round.
	Subsumed *Pred
	// Best, if set, says that Subsumed leaves just the best value of an argument.
	Best *Mode
	// Limit, if not 0, ends the recursion once the predicate has so many facts.
	Limit int64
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
	for i, a := range args {
		if a.IsVar() && !s.Has(a.Var) {
			s = append(slices.Grow(s, len(args)-i), a.Var)
		}
	}
	return s
}

// Union returns the variables of both sets.
func (s Vars) Union(other Vars) Vars { return s.With(other.Args()...) }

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
