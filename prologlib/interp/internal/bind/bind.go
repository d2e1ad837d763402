// Package bind makes the interpreter a host of package prologlib. It gives no
// predicate a meaning: it carries calls, answers and errors across.
package bind

import (
	"errors"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/builtin"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// A Binding is the library as one interpreter has it.
type Binding struct {
	sys      *builtin.System
	engine   engine.Engine
	backend  string
	library  *prologlib.Library // nil until it is first used
	module   *machine.Module
	exported map[term.Atom][]*machine.Pred
	tables   tables
}

// New makes modules bmlp and bmlp_datalog available to use_module/1.
func New(sys *builtin.System, defaults engine.Engine, backend string) *Binding {
	b := &Binding{sys: sys, engine: defaults, backend: backend}
	for _, name := range []term.Atom{"bmlp", "bmlp_datalog"} {
		sys.Libraries[string(name)] = func(s *machine.Solver) []*machine.Pred {
			b.load(s)
			machine.Raise(sys.Syntax.Operators.Define(1150, "fx", "bmlp_table"))
			return b.exported[name]
		}
	}
	return b
}

func (b *Binding) load(s *machine.Solver) {
	if b.library != nil {
		return
	}
	b.library, b.module = prologlib.New(), s.Module(machine.Intern("bmlp"))
	b.sys.Admit = b.library.Reserve
	b.exported, b.module.Missing = map[term.Atom][]*machine.Pred{}, b.rowsAsFacts
	for _, p := range prologlib.Predicates() {
		b.define(p.Module, p.Indicator, p.Private, func(s *machine.Solver, args []machine.Term) bool { return b.call(s, p, args) })
	}
	b.defineTables()
	b.defineStreams()
	b.set(s, "threads", term.Int(b.engine.Threads), b.engine.Threads > 0)
	b.set(s, "memory_limit", term.Int(b.engine.MemoryLimit), b.engine.MemoryLimit > 0)
	b.set(s, "backend", term.Atom(b.backend), b.backend != "")
}

// define puts a predicate in its module. Module bmlp re-exports the other.
func (b *Binding) define(module term.Atom, name term.Indicator, private bool, run machine.Builtin) {
	p := b.sys.Module(machine.Intern(string(module))).Define(string(name.Name), name.Arity, run)
	if b.module.Import(p); private {
		return
	}
	if b.exported[module] = append(b.exported[module], p); module != "bmlp" {
		b.exported["bmlp"] = append(b.exported["bmlp"], p)
	}
}

func (b *Binding) set(s *machine.Solver, name term.Atom, value term.Term, given bool) {
	if given {
		s.Once(b.module, s.Import(term.New("bmlp_set", term.New(name, value))))
	}
}

// Save writes the matrices that are to outlive the process.
func (b *Binding) Save(s *machine.Solver) {
	if b.library != nil {
		s.Once(b.module, machine.Intern("save_matrices"))
	}
}

// rowsAsFacts answers bmlp:edge1(Row, Bits).
func (b *Binding) rowsAsFacts(s *machine.Solver, name machine.Atom, arity int) machine.Builtin {
	if arity != 2 || !s.Once(b.module, machine.Intern("names_matrix").Of(name)) {
		return nil
	}
	return func(s *machine.Solver, args []machine.Term) bool {
		return s.Call(b.module, machine.Intern("matrix_row").Of(name), args...)
	}
}

func (b *Binding) call(s *machine.Solver, p *prologlib.Predicate, args []machine.Term) bool {
	call, err := builtin.NewGoCall(s, args, term.MaxDepth)
	if err != nil {
		raise(s, p.Blame(refusal(s, args)))
	}
	h := &host{Binding: b, s: s}
	answers, err := b.library.Call(s.Ctx, h, p, call.Args)
	h.finish()
	if raise(s, err); answers == nil {
		return false
	}
	return s.Alternatives(func() (ok, more bool) {
		solution, more := answers.Next()
		return call.Unify(solution), more
	}, nil)
}

// refusal says why arguments could not be exported.
func refusal(s *machine.Solver, args []machine.Term) error {
	machine.Raise(s.Ctx.Err())
	if s.IsCyclic(machine.List(args, machine.Nil)) {
		return prologlib.ErrCyclic
	}
	return prologlib.ErrTooDeep
}

func raise(s *machine.Solver, err error) {
	if thrown, ok := errors.AsType[*prologlib.Error](err); ok {
		err = &machine.Exception{Ball: s.Import(thrown.Term()), Cause: thrown}
	}
	machine.Raise(err)
}
