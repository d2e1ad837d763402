package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A factoring rewrites a linear recursion whose recursive calls change the bound arguments: P = base + inward*P + P*outward.
// Asked for path(a,Y), plain magic sets would derive path(Z,Y) for every Z that a reaches. Factoring collects those Z in a
// relation, the context, and applies the base rules to it, so that it derives answers only for a.
type factoring struct {
	*magic
	version
	base    []rule.Rule
	inward  []linearRule
	outward []linearRule
	// moving are the bound arguments that some rule changes. labels are the arguments that none does,
	// if they are bound or an inward rule reads them. The context holds both.
	moving, labels []int
	// mode has Arg -1 if there is none.
	mode rule.Mode
	// extension has an operator if the inward rules extend a distance. The context then has a distance too.
	extension
}

// A linearRule calls its own predicate once.
type linearRule struct {
	rule.Rule
	at   int
	uses []int
}

func (l linearRule) call() rule.Atom { return l.Body.Atoms[l.at] }

func (l linearRule) keeps(arg int) bool { return l.Head.Args[arg].Equal(l.call().Args[arg]) }

// passes reports whether an argument goes from the call to the head, and nothing else reads it.
func (l linearRule) passes(arg int) bool {
	a := l.Head.Args[arg]
	return a.IsVar() && l.keeps(arg) && l.uses[a.Var] == 2
}

// factor adds the rules of a version by factoring, and reports whether it could.
func (m *magic) factor(v version) bool {
	rules := m.source.Rules[v.source]
	if step, ok := logical.ClosureOf(rules); ok && v.count() == 1 {
		// A closure commutes, so it can take its steps at the free end.
		own, x, y, z := logical.Factor{Pred: v.pred()}, rule.Var(0), rule.Var(1), rule.Var(2)
		if v.adornment == "fb" {
			step, own = step.T(), own.T()
		}
		m.add(rule.New(own.Atom(x, y), v.demand(own.Atom(x, y)), step.Atom(x, y)).At(rules[0].Pos), 1, v.family)
		m.add(rule.New(own.Atom(x, y), own.Atom(x, z), step.Atom(z, y)).At(rules[0].Pos), 1, v.family)
		return true
	}
	f := &factoring{magic: m, version: v, mode: rule.Mode{Arg: -1}}
	if mode, has := m.source.Modes[v.source]; has {
		f.mode = mode
	}
	// The inward rules lose their recursive call, so they may raise an error on a value that the call would have filtered out.
	if !f.classify(rules) || slices.ContainsFunc(f.inward, func(l linearRule) bool { return l.Body.CanRaise() }) && !m.catalog.Speculates() {
		return false
	}
	f.rewrite()
	return true
}

// classify sorts the rules and the arguments, and reports whether the predicate can be factored.
func (f *factoring) classify(rules []rule.Rule) bool {
	pred := f.version.source
	var recursive []linearRule
	for _, r := range rules {
		at := slices.IndexFunc(r.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == pred })
		switch calls := f.strata[pred].Calls(r.Body); {
		case calls == 0:
			f.base = append(f.base, r)
		case calls == 1 && at >= 0:
			recursive = append(recursive, linearRule{r, at, r.Occurrences()})
		default:
			return false
		}
	}
	isFixed := func(arg int) bool { return all(recursive, func(l linearRule) bool { return l.keeps(arg) }) }
	for arg, letter := range f.adornment {
		if letter == 'b' && !isFixed(arg) {
			f.moving = append(f.moving, arg)
		}
	}
	for _, l := range recursive {
		if all(f.moving, l.passes) {
			f.outward = append(f.outward, l)
		} else {
			f.inward = append(f.inward, l)
		}
	}
	passing := 0
	for arg, letter := range f.adornment {
		switch passes := all(f.inward, func(l linearRule) bool { return l.passes(arg) }); {
		case slices.Contains(f.moving, arg):
		case arg == f.mode.Arg:
			if !passes && !f.extends() {
				return false
			}
		case letter == 'f' && passes:
			passing++
		case isFixed(arg):
			f.labels = append(f.labels, arg)
		default:
			return false
		}
	}
	// If no free argument is passed through, each constant on the way has few answers, and plain magic sets share them among
	// all demands.
	return passing > 0 && len(f.inward) > 0 && all(f.inward, f.standsAlone)
}

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

// extends reports whether all the recursive rules extend the distance in the same way.
func (f *factoring) extends() bool {
	return all(slices.Concat(f.inward, f.outward), func(l linearRule) bool {
		e, ok := extensionOf(l.Rule, l.at, f.mode)
		if f.op == "" {
			f.extension = e
		}
		return ok && e.isLike(f.extension)
	})
}

// standsAlone reports whether an inward rule binds its variables without the call, but for those that it only passes on.
func (f *factoring) standsAlone(l linearRule) bool {
	var given rule.Vars
	for arg, a := range l.call().Args {
		switch isLabel := slices.Contains(f.labels, arg); {
		case isLabel && f.adornment[arg] == 'b', !isLabel && (l.passes(arg) || arg == f.mode.Arg):
			given = given.With(a)
		}
	}
	bound := l.Body.Bound()
	return l.Without(l.at).Body.Derivable(given, bound).HasAll(bound)
}

func pick(atom rule.Atom, places []int) (args []rule.Arg) {
	for _, place := range places {
		args = append(args, atom.Args[place])
	}
	return args
}

