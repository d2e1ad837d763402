package arith

import (
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Formula is a compiled expression. It never changes, so goroutines may share it.
type Formula struct {
	function    Function // nil for a constant or a variable
	fast        Operator
	left, right *Formula
	slot        int // of a variable, and -1 for a constant
	constant    Number
}

// zero stands for an operand that a function does not have.
var zero = &Formula{slot: -1}

// Compile refuses what is not evaluable, and functions such as random/1 whose result varies. It calls slot for each
// occurrence of a variable, to learn where [Formula.Eval] will find its value.
func Compile(expr term.Term, slot func(*term.Var) int) (*Formula, error) {
	if n, ok := literal(expr); ok {
		return &Formula{slot: -1, constant: n}, nil
	}
	if v, ok := expr.(*term.Var); ok && slot != nil {
		return &Formula{slot: slot(v)}, nil
	}
	name, args, _ := terms.Split(expr)
	if name.Name == term.ListFunctor && len(args) == 2 && args[1] == (term.Nil{}) {
		return Compile(args[0], slot)
	}
	function := Lookup(string(name.Name), name.Arity)
	switch {
	case impure[name] != nil:
		return nil, unevaluable(expr, "has no fixed value")
	case function == nil:
		return nil, unevaluable(expr, "is not a number")
	}
	operands := [2]*Formula{zero, zero}
	for i, arg := range args {
		var err error
		if operands[i], err = Compile(arg, slot); err != nil {
			return nil, err
		}
	}
	return &Formula{function: function, fast: OperatorOf(string(name.Name), name.Arity), left: operands[0], right: operands[1]}, nil
}

// literal takes a number, or a string of one character, which stands for its code.
func literal(t term.Term) (Number, bool) {
	if text, ok := t.(term.String); ok {
		code, size := utf8.DecodeRuneInString(string(text))
		return Int(int64(code)), size > 0 && size == len(text)
	}
	return FromTerm(t)
}

// Eval returns the value of the formula, where the variable of slot i has the value values[i].
func (f *Formula) Eval(values []Number) (Number, error) {
	if f.function == nil {
		if f.slot < 0 {
			return f.constant, nil
		}
		return values[f.slot], nil
	}
	a, err := f.left.Eval(values)
	if err != nil {
		return Number{}, err
	}
	b, err := f.right.Eval(values)
	if err != nil {
		return Number{}, err
	}
	if a.isSmall() && b.isSmall() {
		if n, ok := f.fast.Apply(a.word, b.word); ok {
			return Int(n), nil
		}
	}
	return f.function(a, b)
}

// Small is a quicker [Formula.Eval] for when all the values, and all the results on the way, are integers of 64 bits. It reports whether they are.
func (f *Formula) Small(values []int64) (int64, bool) {
	if f.function == nil {
		return f.leaf(values)
	}
	a, ok := f.left.operand(values)
	b, is := f.right.operand(values)
	if !ok || !is {
		return 0, false
	}
	return f.fast.Apply(a, b)
}

func (f *Formula) operand(values []int64) (int64, bool) {
	if f.slot >= 0 && f.function == nil {
		return values[f.slot], true
	}
	return f.Small(values)
}

func (f *Formula) leaf(values []int64) (int64, bool) {
	if f.slot < 0 {
		return f.constant.Int64()
	}
	return values[f.slot], true
}

// Evaluate returns the value of a ground term: a number, or a formula such as pi or 1+2.
func Evaluate(t term.Term) (Number, error) {
	if n, ok := FromTerm(t); ok {
		return n, nil
	}
	f, err := Compile(t, nil)
	if err != nil {
		return Number{}, err
	}
	return f.Eval(nil)
}
