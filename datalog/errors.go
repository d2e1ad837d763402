package datalog

import (
	"errors"
	"fmt"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/normalise"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/term"
)

// Limits on rules. Passing one is an error of kind [TooLarge].
const (
	// MaxLiterals is the most literals in a body.
	MaxLiterals = normalise.MaxLiterals
	// MaxVariables is the most variables in a clause.
	MaxVariables = normalise.MaxVariables
	// MaxAlternatives is the most conjunctions that a body's disjunctions multiply out to.
	MaxAlternatives = normalise.MaxAlternatives
	// MaxExpansion is the most literals in all those conjunctions together.
	MaxExpansion = normalise.MaxExpansion
	// MaxNesting is the most negations and aggregates that may stand within each other.
	MaxNesting = normalise.MaxNesting
	// MaxStructure is the most structures in a term that rules build.
	MaxStructure = dictionary.MaxStructure
	// MaxDepth is the longest chain of predicates in which each calls the next.
	MaxDepth = stratify.MaxDepth
)

// A Kind classifies an [Error].
type Kind int

// The kinds of error.
const (
	// Unsupported is Prolog that is not Datalog, such as a cut.
	Unsupported = Kind(rule.Unsupported)
	// Unbound is a variable that nothing binds, or binds too late.
	Unbound = Kind(rule.Unbound)
	// Undefined is a predicate with no facts, rules or declaration.
	Undefined = Kind(rule.Undefined)
	// Unstratified is negation or an aggregate through recursion.
	Unstratified = Kind(rule.Unstratified)
	// TooLarge is a clause or a program that passes a limit.
	TooLarge = Kind(rule.TooLarge)
	// NotNumber is arithmetic that met a constant which is not a number.
	NotNumber = Kind(rule.NotNumber)
	// Arithmetic is a formula that has no value, as after a division by zero.
	Arithmetic = Kind(rule.Arithmetic)
	// Invalid is a slip: a rule or a goal that could be evaluated, but is surely not what is meant, or a type error in a .dl.
	Invalid = Kind(rule.Invalid)
)

// An Error says why a clause or a goal cannot be evaluated. Errors from reading
// sources, from the engine and from a context are returned as they are.
type Error struct {
	Kind Kind
	// Pos is where the clause starts, as far as that is known.
	Pos term.Position
	// Predicate is the one that is Undefined or, for other kinds, the head of the clause if known.
	Predicate term.Indicator
	// Culprit is the offending term, or nil.
	Culprit term.Term
	// Cycle, if Unstratified, lists predicates that each call the next, the first
	// through a negation or an aggregate. It ends where it starts.
	Cycle  []term.Indicator
	Reason string
}

func (e *Error) Error() string {
	if e.Pos == (term.Position{}) {
		return e.Reason
	}
	return e.Pos.String() + ": " + e.Reason
}

// export is deferred by every entry point. It returns the error with which the work
// aborted, gives errors their public type, and keeps a fault from reaching the caller as a panic.
func export(err *error) {
	if fault := recover(); fault != nil {
		if *err = work.Cause(fault); *err == nil {
			*err = fmt.Errorf("datalog: internal error: %v", fault)
		}
	}
	*err = public(*err)
}

func public(err error) error {
	if several, ok := err.(rule.Errors); ok { //nolint:errorlint // Each of them keeps its place.
		all := make([]error, len(several))
		for i, each := range several {
			all[i] = public(each)
		}
		return errors.Join(all...)
	}
	if e, ok := errors.AsType[*rule.Error](err); ok {
		return &Error{Kind: Kind(e.Kind), Pos: e.Pos, Predicate: e.Pred, Culprit: e.Culprit, Cycle: e.Cycle, Reason: e.Reason}
	}
	return err
}
