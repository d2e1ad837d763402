// Package builtin holds the type tests and the small finite relations that rules may call, with SWI-Prolog's meaning.
package builtin

import (
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

func is[T term.Term](t term.Term) bool {
	_, ok := t.(T)
	return ok
}

func isInteger(t term.Term) bool  { return is[term.Int](t) || is[term.BigInt](t) }
func isRational(t term.Term) bool { return isInteger(t) || is[term.Rational](t) }

func test(holds func(term.Term) bool) *rule.Function {
	return &rule.Function{Inputs: 1, Total: true, Call: func(in []term.Term, yield func(term.Term) bool) error {
		if holds(in[0]) {
			yield(nil)
		}
		return nil
	}}
}

// TypeTests are the predicates of arity one. Every constant is ground.
var TypeTests = map[term.Atom]*rule.Function{
	"atom":     test(is[term.Atom]),
	"integer":  test(isInteger),
	"rational": test(isRational),
	"float":    test(is[term.Float]),
	"number":   test(terms.IsNumber),
	"string":   test(is[term.String]),
	"atomic":   test(func(t term.Term) bool { return !is[*term.Compound](t) }),
	"compound": test(is[*term.Compound]),
	"callable": test(func(t term.Term) bool { return is[term.Atom](t) || is[*term.Compound](t) }),
	"is_list":  test(func(t term.Term) bool { _, tail := term.Items(t); return tail == term.Nil{} }),
	"ground":   test(func(term.Term) bool { return true }),
	"nonvar":   test(func(term.Term) bool { return true }),
	"var":      test(func(term.Term) bool { return false }),
}

func integer(t term.Term) (arith.Number, error) {
	if !isInteger(t) {
		return arith.Number{}, rule.Errorf(rule.NotNumber, t, "%s is not an integer", rule.Show(t))
	}
	n, _ := arith.FromTerm(t)
	return n, nil
}

func natural(t term.Term) (arith.Number, error) {
	n, err := integer(t)
	if err == nil && atMost(n, arith.Int(-1)) {
		err = rule.Errorf(rule.Arithmetic, t, "%s is negative", rule.Show(t))
	}
	return n, err
}

func atMost(a, b arith.Number) bool {
	order, _ := arith.Compare(a, b)
	return order <= 0
}

// interval reads the bounds of between/3. There is no high one for inf.
func interval(in []term.Term) (low arith.Number, within func(arith.Number) bool, err error) {
	if low, err = integer(in[0]); err != nil || in[1] == term.Atom("inf") || in[1] == term.Atom("infinite") {
		return low, func(arith.Number) bool { return true }, err
	}
	high, err := integer(in[1])
	return low, func(n arith.Number) bool { return atMost(n, high) }, err
}

// Between is between/3.
var Between = &rule.Function{
	Inputs: 2, Many: true,
	Call: func(in []term.Term, yield func(term.Term) bool) error {
		n, within, err := interval(in)
		for err == nil && within(n) && yield(n.Term()) {
			n, err = arith.Add(n, arith.Int(1))
		}
		return err
	},
	Holds: func(in []term.Term, out term.Term) (bool, error) {
		low, within, err := interval(in)
		if err != nil {
			return false, err
		}
		n, err := integer(out)
		return err == nil && atMost(low, n) && within(n), err
	},
}

// Counting is [Between] where nothing else in the body gives the last argument its values. A demand may still
// ask whether it gives some constant, and one that is no integer is then no error.
var Counting = &rule.Function{
	Inputs: 2, Many: true, Call: Between.Call,
	Holds: func(in []term.Term, out term.Term) (bool, error) {
		if isInteger(out) {
			return Between.Holds(in, out)
		}
		return false, nil
	},
}

// Exact is a test that raises an error for all but integers and rationals, whose sums are the same in any order.
// ExactLength raises one for a negative number too.
var Exact, ExactLength = exact(false), exact(true)

func exact(isLength bool) *rule.Function {
	return &rule.Function{Inputs: 1, Call: func(in []term.Term, yield func(term.Term) bool) error {
		if !isRational(in[0]) || isLength && term.Compare(in[0], term.Int(0)) < 0 {
			return rule.Errorf(rule.NotNumber, in[0], "sums of %s depend on their order", rule.Show(in[0]))
		}
		yield(nil)
		return nil
	}}
}

func neighbour(step int64) *rule.Function {
	return &rule.Function{Inputs: 1, Call: func(in []term.Term, yield func(term.Term) bool) error {
		n, err := natural(in[0])
		if err == nil {
			n, err = arith.Add(n, arith.Int(step))
		}
		if err == nil && atMost(arith.Int(0), n) {
			yield(n.Term())
		}
		return err
	}}
}

// Successor is succ/2, and Predecessor the same with its arguments swapped.
var Successor, Predecessor = neighbour(1), neighbour(-1)

// Member is member/2 with its arguments swapped. A constant that is not a list has no members.
var Member = &rule.Function{
	Inputs: 1, Many: true, Total: true, Repeats: true,
	Call: func(in []term.Term, yield func(term.Term) bool) error {
		items, _ := term.Items(in[0])
		for _, item := range items {
			if !yield(item) {
				break
			}
		}
		return nil
	},
}
