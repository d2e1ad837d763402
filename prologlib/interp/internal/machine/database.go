package machine

import (
	"slices"
	"strconv"
)

// A Machine is a database. Its solvers may be interleaved, but not run at the same time.
type Machine struct {
	Library *Module // the built-ins, which every module sees
	User    *Module
	Modules map[Atom]*Module

	StackLimit int64 // how far one query's terms may grow the heap
	// Elsewhere is at least the bytes that went to clauses and matrices. Only
	// Admit limits those: it refuses more bytes when the whole heap is full.
	Elsewhere int64
	Admit     func(bytes int64) error
	OnPoll    func() // called every few thousand steps

	generation uint64
	lastVar    uint64
}

// A Module is a name space. It sees what its parent does: User's is Library, and any other's is User.
type Module struct {
	Name Atom
	// Missing, if set, may supply a predicate that has no definition, for one call.
	Missing func(s *Solver, name Atom, arity int) Builtin

	parent *Module
	preds  map[predKey]*Pred
	order  []*Pred
}

type predKey struct {
	name  Atom
	arity int
}

// A Builtin is a predicate written in Go. Its args are dereferenced, and the slice is reused after it returns.
type Builtin func(s *Solver, args []Term) bool

// A Pred is a module's entry for a name and an arity. Compiled calls point at
// it, so it exists before its definition does and is never replaced.
type Pred struct {
	Name   Atom
	Arity  int
	Module *Module

	Defined   bool
	Dynamic   bool
	Multifile bool
	Protected bool   // no module may define its own
	File      string // the source that defined it
	MetaArgs  []int  // the arguments that are goals, and so carry their caller's module

	Builtin Builtin
	Steers  bool // Builtin may leave choices, or call a goal in its place
	IsTest  bool // Builtin binds nothing
	// Instead, if set, answers the calls; the clauses stay for it to read.
	Instead Builtin
	// Watch, if set, hears of each clause that has been added or erased.
	Watch func(*Clause)

	inherited *Pred // what the name means while it is not Defined here
	clauses   chain
	indexes   [indexedArguments]*index
	Changed   uint64 // the generation of its last change
}

// New returns a machine that knows only the control constructs.
func New(stackLimit int64, admit func(bytes int64) error) *Machine {
	m := &Machine{StackLimit: stackLimit, Admit: admit, OnPoll: func() {}}
	m.Library = &Module{Name: Intern("system"), preds: map[predKey]*Pred{}}
	m.User = &Module{Name: Intern("user"), preds: map[predKey]*Pred{}, parent: m.Library}
	m.Modules = map[Atom]*Module{m.User.Name: m.User}
	m.defineControl()
	return m
}

// Module returns the module with a name, which it creates if need be.
func (m *Machine) Module(name Atom) *Module {
	if m.Modules[name] == nil {
		m.Modules[name] = &Module{Name: name, preds: map[predKey]*Pred{}, parent: m.User}
	}
	return m.Modules[name]
}

// TemporaryModule returns a new module, which the caller deletes from Modules when done.
func (m *Machine) TemporaryModule() *Module {
	m.generation++
	return m.Module(Intern("tmp-" + strconv.FormatUint(m.generation, 10)))
}

// Pred returns the module's own entry, defined or not.
func (mod *Module) Pred(name Atom, arity int) *Pred {
	p := mod.preds[predKey{name, arity}]
	if p == nil {
		p = &Pred{Name: name, Arity: arity, Module: mod}
		if mod.parent != nil {
			p.inherited = mod.parent.Pred(name, arity)
		}
		mod.preds[predKey{name, arity}], mod.order = p, append(mod.order, p)
	}
	return p
}

// Preds returns the module's entries, oldest first.
func (mod *Module) Preds() []*Pred { return slices.Clip(mod.order) }

// Define makes a predicate from a Go function.
func (mod *Module) Define(name string, arity int, builtin Builtin) *Pred {
	p := mod.Pred(Intern(name), arity)
	p.Defined, p.Builtin = true, builtin
	return p
}

// Import makes another module's predicate visible here, unless that would make it its own ancestor.
func (mod *Module) Import(p *Pred) {
	local := mod.Pred(p.Name, p.Arity)
	for q := p; q != nil; q = q.inherited {
		if q == local && !p.Defined {
			return
		}
	}
	if local != p {
		local.inherited = p
		if p.inherited == local {
			p.inherited = nil
		}
	}
}

// Resolve returns the definition that a call to p reaches, or nil.
func (p *Pred) Resolve() *Pred {
	for p != nil && !p.Defined {
		p = p.inherited
	}
	return p
}

func (p *Pred) inline() bool { return p.Protected && p.Builtin != nil && !p.Steers }

