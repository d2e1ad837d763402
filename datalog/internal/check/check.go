// Package check makes sure that a set of clauses is complete.
package check

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A Vocabulary knows which predicates have facts, rules or a declaration.
type Vocabulary func(term.Indicator) bool

// Calls returns an error for the first call to a predicate that is neither
// known nor defined by the clauses themselves.
func Calls(clauses []*rule.Clause, known Vocabulary) error {
	heads := make(map[term.Indicator]bool, len(clauses))
	for _, clause := range clauses {
		heads[clause.Head] = true
	}
	defined := func(pred term.Indicator) bool { return heads[pred] || known(pred) }
	for _, clause := range clauses {
		if i := slices.IndexFunc(clause.Calls, func(c rule.Call) bool { return !defined(c.Pred) }); i >= 0 {
			err := Undefined(clause.Calls[i].Pred, defined)
			err.Pos = clause.Pos
			err.Reason = clause.Head.String() + " calls " + err.Reason
			return err
		}
	}
	return nil
}

// Undefined returns the error for an unknown predicate, naming a namesake of another arity if there is one.
func Undefined(pred term.Indicator, known Vocabulary) *rule.Error {
	const mostArity = 8
	err := rule.Errorf(rule.Undefined, nil, "undefined predicate %s", pred)
	err.Pred = pred
	for arity := range mostArity {
		if namesake := (term.Indicator{Name: pred.Name, Arity: arity}); known(namesake) {
			err.Reason += " (there is " + namesake.String() + ")"
			break
		}
	}
	return err
}
