package rewrite

import (
	"maps"
	"slices"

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
	m := &magic{
		source: p, catalog: catalog, strata: map[rule.Pred]*stratum{},
		whole: map[rule.Pred]bool{}, familyOf: map[callSite]int{}, sizes: map[rule.Pred]size{},
	}
	for level, s := range p.Strata() {
		known := &stratum{s, level, slices.ContainsFunc(s.Rules, func(r rule.Rule) bool { return r.Body.CanRaise() })}
		for _, pred := range s.Preds {
			if m.strata[pred] = known; s.InRounds {
				m.whole[pred] = true
			}
		}
	}
	for repairs := 0; ; {
		if m.rewrite(); len(m.versions) == 0 {
			return p
		}
		if slices.ContainsFunc(slices.Collect(maps.Keys(m.versions)), func(pred rule.Pred) bool { return m.whole[pred] }) {
			continue
		}
		cycles := m.cycles()
		if len(cycles) == 0 {
			return m.result
		}
		if repairs++; !m.repair(cycles, repairs) {
			return p
		}
	}
}

// A stratum is a stratum of the program before it is rewritten.
type stratum struct {
	*logical.Stratum
	level    int // above that of each stratum that it calls
	canRaise bool
}

type magic struct {
	source  logical.Program
	catalog Catalog
	strata  map[rule.Pred]*stratum
	sizes   map[rule.Pred]size
	// whole has the predicates that are derived with no demand, and familyOf the calls that have a family of their own. Both
	// are kept when the rewriting starts again.
	whole    map[rule.Pred]bool
	familyOf map[callSite]int

	result   logical.Program
	versions map[rule.Pred][]version
	// origins maps each predicate of the result, other than a magic set, to the one that it was made from.
	origins map[rule.Pred]rule.Pred
	demands []demand
	calls   map[rule.Pred]int
	todo    []func()
}

// A callSite identifies a call that makes a demand, by the calling predicate of the result and the call's number in its
// rules.
type callSite struct {
	caller rule.Pred
	number int
}

// A demand is the rule that a callSite adds to a magic set.
type demand struct {
	callSite
	rule.Rule
}

