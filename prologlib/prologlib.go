// Package prologlib says what each of bmlp's Prolog predicates means: its
// arguments, options, names and errors. It knows no particular Prolog.
//
// A Prolog system binds the library by implementing [Host], defining each of
// [Predicates], and passing calls to [Library.Call]. This serves the two hosts
// in this module, and is not part of bmlp's stable API.
//
// The files are grouped by subject. They share a package because every predicate
// works on one call, and programs take and return matrices.
//
//	predicates.go  the table of all predicates
//	matrix*.go     those of module bmlp: matrices, their names and their algebra
//	program*.go    those of module bmlp_datalog: programs and their goals
//	table*.go      those behind bmlp_table/1, with internal/tabled
//	the others     what all share: answers, options, settings, sources and errors
//
// Package internal/param checks arguments, and internal/iso makes error terms.
package prologlib

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Version is the version of the library, the pack and the command.
const Version = "0.3.0"

// A Host is the Prolog system that makes a call. Errors that its methods
// return come back from [Library.Call] as they are.
type Host interface {
	// Block announces that the call may take long or call back into the host.
	// Nothing has been changed yet, so a host may refuse with an error, and
	// repeat the call where it is able to interrupt it.
	Block() error

	// Warn shows a warning, given as a sentence.
	Warn(message string)
	// Print writes to the current output.
	Print(text string)
	// Progress hears how far the current step of a long call has come.
	Progress(done, total int64)

	// Facts returns what the predicates answer in a module now, as facts. One
	// that is undefined, or built in, answers nothing.
	Facts(ctx context.Context, module term.Atom, predicates []term.Indicator) ([]term.Term, error)
	// Defined returns those of wanted that Facts would call in a module, and those
	// of the module's own predicates, but for multifile ones, that have only facts.
	Defined(ctx context.Context, module term.Atom, wanted []term.Indicator) ([]term.Indicator, error)
	// Describe returns what a call to a predicate in a module would reach.
	Describe(ctx context.Context, module term.Atom, predicate term.Indicator) (Definition, error)
	// ProgramFacts is Facts for the program in text, which was read from path.
	// It obeys declarations, skips other directives with the warning
	// [SkippedDirective], and leaves nothing in the database.
	ProgramFacts(ctx context.Context, path, text string, predicates []term.Indicator) ([]term.Term, error)
	// Locate finds a source by the host's own rules, such as path aliases. It
	// returns "" if there is none.
	Locate(ctx context.Context, source term.Term) (path string, err error)
	// Room returns how many more bytes of terms the host can hold.
	Room(ctx context.Context) (int64, error)
	// Reclaim lets go of the handles that no term holds any longer.
	Reclaim(ctx context.Context) error
}

// A Predicate is one entry of the library's table.
type Predicate struct {
	term.Indicator
	// Module is bmlp, or bmlp_datalog for those that both modules export.
	Module term.Atom
	// Private predicates are not exported, and are called as bmlp:Name(...).
	Private bool
	// Enumerates is set where a call may have more than one solution.
	Enumerates bool

	// A quick predicate calls block itself, once it knows that it needs to.
	quick bool
	// options is the position of the list of options, from 1, or 0 for none.
	options int
	run     func(*call) (Answers, error)
}

// A Library is the state that calls share: settings, and matrices by name. Any
// number of goroutines may use one.
type Library struct {
	settings atomic.Pointer[settings]
	names    registry
}

// New returns a library with the default settings and no matrices.
func New() *Library {
	l := &Library{}
	l.settings.Store(&settings{backend: autoBackend})
	return l
}

// A call is one call of a predicate.
type call struct {
	*Library
	ctx     context.Context
	host    Host
	args    []term.Term
	options options
	engine  engine.Engine
	blocked bool
}

// Call runs a predicate. Its answers are nil if it fails. An error is an
// [*Error], the context's, or one that came from the host.
func (l *Library) Call(ctx context.Context, host Host, p *Predicate, args []term.Term) (answers Answers, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			answers, err = nil, fmt.Errorf("internal error: %v", cause)
		}
		if err != nil {
			answers, err = nil, prologError(ctx, p, err)
		}
	}()
	c := &call{Library: l, ctx: ctx, host: host, args: args}
	if err := c.prepare(p); err != nil {
		return nil, err
	}
	if answers, err = p.run(c); err == nil {
		return answers, nil
	}
	if err := c.makeRoom(err); err != nil {
		return nil, err
	}
	return p.run(c)
}

func (c *call) prepare(p *Predicate) error {
	c.options.settings = *c.settings.Load()
	if p.options > 0 {
		if err := c.options.parse(c.args[p.options-1]); err != nil {
			return err
		}
	}
	c.engine = c.options.cpu()
	if p.quick {
		return nil
	}
	return c.block()
}

// block must come before any long work, side effect or callback to the host.
// Only a call that has blocked reports progress or uses a GPU.
func (c *call) block() (err error) {
	if c.blocked {
		return nil
	}
	if err := c.host.Block(); err != nil {
		return fromHost(err)
	}
	c.blocked = true
	c.engine.Progress = c.host.Progress
	c.engine.Backend, err = c.options.device(c.host)
	return err
}

// quickWork is how many operations on words a call may do without blocking: a
// few milliseconds' worth, which no time limit will miss.
const quickWork = 1 << 23

// expect blocks unless computing with so many operations on words is quick.
func (c *call) expect(work float64) error {
	if work <= quickWork && !c.options.namesDevice() {
		return nil
	}
	return c.block()
}
