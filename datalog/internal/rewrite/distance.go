package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/builtin"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// An extension is a rule whose value is that of a call, combined with a weight by +, min or max:
//
//	P(..., W) :- P(..., V), Rest, W is V + Weight.
//
// Nothing else reads V or W, but for limits. On exact numbers, the weights of a path may be combined in any order.
type extension struct {
	op     term.Atom
	weight rule.Formula
	// limits are upper bounds on a minimised sum, which is variable 0 in them. If no weight is negative, every part of a path
	// within the bounds is within them too.
	limits []rule.Test
	// rest is the rule without the computation and the limits.
	rest rule.Rule
}

// extensionOf returns a rule as an extension of the value of one of its atoms, if it is one.
func extensionOf(r rule.Rule, call int, mode rule.Mode) (e extension, ok bool) {
	from, to := r.Body.Atoms[call].Args[mode.Arg], r.Head.Args[mode.Arg]
	at := slices.IndexFunc(r.Body.Computes, func(c rule.Compute) bool { return c.Function == nil && c.Output[0].Equal(to) })
	if at < 0 || !from.IsVar() || !to.IsVar() {
		return e, false
	}
	formula := r.Body.Computes[at].Formula
	e.op = formula.Function
	r.Body.Tests = slices.DeleteFunc(slices.Clone(r.Body.Tests), func(test rule.Test) bool {
		// The recursion is monotone, so any such test is an upper bound.
		isLimit := e.op == "+" && !mode.Max && slices.Equal(test.Vars(), rule.Vars{to.Var})
		if isLimit {
			e.limits = append(e.limits, withVariable(test, rule.Var(0)))
		}
		return isLimit
	})
	uses := r.Occurrences()
	e.rest = r
	e.rest.Body.Computes = slices.Delete(slices.Clone(r.Body.Computes), at, at+1)
	e.weight, ok = withoutOperand(formula, e.op, from.Var)
	return e, ok && uses[from.Var] == 2 && uses[to.Var] == 2 && (e.op == "+" || e.op == "min" || e.op == "max")
}

// withVariable replaces the one variable of a test.
func withVariable(test rule.Test, replacement rule.Arg) rule.Test {
	return test.Map(rule.Substitution(func(int) rule.Arg { return replacement }))
}

// isLike reports whether two extensions have the same operator and limits.
func (e extension) isLike(other extension) bool {
	return e.op == other.op && rule.Body{Tests: e.limits}.String() == rule.Body{Tests: other.limits}.String()
}

// combine adds to a rule the combination of a distance and a weight, within the limits, and returns it.
func (e extension) combine(r rule.Rule, distance, weight rule.Arg) (rule.Rule, rule.Arg) {
	r, sum := compute(r, rule.Formula{Function: e.op, Operands: []rule.Formula{{Arg: distance}, {Arg: weight}}})
	for _, limit := range e.limits {
		r.Body.Tests = append(slices.Clip(r.Body.Tests), withVariable(limit, sum))
	}
	return r, sum
}

// withoutOperand takes a variable out of a formula in which it stands under one operator alone.
func withoutOperand(f rule.Formula, op term.Atom, v int) (rule.Formula, bool) {
	if f.Function != op || len(f.Operands) != 2 {
		return f, false
	}
	for i, operand := range f.Operands {
		if operand.Operands == nil && operand.Is(v) {
			return f.Operands[1-i], true
		}
		if less, ok := withoutOperand(operand, op, v); ok {
			return rule.Formula{Function: op, Operands: []rule.Formula{less, f.Operands[1-i]}}, true
		}
	}
	return f, false
}

// compute adds a formula to a rule's body, and returns the argument that has its value.
func compute(r rule.Rule, f rule.Formula) (rule.Rule, rule.Arg) {
	if f.Operands == nil {
		return r, f.Arg
	}
	value := rule.Var(r.Vars)
	r.Vars++
	r.Body.Computes = append(slices.Clip(r.Body.Computes), rule.Compute{Formula: f, Output: []rule.Arg{value}, Pos: r.Pos})
	return r, value
}

// requireExact makes a rule raise an error for a weight that may not be combined in another order. See [Catalog.Speculates].
func (e extension) requireExact(r rule.Rule, weight rule.Arg) rule.Rule {
	test := rule.Compute{Name: "exact", Function: builtin.Exact, Inputs: []rule.Arg{weight}, Pos: r.Pos}
	if len(e.limits) > 0 {
		test.Name, test.Function = "exact_length", builtin.ExactLength
	}
	if known, isInteger := weight.Const.(term.Int); !isInteger || known < 0 {
		r.Body.Computes = append(slices.Clip(r.Body.Computes), test)
	}
	return r
}
