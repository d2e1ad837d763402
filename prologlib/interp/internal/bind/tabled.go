package bind

import (
	"context"
	"slices"
	"time"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/builtin"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

// longestLog is the most changes that are remembered between two calls.
const longestLog = 10_000

// tables are the predicates of bmlp_table/1. There is no tabling to fall back
// on, so what the library refuses is an error.
type tables struct {
	private  map[term.Atom]*prologlib.Predicate
	declared []*table
	sources  map[*machine.Pred]*source
}

// A table answers one predicate from a snapshot, which holds while its uses do.
type table struct {
	*Binding
	pred *machine.Pred
	// modes are the arguments of a declaration such as dist(_,_,min), or nil.
	modes []term.Term
	// plan is plan(Handle, Uses, Sources, Needs), as table_plan/2 gives it.
	plan      *term.Compound
	snapshot  term.Term
	uses      []use
	answered  bool
	preparing time.Duration
}

// A use is a name that is called, and what it reached.
type use struct {
	entry, reached *machine.Pred
	changed        uint64
	// rules counts the changes to a source that were not of ground facts.
	rules int
}

// A source is the facts of a predicate, which are read once for all the tables.
type source struct {
	// handle is nil if the log has missed something.
	handle term.Term
	log    []*machine.Clause
	rules  int
}

func (b *Binding) useOf(entry *machine.Pred) use {
	u := use{entry: entry, reached: entry.Resolve(), rules: -1}
	if u.reached != nil {
		u.changed = u.reached.Changed
		if src := b.tables.sources[u.reached]; src != nil && u.reached.Watch != nil {
			u.rules = src.rules
		}
	}
	return u
}

func (u use) isStale() bool {
	return u.entry.Resolve() != u.reached || u.reached != nil && u.reached.Changed != u.changed
}

// hasNewRules reports whether anything but ground facts may have changed.
func (t *table) hasNewRules(u use) bool {
	now := t.useOf(u.entry)
	return u.isStale() && (now.reached != u.reached || u.rules < 0 || now.rules != u.rules)
}

func (b *Binding) defineTables() {
	b.tables = tables{private: map[term.Atom]*prologlib.Predicate{}, sources: map[*machine.Pred]*source{}}
	for _, p := range prologlib.Predicates() {
		b.tables.private[p.Name] = p
	}
	b.define("bmlp_datalog", term.Indicator{Name: "bmlp_table", Arity: 1}, false, func(s *machine.Solver, args []machine.Term) bool {
		modes := map[term.Indicator][]term.Term{}
		builtin.EachIndicator(s, s.Context, s.Import(indicators(s.Export(args[0]), modes)), func(p *machine.Pred) {
			t := &table{Binding: b, pred: builtin.Definable(p), modes: modes[indicatorOf(p)]}
			p.Defined, p.Instead = true, t.answer
			b.tables.declared = append(slices.DeleteFunc(b.tables.declared, func(old *table) bool { return old.pred == p }), t)
		})
		return true
	})
	b.define("bmlp_datalog", term.Indicator{Name: "bmlp_table_property", Arity: 2}, false, b.tableProperty)
	b.define("bmlp_datalog", term.Indicator{Name: "bmlp_tables", Arity: 0}, false, b.printTables)
}

// indicators drops each "as Options" from a declaration: they tune tables, and there are
// none here. It puts Name/Arity for a head with answer modes, and notes its arguments.
func indicators(specification term.Term, modes map[term.Indicator][]term.Term) term.Term {
	switch pred, args, _ := terms.Split(specification); {
	case pred.Arity == 0 || pred.Arity == 2 && (pred.Name == "/" || pred.Name == "//"):
		return specification
	case pred.Arity == 2 && pred.Name == "as":
		return indicators(args[0], modes)
	case pred.Arity == 2 && (pred.Name == "," || pred.Name == ":" || pred.Name == term.ListFunctor):
		return term.New(pred.Name, indicators(args[0], modes), indicators(args[1], modes))
	default:
		modes[pred] = args
		return terms.Indicator(pred)
	}
}

// readModes returns the kind of a predicate with these answer modes, and them as a definition has them.
func readModes(declared []term.Term) (kind prologlib.DefinitionKind, modes []term.Term) {
	for i, mode := range declared {
		if _, unbound := mode.(*term.Var); unbound || mode == term.Atom("index") || mode == term.Atom("+") {
			continue
		}
		if modes != nil || mode != term.Atom("min") && mode != term.Atom("max") {
			return prologlib.Special, nil
		}
		modes = slices.Repeat([]term.Term{term.Atom("index")}, len(declared))
		modes[i] = mode
	}
	return prologlib.Plain, modes
}

func (t *table) answer(s *machine.Solver, args []machine.Term) bool {
	head := machine.Term(t.pred.Name)
	if len(args) > 0 {
		head = t.pred.Name.Of(slices.Clone(args)...)
	}
	if t.plan == nil || slices.ContainsFunc(t.uses, use.isStale) {
		t.refresh(s)
	}
	t.answered = true
	return t.call(s, t.blaming("table_call"), []machine.Term{s.Import(t.snapshot), t.pred.Module.Name, head})
}

// blaming returns a private predicate of the library, whose errors name the table's.
func (t *table) blaming(name term.Atom) *prologlib.Predicate {
	p := *t.tables.private[name]
	p.Indicator = indicatorOf(t.pred)
	return &p
}

// ask calls a private predicate that has one solution at most.
func (t *table) ask(s *machine.Solver, name term.Atom, args ...term.Term) prologlib.Solution {
	answers, err := t.library.Call(s.Ctx, &host{Binding: t.Binding, s: s}, t.blaming(name), args)
	if raise(s, err); answers == nil {
		return nil
	}
	solution, _ := answers.Next()
	return solution
}

// outcome plans the predicate, and returns the plan or else the reason.
func (t *table) outcome(s *machine.Solver) (plan *term.Compound, reason term.Term) {
	plan = t.ask(s, "table_plan", qualified(s, t.pred, mostGeneral(s, t.pred)))[1].(*term.Compound)
	if plan.Functor == "refused" {
		return nil, plan.Args[0]
	}
	return plan, nil
}

func (t *table) refresh(s *machine.Solver) {
	defer func(start time.Time) { t.preparing += time.Since(start) }(time.Now())
	plan := t.plan
	if plan == nil || slices.ContainsFunc(t.uses, t.hasNewRules) {
		var reason term.Term
		if plan, reason = t.outcome(s); plan == nil {
			name := indicatorOf(t.pred)
			formal := term.New("domain_error", term.Atom("datalog"), term.New("/", name.Name, term.Int(name.Arity)))
			raise(s, &prologlib.Error{Formal: formal, Predicate: name, Message: term.Text(reason)})
		}
	}
	uses, _ := term.Items(plan.Args[1])
	sources, _ := term.Items(plan.Args[2])
	handles := make([]term.Term, len(sources))
	for i, source := range sources {
		if p := predicateIn(s, source); source.(*term.Compound).Functor == "answers" {
			handles[i] = t.ask(s, "table_facts", term.List(appendAnswers(nil, s, p)...))[1]
		} else {
			handles[i] = t.facts(s, p)
		}
	}
	t.snapshot = t.ask(s, "table_build", plan.Args[0], term.List(handles...), t.snapshot)[3]
	t.plan, t.uses = plan, nil
	for _, u := range uses {
		found := t.useOf(predicateIn(s, u))
		if u.(*term.Compound).Args[1] == term.Atom("empty") {
			found.rules = -1 // A fact is enough to need a new plan.
		}
		t.uses = append(t.uses, found)
	}
}

// predicateIn returns the entry for a use or a source, whose first argument is Module:Head.
func predicateIn(s *machine.Solver, t term.Term) *machine.Pred {
	p, _ := s.Head(s.User, s.Import(t.(*term.Compound).Args[0]))
	return p
}

func qualified(s *machine.Solver, p *machine.Pred, head machine.Term) term.Term {
	return s.Export(machine.Colon.Of(p.Module.Name, head))
}

func groundFacts(s *machine.Solver, p *machine.Pred) (facts []term.Term) {
	p.Each(func(c *machine.Clause) {
		if c.IsGroundFact() {
			facts = append(facts, s.Export(s.ClauseTerm(p, c).Args[0]))
		}
	})
	return facts
}

// facts returns the handle of a predicate's ground facts as they are now.
func (t *table) facts(s *machine.Solver, p *machine.Pred) term.Term {
	src := t.watch(p)
	if src.handle != nil && len(src.log) > 0 {
		changes := make([]term.Term, len(src.log))
		for i, clause := range src.log {
			fact := s.ClauseTerm(p, clause).Args[0]
			changes[i] = term.New("-", s.Export(fact), countClauses(s, p, fact))
		}
		changed := t.ask(s, "table_change", src.handle, term.List(changes...))
		if src.handle = nil; changed != nil {
			src.handle = changed[2]
		}
	}
	if src.handle == nil {
		src.handle = t.ask(s, "table_facts", term.List(groundFacts(s, p)...))[1]
	}
	src.log = nil
	return src.handle
}

// countClauses asks the database, as a fact may have several.
func countClauses(s *machine.Solver, p *machine.Pred, fact machine.Term) term.Term {
	count := s.Import(&term.Var{})
	s.Once(p.Module, machine.Intern("aggregate_all").Of(machine.Intern("count"), machine.Intern("clause").Of(fact, machine.True), count))
	return s.Export(count)
}

func (b *Binding) watch(p *machine.Pred) *source {
	src := b.tables.sources[p]
	if src == nil {
		src = &source{}
		b.tables.sources[p] = src
	}
	if p.Watch != nil {
		return src
	}
	// To abolish a predicate ends the watch.
	src.handle, src.rules = nil, src.rules+1
	p.Watch = func(c *machine.Clause) {
		switch {
		case !c.IsGroundFact():
			src.rules++
		case src.handle == nil || len(src.log) == longestLog:
			src.handle, src.log = nil, nil
		default:
			src.log = append(src.log, c)
		}
	}
	return src
}

func (h *host) Describe(_ context.Context, module term.Atom, name term.Indicator) (d prologlib.Definition, err error) {
	d.Stamp = term.Nil{}
	p := h.s.Module(machine.Intern(string(module))).Pred(machine.Intern(string(name.Name)), name.Arity).Resolve()
	if p == nil {
		return d, nil
	}
	d.Kind, d.Module, d.Tabled = prologlib.Builtin, term.Atom(p.Module.Name.String()), p.Instead != nil
	if p.Builtin != nil || p.Module == h.s.Library {
		return d, nil
	}
	// Facts may come later, and the plan holds while only they change.
	d.Kind, d.HasFacts = prologlib.Plain, true
	if at := slices.IndexFunc(h.tables.declared, func(t *table) bool { return t.pred == p }); at >= 0 {
		d.Kind, d.Modes = readModes(h.tables.declared[at].modes)
	}
	d.IsEmpty = true
	err = h.s.Guard(func() {
		p.Each(func(c *machine.Clause) {
			d.IsEmpty = false
			if c.IsGroundFact() {
				return
			}
			rule := term.Clause{Term: h.s.Export(h.s.ClauseTerm(p, c))}
			if c.Pos != nil {
				rule.Pos = term.Position{File: c.Pos.File, Line: c.Pos.Line}
			}
			d.Rules = append(d.Rules, rule)
		})
	})
	return d, err
}
