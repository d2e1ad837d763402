package rule

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// A Body is a conjunction. Its atoms, and the results of its computations and
// aggregates, bind variables, for itself and the bodies within it. A variable
// of an inner body that no enclosing one binds is local: "there is none such that".
type Body struct {
	Atoms      []Atom
	Tests      []Test
	Computes   []Compute
	Aggregates []Aggregate
	Nots       []Body
	Owner      Owner // of a negation
}

// A Function is a relation that Go computes.
type Function struct {
	// Inputs is the number of leading arguments that must be bound. The predicate
	// has that arity, which makes it a test, or one more.
	Inputs int
	// Call yields each value of the last argument; a test yields nil if it holds. Any goroutine may call it.
	Call func(in []term.Term, yield func(out term.Term) bool) error
	// Holds, if set, decides a bound last argument without listing the others.
	Holds func(in []term.Term, out term.Term) (bool, error)
	// Many says that there may be more than one value, and Total that there is never an error.
	Many, Total bool
	// Repeats says that a value may come more than once.
	Repeats bool
	// Inverse, if set, gives the one input from the value, or nothing if no input has that value.
	Inverse *Function
	// Structure, if set, takes the place of Call.
	Structure *Structure
}

// A Structure is a function that the dictionary computes: it packs its inputs, or takes one argument of its input.
type Structure struct {
	term.Indicator
	// Field is the number of that argument, or Whole.
	Field int
}

// Whole is the Field of a structure that is packed.
const Whole = -1

// Pack returns the computation that makes a structure of some arguments.
func Pack(functor term.Atom, args []Arg, whole Arg, pos term.Position) Compute {
	s := &Structure{term.Indicator{Name: functor, Arity: len(args)}, Whole}
	return Compute{Function: &Function{Inputs: len(args), Total: true, Structure: s}, Name: functor, Inputs: args, Output: []Arg{whole}, Pos: pos}
}

// A Compute is X is Formula or, if it has one, a call of a function.
type Compute struct {
	Formula  Formula
	Function *Function
	Name     term.Atom // of the function
	Inputs   []Arg     // of the function
	// Output is the one argument that is computed, or none for a test.
	Output []Arg
	Pos    term.Position
	// Implied says that it follows from another, which it runs backwards. So it serves only to bind its output.
	Implied bool
}

// Packs reports whether the computation makes a structure.
func (c Compute) Packs() bool {
	return c.Function != nil && c.Function.Structure != nil && !c.Implied
}

// Inverses returns the computations that give the inputs of c from its output.
func (c Compute) Inverses() (inverses []Compute) {
	for i, input := range c.Inputs {
		f := c.Function.Inverse
		if c.Packs() {
			f = &Function{Inputs: 1, Total: true, Structure: &Structure{c.Function.Structure.Indicator, i}}
		}
		if f != nil && input.IsVar() {
			inverses = append(inverses, Compute{Function: f, Name: c.Name, Inputs: c.Output, Output: []Arg{input}, Pos: c.Pos, Implied: true})
		}
	}
	return inverses
}

// Needs returns the variables that must be bound first.
func (c Compute) Needs() Vars {
	if c.Function == nil {
		return c.Formula.Vars()
	}
	return Vars{}.With(c.Inputs...)
}

// CanRaise reports whether some inputs give an error.
func (c Compute) CanRaise() bool { return c.Function == nil || !c.Function.Total }

// An Aggregate is aggregate_all/3, over the distinct bindings of the local variables of any of its alternatives.
type Aggregate struct {
	Op           term.Atom // count, sum, min or max
	Value        *Formula  // nil for count
	Alternatives []Body
	Result       Arg
	Pos          term.Position
	// Hidden are the local variables that were not written in its goal, and so tell no bindings apart.
	// Projects says that they may take several values for one binding of the others.
	Hidden   []Arg
	Projects bool
	Owner    Owner
}

// Mentioned returns every variable but the result.
func (a Aggregate) Mentioned() (vars Vars) {
	for _, body := range a.Alternatives {
		vars = vars.Union(body.Mentioned())
	}
	if a.Value != nil {
		vars = vars.Union(a.Value.Vars())
	}
	return vars
}

// IsPlain reports whether the body is only atoms.
func (b Body) IsPlain() bool {
	return len(b.Tests)+len(b.Computes)+len(b.Aggregates)+len(b.Nots) == 0
}

// Bound returns the variables that the body itself binds.
func (b Body) Bound() Vars {
	vars := make(Vars, 0, 2*len(b.Atoms))
	add := func(args []Arg) {
		for _, a := range args {
			if a.IsVar() && !vars.Has(a.Var) {
				vars = append(vars, a.Var)
			}
		}
	}
	for _, atom := range b.Atoms {
		add(atom.Args)
	}
	for _, c := range b.Computes {
		add(c.Output)
	}
	for _, a := range b.Aggregates {
		add([]Arg{a.Result})
	}
	return vars
}

// Mentioned returns every variable in the body, at any depth.
func (b Body) Mentioned() (vars Vars) {
	b.EachArg(func(a Arg) {
		if a.IsVar() && !vars.Has(a.Var) {
			vars = append(vars, a.Var)
		}
	})
	return vars
}

