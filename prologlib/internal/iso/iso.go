// Package iso makes the ISO error terms that the predicates raise, each with a sentence for people.
package iso

import (
	"fmt"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// An Error is a Prolog exception that a predicate raises.
type Error struct {
	// Formal is the first argument of error/2, such as type_error(matrix, foo).
	Formal    term.Term
	Predicate term.Indicator
	// Message says what is wrong, as a sentence without its full stop.
	Message string
}

func (e *Error) Error() string { return e.Predicate.String() + ": " + e.Message }

// Term returns error(Formal, context(bmlp:Name/Arity, Message)).
func (e *Error) Term() term.Term {
	indicator := terms.Indicator(e.Predicate)
	place := term.New(":", term.Atom("bmlp"), indicator)
	return term.New("error", e.Formal, term.New("context", place, term.String(e.Message)))
}

func New(formal term.Term, format string, args ...any) *Error {
	return &Error{Formal: formal, Message: fmt.Sprintf(format, args...)}
}

func InstantiationError(message string) error {
	return &Error{Formal: term.Atom("instantiation_error"), Message: message}
}

// TypeError becomes an instantiation error where the culprit is unbound.
func TypeError(expected term.Atom, culprit term.Term, rule string) error {
	return culpritError("type_error", expected, culprit, rule)
}

func DomainError(domain term.Atom, culprit term.Term, rule string) error {
	return culpritError("domain_error", domain, culprit, rule)
}

func culpritError(kind, expected term.Atom, culprit term.Term, rule string) error {
	if terms.IsVar(culprit) {
		return InstantiationError(rule + ", but found an unbound variable")
	}
	return New(term.New(kind, expected, culprit), "%s, but found %s", rule, Brief(culprit))
}

func ComputationError(format string, args ...any) error {
	return New(term.Atom("bmlp_computation_error"), format, args...)
}

// Brief writes a term for a message.
func Brief(t term.Term) string {
	const longest = 100
	if blob, ok := t.(*term.Blob); ok {
		if text, ok := blob.Value.(string); ok {
			t = term.String(text)
		}
	}
	return terms.Brief(t, longest)
}
