package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// conditions decides the literals that the fresh variables complete, or at the start those that need none. The cheapest go first.
func (b *block) conditions(s *state, fresh rule.Vars, done []any, rec *recorder) {
	due := func(id any, vars rule.Vars, outputs ...rule.Arg) bool {
		vars = vars.With(outputs...)
		return s.hasAll(vars) && (fresh == nil || slices.ContainsFunc(vars, fresh.Has)) && !slices.Contains(done, id)
	}
	check := func(lit *literal, negated bool) {
		l := lit.checkLayout()
		s.cost += lit.costToIndex(l) + s.n*costToCheck
		rec.check(lit, l, negated)
	}
	for _, lit := range b.atoms {
		touched := fresh == nil || slices.ContainsFunc(lit.atom.Args, func(a rule.Arg) bool { return a.IsVar() && fresh.Has(a.Var) })
		if touched && s.completes(lit) && !slices.Contains(done, any(lit)) {
			check(lit, false)
		}
	}
	for i := range b.body.Tests {
		if test := &b.body.Tests[i]; due(test, b.tests[i]) {
			s.cost, s.n = s.cost+s.n*costToTest, s.n/2
			rec.step(Step{Op: Test, Test: test})
		}
	}
	for _, not := range b.negations {
		switch {
		case !due(not, not.shared):
		case not.single != nil:
			check(not.single, true)
		default:
			step := Step{Op: Not, Raises: not.body.CanRaise()}
			s.cost += s.n * b.inner(s, not, -1, 0, &step, rec)
			rec.step(step)
		}
	}
	for i := range b.body.Computes {
		if c := &b.body.Computes[i]; !c.Implied && due(c, b.computes[i], c.Output...) {
			b.compute(s, c, false, rec)
		}
	}
	for i := range b.body.Aggregates {
		if a := &b.body.Aggregates[i]; due(a, b.aggregates[i], a.Result) {
			b.aggregate(s, i, false, rec)
		}
	}
}

func (b *block) compute(s *state, c *rule.Compute, binds bool, rec *recorder) {
	// Nothing says how many values a function has, so one that has many is best kept as a test.
	const manyValues = 1e4
	step := Step{Op: Compute, Compute: c, Binds: binds}
	if len(c.Output) > 0 {
		step.Var = rec.register(c.Output[0])
	}
	for i := 0; c.Function != nil && c.Function.Structure != nil && i < len(c.Inputs); i++ {
		step.Vars = append(step.Vars, rec.register(c.Inputs[i]))
	}
	if binds && c.Function != nil && c.Function.Many {
		s.n *= manyValues
	}
	s.cost += s.n * costToCompute
	rec.step(step)
}

func (b *block) aggregate(s *state, i int, binds bool, rec *recorder) {
	a, group := &b.body.Aggregates[i], b.aggregates[i]
	step := Step{Op: Aggregate, Aggregate: a, Binds: binds, Var: rec.register(a.Result), Vars: group, Raises: a.CanRaise()}
	if atom, arg, ok := degreeOf(a, group); ok {
		s.cost += s.n * costToCompute
		step.Op, step.Lookup = Degree, rec.degree(atom, arg)
		rec.step(step)
		return
	}
	if b.aggregateCosts[i] == 0 || rec != nil {
		b.aggregateCosts[i] = costToCompute
		var value rule.Vars
		if a.Value != nil {
			value = a.Value.Vars()
		}
		for _, body := range a.Alternatives {
			steps, cost := b.plan(&block{body: body, value: value, goal: listing, given: b.givenOnly(group)}, s.n, rec != nil)
			step.Blocks, b.aggregateCosts[i] = append(step.Blocks, steps), b.aggregateCosts[i]+cost
		}
	}
	s.cost += s.n * b.aggregateCosts[i]
	step.Locals = slices.DeleteFunc(a.Mentioned(), group.With(a.Hidden...).Has)
	rec.step(step)
}

// degreeOf recognises the count of one row or one column of a binary relation.
func degreeOf(a *rule.Aggregate, group rule.Vars) (atom rule.Atom, arg int, ok bool) {
	if a.Value != nil || a.Projects || len(a.Alternatives) != 1 || len(group) != 1 || !a.Alternatives[0].IsPlain() || len(a.Alternatives[0].Atoms) != 1 {
		return atom, 0, false
	}
	atom = a.Alternatives[0].Atoms[0]
	return atom, slices.IndexFunc(atom.Args, func(a rule.Arg) bool { return a.Is(group[0]) }), atom.IsPair()
}

// givenOnly marks some of the rule's variables.
func (p *planner) givenOnly(vars rule.Vars) []bool {
	given := make([]bool, p.join.Rule.Vars)
	for _, v := range vars {
		given[v] = true
	}
	return given
}

// inner plans a negated body, to gather the candidates for v or, if that is -1, to decide it. It returns the cost of one run.
func (b *block) inner(s *state, not *negation, v int, candidates float64, step *Step, rec *recorder) float64 {
	if cost, known := not.costs[v]; known && rec == nil {
		return cost
	}
	inner := &block{body: not.body, goal: deciding, given: b.givenOnly(not.shared)}
	if v >= 0 {
		inner.goal, inner.column, inner.given[v] = gathering, new(rule.Var(v)), false
		inner.body.Atoms = append(slices.Clip(not.body.Atoms), rule.NewAtom(rule.Pred{}, rule.Var(v)))
		inner.candidates = rec.candidates(step)
		b.candidateCount = max(1, candidates)
	}
	steps, cost := b.plan(inner, s.n, rec != nil)
	step.Blocks, not.costs[v] = append(step.Blocks, steps), cost
	return cost
}
