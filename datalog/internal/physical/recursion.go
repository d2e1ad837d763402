package physical

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/stratify"
)

// A recursion plans a recursive stratum.
type recursion struct {
	*Stratum
	members map[rule.Pred]*Member
	// rules has, by head, those that no strategy has taken over.
	rules map[rule.Pred][]rule.Rule
	// defined has the step relations, by the shapes of their rules.
	defined map[string]rule.Pred
}

func newRecursion(s *logical.Stratum) *recursion {
	r := &recursion{
		Stratum: &Stratum{Logical: s, Strategy: SemiNaive},
		members: map[rule.Pred]*Member{}, rules: map[rule.Pred][]rule.Rule{}, defined: map[string]rule.Pred{},
	}
	for _, next := range s.Rules {
		r.rules[next.Head.Pred] = append(r.rules[next.Head.Pred], next)
	}
	return r
}

func planRecursion(s *logical.Stratum, statistics Statistics, options Options) *Stratum {
	r, chosen := newRecursion(s), orient(s, statistics)
	for _, pred := range s.Preds {
		if options.Columns != nil && modeOf(s, pred) == nil && pred.Arity > 0 {
			chosen[pred] = options.Columns(pred.Arity)
		}
		r.add(pred, relation.LayoutOf(pred.Arity, chosen[pred]))
		// The step of a closure goes on the side of the key, so that rows pass through whole.
		if step, ok := logical.ClosureOf(r.rules[pred]); ok && chosen[pred] == 0 {
			next, x, y, z := &r.rules[pred][1], rule.Var(0), rule.Var(1), rule.Var(2)
			*next = rule.New(next.Head, rule.NewAtom(pred, x, z), step.Atom(z, y)).At(next.Pos)
		}
	}
	for _, m := range slices.Clone(r.Members) {
		switch {
		case m.Mode != nil:
			r.chooseForMode(m, options.Avoid)
		case m.Pred.Arity > 1 && options.Avoid&Transitive == 0 && r.takeLaws(m):
		case m.Pred.Arity > 0:
			r.choose(m, options.Avoid)
		}
	}
	r.readClasses()
	r.connect()
	r.schedule()
	return r.Stratum
}

func (r *recursion) add(pred rule.Pred, l relation.Layout) *Member {
	m := &Member{Pred: pred, Layout: l, Mode: modeOf(r.Logical, pred), Strategy: SemiNaive}
	r.Members, r.members[pred] = append(r.Members, m), m
	return m
}

// linearRules sorts out the rules through which a predicate's rows depend on each other.
type linearRules struct {
	// copies and columnSteps move the key and the column, and leave the other alone.
	copies, columnSteps []logical.Step
	others              []rule.Rule // all its other rules
	// dependencies derive, for rules that mask or map a row, which keys depend on which.
	dependencies []rule.Rule
	rankBy       int
	masks, maps  bool
	changing     bool // some copy depends on the recursion
}

func (r *recursion) linearRules(m *Member) (l linearRules) {
	for _, next := range r.rules[m.Pred] {
		step, isCopy := r.copyOf(next, m)
		if isCopy = isCopy && (len(l.copies) == 0 || l.copies[0].Moves == step.Moves && slices.Equal(l.copies[0].Reads(), step.Reads())); isCopy {
			l.copies, l.changing = append(l.copies, step), l.changing || r.Logical.Calls(next.Body) > 1
		}
		if step, ok := logical.StepOf(next, m.Layout.Column); ok && !isCopy && (m.Pred.Arity > 1 || r.isOneStep(next)) {
			l.columnSteps = append(l.columnSteps, step)
			continue
		}
		if !isCopy {
			l.others = append(l.others, next)
		}
		for place, arg := range m.Layout.Key {
			dependency, passes, ok := r.dependency(next, m, arg)
			if ok && (len(l.dependencies) == 0 || place == l.rankBy) {
				l.dependencies, l.rankBy = append(l.dependencies, dependency), place
				l.masks, l.maps = l.masks || passes && !isCopy, l.maps || !passes
				break
			}
		}
	}
	return l
}

// copyOf returns a rule as a step by which one row includes another, whose key differs in one place.
func (r *recursion) copyOf(next rule.Rule, m *Member) (logical.Step, bool) {
	if len(m.Layout.Key) == 1 {
		return logical.StepOf(next, m.Layout.Key[0])
	}
	for _, moves := range m.Layout.Key {
		// A step that comes later must name the row that it leaves.
		step, ok := logical.LabelledStepOf(next, moves, m.Layout.Column)
		if ok && (r.Logical.Calls(next.Body) == 1 || len(step.Reads()) == len(m.Layout.Key)) {
			return step, true
		}
	}
	return logical.Step{}, false
}

// isOneStep reports whether a unary rule goes along one relation that is known. A single
// row takes each step only once, so it would gain nothing from a product made beforehand.
func (r *recursion) isOneStep(next rule.Rule) bool {
	links := 0
	for _, atom := range next.Body.Atoms {
		if len(atom.Vars()) > 1 {
			links++
		}
	}
	return links <= 1 && r.Logical.Calls(next.Body) == 1
}

