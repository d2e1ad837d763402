// Package compare decides the tests in rule bodies, as SWI-Prolog does.
package compare

import (
	"cmp"
	"math"
	"math/big"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// Holds reports whether a test is true under a binding of its variables.
func Holds(test *rule.Test, value rule.Binding) (bool, error) {
	left, right := test.Left.Term(value), test.Right.Term(value)
	if !test.IsArithmetic() {
		return test.Accepts(outcome(term.Compare(left, right))), nil
	}
	order, err := byValue(left, right)
	if err != nil {
		err.Pos = test.Pos
		err.Reason += " in " + rule.Show(test.Term(value))
		return false, err
	}
	return test.Accepts(order), nil
}

func outcome(sign int) rule.Order {
	switch {
	case sign < 0:
		return rule.Less
	case sign > 0:
		return rule.Greater
	}
	return rule.Equal
}

func byValue(left, right term.Term) (rule.Order, *rule.Error) {
	if a, ok := left.(term.Int); ok {
		if b, ok := right.(term.Int); ok {
			return outcome(cmp.Compare(a, b)), nil
		}
	}
	a, err := evaluate(left)
	if err != nil {
		return 0, err
	}
	b, err := evaluate(right)
	if err != nil {
		return 0, err
	}
	return a.compare(b), nil
}

// A number is an integer or a rational or, where exact is nil, a float.
type number struct {
	exact *big.Rat
	float float64
}

func (n number) toFloat() float64 {
	if n.exact == nil {
		return n.float
	}
	f, _ := n.exact.Float64()
	return f
}

func (n number) isInteger() bool { return n.exact != nil && n.exact.IsInt() }

func (n number) isFinite() bool { return !math.IsInf(n.float, 0) && !math.IsNaN(n.float) }

func (n number) toExact() *big.Rat {
	if n.exact == nil {
		return new(big.Rat).SetFloat64(n.float)
	}
	return n.exact
}

// compare is exact, even between an integer and a float.
func (n number) compare(other number) rule.Order {
	switch {
	case math.IsNaN(n.float) || math.IsNaN(other.float):
		return rule.Unordered
	case n.exact == nil && other.exact == nil, !n.isFinite(), !other.isFinite():
		return outcome(cmp.Compare(n.float, other.float))
	}
	return outcome(n.toExact().Cmp(other.toExact()))
}
