package rewrite

import (
	"maps"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// MagicSets passes constants and small relations down to the predicates that they bind,
// which then derive only the facts that are demanded of them. A predicate that is
// called with nothing bound is derived whole, and then serves every call.
func MagicSets(p logical.Program, catalog Catalog) logical.Program {
	if len(p.Rules) < 2 || !catalog.Demands() {
		return p
	}
	m := &magic{source: p, catalog: catalog, strata: map[rule.Pred]*logical.Stratum{}, whole: map[rule.Pred]bool{}, underNegation: true}
	for _, s := range p.Strata() {
		for _, pred := range s.Preds {
			m.strata[pred] = s
		}
	}
	for {
		m.rewrite()
		switch {
		case len(m.adornments) == 0:
			return p
		case slices.ContainsFunc(slices.Collect(maps.Keys(m.adornments)), func(pred rule.Pred) bool { return m.whole[pred] }):
		case slices.ContainsFunc(m.result.Strata(), func(s *logical.Stratum) bool { return !s.Stratified() }):
			// A demand that depends on what it negates has no strata. That can also come of a predicate which both sides demand.
			if !m.underNegation {
				return p
			}
			m.underNegation = false
		default:
			return m.result
		}
	}
}

// An adornment has, for each argument, b if it is bound and f if it is free.
type adornment string

func (a adornment) bound(args []rule.Arg) (bound []rule.Arg) {
	for i, arg := range args {
		if a[i] == 'b' {
			bound = append(bound, arg)
		}
	}
	return bound
}

// covers reports whether a binds nothing that other leaves free.
func (a adornment) covers(other adornment) bool {
	for i := range a {
		if a[i] == 'b' && other[i] == 'f' {
			return false
		}
	}
	return true
}

func (a adornment) of(pred rule.Pred) rule.Pred { return pred.As(string(a), pred.Arity) }

const demandRole = "demand"

// IsDemand reports whether a relation is a magic set.
func IsDemand(pred rule.Pred) bool { return strings.HasSuffix(pred.Role, demandRole) }

// demand returns the call of the magic set for an atom.
func (a adornment) demand(atom rule.Atom) rule.Atom {
	args := a.bound(atom.Args)
	return rule.NewAtom(a.of(atom.Pred).As(demandRole, len(args)), args...)
}

type magic struct {
	source        logical.Program
	catalog       Catalog
	strata        map[rule.Pred]*logical.Stratum
	whole         map[rule.Pred]bool
	underNegation bool

	result     logical.Program
	adornments map[rule.Pred][]adornment
	todo       []func()
}

func (m *magic) rewrite() {
	m.result = logical.Program{Goals: m.source.Goals, Rules: map[rule.Pred][]rule.Rule{}, Modes: maps.Clone(m.source.Modes)}
	m.adornments = map[rule.Pred][]adornment{}
	for _, goal := range m.source.Goals {
		if m.source.Derives(goal) {
			m.needWhole(goal)
		}
	}
	for len(m.todo) > 0 {
		next := m.todo[0]
		m.todo = m.todo[1:]
		next()
	}
}

func (m *magic) needWhole(pred rule.Pred) {
	if m.result.Derives(pred) {
		return
	}
	for _, member := range m.strata[pred].Preds {
		m.whole[member], m.result.Rules[member] = true, nil
		m.todo = append(m.todo, func() {
			for _, r := range m.source.Rules[member] {
				m.add(r, 0)
			}
		})
	}
}

// add adds a rule, whose first atoms are guards that bind their variables, with its calls adorned.
func (m *magic) add(r rule.Rule, guards int) {
	flow := sideways{rule: r, prefix: slices.Clip(r.Body.Atoms[:guards])}
	flow.bound = rule.Body{Atoms: flow.prefix}.Bound()
	r.Body = m.adornBody(r.Body, guards, flow)
	m.result.Rules[r.Head.Pred] = append(m.result.Rules[r.Head.Pred], r)
}

// A sideways holds the atoms that have passed bindings on so far.
type sideways struct {
	rule   rule.Rule
	prefix []rule.Atom
	bound  rule.Vars
	silent bool // nothing is passed on
}

func (s sideways) binds(a rule.Arg) bool { return !s.silent && (!a.IsVar() || s.bound.Has(a.Var)) }

func (m *magic) adornBody(body rule.Body, guards int, flow sideways) rule.Body {
	body.Atoms = slices.Clone(body.Atoms)
	var waiting []int
	for i := guards; i < len(body.Atoms); i++ {
		waiting = append(waiting, i)
	}
	for len(waiting) > 0 {
		at := m.next(body.Atoms, waiting, flow)
		atom := &body.Atoms[waiting[at]]
		waiting = slices.Delete(waiting, at, at+1)
		passes := slices.ContainsFunc(atom.Args, flow.binds) || m.isSelective(atom.Pred)
		if m.source.Derives(atom.Pred) {
			*atom = m.call(*atom, flow)
		}
		if passes {
			flow.prefix, flow.bound = append(slices.Clip(flow.prefix), *atom), flow.bound.With(atom.Args...)
		}
	}
	flow.silent = !m.underNegation
	return body.MapInner(func(inner rule.Body) rule.Body { return m.adornBody(inner, 0, flow) })
}

func (m *magic) isSelective(pred rule.Pred) bool {
	return !m.source.Derives(pred) && !m.result.Derives(pred) && m.catalog.Selective(pred)
}

// next chooses the atom to go on with: a known one before a derived one, if either has anything bound.
func (m *magic) next(atoms []rule.Atom, waiting []int, flow sideways) (best int) {
	bestScore := -1
	for at, i := range waiting {
		score := 0
		switch bound := slices.ContainsFunc(atoms[i].Args, flow.binds); {
		case bound && !m.source.Derives(atoms[i].Pred):
			score = 3
		case bound:
			score = 2
		case m.isSelective(atoms[i].Pred):
			score = 1
		}
		if score > bestScore {
			best, bestScore = at, score
		}
	}
	return best
}

// call returns the adorned form of a call of a derived predicate, and adds the rule that demands it.
func (m *magic) call(atom rule.Atom, flow sideways) rule.Atom {
	a := m.adornmentFor(atom, flow)
	if m.whole[atom.Pred] || !strings.Contains(string(a), "b") {
		m.needWhole(atom.Pred)
		return atom
	}
	if i := slices.IndexFunc(m.adornments[atom.Pred], func(known adornment) bool { return known.covers(a) }); i >= 0 {
		a = m.adornments[atom.Pred][i]
	} else {
		m.adorn(atom.Pred, a)
	}
	demand := rule.Rule{Head: a.demand(atom), Vars: flow.rule.Vars, Pos: flow.rule.Pos}
	demand.Body.Atoms = connected(flow.prefix, demand.Head.Vars())
	if !isVacuous(demand) {
		m.result.Rules[demand.Head.Pred] = append(m.result.Rules[demand.Head.Pred], demand)
	}
	return atom.Of(a.of(atom.Pred))
}

func (m *magic) adornmentFor(atom rule.Atom, flow sideways) adornment {
	letters := make([]byte, len(atom.Args))
	mode, hasMode := m.source.Modes[atom.Pred]
	for i, arg := range atom.Args {
		if letters[i] = 'f'; flow.binds(arg) && (!hasMode || i != mode.Arg) {
			letters[i] = 'b'
		}
	}
	// A recursion works on whole rows, unless the other facts of a row might raise an error.
	s := m.strata[atom.Pred]
	if s.Recursive && len(letters) > 1 && !slices.Contains(letters, 'f') &&
		!slices.ContainsFunc(s.Rules, func(r rule.Rule) bool { return r.Body.CanRaise() }) {
		letters[len(letters)-1] = 'f'
	}
	return adornment(letters)
}

// connected returns the atoms that are linked to some variables, directly or through each other.
func connected(atoms []rule.Atom, vars rule.Vars) (linked []rule.Atom) {
	taken := make([]bool, len(atoms))
	for growing := true; growing; {
		growing = false
		for i, atom := range slices.Backward(atoms) {
			if !taken[i] && slices.ContainsFunc(atom.Args, func(a rule.Arg) bool { return a.IsVar() && vars.Has(a.Var) }) {
				taken[i], vars, growing = true, vars.With(atom.Args...), true
			}
		}
	}
	for i, atom := range atoms {
		if taken[i] {
			linked = append(linked, atom)
		}
	}
	return linked
}

func (m *magic) adorn(pred rule.Pred, a adornment) {
	m.adornments[pred] = append(m.adornments[pred], a)
	m.result.Rules[a.of(pred)], m.result.Rules[a.demand(rule.Open(pred)).Pred] = nil, nil
	if mode, has := m.source.Modes[pred]; has {
		m.result.Modes[a.of(pred)] = mode
	}
	m.todo = append(m.todo, func() {
		if m.factor(pred, a) {
			return
		}
		for _, r := range m.source.Rules[pred] {
			r = r.With(a.demand(r.Head))
			r.Head, r.Commutes = r.Head.Of(a.of(pred)), false
			m.add(r, 1)
		}
	})
}

// factor rewrites linear recursion through the bound argument of a binary predicate, and reports whether it did.
// Plain magic sets would derive the row of every constant on the way, where only the rows of the first are wanted.
func (m *magic) factor(pred rule.Pred, a adornment) bool {
	if a != "bf" && a != "fb" || m.source.HasMode(pred) {
		return false
	}
	bound, rules, adorned := strings.Index(string(a), "b"), m.source.Rules[pred], a.of(pred)
	pair := func(of rule.Pred, source, other rule.Arg) rule.Atom {
		return logical.Factor{Pred: of, Transposed: bound == 1}.Atom(source, other)
	}
	x, y, z := rule.Var(0), rule.Var(1), rule.Var(2)
	guard := a.demand(pair(pred, x, y))
	if step, ok := logical.ClosureOf(rules); ok {
		if bound == 1 {
			step = step.T()
		}
		m.add(rule.New(pair(adorned, x, y), guard, step.Atom(x, y)).At(rules[0].Pos), 1)
		m.add(rule.New(pair(adorned, x, y), pair(adorned, x, z), step.Atom(z, y)).At(rules[0].Pos), 1)
		return true
	}
	if !m.isFactorable(pred, bound) {
		return false
	}
	// The context of a source is itself, and each constant whose row its own includes.
	context := adorned.As("context", 2)
	m.result.Rules[context] = nil
	m.add(rule.New(rule.NewAtom(context, x, x), guard), 1)
	for _, r := range rules {
		source, from, other := rule.Var(r.Vars), r.Head.Args[bound], r.Head.Args[1-bound]
		if step, ok := logical.StepOf(r, bound); ok {
			r = r.Without(step.Atom).With(rule.NewAtom(context, source, from))
			r.Head = rule.NewAtom(context, source, step.From())
		} else if step, ok := logical.StepOf(r, 1-bound); ok {
			r = r.Without(step.Atom).With(pair(adorned, source, step.From()))
			r.Head = pair(adorned, source, other)
		} else {
			r = r.With(rule.NewAtom(context, source, from))
			r.Head = pair(adorned, source, other)
		}
		r.Vars++
		m.add(r, 1)
	}
	return true
}

// isFactorable reports whether a predicate is P = base + left*P + P*right, with a step on its bound side.
func (m *magic) isFactorable(pred rule.Pred, bound int) (factorable bool) {
	s := m.strata[pred]
	for _, r := range m.source.Rules[pred] {
		_, onBound := logical.StepOf(r, bound)
		_, onFree := logical.StepOf(r, 1-bound)
		if calls := s.Calls(r.Body); calls > 1 || calls == 1 && !onBound && !onFree {
			return false
		}
		factorable = factorable || onBound
	}
	return factorable
}
