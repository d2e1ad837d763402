package main

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"
	"time"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/internal/advice"
	"github.com/bmlp-go/bmlp/term"
)

// A failure is an error as Python gets it. Its kind chooses the class of exception.
type failure struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Errno   int    `json:"errno,omitempty"`
}

func (f *failure) Error() string { return f.Message }

// badValue reports an argument that makes no sense, as a ValueError.
func badValue(format string, args ...any) error {
	return &failure{Kind: "value", Message: fmt.Sprintf(format, args...)}
}

func timeLimit(limit time.Duration) error {
	return &failure{Kind: "time", Message: fmt.Sprintf("timed out after %v", limit)}
}

func describe(err error) *failure {
	at := func(kind string, pos term.Position) *failure {
		return &failure{Kind: kind, Message: advice.AsKeywords(err.Error()), File: pos.File, Line: pos.Line}
	}
	if f, ok := errors.AsType[*failure](err); ok {
		return f
	}
	if e, ok := errors.AsType[*term.SyntaxError](err); ok {
		return at("syntax", e.Pos)
	}
	if e, ok := errors.AsType[*datalog.Error](err); ok {
		return at("program", e.Pos)
	}
	if e, ok := errors.AsType[*facts.MissingError](err); ok {
		return at("missing", e.Pos)
	}
	if e, ok := errors.AsType[*facts.InputError](err); ok {
		return at("data", e.Pos)
	}
	if e, ok := errors.AsType[*facts.VariableError](err); ok {
		return at("data", e.Pos)
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		errno, _ := errors.AsType[syscall.Errno](err)
		return &failure{Kind: "os", Message: e.Err.Error(), File: e.Path, Errno: int(errno)}
	}
	kind := "worker"
	switch {
	case errors.As(err, new(*engine.MemoryError)):
		kind = "memory"
	case errors.As(err, new(*facts.ConstantError)):
		kind = "data"
	case errors.As(err, new(*facts.OptionError)), errors.As(err, new(*engine.ShapeError)):
		kind = "value"
	case errors.As(err, new(*gpu.Error)):
		kind = "backend"
	}
	return at(kind, term.Position{})
}
