package prologlib

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/bmlp-go/bmlp/internal/printable"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/term"
)

// An Error is a Prolog exception that a predicate raises. Its fields are:
//
//	Formal     term.Term       // the first argument of error/2, such as type_error(matrix, foo)
//	Predicate  term.Indicator
//	Message    string          // what is wrong, as a sentence without its full stop
//
// Its method Term returns error(Formal, context(bmlp:Name/Arity, Message)).
type Error = iso.Error

// Why a host may be unable to pass a term to the library. It raises them
// through [Predicate.Blame].
var (
	ErrCyclic error = iso.New(term.New("representation_error", term.Atom("acyclic_term")),
		"a term is cyclic")
	ErrTooDeep error = iso.New(term.New("representation_error", term.Atom("term_depth")),
		"a term is nested more than %d levels deep", term.MaxDepth)
	ErrTooLarge error = iso.New(term.New("resource_error", term.Atom("memory")),
		"the terms are too large to copy; put the facts in a file")
)

// Blame returns an error as the [*Error] that the predicate raises for it.
func (p *Predicate) Blame(err error) error {
	blamed := *iso.Classify(err)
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
	return fmt.Sprintf("%s:%d: skipped the directive %s: a source is read, not run", at.File, at.Line, iso.Brief(goal))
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
