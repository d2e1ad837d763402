package tabled

import (
	"maps"
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A helper is enumerated with its arguments unbound, though Prolog might call it
// with some bound. The two agree if every goal that can see those arguments
// before they are ground is a finite, logical relation. Such a goal is open. Any
// other is closed: it runs alike either way, and so may cut, negate and recurse.
type helpers struct {
	exits map[entry]groundness
	stack []*predicate
	// textual is set once an open goal is a textual built-in.
	textual bool
}

// A groundness has, for each argument, + if it is ground and - if it may not be.
type groundness string

type entry struct {
	*predicate
	groundness
	open bool
}

// bindings are what is known at a point in a body.
type bindings struct {
	// ground has an entry for each variable met so far.
	ground map[*term.Var]bool
	failed bool
}

func (b bindings) clone() bindings { return bindings{maps.Clone(b.ground), b.failed} }

func (b bindings) isGround(t term.Term) bool {
	return !slices.ContainsFunc(terms.Variables(t), func(v *term.Var) bool { return !b.ground[v] })
}

func (b bindings) isClosed(within ...term.Term) bool {
	return !slices.ContainsFunc(terms.Variables(within...), func(v *term.Var) bool {
		ground, met := b.ground[v]
		return met && !ground
	})
}

func (b bindings) meet(t term.Term, ground bool) {
	for _, v := range terms.Variables(t) {
		b.ground[v] = b.ground[v] || ground
	}
}

func (b bindings) meetAll(args []term.Term, g groundness) {
	for i, arg := range args {
		b.meet(arg, g[i] == '+')
	}
}

func (b bindings) groundness(args []term.Term) groundness {
	return groundnessOf(len(args), func(i int) bool { return b.failed || b.isGround(args[i]) })
}

func groundnessOf(arity int, ground func(int) bool) groundness {
	marks := make([]byte, arity)
	for i := range marks {
		if marks[i] = '-'; ground(i) {
			marks[i] = '+'
		}
	}
	return groundness(marks)
}

func allGround(arity int) groundness { return groundnessOf(arity, func(int) bool { return true }) }

// either returns what is known after one branch or the other.
func either(a, b bindings) bindings {
	if a.failed {
		return b
	}
	if b.failed {
		return a
	}
	for v := range a.ground {
		a.ground[v] = a.ground[v] && b.ground[v]
	}
	for v := range b.ground {
		a.ground[v] = a.ground[v] && b.ground[v]
	}
	return a
}

// check refuses a predicate that cannot be enumerated in place of being called.
func (h *helpers) check(p *predicate) *Refusal {
	exit, refusal := h.enter(entry{p, noneGround(p.name.Arity), p.name.Arity > 0})
	if refusal == nil && exit != allGround(p.name.Arity) {
		// What is not known to be ground is checked as it is enumerated.
		for _, r := range p.rules() {
			if r.isFact() {
				return r.refuse("a fact holds a variable, so answers would not be ground")
			}
		}
	}
	return refusal
}

// enter returns which arguments are ground once a call has succeeded.
func (h *helpers) enter(e entry) (exit groundness, refusal *Refusal) {
	if known, ok := h.exits[e]; ok {
		return known, nil
	}
	if e.open && e.Kind == Special {
		return "", e.refuseKind()
	}
	if e.open && e.Modes != nil {
		return "", &Refusal{Reason: e.name.String() + " has an answer mode, and so cannot be listed in a helper"}
	}
	h.stack = append(h.stack, e.predicate)
	defer func() { h.stack = h.stack[:len(h.stack)-1] }()
	exit = allGround(e.name.Arity)
	for _, r := range e.rules() {
		b := bindings{ground: map[*term.Var]bool{}}
		b.meetAll(r.head, e.groundness)
		if b, refusal = h.run(r, r.body, b, e.open); refusal != nil {
			return "", refusal
		}
		after := b.groundness(r.head)
		exit = groundnessOf(len(exit), func(i int) bool { return exit[i] == '+' && after[i] == '+' })
	}
	h.exits[e] = exit
	return exit, nil
}

// run follows a goal of a rule that was called open or closed. It may change b.
func (h *helpers) run(r *rule, g *goal, b bindings, open bool) (_ bindings, refusal *Refusal) {
	switch g.kind {
	case conjunction:
		for i := 0; refusal == nil && i < len(g.parts); i++ {
			b, refusal = h.run(r, g.parts[i], b, open)
		}
		return b, refusal
	case disjunction:
		return h.branch(r, g.parts, slices.Repeat([]bindings{b}, len(g.parts)), open)
	case conditional:
		if open && !b.isClosed(g.parts[0].term) {
			return b, r.tooEarly(g.parts[0])
		}
		then, _ := h.run(r, g.parts[0], b.clone(), false)
		return h.branch(r, g.parts[1:], []bindings{then, b}, open)
	case cut:
		if open {
			return b, r.refuse("a cut makes the answers depend on which arguments are bound")
		}
		return b, nil
	case userCall:
		return b, h.call(r, g, b, open && !b.isClosed(g.args...))
	default:
		return h.builtin(r, g, b, open)
	}
}

func (h *helpers) branch(r *rule, goals []*goal, starts []bindings, open bool) (bindings, *Refusal) {
	all := bindings{ground: map[*term.Var]bool{}, failed: true}
	for i, g := range goals {
		after, refusal := h.run(r, g, starts[i].clone(), open)
		if refusal != nil {
			return all, refusal
		}
		all = either(all, after)
	}
	return all, nil
}

func (h *helpers) call(r *rule, g *goal, b bindings, open bool) (refusal *Refusal) {
	exit := b.groundness(g.args)
	switch at := slices.Index(h.stack, g.callee); {
	case at < 0:
		exit, refusal = h.enter(entry{g.callee, exit, open})
	case isDatalogCycle(h.stack[at:]):
		exit = allGround(len(g.args))
	case open:
		refusal = r.refuse("the recursive call %s might never end with its arguments unbound", show(g.term))
	}
	if refusal == nil {
		b.meetAll(g.args, exit)
	}
	return refusal
}

// isDatalogCycle reports whether recursion through the predicates ends, with ground answers.
func isDatalogCycle(cycle []*predicate) bool {
	return slices.ContainsFunc(cycle, func(p *predicate) bool { return p.Tabled }) &&
		!slices.ContainsFunc(cycle, func(p *predicate) bool { return p.outsideDatalog() != nil || p.hasStructure() })
}

func (h *helpers) builtin(r *rule, g *goal, b bindings, open bool) (bindings, *Refusal) {
	key := keyOf(g.pred)
	switch key {
	case "findall/3", "aggregate_all/3":
		if open && !b.isClosed(g.args[:2]...) {
			return b, r.tooEarly(g)
		}
		inner, _ := h.run(r, g.parts[0], b.clone(), false)
		b.meet(g.args[2], inner.isGround(g.args[0]))
		return b, nil
	case "=/2", "dif/2":
		open = false
	}
	traits := builtins()[key]
	grounds := !g.isEndless() && slices.ContainsFunc(traits.modes, func(mode string) bool { return b.fits(g.args, mode) })
	if open && !b.isClosed(g.args...) {
		if !grounds || !traits.steadfast {
			return b, r.tooEarly(g)
		}
		h.textual = h.textual || traits.textual
	}
	switch {
	case key == "once/1" || g.pred.Name == "call":
		return h.run(r, g.parts[0], b, false)
	case g.kind != negation && key != "not/1" && key != "forall/2":
		b.meet(g.term, grounds || key == "is/2")
	}
	return b, nil
}

func (b bindings) fits(args []term.Term, mode string) bool {
	for i, arg := range args {
		if mode[i] == '+' && !b.isGround(arg) {
			return false
		}
	}
	return true
}

func (r *rule) tooEarly(g *goal) *Refusal {
	return r.refuse("the answers of %s cannot be listed before its variables are bound", show(g.term))
}