// dependency returns a rule for how one argument of the key changes from the body
// of a linear rule to its head, and whether the column passes through. It leaves out
// all that concerns the column, so it may derive too much, which can only spoil the order.
func (r *recursion) dependency(next rule.Rule, m *Member, arg int) (dependency rule.Rule, passes, ok bool) {
	at := slices.IndexFunc(next.Body.Atoms, func(atom rule.Atom) bool { return atom.Pred == m.Pred })
	if at < 0 || r.Logical.Calls(next.Body) != 1 {
		return dependency, false, false
	}
	call := next.Body.Atoms[at]
	head := rule.NewAtom(m.Pred.As("order", 2), call.Args[arg], next.Head.Args[arg])
	if !head.IsPair() {
		return dependency, false, false
	}
	columns := rule.Vars{}.With(call.Args[m.Layout.Column], next.Head.Args[m.Layout.Column])
	others := slices.DeleteFunc(next.Without(at).Body.Atoms, func(atom rule.Atom) bool { return len(atom.Vars().Within(columns)) > 0 })
	dependency = rule.Rule{Head: head, Vars: next.Vars, Pos: next.Pos}
	// Only a path of atoms from one key to the other says anything of the order.
	for reached := (rule.Vars{head.Args[0].Var}); !reached.Has(head.Args[1].Var); {
		links := func(atom rule.Atom) bool { return len(atom.Vars()) > 1 && len(atom.Vars().Within(reached)) > 0 }
		i := slices.IndexFunc(others, func(atom rule.Atom) bool { return links(atom) && atom.Vars().Has(head.Args[1].Var) })
		if i < 0 {
			if i = slices.IndexFunc(others, links); i < 0 {
				return dependency, false, false
			}
		}
		dependency.Body.Atoms, reached = append(dependency.Body.Atoms, others[i]), reached.With(others[i].Args...)
		others = slices.Delete(others, i, i+1)
	}
	return dependency, call.Args[m.Layout.Column].Equal(next.Head.Args[m.Layout.Column]), true
}

func (r *recursion) choose(m *Member, avoid Strategy) {
	l := r.linearRules(m)
	canOrder := len(l.dependencies) > 0 && avoid&Ordered == 0
	// Components would leave each step that masks a row, or moves a wide key and is no copy, to a round of its own.
	isLinear := func(next rule.Rule) bool { return next.Body.Calls(m.Pred) == 1 && r.Logical.Calls(next.Body) == 1 }
	movesWideKey := m.Pred.Arity > 2 && (len(l.copies) == 0 || !l.changing && slices.ContainsFunc(l.others, isLinear))
	prefersOrder := canOrder && (l.masks && !l.changing && len(l.columnSteps) == 0 || movesWideKey)
	switch {
	case len(l.copies)+len(l.columnSteps) > 0 && avoid&Components == 0 && !prefersOrder:
		r.solveSteps(m, l)
	case canOrder:
		m.Strategy, m.RankBy, m.ByHeight = Ordered, l.rankBy, l.maps
		m.Steps = r.define(m, l.dependencies)
	}
}

func (r *recursion) solveSteps(m *Member, l linearRules) {
	if m.Strategy, r.rules[m.Pred] = Search, l.others; len(l.copies) > 0 {
		m.Strategy, m.Moves = Components, slices.Index(m.Layout.Key, l.copies[0].Moves)
		for _, arg := range l.copies[0].Reads() {
			m.StepKey = append(m.StepKey, slices.Index(m.Layout.Key, arg))
		}
	}
	m.Steps = r.extract(m, l.copies, "step")
	m.ColumnSteps = r.extract(m, l.columnSteps, "column_step")
}

// chooseForMode gives each component its best label, where the rules only pass values on. Otherwise it takes the best values
// first, as for shortest or widest paths. Greatest sums are those of longest paths, which exist only where the steps have an order.
func (r *recursion) chooseForMode(m *Member, avoid Strategy) {
	l := r.linearRules(m)
	recurs := func(next rule.Rule) bool { return next.Body.Calls(m.Pred) > 0 }
	adds := func(next rule.Rule) bool {
		return recurs(next) && slices.ContainsFunc(next.Body.Computes, func(c rule.Compute) bool {
			return c.Function == nil && c.Formula.Function != "min" && c.Formula.Function != "max"
		})
	}
	switch {
	case len(l.copies) > 0 && len(l.columnSteps) == 0 && !l.changing && !slices.ContainsFunc(l.others, recurs) && avoid&Components == 0:
		r.solveSteps(m, l)
	case m.Mode.Max && slices.ContainsFunc(r.rules[m.Pred], adds):
		r.choose(m, avoid|Components)
	}
	if m.Strategy == SemiNaive && m.Pred.Arity > 1 && avoid&BestFirst == 0 {
		m.Strategy = BestFirst
	}
}

