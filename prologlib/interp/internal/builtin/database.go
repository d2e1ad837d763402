package builtin

import (
	"slices"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

func (sys *System) defineDatabase() {
	sys.define(iso, table{
		"assertz/1": assertion(false), "asserta/1": assertion(true), "abolish/1": always(abolish),
		"dynamic/1":       declaration(func(p *machine.Pred) { p.Dynamic = true }),
		"discontiguous/1": declaration(func(*machine.Pred) {}),
		"multifile/1":     declaration(func(p *machine.Pred) { p.Multifile = true }),
		"$declare_head/1": always(func(s *solver, a []cell) { changeable(s.Head(s.Context, a[0])) }),
	})
	sys.define(isoSteering, table{"retract/1": retract, "clause/2": clause, "current_predicate/1": currentPredicate})
	sys.define(extra, table{
		"assert/1": assertion(false), "predicate_property/2": predicateProperty,
		"meta_predicate/1": always(func(s *solver, a []cell) { declareMeta(s, s.Context, a[0]) }),
		"strip_module/3": func(s *solver, a []cell) bool {
			module, plain := s.Strip(s.Context, a[0])
			return s.Unify(a[1], module.Name) && s.Unify(a[2], plain)
		},
	})
}

func refuseStatic(p *machine.Pred) {
	panic(machine.PermissionError("modify", "static_procedure", p.Indicator()))
}

// Definable returns p, if its module may give it a definition.
func Definable(p *machine.Pred) *machine.Pred {
	if found := p.Resolve(); found != nil && (found.Protected || found == p && p.Builtin != nil) {
		refuseStatic(found)
	}
	return p
}

// owner returns the entry that holds the clauses that p stands for: its own, or an imported dynamic predicate's.
func owner(p *machine.Pred) *machine.Pred {
	if found := p.Resolve(); found != nil && found.Dynamic && found.Module.Name.String() != "user" {
		return found
	}
	return p
}

// changeable returns the dynamic predicate that p names, which it creates if there is none.
func changeable(p *machine.Pred, _ []cell) *machine.Pred {
	if p = owner(p); !p.Dynamic {
		if Definable(p).Len() > 0 {
			refuseStatic(p)
		}
		p.Defined, p.Dynamic = true, true
	}
	return p
}

func assertion(atFront bool) machine.Builtin {
	return always(func(s *solver, a []cell) {
		p, c := s.Compile(s.Context, a[0])
		s.Add(changeable(p, nil), c, atFront)
	})
}

func retract(s *solver, a []cell) bool {
	module, head := s.Strip(s.Context, a[0])
	body := cell(machine.True)
	if rule := machine.Neck.Match(head, 2); rule != nil {
		head, body = rule[0], rule[1]
	}
	p, args := s.Head(module, head)
	if p = Definable(owner(p)); p.Len() > 0 && !p.Dynamic {
		refuseStatic(p)
	}
	return s.MatchClauses(p, args, body, func(c *machine.Clause) { s.Erase(p, c) })
}

func clause(s *solver, a []cell) bool {
	p, args := s.Head(s.Context, a[0])
	if p = p.Resolve(); p != nil && (p.Protected || p.Builtin != nil) {
		panic(machine.PermissionError("access", "private_procedure", p.Indicator()))
	}
	return p != nil && s.MatchClauses(p, args, a[1], func(*machine.Clause) {})
}

func abolish(s *solver, a []cell) {
	EachIndicator(s, s.Context, a[0], func(p *machine.Pred) { s.Abolish(Definable(p)) })
}

func declaration(mark func(*machine.Pred)) machine.Builtin {
	return always(func(s *solver, a []cell) {
		EachIndicator(s, s.Context, a[0], func(p *machine.Pred) {
			Definable(p).Defined = true
			mark(p)
		})
	})
}

// eachSpec visits the members of a list or a conjunction, each with its module.
func eachSpec(s *solver, module *machine.Module, specs cell, visit func(*machine.Module, cell)) {
	s.EachVar(specs, func(*machine.Var) {}) // refuses a cycle
	for todo := []cell{specs}; len(todo) > 0; {
		inner, spec := s.Strip(module, todo[0])
		todo = todo[1:]
		parts := slices.Concat(machine.Comma.Match(spec, 2), machine.Cons.Match(spec, 2))
		for i, part := range parts {
			if inner != module {
				parts[i] = machine.Colon.Of(inner.Name, part)
			}
		}
		if todo = append(parts, todo...); parts == nil && spec != machine.Nil {
			visit(inner, spec)
		}
	}
}

// EachIndicator visits the entries that a list or a conjunction of Name/Arity names.
func EachIndicator(s *solver, module *machine.Module, specs cell, visit func(*machine.Pred)) {
	eachSpec(s, module, specs, func(module *machine.Module, spec cell) {
		args, hidden := slash.Match(spec, 2), 0
		if args == nil {
			args, hidden = machine.Intern("//").Match(spec, 2), 2
		}
		if args == nil {
			panic(machine.TypeError("predicate_indicator", spec))
		}
		visit(module.Pred(needAtom(args[0]), needNatural(args[1])+hidden))
	})
}

func declareMeta(s *solver, module *machine.Module, specs cell) {
	eachSpec(s, module, specs, func(module *machine.Module, spec cell) {
		p, args := s.Head(module, spec)
		if module != s.Library {
			Definable(p)
		}
		p.MetaArgs = nil
		for i, mode := range args {
			if text := atomicText(mode, "meta_argument_specifier"); is[term.Int](mode) || text == ":" || text == "^" || text == "//" {
				p.MetaArgs = append(p.MetaArgs, i)
			}
		}
	})
}

func currentPredicate(s *solver, a []cell) bool {
	module, spec := s.Strip(s.Context, a[0])
	args := slash.Match(spec, 2)
	if args == nil && !machine.IsVar(spec) {
		panic(machine.TypeError("predicate_indicator", spec))
	}
	entries := module.Preds()
	if args != nil && is[atom](args[0]) && is[term.Int](args[1]) {
		entries = []*machine.Pred{module.Pred(needAtom(args[0]), needInt(args[1]))}
	}
	var indicators []cell
	for _, p := range entries {
		if found := p.Resolve(); found != nil && found.Module != s.Library {
			indicators = append(indicators, machine.Indicator(p.Name, p.Arity))
		}
	}
	return oneOf(s, spec, indicators)
}

func predicateProperty(s *solver, a []cell) bool {
	p, _ := s.Head(s.Context, a[0])
	if p = p.Resolve(); p == nil {
		return false
	}
	var properties []cell
	add := func(holds bool, property cell) {
		if holds {
			properties = append(properties, property)
		}
	}
	add(true, machine.Intern("defined"))
	add(true, machine.Intern("visible"))
	add(p.Dynamic, machine.Intern("dynamic"))
	add(!p.Dynamic, machine.Intern("static"))
	add(p.Module == s.Library, machine.Intern("built_in"))
	add(p.Builtin == nil, machine.Intern("number_of_clauses").Of(term.Int(p.Len())))
	return oneOf(s, a[1], properties)
}
