package plan

import (
	"slices"
	"strconv"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
	"github.com/bmlp-go/bmlp/term"
)

// A Definition gives the value of a predicate that has rules.
type Definition struct {
	Pred term.Indicator
	Body *Expr
	// Fixpoint lists the definitions that are solved together with this one,
	// itself included. It is nil where Body has no Recur.
	Fixpoint []*Definition
	// Derived is how other expressions refer to the definition.
	Derived *Expr
	// Transient says that the definition is a hypothesis, whose value is not worth keeping for good.
	Transient bool

	recur *Expr
}

// A Plan holds an expression for each predicate of a program.
type Plan struct {
	relations map[term.Indicator]*Expr
	stored    map[term.Indicator]*Expr
	base      *Plan
}

// New plans a program. The predicates of stored have facts, or may get them.
func New(strata []stratify.Stratum, stored []term.Indicator) *Plan {
	p := &Plan{relations: map[term.Indicator]*Expr{}, stored: map[term.Indicator]*Expr{rule.Constants: Stored(rule.Constants)}}
	for _, pred := range stored {
		p.stored[pred] = Stored(pred)
	}
	p.define(strata)
	return p
}

// Extend returns a plan in which the strata replace or add to p's definitions.
// They must include every predicate that depends on one of theirs.
func (p *Plan) Extend(strata []stratify.Stratum) *Plan {
	extended := &Plan{relations: make(map[term.Indicator]*Expr, len(strata)), stored: p.stored, base: p}
	extended.define(strata)
	return extended
}

// Relation returns the expression for a predicate, or nil if the plan has none.
func (p *Plan) Relation(pred term.Indicator) *Expr {
	for layer := p; layer != nil; layer = layer.base {
		if e := layer.relations[pred]; e != nil {
			return e
		}
	}
	return p.stored[pred]
}

// Defines reports whether the plan has a predicate.
func (p *Plan) Defines(pred term.Indicator) bool { return p.Relation(pred) != nil }

// Stores reports whether the plan reads stored facts of a predicate.
func (p *Plan) Stores(pred term.Indicator) bool { return p.stored[pred] != nil }

func (p *Plan) define(strata []stratify.Stratum) {
	for _, stratum := range strata {
		group := make([]*Definition, len(stratum))
		for i, pred := range stratum {
			def := &Definition{Pred: pred.Name, Transient: p.base != nil}
			def.recur = seal(&Expr{Op: OpRecur, Arity: pred.Name.Arity, Def: def, Open: true}, strconv.Itoa(i))
			group[i], p.relations[pred.Name] = def, def.recur
		}
		for i, pred := range stratum {
			group[i].Body = p.planPredicate(pred)
		}
		if len(group) == 1 && group[0].Body.Open {
			group[0].Body = solve(group[0].Body)
		}
		p.publish(group)
	}
}

func (p *Plan) planPredicate(pred *stratify.Predicate) *Expr {
	var terms []*Expr
	if facts := p.stored[pred.Name]; facts != nil {
		terms = append(terms, facts)
	}
	for _, clause := range pred.Clauses {
		for _, r := range clause.Rules {
			terms = append(terms, planRule(r, p.Relation))
		}
	}
	return union(pred.Name.Arity, terms...)
}

// publish makes a stratum's definitions visible to those above it.
func (p *Plan) publish(group []*Definition) {
	bodies := make([]*Expr, len(group))
	for i, def := range group {
		bodies[i] = def.Body
	}
	system := node(OpDerived, 0, bodies...)
	for i, def := range group {
		def.Derived = seal(&Expr{Op: OpDerived, Arity: def.Pred.Arity, Def: def}, string(system.Key[:])+strconv.Itoa(i))
		if system.Open {
			def.Fixpoint = group
		} else {
			def.Derived.Light = def.Body.Light
		}
		p.relations[def.Pred] = def.Derived
	}
}

// A recurrence is the equation P = base + left*P + P*right, to which doubled
// adds P*P, and symmetric the transpose of P.
type recurrence struct {
	base, left, right  []*Expr
	doubled, symmetric bool
}

// solve returns the least solution of P = body in closed form, or body itself if it knows none.
func solve(body *Expr) *Expr {
	var r recurrence
	for _, summand := range flatten(OpUnion, []*Expr{body}) {
		if !r.add(summand) {
			return body
		}
	}
	if r.symmetric && len(r.left)+len(r.right) > 0 {
		return body
	}
	return r.solution(body.Arity)
}

func isOpen(e *Expr) bool { return e.Open }

// add files one summand of the equation, and reports whether it has a known form.
func (r *recurrence) add(summand *Expr) bool {
	factors := flatten(OpProduct, []*Expr{summand})
	last := len(factors) - 1
	switch {
	case !summand.Open:
		r.base = append(r.base, summand)
	case summand.Op == OpRecur:
	case summand.Op == OpTranspose:
		r.symmetric = true
	case last == 1 && factors[0].Op == OpRecur && factors[1].Op == OpRecur:
		r.doubled = true
	case factors[0].Op == OpRecur && !slices.ContainsFunc(factors[1:], isOpen):
		r.right = append(r.right, Product(factors[1:]...))
	case factors[last].Op == OpRecur && !slices.ContainsFunc(factors[:last], isOpen):
		r.left = append(r.left, Product(factors[:last]...))
	default:
		return r.addMaskedStep(summand)
	}
	return true
}

// addMaskedStep files a summand (V * A) & U or (V * A) - U of a vector V, as V * (A * mask).
func (r *recurrence) addMaskedStep(summand *Expr) bool {
	if summand.Arity != 1 || (summand.Op != OpIntersect && summand.Op != OpDiff) {
		return false
	}
	i := slices.IndexFunc(summand.Args, isOpen)
	others := slices.Delete(slices.Clone(summand.Args), i, i+1)
	if slices.ContainsFunc(others, isOpen) {
		return false
	}
	allowed := intersect(others...)
	if summand.Op == OpDiff {
		allowed = diff(universe, allowed)
	}
	step := summand.Args[i]
	if step.Op == OpDiff && !step.Args[1].Open {
		step, allowed = step.Args[0], diff(allowed, step.Args[1])
	}
	return r.add(Product(step, mask(allowed)))
}

// solution is (left* base right*), closed if doubled, where m* is I + rms(m).
func (r *recurrence) solution(arity int) *Expr {
	base, left, right := union(arity, r.base...), union(2, r.left...), union(2, r.right...)
	if r.symmetric {
		base = union(2, base, base.T())
	}
	closed := r.doubled
	isBase := func(side *Expr) bool { return isEmpty(side) || sameSummands(side, base) }
	if len(r.left)+len(r.right) > 0 && isBase(left) && isBase(right) {
		closed = true
	} else {
		base = union(arity, base, Product(base, closure(right)))
		if !isEmpty(left) {
			base = union(2, base, Product(closure(left), base))
		}
	}
	if closed {
		return closure(base)
	}
	return base
}

// sameSummands reports whether two unions differ at most in their order.
func sameSummands(a, b *Expr) bool {
	as, bs := flatten(OpUnion, []*Expr{a}), flatten(OpUnion, []*Expr{b})
	return len(as) == len(bs) && len(distinct(slices.Concat(as, bs), OpEmpty)) == len(as)
}