// extract replaces steps by a relation from their sources to their targets.
func (r *recursion) extract(m *Member, steps []logical.Step, role string) *logical.Factor {
	if len(steps) == 0 {
		return nil
	}
	var rests []rule.Rule
	for _, step := range steps {
		rests = append(rests, step.Rest(m.Pred.As(role, len(step.Reads())+1)))
	}
	f := r.define(m, rests)
	// A new column step must be taken from every row that has its source. The pass itself deals with all else.
	if source := r.members[f.Pred]; steps[0].Moves == m.Layout.Column && r.changes(f.Pred) {
		head := rule.Open(m.Pred)
		from := rule.Var(m.Pred.Arity)
		call := rule.NewAtom(m.Pred, slices.Clone(head.Args)...)
		call.Args[m.Layout.Column] = from
		step := f.Atom(from, head.Args[m.Layout.Column])
		step.Delta = true
		source.Triggers = append(source.Triggers, &Rule{Rule: rule.New(head, call, step).At(steps[0].Rule.Pos), Head: m})
	}
	return f
}

// define returns the relation that some rules derive, which is a new member unless there is one that has the same facts.
func (r *recursion) define(user *Member, rules []rule.Rule) *logical.Factor {
	// A pass cannot take its steps from the relation that it is changing.
	if alias, ok := logical.Alias(rules[0]); ok && len(rules) == 1 && alias.Pred != user.Pred {
		return &alias
	}
	shapes := make([]string, len(rules))
	for i, next := range rules {
		shapes[i] = next.Shape()
	}
	slices.Sort(shapes)
	shape := strings.Join(shapes, "\n")
	pred, known := r.defined[shape]
	if !known {
		pred = rules[0].Head.Pred
		r.add(pred, relation.LayoutOf(pred.Arity, r.columnFor(rules)))
		r.defined[shape], r.rules[pred], r.Speculative = pred, rules, true
	}
	return &logical.Factor{Pred: pred}
}

// changes reports whether a relation may grow after the first round.
func (r *recursion) changes(pred rule.Pred) bool {
	return r.Logical.Has(pred) || slices.ContainsFunc(r.rules[pred], func(next rule.Rule) bool { return r.Logical.Calls(next.Body) > 0 })
}

// columnFor gives a step relation its targets as its column, which is how it is read, unless its rules all give rows of sources.
func (r *recursion) columnFor(rules []rule.Rule) int {
	var votes [2]int
	if arity := rules[0].Head.Pred.Arity; arity > 2 {
		return arity - 1
	}
	for _, next := range rules {
		for _, atom := range next.Body.Atoms {
			if m := r.members[atom.Pred]; m != nil && m.Layout.Column != relation.NoColumn {
				if at := slices.IndexFunc(next.Head.Args, atom.Args[m.Layout.Column].Equal); at >= 0 {
					votes[at]++
				}
			}
		}
	}
	if votes[0] > votes[1] {
		return 0
	}
	return 1
}

// connect makes a seed of each rule that can hold before the recursion has any fact, and the triggers of each.
func (r *recursion) connect() {
	for _, head := range r.Members {
		for _, next := range r.rules[head.Pred] {
			r.connectRule(next, head)
		}
	}
}

func (r *recursion) connectRule(next rule.Rule, head *Member) {
	isMember := func(atom rule.Atom) bool { return r.members[atom.Pred] != nil }
	if !slices.ContainsFunc(next.Body.Atoms, isMember) {
		r.Seeds = append(r.Seeds, &Rule{Rule: next, Head: head})
	}
	var called []*Member
	for _, trigger := range logical.Triggers(next, func(atom rule.Atom, use rule.Use) bool { return use.Monotone() && isMember(atom) }) {
		source := r.members[deltaOf(trigger).Pred]
		source.Triggers = append(source.Triggers, &Rule{Rule: trigger, Head: head, Repeats: slices.Contains(called, source)})
		if len(trigger.Body.Atoms) == len(next.Body.Atoms) {
			called = append(called, source)
		}
	}
}

// deltaOf returns the atom of a trigger that reads a delta.
func deltaOf(trigger rule.Rule) rule.Atom {
	return trigger.Body.Atoms[slices.IndexFunc(trigger.Body.Atoms, isDelta)]
}

// schedule puts each member after those that feed it, and the costly passes last, so that they see all that a round gives.
func (r *recursion) schedule() {
	feeds := map[*Member][]*Member{}
	var roots []*Member
	for _, m := range r.Members {
		for _, trigger := range m.Triggers {
			feeds[trigger.Head] = append(feeds[trigger.Head], m)
		}
		for _, f := range []*logical.Factor{m.Steps, m.ColumnSteps} {
			if f != nil && r.members[f.Pred] != nil {
				feeds[m] = append(feeds[m], r.members[f.Pred])
			}
		}
		if m.Strategy != SemiNaive {
			roots = append(roots, m)
		}
	}
	r.Members = slices.Concat(stratify.Components(append(roots, r.Members...), func(m *Member) []*Member { return feeds[m] })...)
}