func (m *magic) rewrite() {
	m.result = logical.Program{Goals: m.source.Goals, Rules: map[rule.Pred][]rule.Rule{}, Modes: maps.Clone(m.source.Modes), Prunings: m.source.Prunings}
	m.versions, m.origins, m.calls, m.demands = map[rule.Pred][]version{}, map[rule.Pred]rule.Pred{}, map[rule.Pred]int{}, nil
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

// declare adds a predicate to the result, with no rules yet.
func (m *magic) declare(pred, origin rule.Pred) { m.result.Rules[pred], m.origins[pred] = nil, origin }

func (m *magic) needWhole(pred rule.Pred) {
	if m.result.Derives(pred) {
		return
	}
	for _, member := range m.strata[pred].Preds {
		m.whole[member] = true
		m.declare(member, member)
		m.todo = append(m.todo, func() {
			for _, r := range m.source.Rules[member] {
				m.add(r, 0, family{})
			}
		})
	}
}

// add adds a rule, whose first atoms are guards that bind their variables, with its calls adorned.
func (m *magic) add(r rule.Rule, guards int, f family) {
	flow := sideways{rule: r, family: f, around: slices.Clip(r.Body.Atoms[:guards])}
	if !f.pairs {
		flow.prefix, flow.bound = flow.around, rule.Body{Atoms: flow.around}.Bound()
	}
	r.Body = m.adornBody(r.Body, guards, flow)
	m.result.Rules[r.Head.Pred] = append(m.result.Rules[r.Head.Pred], r)
}

// A sideways is the state of sideways information passing in one body: the atoms so far, and the variables that they bind.
type sideways struct {
	rule rule.Rule
	family
	prefix []rule.Atom
	bound  rule.Vars
	// around has the atoms of the body and of those that hold it.
	around []rule.Atom
}

func (s sideways) binds(a rule.Arg) bool { return !a.IsVar() || s.bound.Has(a.Var) }

func (m *magic) adornBody(body rule.Body, guards int, flow sideways) rule.Body {
	flow.around, body.Atoms = slices.Concat(flow.around, body.Atoms[guards:]), slices.Clone(body.Atoms)
	var waiting []int
	for i := guards; i < len(body.Atoms); i++ {
		waiting = append(waiting, i)
	}
	head := flow.rule.Head.Pred
	for len(waiting) > 0 {
		at := m.next(body.Atoms, waiting, flow)
		atom := &body.Atoms[waiting[at]]
		waiting = slices.Delete(waiting, at, at+1)
		passes := slices.ContainsFunc(atom.Args, flow.binds) || m.isSelective(atom.Pred)
		// A recursion that is derived whole passes no bindings on. Its facts are too many to be a useful demand, and the demanded
		// predicates would become part of the recursion.
		passes = passes && (!m.whole[head] || !m.strata[head].Has(atom.Pred))
		if m.source.Derives(atom.Pred) {
			*atom = m.call(*atom, flow)
		}
		if passes {
			flow.prefix, flow.bound = append(slices.Clip(flow.prefix), *atom), flow.bound.With(atom.Args...)
		}
	}
	return body.MapInner(func(inner rule.Body) rule.Body { return m.adornBody(inner, 0, flow) })
}

func (m *magic) isKnown(pred rule.Pred) bool {
	return !m.source.Derives(pred) && !m.result.Derives(pred)
}

func (m *magic) isSelective(pred rule.Pred) bool {
	return m.isKnown(pred) && m.catalog.Selective(pred, 1)
}

// next chooses the atom to go on with: a known one before a derived one, if either has anything bound.
// A recursive call with the same bound arguments as the head comes first of all, as it adds no demand.
func (m *magic) next(atoms []rule.Atom, waiting []int, flow sideways) (best int) {
	bestScore := -1
	for at, i := range waiting {
		score := 0
		switch bound := slices.ContainsFunc(atoms[i].Args, flow.binds); {
		case m.repeatsDemand(atoms[i], flow):
			score = 4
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

func (m *magic) repeatsDemand(atom rule.Atom, flow sideways) bool {
	return len(flow.prefix) > 0 && slices.ContainsFunc(m.versions[atom.Pred], func(v version) bool { return v.demand(atom).Equal(flow.prefix[0]) })
}

// call returns the adorned form of a call of a derived predicate, and adds the rule that demands it.
func (m *magic) call(atom rule.Atom, flow sideways) rule.Atom {
	if m.whole[atom.Pred] {
		m.needWhole(atom.Pred)
		return atom
	}
	v := version{atom.Pred, m.adornmentFor(atom, flow), family{number: flow.number}}
	if v.count() == 0 {
		if flow, v.pairs = m.pairsFor(atom, flow); !v.pairs {
			m.needWhole(atom.Pred)
			return atom
		}
		v.adornment = m.adornmentFor(atom, flow)
	}
	at := callSite{flow.rule.Head.Pred, m.calls[flow.rule.Head.Pred]}
	if m.calls[at.caller]++; m.familyOf[at] != 0 {
		v.number = m.familyOf[at]
	}
	if i := slices.IndexFunc(m.versions[atom.Pred], func(known version) bool { return known.family == v.family && known.covers(v.adornment) }); i >= 0 {
		v = m.versions[atom.Pred][i]
	} else {
		m.adorn(v)
	}
	r := rule.Rule{Head: v.demand(atom), Vars: flow.rule.Vars, Pos: flow.rule.Pos}
	r.Body.Atoms = m.premises(flow.prefix, r.Head.Vars(), m.strata[atom.Pred])
	if !isVacuous(r) {
		m.result.Rules[r.Head.Pred], m.demands = append(m.result.Rules[r.Head.Pred], r), append(m.demands, demand{at, r})
	}
	return atom.Of(v.pred())
}

func (m *magic) adornmentFor(atom rule.Atom, flow sideways) adornment {
	letters := make([]byte, len(atom.Args))
	mode, hasMode := m.source.Modes[atom.Pred]
	for i, arg := range atom.Args {
		if letters[i] = 'f'; flow.binds(arg) && (!hasMode || i != mode.Arg) {
			letters[i] = 'b'
		}
	}
	// Leave the last argument free, since a recursion computes a whole row as cheaply as one fact. This is unsafe if the row's
	// other facts might raise an error.
	if s := m.strata[atom.Pred]; s.Recursive && !s.canRaise && len(letters) > 1 && !slices.Contains(letters, 'f') {
		letters[len(letters)-1] = 'f'
	}
	return adornment(letters)
}

// premises returns the atoms of a prefix from which to demand some variables of a call into a stratum.
// Once those are bound, it leaves out the answers that the call might feed, lest the demand become recursive.
func (m *magic) premises(prefix []rule.Atom, vars rule.Vars, callee *stratum) (premises []rule.Atom) {
	var bound rule.Vars
	for _, atom := range prefix {
		if origin, derived := m.origins[atom.Pred]; !derived || m.whole[origin] || m.strata[origin].level < callee.level || !bound.HasAll(vars) {
			premises, bound = append(premises, atom), bound.With(atom.Args...)
		}
	}
	return rule.Connected(premises, vars)
}

func (m *magic) adorn(v version) {
	m.versions[v.source] = append(m.versions[v.source], v)
	m.declare(v.pred(), v.source)
	m.result.Rules[v.demand(rule.Open(v.source)).Pred] = nil
	if mode, has := m.source.Modes[v.source]; has {
		m.result.Modes[v.pred()] = mode
	}
	m.todo = append(m.todo, func() {
		if m.factor(v) {
			return
		}
		for _, r := range m.source.Rules[v.source] {
			r = r.With(v.demand(r.Head))
			r.Head, r.Commutes = r.Head.Of(v.pred()), false
			m.add(r, 1, v.family)
		}
	})
}
