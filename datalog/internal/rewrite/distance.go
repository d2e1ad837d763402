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
// Nothing else reads V or W. On exact numbers, the weights of a path may be combined in any order.
type extension struct {
	op     term.Atom
	weight rule.Formula
	// rest is the rule without the computation.
	rest rule.Rule
}

// extensionOf returns a rule as an extension of one argument of one of its atoms, if it is one.
func extensionOf(r rule.Rule, call, arg int) (e extension, ok bool) {
	from, to, uses := r.Body.Atoms[call].Args[arg], r.Head.Args[arg], r.Occurrences()
	at := slices.IndexFunc(r.Body.Computes, func(c rule.Compute) bool { return c.Function == nil && c.Output[0].Equal(to) })
	if at < 0 || !from.IsVar() || !to.IsVar() || uses[from.Var] != 2 || uses[to.Var] != 2 {
		return e, false
	}
	formula := r.Body.Computes[at].Formula
	e.op, e.rest = formula.Function, r
	e.rest.Body.Computes = slices.Delete(slices.Clone(r.Body.Computes), at, at+1)
	e.weight, ok = withoutOperand(formula, e.op, from.Var)
	return e, ok && (e.op == "+" || e.op == "min" || e.op == "max")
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

// requireExact makes a rule raise an error where an argument is not an exact number. See [Catalog.Speculates].
func requireExact(r rule.Rule, a rule.Arg) rule.Rule {
	if _, isInteger := a.Const.(term.Int); !isInteger {
		r.Body.Computes = append(slices.Clip(r.Body.Computes), rule.Compute{Name: "exact", Function: builtin.Exact, Inputs: []rule.Arg{a}, Pos: r.Pos})
	}
	return r
}
