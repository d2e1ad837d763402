package prologlib

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bmlp-go/bmlp/internal/printable"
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

// Why a host may be unable to pass a term to the library. It raises them
// through [Predicate.Blame].
var (
	ErrCyclic error = newError(term.New("representation_error", term.Atom("acyclic_term")),
		"a term is cyclic")
	ErrTooDeep error = newError(term.New("representation_error", term.Atom("term_depth")),
		"a term is nested more than %d levels deep", term.MaxDepth)
	ErrTooLarge error = newError(term.New("resource_error", term.Atom("memory")),
		"the terms are too large to copy; put the facts in a file")
)

// Blame returns an error as the [*Error] that the predicate raises for it.
func (p *Predicate) Blame(err error) error {
	blamed := *classify(err)
	blamed.Predicate, blamed.Message = p.Indicator, printable.Lines(blamed.Message)
	return &blamed
}

// DescribeProgress words the progress of a long call. The percentage is that of
// its current step, or negative if unknown.
func (p *Predicate) DescribeProgress(elapsed time.Duration, percent int) string {
	text := fmt.Sprintf("%v has been working for %d s", p.Indicator, int(elapsed.Seconds()))
	if percent < 0 {
		return text
	}
	return fmt.Sprintf("%s (%d%% of its current step)", text, percent)
}

// SkippedDirective words the warning for a directive that a source's reader does not obey.
func SkippedDirective(at term.Position, goal term.Term) string {
	return fmt.Sprintf("%s:%d: skipped the directive %s: a source is read, not run", at.File, at.Line, brief(goal))
}

// A hostError came from the host, and goes back to it as it is.
type hostError struct{ error }

func fromHost(err error) error {
	if err == nil {
		return nil
	}
	return hostError{err}
}

func prologError(ctx context.Context, p *Predicate, err error) error {
	if host, ok := errors.AsType[hostError](err); ok {
		return host.error
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return p.Blame(err)
}

func newError(formal term.Term, format string, args ...any) *Error {
	return &Error{Formal: formal, Message: fmt.Sprintf(format, args...)}
}

func instantiationError(message string) error {
	return &Error{Formal: term.Atom("instantiation_error"), Message: message}
}

// typeError becomes an instantiation error where the culprit is unbound.
func typeError(expected term.Atom, culprit term.Term, rule string) error {
	return culpritError("type_error", expected, culprit, rule)
}

func domainError(domain term.Atom, culprit term.Term, rule string) error {
	return culpritError("domain_error", domain, culprit, rule)
}

func culpritError(kind, expected term.Atom, culprit term.Term, rule string) error {
	if isVar(culprit) {
		return instantiationError(rule + ", but found an unbound variable")
	}
	return newError(term.New(kind, expected, culprit), "%s, but found %s", rule, brief(culprit))
}

func computationError(format string, args ...any) error {
	return newError(term.Atom("bmlp_computation_error"), format, args...)
}

// brief writes a term for a message.
func brief(t term.Term) string {
	const longest = 100
	if blob, ok := t.(*term.Blob); ok {
		if text, ok := blob.Value.(string); ok {
			t = term.String(text)
		}
	}
	return terms.Brief(t, longest)
}
