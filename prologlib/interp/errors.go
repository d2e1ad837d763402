package interp

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/builtin"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// An Error is a Prolog exception that nothing caught. A [Predicate] returns one to throw its Term.
type Error struct {
	Term term.Term     // what was thrown, such as error(type_error(integer,a),_)
	Pos  term.Position // of the clause or directive, if it came while loading

	cause error
}

// Error returns a sentence, with the file and the line if they are known.
func (e *Error) Error() string {
	return (&builtin.Fault{Ball: e.Term, Pos: e.Pos, Cause: e.cause}).Error()
}

// Unwrap returns the Go error behind the exception, if there is one, such as a [*term.SyntaxError].
func (e *Error) Unwrap() error { return e.cause }

// A HaltError says that the program called halt/0 or halt/1. The process is
// left running: to obey it, call [Interpreter.Close] and exit with Status.
type HaltError struct{ Status int }

func (e *HaltError) Error() string { return (*builtin.Halt)(e).Error() }

func publicErrors(s *machine.Solver, errs ...error) error {
	errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil })
	for i, err := range errs {
		switch err := builtin.FaultOf(s, term.Position{}, err).(type) { //nolint:errorlint // the machine wraps none of these
		case *builtin.Fault:
			errs[i] = &Error{Term: err.Ball, Pos: err.Pos, cause: err.Cause}
		case *builtin.Halt:
			errs[i] = (*HaltError)(err)
		default:
			errs[i] = err
		}
	}
	if len(errs) == 1 {
		return errs[0]
	}
	return errors.Join(errs...)
}

// raise throws a Go predicate's error into Prolog.
func raise(s *machine.Solver, err error) {
	var thrown *Error
	var halt *HaltError
	switch {
	case err == nil:
	case s.Ctx.Err() != nil:
		machine.Raise(s.Ctx.Err())
	case errors.As(err, &halt):
		machine.Raise((*builtin.Halt)(halt))
	case errors.As(err, &thrown):
		machine.Raise(&machine.Exception{Ball: s.Import(thrown.Term), Cause: thrown.cause})
	default:
		exception := machine.Error("go_error", machine.Intern(err.Error()))
		exception.Cause = err
		machine.Raise(exception)
	}
}
