package check

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// Modes returns an error for the first rule that is not monotone in the value of a min or max
// predicate of its own recursion. The result of such a rule would depend on the order of evaluation.
func Modes(clauses []*rule.Clause, strata stratify.Strata, modes map[term.Indicator]rule.Mode) error {
	if len(modes) == 0 {
		return nil
	}
	for _, clause := range clauses {
		recursive := func(pred rule.Pred) (rule.Mode, bool) {
			mode, has := modes[pred.Indicator]
			return mode, has && pred.Role == "" && strata[pred.Indicator] == strata[clause.Head]
		}
		for _, r := range clause.Rules {
			if pred, ok := isMonotone(r, recursive); !ok {
				err := rule.Errorf(rule.Unsupported, nil,
					"the recursion is not monotone in the value that %s keeps: a better value might give a worse answer, or none; "+
						"that value may go only to the same mode in the head, so a helper that passes it on needs the mode too", pred)
				err.Pos, err.Pred = clause.Pos, clause.Head
				return err
			}
		}
	}
	return nil
}

// A trend says how a value moves as the values that are kept get better.
type trend int8

const (
	falls trend = iota - 1
	steady
	rises
	erratic
)

func (t trend) reversed() trend {
	if t == erratic {
		return t
	}
	return -t
}

func (t trend) with(other trend) trend {
	switch {
	case t == steady:
		return other
	case other == steady || other == t:
		return t
	}
	return erratic
}

func trendOf(mode rule.Mode) trend {
	if mode.Max {
		return rises
	}
	return falls
}

// trends holds the variables that are not steady.
type trends map[int]trend

func (ts trends) of(f rule.Formula) trend {
	if f.Operands == nil {
		if f.IsVar() {
			return ts[f.Var]
		}
		return steady
	}
	first, last := ts.of(f.Operands[0]), ts.of(f.Operands[len(f.Operands)-1])
	switch {
	case first == steady && last == steady:
		return steady
	case slices.Contains([]term.Atom{"+", "min", "max", "float", "truncate", "floor", "ceiling", "round", arith.Signed, arith.Unsigned}, f.Function):
		return first.with(last)
	case f.Function == "-" && len(f.Operands) == 1:
		return first.reversed()
	case f.Function == "-":
		return first.with(last.reversed())
	case slices.Contains([]term.Atom{"*", "/", "//"}, f.Function) && isPositive(f.Operands[1]):
		return first
	case f.Function == "*" && isPositive(f.Operands[0]):
		return last
	}
	return erratic
}

func isPositive(f rule.Formula) bool {
	if f.Operands != nil || f.IsVar() {
		return false
	}
	n, ok := arith.FromTerm(f.Const)
	order, ordered := arith.Compare(n, arith.Int(0))
	return ok && ordered && order > 0
}

// isMonotone follows the values through a rule. They may reach only comparisons
// that a better value passes too, and a head that keeps the same kind of best.
func isMonotone(r rule.Rule, recursive func(rule.Pred) (rule.Mode, bool)) (culprit term.Indicator, ok bool) {
	ts, ok := trends{}, true
	r.Body.EachAtom(func(atom rule.Atom, use rule.Use) {
		if mode, is := recursive(atom.Pred); is {
			culprit = atom.Pred.Indicator
			value := atom.Args[mode.Arg]
			ok = ok && value.IsVar() && use == rule.Positive
			ts[value.Var] = trendOf(mode)
		}
	})
	if len(ts) == 0 || !ok {
		return culprit, ok
	}
	for range r.Body.Computes {
		for _, c := range r.Body.Computes {
			if c.Function == nil && ts.of(c.Formula) != steady {
				ts[c.Output[0].Var], ok = ts.of(c.Formula), ok && c.Output[0].IsVar()
			}
		}
	}
	// Each such variable occurs once where it is bound, and every other use must be one of those allowed.
	uses := r.Occurrences()
	allow := func(f rule.Formula) {
		f.Map(rule.Substitution(func(v int) rule.Arg {
			uses[v]--
			return rule.Var(v)
		}))
	}
	for _, c := range r.Body.Computes {
		if c.Function == nil {
			allow(c.Formula)
		}
	}
	for _, test := range r.Body.Tests {
		switch difference := ts.of(test.Left).with(ts.of(test.Right).reversed()); {
		case difference == falls && test.Accepts(rule.Less) && (test.Accepts(rule.Equal) || !test.Accepts(rule.Greater)),
			difference == rises && test.Accepts(rule.Greater) && (test.Accepts(rule.Equal) || !test.Accepts(rule.Less)):
			allow(test.Left)
			allow(test.Right)
		}
	}
	if mode, is := recursive(r.Head.Pred); is {
		if value := (rule.Formula{Arg: r.Head.Args[mode.Arg]}); ts.of(value) == trendOf(mode) {
			allow(value)
		}
	}
	for v := range ts {
		ok = ok && uses[v] == 1
	}
	return culprit, ok
}
