package cover

import (
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A limit is a comparison of a variable with a constant.
type limit struct {
	rule.Test
	constant term.Term
	isLeft   bool // whether the constant is on the left
}

// comparison returns the test that a built-in comparison makes, and false unless that is of a variable with a constant.
func comparison(pred term.Indicator, sides []term.Term) (step, bool) {
	l := limit{constant: sides[1], isLeft: terms.IsVar(sides[1])}
	variable := sides[0]
	if l.Test, _ = normalise.Comparison(pred); l.isLeft {
		l.constant, variable = sides[0], sides[1]
	}
	if _, isNumber := arith.FromTerm(l.constant); !terms.IsVar(variable) || terms.IsVar(l.constant) || terms.IsCompound(l.constant) || l.IsArithmetic() && !isNumber {
		return step{}, false
	}
	name := term.Key(term.New(pred.Name, l.constant))
	if l.isLeft {
		name += "'"
	}
	return step{kind: compare, name: term.Atom(name), limit: &l}, true
}

// selectWithin selects the members of a scope that keep to a limit.
func (r run) selectWithin(passed selection, s scope, l *limit) {
	r.team.Lead().Spend(2 * workPerRow * len(s.members))
	constant := values.Of(l.constant)
	number, _ := arith.FromTerm(l.constant)
	for i, x := range s.members {
		var outcome rule.Order
		if !l.IsArithmetic() {
			outcome = rule.Outcome(values.Compare(r.domain.Value(int(x)), constant), true)
		} else if n, isNumber := arith.FromTerm(r.domain.At(int(x))); isNumber {
			outcome = rule.Outcome(arith.Compare(n, number))
		} else {
			// Whether that is an error depends on the rest of the body.
			work.Abort(errNeedsJoins)
		}
		if l.isLeft {
			outcome = outcome.Mirror()
		}
		if l.Accepts(outcome) {
			rows.SetBit(passed, uint32(i))
		}
	}
}
