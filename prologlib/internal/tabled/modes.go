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

// CheckCall refuses a call whose answers might not be ground, or that leads to a test of an unbound variable.
func (p *Plan) CheckCall(name Name, args []term.Term) *Refusal {
	if !p.NeedsBoundArguments {
		return nil
	}
	m := mode{p.placed[name], groundnessOf(len(args), func(i int) bool { return term.IsGround(args[i]) })}
	known, ok := p.modes.Load(m)
	if !ok {
		known, _ = p.modes.LoadOrStore(m, p.checkMode(m, map[mode]bool{}))
	}
	return known.(*Refusal)
}

func (p *Plan) checkMode(m mode, seen map[mode]bool) (refusal *Refusal) {
	if seen[m] || p.placed[m.name] == nil {
		return nil
	}
	seen[m] = true
	for _, r := range m.rules() {
		if refusal = r.outsideDatalog(m.name.Name, m.groundness); refusal != nil {
			return refusal
		}
		b := bindings{ground: map[*term.Var]bool{}}
		b.meetAll(r.head, m.groundness)
		eachCall(r.body, b, func(g *goal, b bindings) {
			if refusal == nil {
				refusal = p.checkMode(mode{g.callee, b.groundness(g.args)}, seen)
			}
		})
		if refusal != nil {
			return refusal
		}
	}
	return nil
}

// eachCall visits the calls of a body from left to right, with what is bound
// before each. It returns what is bound at the end, and may change b.
func eachCall(g *goal, b bindings, visit func(*goal, bindings)) bindings {
	switch {
	case g.kind == userCall:
		visit(g, b)
		b.meet(g.term, true)
	case g.kind == conjunction:
		for _, part := range g.parts {
			b = eachCall(part, b, visit)
		}
	case g.kind == disjunction:
		all := bindings{ground: map[*term.Var]bool{}, failed: true}
		for _, part := range g.parts {
			all = either(all, eachCall(part, b.clone(), visit))
		}
		return all
	case g.isNegation():
		eachCall(g.parts[0], b.clone(), visit)
	case keyOf(g.pred) == "=/2":
		b.meet(g.term, slices.ContainsFunc(g.args, b.isGround))
	}
	return b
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
		if unbound != nil && slices.ContainsFunc(r.leaves, (*goal).isArithmetic) {
			return unbound // Most constants are not numbers.
		}
		if refusal := r.outsideDatalog(p.name.Name, allGround(p.name.Arity)); refusal != nil {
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