// EachArg visits every argument in the body, at any depth.
func (b Body) EachArg(visit func(Arg)) {
	each := func(args []Arg) {
		for _, arg := range args {
			visit(arg)
		}
	}
	for _, atom := range b.Atoms {
		each(atom.Args)
	}
	for _, test := range b.Tests {
		test.Left.eachArg(visit)
		test.Right.eachArg(visit)
	}
	for _, c := range b.Computes {
		if each(c.Inputs); c.Function == nil {
			c.Formula.eachArg(visit)
		}
		each(c.Output)
	}
	for _, a := range b.Aggregates {
		if visit(a.Result); a.Value != nil {
			a.Value.eachArg(visit)
		}
		for _, body := range a.Alternatives {
			body.EachArg(visit)
		}
	}
	for _, not := range b.Nots {
		not.EachArg(visit)
	}
}

// CanRaise reports whether evaluating the body can give an error.
func (b Body) CanRaise() bool {
	return slices.ContainsFunc(b.Tests, Test.IsArithmetic) || slices.ContainsFunc(b.Computes, Compute.CanRaise) ||
		slices.ContainsFunc(b.Aggregates, Aggregate.CanRaise) || slices.ContainsFunc(b.Nots, Body.CanRaise)
}

// CanRaise reports whether evaluating the aggregate can give an error.
func (a Aggregate) CanRaise() bool {
	return a.Value != nil || slices.ContainsFunc(a.Alternatives, Body.CanRaise)
}

// MakesValues reports whether the body can bind a variable to a value that no fact holds.
func (b Body) MakesValues() bool {
	return len(b.Aggregates) > 0 || slices.ContainsFunc(b.Computes, func(c Compute) bool { return len(c.Output) > 0 })
}

// EachAtom visits every atom of the body, at any depth.
func (b Body) EachAtom(visit func(atom Atom, use Use)) { b.eachAtom(Positive, visit) }

func (b Body) eachAtom(use Use, visit func(Atom, Use)) {
	for _, atom := range b.Atoms {
		visit(atom, use)
	}
	for _, a := range b.Aggregates {
		for _, body := range a.Alternatives {
			body.eachAtom(Aggregated, visit)
		}
	}
	for _, not := range b.Nots {
		not.eachAtom(use.Negate(), visit)
	}
}

// Calls returns how often the body calls a predicate, at any depth.
func (b Body) Calls(pred Pred) (calls int) {
	b.EachAtom(func(atom Atom, _ Use) {
		if atom.Pred == pred {
			calls++
		}
	})
	return calls
}

// MapInner returns the body with each of those directly within it replaced.
func (b Body) MapInner(replace func(Body) Body) Body {
	b.Nots = mapAll(b.Nots, replace)
	b.Aggregates = mapAll(b.Aggregates, func(a Aggregate) Aggregate {
		a.Alternatives = mapAll(a.Alternatives, replace)
		return a
	})
	return b
}

// MapAtoms returns the body with every atom replaced, at any depth.
func (b Body) MapAtoms(replace func(Atom) Atom) Body {
	b.Atoms = mapAll(b.Atoms, replace)
	return b.MapInner(func(inner Body) Body { return inner.MapAtoms(replace) })
}

// Map returns the body with every argument replaced, at any depth.
func (b Body) Map(replace func(Arg) Arg) Body {
	b = b.MapInner(func(inner Body) Body { return inner.Map(replace) })
	b.Atoms = mapAll(b.Atoms, func(atom Atom) Atom { return atom.Map(replace) })
	b.Tests = mapAll(b.Tests, func(test Test) Test { return test.Map(replace) })
	b.Computes = mapAll(b.Computes, func(c Compute) Compute { return c.Map(replace) })
	for i := range b.Aggregates {
		a := &b.Aggregates[i]
		if a.Result, a.Hidden = replace(a.Result), mapAll(a.Hidden, replace); a.Value != nil {
			a.Value = new(a.Value.Map(replace))
		}
	}
	return b
}

// Map returns the computation with every argument replaced.
func (c Compute) Map(replace func(Arg) Arg) Compute {
	if c.Function == nil {
		c.Formula = c.Formula.Map(replace)
	}
	c.Inputs, c.Output = mapAll(c.Inputs, replace), mapAll(c.Output, replace)
	return c
}

// And returns the conjunction of two bodies.
func (b Body) And(other Body) Body {
	return Body{
		slices.Concat(b.Atoms, other.Atoms), slices.Concat(b.Tests, other.Tests), slices.Concat(b.Computes, other.Computes),
		slices.Concat(b.Aggregates, other.Aggregates), slices.Concat(b.Nots, other.Nots), b.Owner,
	}
}

// Derivable returns the variables that can be given values in some order, once
// those of given have them. The variables of scope are not local to an aggregate.
func (b Body) Derivable(given, scope Vars) Vars {
	known := given.Union(Body{Atoms: b.Atoms}.Bound())
	for before := -1; before != len(known); {
		before = len(known)
		for _, c := range b.Computes {
			if known.HasAll(c.Needs()) {
				known = known.With(c.Output...)
			}
		}
		for _, a := range b.Aggregates {
			if known.HasAll(a.Mentioned().Within(scope)) {
				known = known.With(a.Result)
			}
		}
	}
	return known
}

// Connected returns the atoms that are linked to some variables, directly or through each other.
func Connected(atoms []Atom, vars Vars) (linked []Atom) {
	taken := make([]bool, len(atoms))
	for growing := true; growing; {
		growing = false
		for i, atom := range slices.Backward(atoms) {
			if !taken[i] && slices.ContainsFunc(atom.Args, func(a Arg) bool { return a.IsVar() && vars.Has(a.Var) }) {
				taken[i], vars, growing = true, vars.With(atom.Args...), true
			}
		}
	}
	for i, atom := range atoms {
		if taken[i] {
			linked = append(linked, atom)
		}
	}
	return linked
}
