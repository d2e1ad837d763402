package datalog

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// ClauseInfo describes a clause that is within the language.
type ClauseInfo struct {
	Head term.Indicator
	// Calls lists each predicate that the body calls once, leaving out comparisons and is/2.
	Calls []term.Indicator
	// Negated lists those of Calls that occur under a negation, in a condition or in an aggregate.
	Negated []term.Indicator
}

// CheckClause describes a rule or a fact, or says with an [*Error] why [Compile] would refuse it.
// A program may define built-ins such as succ/2 for itself, so they count as calls.
func CheckClause(clause term.Clause) (info ClauseInfo, err error) {
	defer export(&err)
	definable := func(pred term.Indicator) bool { return pred != term.Indicator{Name: "is", Arity: 2} }
	if info, _, err = describe(clause, normalise.Language{Defines: definable}); err == nil {
		return info, nil
	}
	info, builtins, err := describe(clause, normalise.Language{})
	info.Calls = append(info.Calls, slices.DeleteFunc(builtins, func(pred term.Indicator) bool { return !definable(pred) })...)
	return info, err
}

// CheckTabledClause is [CheckClause] for a clause that must mean what it does in Prolog with tabling. It also refuses
// a test or a negation that comes before its variables are bound, and a body that leaves a head variable unbound.
// It takes succ/2 and the like to be the built-ins, so that their inputs must be bound too. Whether a recursion
// over structures ends depends on the other clauses, and is not checked.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func CheckTabledClause(clause term.Clause) (err error) {
	defer export(&err)
	_, _, err = describe(clause, normalise.Language{InOrder: true})
	return err
}

func describe(source term.Clause, language normalise.Language) (info ClauseInfo, builtins []term.Indicator, err error) {
	if !normalise.IsRule(source.Term) {
		info.Head, _, err = normalise.Fact(source.Term, source.Pos)
		return info, nil, err
	}
	clause, err := language.Clause(source.Term, source.Pos)
	if err != nil {
		return info, nil, err
	}
	info.Head = clause.Head
	for _, call := range clause.Calls {
		if !slices.Contains(info.Calls, call.Pred) {
			info.Calls = append(info.Calls, call.Pred)
		}
		if call.Use != rule.Positive && !slices.Contains(info.Negated, call.Pred) {
			info.Negated = append(info.Negated, call.Pred)
		}
	}
	return info, clause.Builtins, nil
}
