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
	// Calls lists each predicate that the body calls once, leaving out comparisons.
	Calls []term.Indicator
	// Negated lists those of Calls that occur under a negation.
	Negated []term.Indicator
}

// CheckClause describes a rule or a fact, or says with an [*Error] why [Compile] would refuse it.
func CheckClause(clause term.Clause) (info ClauseInfo, err error) {
	defer export(&err)
	return describe(clause, normalise.Clause)
}

// CheckPrologClause is [CheckClause] for a clause that must mean what it does in
// Prolog with tabling. It also refuses a test or a negation that comes before
// its variables are bound, and a body that leaves a head variable unbound.
func CheckPrologClause(clause term.Clause) (info ClauseInfo, err error) {
	defer export(&err)
	return describe(clause, normalise.PrologClause)
}

func describe(source term.Clause, read func(term.Term, term.Position) (*rule.Clause, error)) (ClauseInfo, error) {
	if !normalise.IsRule(source.Term) {
		head, _, err := normalise.Fact(source.Term, source.Pos)
		return ClauseInfo{Head: head}, err
	}
	clause, err := read(source.Term, source.Pos)
	if err != nil {
		return ClauseInfo{}, err
	}
	info := ClauseInfo{Head: clause.Head}
	for _, call := range clause.Calls {
		if !slices.Contains(info.Calls, call.Pred) {
			info.Calls = append(info.Calls, call.Pred)
		}
		if call.Negated {
			info.Negated = append(info.Negated, call.Pred)
		}
	}
	return info, nil
}
