package tabled

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A recursion that makes values may be infinite, or raise an error, on facts that a
// call never reaches. So each mode of call gets a program of its own, guarded by
// demands that follow Prolog's order of goals, which derives no more than tabling would.
//
// The magic sets of package datalog cannot give that guarantee. They are an optimisation:
// they see bodies with no order, leave tests out of a demand, and derive a predicate whole
// where that looks cheaper. Nor can they bind the X of id(X,X) to a computed value.

// seed holds the bound arguments of the call that is being answered.
const seed term.Atom = ":seed:"

// A Demand is the program for the calls of a predicate that bind the same arguments.
type Demand struct {
	Rules []term.Clause
	// Goal is the name of the predicate in that program, and Seed the stored predicate for a call's constants.
	Goal, Seed term.Indicator
}

// findDemanded notes the predicates that are evaluated on demand: those that could
// otherwise run on or leave variables unbound, and all that call them.
func (pl *planner) findDemanded() {
	pl.demanded = map[*predicate]bool{}
	if !pl.MakesValues {
		return
	}
	endless := map[*predicate]bool{}
	for _, p := range pl.placed {
		endless[p] = p.outsideDatalog() != nil || p.uses(func(g *goal) bool { return g.is("between/3") }) ||
			p.uses((*goal).makesValues) && p.isRecursive()
	}
	for _, p := range pl.placed {
		if endless[p] || p.calls(func(other *predicate) bool { return endless[other] }, map[*predicate]bool{}) {
			pl.demanded[p] = true
		}
	}
}

// HasDemands reports whether some calls are answered by a [Demand], and not by Rules.
func (p *Plan) HasDemands() bool { return len(p.demanded) > 0 }

// DemandOf returns the program that answers a call and the fact to add to it, or nil if Rules do.
func (p *Plan) DemandOf(name Name, args []term.Term) (d *Demand, fact term.Term) {
	m := p.modeOf(name, args)
	if !p.demanded[m.predicate] {
		return nil, nil
	}
	if bound := m.boundOf(args); len(bound) > 0 {
		fact = terms.Apply(seed, bound)
	}
	return p.demandOf(m), fact
}

func (p *Plan) demandOf(m mode) *Demand {
	known, ok := p.demands.Load(m)
	if !ok {
		known, _ = p.demands.LoadOrStore(m, p.newDemand(m))
	}
	return known.(*Demand)
}

func (m mode) boundOf(args []term.Term) (bound []term.Term) {
	for i, arg := range args {
		if m.groundness[i] == '+' {
			bound = append(bound, arg)
		}
	}
	return bound
}

type magic struct {
	*Plan
	Demand
	root mode
	seen map[mode]bool
}

func (p *Plan) newDemand(root mode) *Demand {
	w := &magic{Plan: p, root: root, seen: map[mode]bool{}}
	for i, clause := range p.Rules {
		if !p.demanded[p.owners[i]] {
			w.Demand.Rules = append(w.Demand.Rules, clause)
		}
	}
	_, args, _ := terms.Split(MostGeneral(root.name.Indicator))
	bound := root.boundOf(args)
	w.Goal, w.Seed = w.adorned(root), term.Indicator{Name: seed, Arity: len(bound)}
	if len(bound) > 0 {
		w.add(term.Position{}, w.wanted(root, args), terms.Apply(seed, bound))
	}
	w.visit(root)
	return &w.Demand
}

func (w *magic) adorned(m mode) term.Indicator {
	name := w.NameOf(m.name)
	if m != w.root {
		name.Name += term.Atom(":" + m.groundness)
	}
	return name
}

// wanted returns the literal that holds for the calls which are made, or nil if the whole relation is wanted.
func (w *magic) wanted(m mode, args []term.Term) term.Term {
	bound := m.boundOf(args)
	if m == w.root && len(bound) == 0 {
		return nil
	}
	return terms.Apply(w.adorned(m).Name+":demand:", bound)
}

func (w *magic) add(pos term.Position, head term.Term, body ...term.Term) {
	w.Demand.Rules = append(w.Demand.Rules, term.Clause{Term: term.New(":-", head, terms.Conjoin(body)), Pos: pos})
}

func (w *magic) visit(m mode) {
	if w.seen[m] {
		return
	}
	w.seen[m] = true
	name := w.adorned(m).Name
	if m.Modes != nil {
		w.Demand.Rules = append(w.Demand.Rules, m.declaration(name))
	}
	if m.HasFacts {
		_, args, _ := terms.Split(MostGeneral(m.name.Indicator))
		w.add(term.Position{}, terms.Apply(name, args), append(w.guard(m, args), terms.Apply(w.storedName(m.predicate).Name, args))...)
	}
	for _, r := range m.rules() {
		guard := w.guard(m, r.head)
		needsGuard := true
		body, _ := rewrite(r.body, r.entering(m.groundness), guard, func(g *goal, b bindings, before []term.Term) term.Term {
			if !w.demanded[g.callee] {
				return terms.Apply(w.NameOf(g.callee.name).Name, g.args)
			}
			callee := mode{g.callee, b.groundness(g.args)}
			switch wanted := w.wanted(callee, g.args); {
			case callee == m && slices.Equal(m.boundOf(g.args), m.boundOf(r.head)):
				needsGuard = needsGuard && !r.startsWith(g) // Its answers are of calls that were made.
			case wanted != nil:
				w.add(r.Pos, wanted, before...)
			}
			w.visit(callee)
			return terms.Apply(w.adorned(callee).Name, g.args)
		})
		if !needsGuard {
			guard = nil
		}
		w.add(r.Pos, terms.Apply(name, r.head), append(guard, body)...)
	}
}

func (w *magic) guard(m mode, args []term.Term) []term.Term {
	if wanted := w.wanted(m, args); wanted != nil {
		return []term.Term{wanted}
	}
	return nil
}

func (r *rule) startsWith(g *goal) bool {
	first := r.body
	for first.kind == conjunction && len(first.parts) > 0 {
		first = first.parts[0]
	}
	return first == g
}
