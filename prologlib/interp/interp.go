// Package interp is a Prolog for Go programs, with the bmlp library built in.
// It needs no C compiler and no SWI-Prolog.
//
// It is used much as database/sql is: [New] makes an [Interpreter],
// [Interpreter.Exec] and [Interpreter.Consult] load program text, and
// [Interpreter.Query] returns [Rows] of answers. [Interpreter.Register] adds a
// predicate written in Go.
//
// The language is ISO Prolog with unbounded integers and SWI-Prolog's everyday
// library; where ISO leaves a choice, it is SWI-Prolog's. After
// use_module(library(bmlp)) a program has the same bmlp predicates, answers and
// error terms as in SWI-Prolog.
package interp

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/bind"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/builtin"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// Options configure an [Interpreter]. The zero value reads and prints nothing.
type Options struct {
	Stdin  io.Reader
	Stdout io.Writer
	Stderr io.Writer // gets warnings
	Args   []string  // the flag argv

	// Engine holds the threads, memory limit and progress hook with which the bmlp predicates start.
	Engine engine.Engine
	// Backend is where they compute at first: "auto" (the default), "cpu", "cuda" or "opencl".
	Backend string

	// StackLimit is how many bytes the heap may grow during one query, apart
	// from clauses and matrices. Past it the query gets a resource error. The
	// default is 1 GiB, or less on a small machine.
	StackLimit int64
}

const defaultStackLimit = 1 << 30

// An Interpreter holds a Prolog database. It is safe for concurrent use:
// queries may be open at once, and take turns to run.
type Interpreter struct {
	sys    *builtin.System
	bmlp   *bind.Binding
	turn   chan struct{}
	closed bool
}

// ErrClosed is returned by an [Interpreter] that has been closed.
var ErrClosed = errors.New("the interpreter is closed")

// New returns an interpreter with an empty database.
func New(options Options) *Interpreter {
	sys := builtin.New(builtin.Settings{
		Stdin:  cmp.Or[io.Reader](options.Stdin, strings.NewReader("")),
		Stdout: cmp.Or(options.Stdout, io.Discard),
		Stderr: cmp.Or(options.Stderr, io.Discard),
		Args:   options.Args, Admit: options.Engine.Reserve,
		StackLimit: cmp.Or(max(options.StackLimit, 0), min(defaultStackLimit, engine.DefaultMemoryLimit()/3)),
	})
	return &Interpreter{sys: sys, bmlp: bind.New(sys, options.Engine, options.Backend), turn: make(chan struct{}, 1)}
}

// callerKey finds, in the context that a Go predicate gets, the solver that called it.
type callerKey struct{ in *Interpreter }

// inTurn runs work with the database to itself. A Go predicate has that already.
func (in *Interpreter) inTurn(ctx context.Context, work func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if ctx.Value(callerKey{in}) == nil {
		select {
		case in.turn <- struct{}{}:
			defer func() { <-in.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if in.closed {
		return ErrClosed
	}
	return cmp.Or(work(), in.sys.Flush())
}

// withSolver runs work in turn, on a new solver, and returns what it raises.
func (in *Interpreter) withSolver(ctx context.Context, work func(*machine.Solver) []error) error {
	return in.inTurn(ctx, func() error {
		var faults []error
		s := in.sys.NewSolver(ctx)
		raised := s.Guard(func() {
			if caller, ok := ctx.Value(callerKey{in}).(*machine.Solver); ok {
				s = caller.Nested(ctx)
			}
			faults = work(s)
		})
		return publicErrors(s, append(faults, raised)...)
	})
}

// Exec loads program text into module user: it adds the clauses to those that
// are there, and runs the directives. Placeholders work as in [Interpreter.Query].
//
// Loading goes on past a faulty clause. The error then joins an [*Error] for
// each, and initialization goals are not run.
func (in *Interpreter) Exec(ctx context.Context, text string, args ...any) error {
	values, err := newPlaceholders(args)
	if err != nil {
		return err
	}
	return in.withSolver(ctx, func(s *machine.Solver) []error {
		source := builtin.Source{Text: []byte(text), Module: in.sys.User}
		source.Rewrite = func(clause term.Clause) term.Term { return values.fill(clause.Term) }
		if faults := in.sys.Load(s, source); faults != nil {
			return faults
		}
		return []error{values.check()}
	})
}

// Consult loads a file as [Interpreter.Exec] loads text, but replaces what an
// earlier load of the same file defined. The extension .pl may be left off.
func (in *Interpreter) Consult(ctx context.Context, path string) error {
	return in.withSolver(ctx, func(s *machine.Solver) []error { return in.sys.Consult(s, path) })
}

// Once reports whether a goal has a proof, and looks for no second one.
func (in *Interpreter) Once(ctx context.Context, goal string, args ...any) (bool, error) {
	rows, err := in.Query(ctx, goal, args...)
	if err != nil {
		return false, err
	}
	rows.names = nil // nobody will ask for the bindings
	found := rows.Next()
	return found, cmp.Or(rows.Err(), rows.Close())
}

// Close does what halt does in SWI-Prolog: it saves named matrices if init was
// called, and closes the files that the program left open.
func (in *Interpreter) Close() error {
	err := in.withSolver(context.Background(), func(s *machine.Solver) []error {
		in.closed = true
		return []error{s.Guard(func() { in.bmlp.Save(s) }), in.sys.CloseFiles()}
	})
	if errors.Is(err, ErrClosed) {
		return nil
	}
	return err
}
