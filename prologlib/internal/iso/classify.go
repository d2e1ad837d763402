package iso

import (
	"errors"
	"io/fs"
	"strconv"
	"syscall"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Classify chooses the ISO error term for an error of another package.
func Classify(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	for _, formalOf := range []func(error) term.Term{engineFormal, datalogFormal, sourceFormal, fileFormal} {
		if formal := formalOf(err); formal != nil {
			return &Error{Formal: formal, Message: err.Error() + advice(err)}
		}
	}
	return &Error{Formal: term.Atom("system_error"), Message: err.Error()}
}

// advice names the option that may mend an error.
func advice(err error) string {
	if e, ok := errors.AsType[*datalog.Error](err); ok && e.Kind == datalog.NotNumber {
		name, _ := e.Culprit.(term.Atom)
		if _, notNumber := strconv.ParseFloat(string(name), 64); notNumber == nil {
			return "; if it is a table's cell, the option numbers(value) reads it as one"
		}
	}
	return ""
}

func engineFormal(err error) term.Term {
	if _, ok := errors.AsType[*engine.MemoryError](err); ok {
		return term.New("resource_error", term.Atom("memory"))
	}
	if _, ok := errors.AsType[*engine.ShapeError](err); ok {
		return term.Atom("bmlp_computation_error")
	}
	e, ok := errors.AsType[*gpu.Error](err)
	switch {
	case !ok:
		return nil
	case errors.Is(e, gpu.ErrNoWorker), errors.Is(e, gpu.ErrNoDriver), errors.Is(e, gpu.ErrNoDevice):
		return term.New("existence_error", term.Atom("backend"), term.Atom(e.Backend))
	}
	return term.Atom("system_error")
}

// datalogFormal chooses the error term for what package datalog refuses.
func datalogFormal(err error) term.Term {
	e, ok := errors.AsType[*datalog.Error](err)
	if !ok {
		return nil
	}
	culprit := e.Culprit
	if culprit == nil {
		culprit = terms.Indicator(e.Predicate)
	}
	switch e.Kind {
	case datalog.Unbound:
		return term.Atom("instantiation_error")
	case datalog.Undefined:
		return term.New("existence_error", term.Atom("procedure"), terms.Indicator(e.Predicate))
	case datalog.Unstratified:
		return term.New("domain_error", term.Atom("stratified_program"), terms.Indicators(e.Cycle))
	case datalog.TooLarge:
		return term.New("representation_error", term.Atom("rule_size"))
	case datalog.NotNumber:
		if function, _, ok := terms.Split(culprit); ok {
			culprit = terms.Indicator(function)
		}
		return term.New("type_error", term.Atom("evaluable"), culprit)
	case datalog.Arithmetic:
		return term.New("evaluation_error", term.Atom("undefined"))
	default:
		return term.New("domain_error", term.Atom("datalog"), culprit)
	}
}

// sourceFormal chooses the error term for what packages facts and term refuse.
func sourceFormal(err error) term.Term {
	if e, ok := errors.AsType[*term.SyntaxError](err); ok {
		return term.New("syntax_error", term.Atom(e.Cause))
	}
	if e, ok := errors.AsType[*facts.InputError](err); ok {
		return term.New("syntax_error", term.Atom(e.Cause))
	}
	if _, ok := errors.AsType[*facts.VariableError](err); ok {
		return term.Atom("instantiation_error")
	}
	if e, ok := errors.AsType[*facts.RulesError](err); ok {
		return term.New("domain_error", term.Atom("facts"), terms.Indicator(e.Predicate))
	}
	if e, ok := errors.AsType[*facts.ConstantError](err); ok {
		return term.New("representation_error", term.Atom(e.Format))
	}
	if e, ok := errors.AsType[*facts.OptionError](err); ok {
		return term.New("domain_error", term.Atom("option"), term.Atom(e.Option))
	}
	return nil
}

func fileFormal(err error) term.Term {
	e, ok := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, syscall.ENOSPC):
		return term.New("resource_error", term.Atom("disk_space"))
	case !ok:
		return nil
	case errors.Is(e, fs.ErrNotExist), errors.Is(e, syscall.ENOTDIR):
		return term.New("existence_error", term.Atom("source_sink"), term.Atom(e.Path))
	case errors.Is(e, fs.ErrPermission), errors.Is(e, syscall.EISDIR), errors.Is(e, syscall.EROFS):
		return term.New("permission_error", term.Atom("open"), term.Atom("source_sink"), term.Atom(e.Path))
	}
	return term.New("io_error", term.Atom(e.Op), term.Atom(e.Path))
}
