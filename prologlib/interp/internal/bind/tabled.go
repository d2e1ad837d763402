package bind

import (
	"context"
	"slices"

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
	watchers map[*machine.Pred][]*table
}

// A table answers one predicate from a snapshot, which holds while its uses do.
type table struct {
	*Binding
	pred     *machine.Pred
	snapshot term.Term
	uses     []use
	// followed are the predicates whose changes can be made to the snapshot.
	followed []*machine.Pred
	log      []change
}

// A use is a name that is called, and what it reached.
type use struct {
	entry, reached *machine.Pred
	changed        uint64
}

type change struct {
	pred   *machine.Pred
	clause *machine.Clause
}

func useOf(entry *machine.Pred) use {
	u := use{entry: entry, reached: entry.Resolve()}
	if u.reached != nil {
		u.changed = u.reached.Changed
	}
	return u
}

func (u use) isStale() bool { return useOf(u.entry) != u }

func (b *Binding) defineTables() {
	b.tables = tables{map[term.Atom]*prologlib.Predicate{}, map[*machine.Pred][]*table{}}
	for _, p := range prologlib.Predicates() {
		b.tables.private[p.Name] = p
	}
	b.define("bmlp_datalog", term.Indicator{Name: "bmlp_table", Arity: 1}, false, func(s *machine.Solver, args []machine.Term) bool {
		builtin.EachIndicator(s, s.Context, s.Import(withoutOptions(s.Export(args[0]))), func(p *machine.Pred) {
			t := &table{Binding: b, pred: builtin.Definable(p)}
			p.Defined, p.Instead = true, t.answer
		})
		return true
	})
}

// withoutOptions drops each "as Options" from a declaration. They tune tables, and there are none here.
func withoutOptions(specification term.Term) term.Term {
	c, ok := specification.(*term.Compound)
	switch {
	case !ok || len(c.Args) != 2:
		return specification
	case c.Functor == "as":
		return withoutOptions(c.Args[0])
	}
	return term.New(c.Functor, withoutOptions(c.Args[0]), withoutOptions(c.Args[1]))
}

func (t *table) answer(s *machine.Solver, args []machine.Term) bool {
	head := machine.Term(t.pred.Name)
	if len(args) > 0 {
		head = t.pred.Name.Of(slices.Clone(args)...)
	}
	if (t.snapshot == nil || slices.ContainsFunc(t.uses, use.isStale)) && !t.update(s) {
		t.rebuild(s)
	}
	return t.call(s, t.blaming("table_call"), []machine.Term{s.Import(t.snapshot), head})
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

func (t *table) rebuild(s *machine.Solver) {
	plan := t.ask(s, "table_plan", qualified(s, t.pred, mostGeneral(s, t.pred)))
	uses, _ := term.Items(plan[2])
	sources, _ := term.Items(plan[3])
	var lists []term.Term
	var followed []*machine.Pred
	for _, source := range sources {
		role, p := source.(*term.Compound).Functor, predicateIn(s, source)
		if role == "answers" {
			lists = append(lists, term.List(appendAnswers(nil, s, p)...))
		} else {
			lists = append(lists, term.List(groundFacts(s, p)...))
		}
		if role == "facts" {
			followed = append(followed, p)
		}
	}
	t.snapshot = t.ask(s, "table_build", plan[1], term.List(lists...), t.snapshot)[3]
	t.uses, t.followed, t.log = nil, followed, nil
	for _, u := range uses {
		t.uses = append(t.uses, useOf(predicateIn(s, u)))
	}
	for _, p := range followed {
		t.watch(p)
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

func (t *table) watch(p *machine.Pred) {
	all := &t.tables
	others := slices.DeleteFunc(all.watchers[p], func(other *table) bool { return other.pred == t.pred })
	all.watchers[p] = append(others, t)
	if p.Watch != nil {
		return
	}
	// To abolish a predicate ends the watch, and so the others have missed something.
	for _, other := range others {
		other.followed = nil
	}
	p.Watch = func(c *machine.Clause) {
		for _, watcher := range all.watchers[p] {
			if len(watcher.log) == longestLog {
				watcher.followed, watcher.log = nil, nil
			}
			if slices.Contains(watcher.followed, p) {
				watcher.log = append(watcher.log, change{p, c})
			}
		}
	}
}

// update makes the logged changes to the snapshot, and reports whether that was enough.
func (t *table) update(s *machine.Solver) bool {
	unlogged := func(u use) bool {
		return u.isStale() && (u.entry.Resolve() != u.reached || u.reached.Watch == nil || !slices.Contains(t.followed, u.reached))
	}
	if t.snapshot == nil || slices.ContainsFunc(t.uses, unlogged) ||
		slices.ContainsFunc(t.log, func(c change) bool { return !c.clause.IsGroundFact() }) {
		return false
	}
	changes := make([]term.Term, len(t.log))
	for i, c := range t.log {
		// A fact may have several clauses, so the database has the last word.
		fact, sign := s.ClauseTerm(c.pred, c.clause).Args[0], term.Atom("-")
		if s.Once(c.pred.Module, machine.Intern("clause").Of(fact, machine.True)) {
			sign = "+"
		}
		changes[i] = term.New(sign, qualified(s, c.pred, fact))
	}
	changed := t.ask(s, "table_change", t.snapshot, term.List(changes...))
	if changed == nil {
		return false
	}
	t.snapshot, t.log = changed[2], nil
	for i, u := range t.uses {
		t.uses[i] = useOf(u.entry)
	}
	return true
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
	d.Kind = prologlib.Plain
	err = h.s.Guard(func() {
		p.Each(func(c *machine.Clause) {
			if c.IsGroundFact() {
				d.HasFacts = true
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
