package rewrite

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// Linearise gives every spelling of a transitive closure one linear form: P = rms(B),
// where B is what the other rules of P derive. B may itself depend on P.
// A closure under other arguments, or with a distance, becomes linear too if B does not.
func Linearise(p logical.Program, catalog Catalog) logical.Program {
	for _, s := range p.Strata() {
		separateDiagonal(p, s)
	}
	for _, s := range p.Strata() {
		for _, pred := range s.Preds {
			switch {
			case !s.Recursive || s.InRounds:
			case pred.Arity > 2:
				lineariseWide(p, s, catalog)
			case pred.Arity == 2 && !p.HasMode(pred):
				r := &recurrence{pred: pred}
				for _, next := range p.Rules[pred] {
					r.add(next)
				}
				if r.isClosure() && !r.isGrowingEquivalence(s) {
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

// isGrowingEquivalence reports whether the closure is symmetric and feeds its own base. The planner gives that a union-find.
func (r *recurrence) isGrowingEquivalence(s *logical.Stratum) bool {
	return len(r.symmetric) > 0 &&
		(len(r.steps[0])+len(r.steps[1]) > 0 || slices.ContainsFunc(r.base, func(b rule.Rule) bool { return s.Calls(b.Body) > 0 }))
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
	case len(r.symmetric) > 0:
		step.Pred = r.pred.As("link", 2)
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

// lineariseWide rewrites a wide predicate whose one recursive rule says that it is transitive. One of the two calls then reads the other rules alone.
func lineariseWide(p logical.Program, s *logical.Stratum, catalog Catalog) {
	isRecursive := func(r rule.Rule) bool { return s.Calls(r.Body) > 0 }
	pred, others := s.Preds[0], s.Rules
	if len(s.Preds) > 1 {
		return
	}
	step := s.Rules[slices.IndexFunc(s.Rules, isRecursive)]
	if others = slices.DeleteFunc(slices.Clone(others), isRecursive); len(others) != len(s.Rules)-1 || s.Calls(step.Body) != 2 {
		return
	}
	base, head := pred.As("base", pred.Arity), rule.Open(pred)
	first := rule.New(head, head.Of(base)).At(step.Pos)
	var replaced int
	if mode, has := p.Modes[pred]; has {
		law, e, ok := transitiveDistance(step, mode)
		if !ok || !catalog.Speculates() {
			return
		}
		// The sums are then made in another order.
		replaced = law.Calls[1]
		first, step = e.requireExact(first, head.Args[mode.Arg]), e.requireExact(step, step.Body.Atoms[replaced].Args[mode.Arg])
	} else if law, ok := logical.TransitivityOf(step); ok && law.InOrder {
		replaced = law.Calls[0]
	} else {
		return
	}
	step.Body.Atoms = slices.Clone(step.Body.Atoms)
	step.Body.Atoms[replaced].Pred = base
	for i := range others {
		others[i].Head = others[i].Head.Of(base)
	}
	p.Rules[pred], p.Rules[base] = []rule.Rule{first, step}, others
	// A base that only renames a relation need not be materialised.
	if len(others) == 1 && len(others[0].Body.Atoms) == 1 && unfoldInto(p, pred, base) {
		unfoldInto(p, pred, base)
	}
}

// transitiveDistance recognises a transitive rule whose value is made of those of its two calls.
func transitiveDistance(r rule.Rule, mode rule.Mode) (law logical.Transitivity, e extension, ok bool) {
	pred, arg := r.Head.Pred, mode.Arg
	at := slices.IndexFunc(r.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == pred })
	if at < 0 {
		return law, e, false
	}
	e, ok = extensionOf(r, at, mode)
	if !ok || e.weight.Operands != nil || !e.weight.IsVar() || r.Occurrences()[e.weight.Var] != 2 {
		return law, e, false
	}
	project := func(atom rule.Atom) rule.Atom {
		if atom.Pred == pred {
			atom.Args = slices.Delete(slices.Clone(atom.Args), arg, arg+1)
		}
		return atom
	}
	bare := e.rest
	bare.Head, bare.Body = project(bare.Head), bare.Body.MapAtoms(project)
	law, ok = logical.TransitivityOf(bare)
	return law, e, ok && law.InOrder && e.weight.Equal(r.Body.Atoms[law.Calls[0]+law.Calls[1]-at].Args[arg])
}
