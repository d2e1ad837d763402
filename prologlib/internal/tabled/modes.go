package tabled

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A clause such as within(X,X) leaves a variable to its caller. In the program
// that variable ranges over all the constants. This gives Prolog's answers to a
// call that binds it, in this clause and in all that the call leads to.

// The predicates that such clauses add to a program.
const (
	anyConstant term.Atom = ":constant:"
	introduced  term.Atom = ":introduced:"
)

// A mode is a predicate, and which of its arguments a call binds.
type mode struct {
	*predicate
	groundness
}

func noneGround(arity int) groundness { return groundnessOf(arity, func(int) bool { return false }) }

func (p *Plan) modeOf(name Name, args []term.Term) mode {
	return mode{p.placed[name], groundnessOf(len(args), func(i int) bool { return term.IsGround(args[i]) })}
}

// mostBound returns the mode of a call that binds every argument which it may.
func (p *predicate) mostBound() groundness {
	return groundnessOf(p.name.Arity, func(i int) bool { return !p.isModed(i) })
}

func (p *predicate) isModed(argument int) bool {
	return p.Modes != nil && p.Modes[argument] != term.Atom("index")
}

func (p *predicate) declaration(name term.Atom) term.Clause {
	return term.Clause{Term: term.New(":-", term.New("table", term.New(name, p.Modes...)))}
}

// ChecksCalls reports whether CheckCall or Suits can refuse anything.
func (p *Plan) ChecksCalls() bool { return p.NeedsBoundArguments || p.hasModes || p.hasStructures }

// CheckCall refuses a call whose answers might not be ground, or that leads to a test of an
// unbound variable. So it does one that gives a value for an answer mode, which is an error in Prolog.
func (p *Plan) CheckCall(name Name, args []term.Term) *Refusal {
	if !p.ChecksCalls() {
		return nil
	}
	m := p.modeOf(name, args)
	for i, arg := range args {
		if _, unbound := arg.(*term.Var); m.isModed(i) && (!unbound || slices.Index(args, arg) != i || slices.Contains(args[i+1:], arg)) {
			return m.refuseBoundMode()
		}
	}
	known, ok := p.modes.Load(m)
	if !ok {
		known, _ = p.modes.LoadOrStore(m, p.checkCall(m))
	}
	return known.(*Refusal)
}

func (p *Plan) checkCall(m mode) *Refusal {
	refusal := p.checkMode(m, map[mode]bool{})
	if refusal == nil && p.hasStructures && p.demanded[m.predicate] && deepening(p.demandOf(m).Rules) != nil {
		return &Refusal{Reason: "the call of " + m.name.String() + " may lead to terms that nest ever deeper"}
	}
	return refusal
}

func (p *predicate) refuseBoundMode() *Refusal {
	return &Refusal{Reason: "the argument of " + p.name.String() + " that has an answer mode must be a new variable"}
}

func (p *Plan) checkMode(m mode, seen map[mode]bool) (refusal *Refusal) {
	if seen[m] || p.placed[m.name] == nil {
		return nil
	}
	seen[m] = true
	for i := range m.name.Arity {
		if m.isModed(i) && m.groundness[i] == '+' {
			return m.refuseBoundMode()
		}
	}
	for _, r := range m.rules() {
		if refusal = r.outsideDatalog(m.name.Name, m.groundness); refusal != nil {
			return refusal
		}
		rewrite(r.body, r.entering(m.groundness), nil, func(g *goal, b bindings, _ []term.Term) term.Term {
			if refusal == nil {
				refusal = p.checkMode(mode{g.callee, b.groundness(g.args)}, seen)
			}
			return g.term
		})
		if refusal != nil {
			return refusal
		}
	}
	return nil
}

// boundBy returns the variables of a rule's head that a call binds.
func (r *rule) boundBy(g groundness) (vars []term.Term) {
	for i, arg := range r.head {
		if v, ok := arg.(*term.Var); ok && g[i] == '+' && !slices.Contains(vars, arg) {
			vars = append(vars, v)
		}
	}
	return vars
}

// withBound returns a body that first binds the variables, each to any constant.
func withBound(vars []term.Term, body term.Term) term.Term {
	for _, v := range slices.Backward(vars) {
		body = term.New(",", term.New(anyConstant, v), body)
	}
	return body
}

// withBoundArguments returns nil if a predicate is Datalog for a call that binds every argument.
func (p *predicate) withBoundArguments() *Refusal {
	if p.Kind != Plain {
		return p.refuseKind()
	}
	for _, r := range p.rules() {
		unbound := r.outsideDatalog(p.name.Name, noneGround(p.name.Arity))
		if unbound != nil && r.body.has(func(g *goal) bool { return g.isArithmetic() || g.makesValues() }) {
			return unbound // Such recursion goes one number at a time, which tabling does better.
		}
		if refusal := r.outsideDatalog(p.name.Name, p.mostBound()); refusal != nil {
			return refusal
		}
	}
	return nil
}

// Introduce returns the changes that make constants of a program out of a call's.
func Introduce(constants []term.Term) (changes []datalog.Change) {
	for _, constant := range constants {
		changes = append(changes, datalog.Change{Fact: terms.Apply(introduced, []term.Term{constant})})
	}
	return changes
}
