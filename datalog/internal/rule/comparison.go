package rule

import (
	"slices"

	"github.com/bmlp-go/bmlp/term"
)

// An Order is a set of the outcomes of a comparison.
type Order uint8

// The outcomes of a comparison. Only a NaN is Unordered.
const (
	Less Order = 1 << iota
	Equal
	Greater
	Unordered
)

// Outcome returns the outcome of a comparison that gave a sign, or none.
func Outcome(sign int, ordered bool) Order {
	switch {
	case !ordered:
		return Unordered
	case sign < 0:
		return Less
	case sign > 0:
		return Greater
	}
	return Equal
}

type comparison struct {
	accepts    Order
	arithmetic bool
}

var comparisons = map[term.Atom]comparison{
	"==":  {Equal, false},
	`\==`: {Less | Greater, false},
	"@<":  {Less, false},
	"@=<": {Less | Equal, false},
	"@>":  {Greater, false},
	"@>=": {Greater | Equal, false},
	"=:=": {Equal, true},
	`=\=`: {Less | Greater | Unordered, true},
	"<":   {Less, true},
	"=<":  {Less | Equal, true},
	">":   {Greater, true},
	">=":  {Greater | Equal, true},
}

// A Test compares two formulas, by standard order or by value.
type Test struct {
	comparison
	op          term.Atom
	negated     bool
	Left, Right Formula
	Pos         term.Position
}

// NewTest returns the test that a Prolog operator names, with no operands yet.
func NewTest(op term.Atom, pos term.Position) (Test, bool) {
	c, ok := comparisons[op]
	return Test{comparison: c, op: op, Pos: pos}, ok
}

// IsArithmetic reports whether the test compares numbers, and so can raise an error.
func (t Test) IsArithmetic() bool { return t.arithmetic }

// Accepts reports whether the test holds when its operands compare as given.
func (t Test) Accepts(outcome Order) bool { return (t.accepts&outcome != 0) != t.negated }

// Accepted returns those of Less, Equal and Greater for which the test holds.
func (t Test) Accepted() Order {
	if t.negated {
		return ^t.accepts & (Less | Equal | Greater)
	}
	return t.accepts &^ Unordered
}

// Mirror returns the outcomes with the operands swapped.
func (o Order) Mirror() Order { return o&^(Less|Greater) | o&Less<<2 | o&Greater>>2 }

// IsInequality reports whether the test holds exactly when its operands are different terms.
func (t Test) IsInequality() bool {
	return !t.arithmetic && t.Accepts(Less) && t.Accepts(Greater) && !t.Accepts(Equal)
}

// Negate returns the test that holds when t does not.
func (t Test) Negate() Test {
	t.negated = !t.negated
	return t
}

// Vars returns the variables of both operands.
func (t Test) Vars() Vars { return t.Left.Vars().Union(t.Right.Vars()) }

// Map returns the test with every argument replaced.
func (t Test) Map(replace func(Arg) Arg) Test {
	t.Left, t.Right = t.Left.Map(replace), t.Right.Map(replace)
	return t
}

// Term returns the test, as a Prolog goal, under a binding.
func (t Test) Term(value Binding) term.Term {
	goal := term.New(t.op, t.Left.Term(value), t.Right.Term(value))
	if t.negated {
		return term.New(`\+`, goal)
	}
	return goal
}

// A Formula is an argument or, where it has operands, an arithmetic function of them.
type Formula struct {
	Arg
	Function term.Atom
	Operands []Formula
}

// Term returns the formula under a binding.
func (f Formula) Term(value Binding) term.Term {
	if f.Operands == nil {
		return f.Arg.Term(value)
	}
	args := make([]term.Term, len(f.Operands))
	for i, operand := range f.Operands {
		args[i] = operand.Term(value)
	}
	return term.New(f.Function, args...)
}

// Same reports whether two formulas are written alike.
func (f Formula) Same(other Formula) bool {
	if f.Operands == nil || other.Operands == nil {
		return f.Operands == nil && other.Operands == nil && f.Equal(other.Arg)
	}
	return f.Function == other.Function && slices.EqualFunc(f.Operands, other.Operands, Formula.Same)
}

// Vars returns the variables of the formula.
func (f Formula) Vars() (vars Vars) {
	f.eachArg(func(a Arg) { vars = vars.With(a) })
	return vars
}

func (f Formula) eachArg(visit func(Arg)) {
	if f.Operands == nil {
		visit(f.Arg)
	}
	for _, operand := range f.Operands {
		operand.eachArg(visit)
	}
}

// Map returns the formula with every argument replaced.
func (f Formula) Map(replace func(Arg) Arg) Formula {
	if f.Operands == nil {
		return Formula{Arg: replace(f.Arg)}
	}
	mapped := Formula{Function: f.Function}
	for _, operand := range f.Operands {
		mapped.Operands = append(mapped.Operands, operand.Map(replace))
	}
	return mapped
}
