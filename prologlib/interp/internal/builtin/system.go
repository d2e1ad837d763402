// Package builtin gives a machine the ISO built-ins, SWI-Prolog's everyday
// library, streams, flags and the loading of source text.
package builtin

import (
	"context"
	_ "embed"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// The machine's vocabulary, in which every built-in is written.
type (
	cell   = machine.Term
	atom   = machine.Atom
	solver = machine.Solver
)

// A System is a machine with everything around it that a Prolog program can change.
type System struct {
	*machine.Machine
	Syntax term.Syntax
	// Libraries holds what use_module/1 loads without a file, by name. Each returns the predicates to import.
	Libraries map[string]func(*solver) []*machine.Pred

	streams
	flags   map[string]term.Term
	globals map[atom]global
	exports map[string][]*machine.Pred // of each file that has been loaded
	loading *load
}

// Settings are what a new system takes from its owner.
type Settings struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Args           []string
	StackLimit     int64
	Admit          func(bytes int64) error
}

var (
	//go:embed core.pl
	coreText []byte
	//go:embed library.pl
	libraryText []byte
	//go:embed lists.pl
	listsText []byte
)

// New returns a system with its library loaded.
func New(settings Settings) *System {
	sys := &System{
		Machine: machine.New(max(settings.StackLimit, smallestStack), settings.Admit), Libraries: map[string]func(*solver) []*machine.Pred{},
		flags: defaultFlags(settings.Args), globals: map[atom]global{}, exports: map[string][]*machine.Pred{},
	}
	sys.openStandardStreams(settings)
	sys.OnPoll = func() { _ = sys.Flush() } // a stream keeps its error for the next write
	for _, define := range []func(){
		sys.defineTerms, sys.defineLists, sys.defineAtoms, sys.defineDatabase, sys.defineFlags, sys.defineControl,
		sys.defineStreams, sys.defineReading, sys.defineWriting, sys.defineLoading,
	} {
		define()
	}
	s := sys.NewSolver(context.Background())
	sys.Boot(s, sys.Library, coreText)
	for _, p := range sys.Library.Preds() {
		p.Protected = p.Protected || p.Len() > 0
	}
	sys.Boot(s, sys.Library, listsText)
	sys.Boot(s, sys.Library, libraryText)
	return sys
}

// A table maps Name/Arity to a built-in.
type table map[string]machine.Builtin

// A kind says what the compiler may assume of a built-in. As in SWI-Prolog, a
// program may define its own version of any that is not ISO.
type kind uint8

const (
	extra       kind = iota
	iso              // deterministic
	isoTest          // deterministic, and binds nothing
	isoSteering      // may leave choices
)

func (sys *System) define(k kind, builtins table) {
	for _, indicator := range slices.Sorted(maps.Keys(builtins)) {
		slash := strings.LastIndexByte(indicator, '/')
		arity, _ := strconv.Atoi(indicator[slash+1:])
		p := sys.Library.Define(indicator[:slash], arity, builtins[indicator])
		p.Protected, p.IsTest, p.Steers = k != extra, k == isoTest, k == isoSteering
	}
}

// always makes a built-in of an action that cannot fail.
func always(action func(s *solver, a []cell)) machine.Builtin {
	return func(s *solver, a []cell) bool {
		action(s, a)
		return true
	}
}

// oneOf succeeds for each of the values that unifies with t.
func oneOf(s *solver, t cell, values []cell) bool {
	values = slices.DeleteFunc(values, func(value cell) bool {
		return !s.Tentatively(func() bool { return s.Unify(t, value) })
	})
	return len(values) > 0 && s.Alternatives(func() (ok, more bool) {
		ok, values = s.Unify(t, values[0]), values[1:]
		return ok, len(values) > 0
	}, nil)
}