// Indicator returns name/arity, with the module if that is not a default one.
func (p *Pred) Indicator() Term {
	if p.Module.parent == nil || p.Module.parent.parent == nil {
		return Indicator(p.Name, p.Arity)
	}
	return Colon.Of(p.Module.Name, Indicator(p.Name, p.Arity))
}

// Len returns the number of clauses.
func (p *Pred) Len() int { return int(p.clauses.live) }

// Strip removes any Module: from the front of t.
func (s *Solver) Strip(module *Module, t Term) (*Module, Term) {
	for cycle := (cycleFinder{}); ; {
		t = Deref(t)
		args := Colon.Match(t, 2)
		if args == nil {
			return module, t
		}
		name, ok := Deref(args[0]).(Atom)
		if !ok {
			panic(TypeError("module", args[0]))
		}
		s.step(&cycle, t.(*Struct), nil, 0)
		module, t = s.Module(name), args[1]
	}
}

// Head returns the entry that a head or a goal names, and its arguments.
func (s *Solver) Head(module *Module, head Term) (*Pred, []Term) {
	module, head = s.Strip(module, head)
	name, args := Callable(head)
	return module.Pred(name, len(args)), args
}

// Compile compiles a clause, and returns the entry that its head names.
func (s *Solver) Compile(module *Module, clause Term) (*Pred, *Clause) {
	module, head := s.Strip(module, clause)
	body := Term(True)
	if args := Neck.Match(head, 2); args != nil {
		head, body = args[0], args[1]
	}
	p, args := s.Head(module, head)
	return p, s.compileClause(module, args, body)
}

// Add adds a clause to p, which it defines.
func (m *Machine) Add(p *Pred, c *Clause, atFront bool) {
	m.generation++
	c.born, p.Changed, p.Defined = m.generation, m.generation, true
	m.Elsewhere += bytesPerClause
	p.clauses.add(c, atFront)
	for i, ix := range p.indexes {
		if ix != nil {
			ix.add(c, c.key(i), atFront)
		}
	}
	if p.Watch != nil {
		p.Watch(c)
	}
}

// Erase removes a clause of p, if nothing else has.
func (m *Machine) Erase(p *Pred, c *Clause) {
	if c.died != alive {
		return
	}
	m.generation++
	c.died, p.Changed = m.generation, m.generation
	m.Elsewhere -= bytesPerClause
	p.clauses.noteDeath()
	for i, ix := range p.indexes {
		if ix != nil {
			ix.noteDeath(c.key(i))
		}
	}
	if p.Watch != nil {
		p.Watch(c)
	}
}

// Abolish removes p's definition.
func (m *Machine) Abolish(p *Pred) {
	m.generation++
	p.clauses.each(func(c *Clause) { c.died = m.generation })
	*p = Pred{Name: p.Name, Arity: p.Arity, Module: p.Module, inherited: p.inherited, Changed: m.generation}
}

// MatchClauses succeeds for each clause of p that unifies with head and body, and passes it to found.
func (s *Solver) MatchClauses(p *Pred, head []Term, body Term, found func(*Clause)) bool {
	first, generation := firstKey(head), s.generation
	l := p.candidates(head).seek(first, generation)
	return l != nil && s.Alternatives(func() (ok, more bool) {
		c := l.clause
		l = l.next.seek(first, generation)
		vars := s.scratchVars(c)
		ok = s.match(c.head, head, vars)
		if c.body == nil {
			ok = ok && s.Unify(body, True)
		} else {
			ok = ok && s.match(c.body, []Term{body}, vars)
		}
		if ok {
			found(c)
		}
		return ok, l != nil
	}, nil)
}

// Clauses returns a copy of each clause of p, as Head :- Body.
func (s *Solver) Clauses(p *Pred) (clauses []Term) {
	p.Each(func(c *Clause) { clauses = append(clauses, s.ClauseTerm(p, c)) })
	return clauses
}

// Each visits the clauses of p.
func (p *Pred) Each(visit func(*Clause)) { p.clauses.each(visit) }

// ClauseTerm returns a copy of a clause that p has or had, as Head :- Body.
func (s *Solver) ClauseTerm(p *Pred, c *Clause) *Struct {
	s.Tick()
	vars := make([]Term, c.size)
	head, body := Term(p.Name), Term(True)
	if p.Arity > 0 {
		head = s.build(&pattern{kind: structPattern, name: p.Name, args: c.head}, vars)
	}
	if c.body != nil {
		body = s.value(&c.body[0], vars)
	}
	return Neck.Of(head, body)
}

// IsGroundFact reports whether the clause has no body and no variable.
func (c *Clause) IsGroundFact() bool { return c.body == nil && c.size == 0 }
