package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// solutionFor returns a formula for a variable, if it is the last of an equation that has it once, under + and - alone.
func (b *block) solutionFor(s *state, v int) *rule.Formula {
	var equations [][2]rule.Formula
	for _, test := range b.body.Tests {
		if test.IsArithmetic() && test.Accepts(rule.Equal) && !test.Accepts(rule.Less) && !test.Accepts(rule.Greater) {
			equations = append(equations, [2]rule.Formula{test.Left, test.Right}, [2]rule.Formula{test.Right, test.Left})
		}
	}
	for _, c := range b.body.Computes {
		if c.Function == nil {
			equations = append(equations, [2]rule.Formula{c.Formula, {Arg: c.Output[0]}})
		}
	}
	for _, sides := range equations {
		solution, ok := isolate(v, sides[0], sides[1])
		if ok && !slices.ContainsFunc(solution.Vars(), func(other int) bool { return !s.bound[other] }) {
			return &solution
		}
	}
	return nil
}

// isolate solves side = other for a variable.
func isolate(v int, side, other rule.Formula) (solution rule.Formula, ok bool) {
	if side.Operands == nil {
		return other, side.Is(v)
	}
	if len(side.Operands) != 2 || side.Function != "+" && side.Function != "-" {
		return solution, false
	}
	apply := func(function term.Atom, x, y rule.Formula) rule.Formula {
		return rule.Formula{Function: function, Operands: []rule.Formula{x, y}}
	}
	x, y := side.Operands[0], side.Operands[1]
	switch inFirst := x.Vars().Has(v); {
	case inFirst && side.Function == "+":
		return isolate(v, x, apply("-", other, y))
	case inFirst:
		return isolate(v, x, apply("+", other, y))
	case side.Function == "+":
		return isolate(v, y, apply("-", other, x))
	}
	return isolate(v, y, apply("-", x, other))
}
