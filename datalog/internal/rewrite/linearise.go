package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// Linearise gives every spelling of a transitive closure one linear form: P = rms(B),
// where B is what the other rules of P derive. B may itself depend on P.
func Linearise(p logical.Program, _ Catalog) logical.Program {
	for _, s := range p.Strata() {
		for _, pred := range s.Preds {
			if s.Recursive && pred.Arity == 2 && !p.HasMode(pred) {
				if r := recurrenceOf(pred, p.Rules[pred]); r.isClosure() {
					r.rewrite(p)
				}
			}
		}
	}
	return p
}

// A recurrence is the equation P = base + left*P + P*right, to which transitive adds P*P, and symmetric the transpose of P.
type recurrence struct {
	pred       rule.Pred
	base       []rule.Rule
	steps      [2][]logical.Step // those on the left move argument 0
	transitive bool
	symmetric  []rule.Rule
}

func recurrenceOf(pred rule.Pred, rules []rule.Rule) *recurrence {
	r := &recurrence{pred: pred}
	for _, next := range rules {
		r.add(next)
	}
	return r
}

func (r *recurrence) add(next rule.Rule) {
	if alias, ok := logical.Alias(next); ok && alias == (logical.Factor{Pred: r.pred, Transposed: true}) {
		r.symmetric = append(r.symmetric, next)
		return
	}
	for moves := range r.steps {
		step, ok := logical.StepOf(next, moves)
		if !ok {
			continue
		}
		if alias, ok := logical.Alias(r.factor(step)); ok && alias == (logical.Factor{Pred: r.pred}) {
			r.transitive = true
			return
		}
		if next.Body.Calls(r.pred) == 1 {
			r.steps[moves] = append(r.steps[moves], step)
			return
		}
	}
	r.base = append(r.base, next)
}

// factor returns the rule for the relation that a step multiplies by, under the predicate's own name.
func (r *recurrence) factor(step logical.Step) rule.Rule {
	rest := step.Rest(r.pred)
	if step.Moves == 0 {
		slices.Reverse(rest.Head.Args)
	}
	return rest
}

// isClosure reports whether the predicate is transitive. If so, it drops the steps that the closure implies.
func (r *recurrence) isClosure() bool {
	if len(r.steps[0])+len(r.steps[1]) == 0 {
		return r.transitive
	}
	base := map[string]bool{}
	for _, b := range r.base {
		base[b.Shape()] = true
	}
	var others [2][]logical.Step
	covered := false
	for side, steps := range r.steps {
		seen := map[string]bool{}
		for _, step := range steps {
			if shape := r.factor(step).Shape(); base[shape] {
				seen[shape] = true
			} else {
				others[side] = append(others[side], step)
			}
		}
		covered = covered || len(seen) == len(base)
	}
	if !r.transitive && (!covered || len(others[0])+len(others[1])+len(r.symmetric) > 0) {
		return false
	}
	r.steps = others
	return true
}

func (r *recurrence) rewrite(p logical.Program) {
	base, steps := r.pred.As("base", 2), slices.Concat(r.steps[0], r.steps[1])
	var rules []rule.Rule
	for _, b := range r.base {
		b.Head = b.Head.Of(base)
		rules = append(rules, b)
	}
	// P = (left* * base * right*)+, so a step extends the base.
	for _, step := range steps {
		b := step.Rule.Without(step.Atom).With(step.Rule.Body.Atoms[step.Atom].Of(base))
		b.Head = b.Head.Of(base)
		rules = append(rules, b)
	}
	step := logical.Factor{Pred: base}
	switch {
	case len(r.symmetric) > 0 && len(steps) > 0:
		mirror := r.symmetric[0]
		mirror.Head = mirror.Head.Of(base)
		rules = append(rules, mirror)
	case len(r.symmetric) > 0:
		rules, step.Pred = r.readField(p, rules), r.pred.As("link", 2)
		x, y := rule.Var(0), rule.Var(1)
		head := rule.NewAtom(step.Pred, x, y)
		p.Rules[step.Pred] = []rule.Rule{rule.New(head, rule.NewAtom(base, x, y)), rule.New(head, rule.NewAtom(base, y, x))}
	case len(rules) == 1:
		if alias, ok := logical.Alias(rules[0]); ok && alias.Pred != r.pred {
			step = alias
		}
	}
	pos := p.Rules[r.pred][0].Pos
	p.Rules[base], p.Rules[r.pred] = rules, logical.ClosureRules(r.pred, step)
	for i := range p.Rules[r.pred] {
		p.Rules[r.pred][i].Pos = pos
	}
}

// readField applies a law of symmetric, transitive relations to the rules of the base: P(X,X), P(X,_)
// and P(_,X) all say that X is in the field of the base. Rules that ask no more do not need the closure.
func (r *recurrence) readField(p logical.Program, rules []rule.Rule) []rule.Rule {
	field, reads := r.pred.As("field", 1), false
	rules = slices.Clone(rules)
	for i, b := range rules {
		uses := b.Occurrences()
		unused := func(a rule.Arg) bool { return a.IsVar() && uses[a.Var] == 1 }
		rules[i].Body.Atoms = slices.Clone(b.Body.Atoms)
		for k, atom := range b.Body.Atoms {
			switch {
			case atom.Pred != r.pred:
			case atom.Args[0].Equal(atom.Args[1]) || unused(atom.Args[1]):
				rules[i].Body.Atoms[k], reads = rule.NewAtom(field, atom.Args[0]), true
			case unused(atom.Args[0]):
				rules[i].Body.Atoms[k], reads = rule.NewAtom(field, atom.Args[1]), true
			}
		}
	}
	if !reads {
		return rules
	}
	p.Rules[field] = nil
	for _, b := range rules {
		for _, arg := range b.Head.Args {
			if b.Head = rule.NewAtom(field, arg); !isVacuous(b) {
				p.Rules[field] = append(p.Rules[field], b)
			}
		}
	}
	return rules
}