// position returns the arguments of an atom that say where the search stands.
func (f *factoring) position(atom rule.Atom) []rule.Arg {
	return slices.Concat(pick(atom, f.labels), pick(atom, f.moving))
}

func (f *factoring) atom(role string, args ...[]rule.Arg) rule.Atom {
	joined := slices.Concat(args...)
	atom := rule.NewAtom(f.pred().As(role, len(joined)), joined...)
	if !f.result.Derives(atom.Pred) {
		f.declare(atom.Pred, f.version.source)
	}
	return atom
}

func (f *factoring) emit(head rule.Atom, r rule.Rule, guards ...rule.Atom) {
	r = r.With(guards...)
	r.Head = head
	f.add(r, len(guards), f.family)
}

func freshVars(r rule.Rule, count int) (rule.Rule, []rule.Arg) {
	vars := make([]rule.Arg, count)
	for i := range vars {
		vars[i], r.Vars = rule.Var(r.Vars), r.Vars+1
	}
	return r, vars
}

// weighed returns a recursive rule without its computation, and the weight that it adds.
func (f *factoring) weighed(l linearRule) (rule.Rule, []rule.Arg) {
	if f.op == "" {
		return l.Rule, nil
	}
	e, _ := extensionOf(l.Rule, l.at, f.mode)
	r, weight := compute(e.rest, e.weight)
	return f.requireExact(r, weight), []rule.Arg{weight}
}

// extend returns a rule that combines a weight with another distance, and the result. Without distances, both are empty.
func (f *factoring) extend(r rule.Rule, distance, weight []rule.Arg) (rule.Rule, []rule.Arg) {
	if f.op == "" {
		return r, nil
	}
	r, sum := f.combine(r, distance[0], weight[0])
	return r, []rule.Arg{sum}
}

// answer returns a head of the version, with its moving arguments and its distance replaced.
func (f *factoring) answer(head rule.Atom, source, distance []rule.Arg) rule.Atom {
	head = rule.NewAtom(f.pred(), slices.Clone(head.Args)...)
	for i, arg := range f.moving {
		head.Args[arg] = source[i]
	}
	if distance != nil {
		head.Args[f.mode.Arg] = distance[0]
	}
	return head
}

func (f *factoring) rewrite() {
	// The context starts as the demand itself, unless it has a free label or a distance, which a demand lacks. Then the first
	// step gets separate rules.
	isReflexive := f.op == "" && all(f.labels, func(arg int) bool { return f.adornment[arg] == 'b' })
	if isReflexive {
		open := rule.Open(f.pred())
		f.emit(f.atom("context", pick(open, f.moving), f.position(open)), rule.Rule{Vars: len(open.Args)}, f.demand(open))
	}
	for _, l := range f.inward {
		r, weight := f.weighed(l)
		r, next := r.Without(l.at), f.position(l.call())
		if f.op == "+" {
			r.Body.Atoms = append(slices.Clip(r.Body.Atoms), f.atom("live", next))
		}
		if !isReflexive {
			f.emit(f.atom("context", pick(l.Head, f.moving), next, weight), r, f.demand(l.Head))
		}
		r, source := freshVars(r, len(f.moving))
		r, before := freshVars(r, len(weight))
		r, after := f.extend(r, before, weight)
		f.emit(f.atom("context", source, next, after), r, f.atom("context", source, f.position(l.Head), before))
	}
	for _, r := range f.base {
		var weight []rule.Arg
		if f.op != "" {
			weight = pick(r.Head, []int{f.mode.Arg})
			r = f.requireExact(r, weight[0])
		}
		if !isReflexive {
			f.emit(r.Head.Of(f.pred()), r, f.demand(r.Head))
		}
		r, source := freshVars(r, len(f.moving))
		r, before := freshVars(r, len(weight))
		r, after := f.extend(r, before, weight)
		f.emit(f.answer(r.Head, source, after), r, f.atom("context", source, f.position(r.Head), before))
	}
	for _, l := range f.outward {
		r, weight := f.weighed(l)
		r, after := f.extend(r, l.call().Args[max(f.mode.Arg, 0):], weight)
		f.emit(f.answer(l.Head, pick(l.Head, f.moving), after), r.Without(l.at), l.call().Of(f.pred()))
	}
	if f.op != "" {
		context := f.pred().As("context", 2*len(f.moving)+len(f.labels)+1)
		f.result.Modes[context] = rule.Mode{Arg: context.Arity - 1, Max: f.mode.Max}
	}
	if f.op == "+" {
		f.addLive()
	}
}

// addLive derives the positions that the demands reach, and that lead to some base fact. The
// context keeps to those, as a sum might get better for ever round a cycle that gives no answer.
func (f *factoring) addLive() {
	for _, l := range f.inward {
		e, _ := extensionOf(l.Rule, l.at, f.mode)
		r, here, next := e.rest.Without(l.at), f.position(l.Head), f.position(l.call())
		f.emit(f.atom("reach", next), r, f.demand(l.Head))
		f.emit(f.atom("reach", next), r, f.atom("reach", here))
		f.emit(f.atom("live", here), r, f.atom("reach", here), f.atom("live", next))
	}
	for _, r := range f.base {
		f.emit(f.atom("live", f.position(r.Head)), r, f.atom("reach", f.position(r.Head)))
	}
}
