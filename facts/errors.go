package facts

import (
	"errors"
	"fmt"
	"log"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/printable"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A Warning tells of something in a source that was left out or guessed.
type Warning struct {
	Pos     term.Position // as much of it as is known
	Message string
}

// String returns the place and the message.
func (w Warning) String() string { return at(w.Pos, w.Message) }

// deliver passes a warning to a hook or, so that none is lost, to the standard logger.
func (w Warning) deliver(hook func(Warning)) {
	if hook == nil {
		log.Print("bmlp: warning: ", w)
		return
	}
	hook(w)
}

// An InputError says where and why a file cannot be read.
type InputError struct {
	Pos   term.Position // as much of it as is known
	Cause string
}

func (e *InputError) Error() string { return at(e.Pos, e.Cause) }

// A VariableError is a fact with a variable that has no constants to range over.
type VariableError struct {
	Pos  term.Position
	Fact term.Term
}

func (e *VariableError) Error() string {
	return at(e.Pos, fmt.Sprintf("the fact %s holds a variable, and no type gives the constants for it to range over; "+
		"if it is meant as a constant, put it in quotes", brief(e.Fact)))
}

// A RulesError says that a relation or a type is not given by facts alone, so that it takes a Prolog to compute it.
type RulesError struct {
	// Pos is that of the first rule, or of the import that the predicate or the file's syntax may depend on.
	Pos       term.Position
	Predicate term.Indicator
	// Path is the file to read, with its .pl if that was left off. It is empty for [Terms].
	Path string
	// Translation is the Prolog text to run in place of a file in clingo's language, or else empty.
	Translation string

	doubt string
}

func (e *RulesError) Error() string {
	if e.doubt != "" {
		return at(e.Pos, "only SWI-Prolog can load this module, and without it "+e.doubt)
	}
	return at(e.Pos, fmt.Sprintf("%s is defined by a rule, and only facts are read here; evaluate rules with package datalog", e.Predicate))
}

// A ConstantError is a constant, or a relation's name, that a format cannot give back.
type ConstantError struct {
	Constant term.Term
	Format   Format
	Cause    string
	// Instead is a format that can hold it, if there is one.
	Instead Format
}

func (e *ConstantError) Error() string {
	message := fmt.Sprintf("cannot write %s in the format %s: %s", brief(e.Constant), e.Format, e.Cause)
	if e.Instead != "" {
		message += fmt.Sprintf("; the format %s can hold it", e.Instead)
	}
	return message
}

// An OptionError is an option or an argument with a value that means nothing.
type OptionError struct {
	Option string
	Cause  string
}

func (e *OptionError) Error() string { return fmt.Sprintf("bad %s: %s", e.Option, e.Cause) }

func at(pos term.Position, message string) string {
	if place := pos.String(); place != "" {
		message = place + ": " + message
	}
	return printable.Line(message)
}

// brief writes a term for a message, with its variables by name.
func brief(t term.Term) string { return terms.Brief(t, 80) }

// inFile gives the faults that the internal packages find the name of their file.
func inFile(name string, err error) error {
	if fault, ok := errors.AsType[*text.Error](err); ok {
		return &InputError{term.Position{File: name, Line: fault.Line}, printable.Line(fault.Cause)}
	}
	return err
}
