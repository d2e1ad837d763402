package physical

import (
	"cmp"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// The methods in this file estimate a move. Given a recorder, they also write its steps.

func (b *block) start(rec *recorder) *state {
	s := &state{bound: slices.Clone(b.given), left: len(b.vars), n: 1}
	s.phase = [...]phase{deriving: keying, gathering: collecting, deciding: checking, listing: keying}[b.goal]
	b.settle(s, nil, nil, rec)
	return s
}

func (b *block) apply(s *state, m move, rec *recorder) {
	s.moves = append(s.moves, m)
	var fresh rule.Vars
	var done []any // the literals that the move itself has dealt with
	switch m.op {
	case Scan:
		fresh = b.scan(s, b.atoms[m.index], m.column, rec)
	case Probe:
		fresh, done = b.probe(s, b.atoms[m.index], rec)
	case Bind:
		fresh, done = rule.Vars{m.index}, b.bind(s, m.index, b.sources(s, m.index, m.from), rec)
	case Image:
		fresh, done = b.image(s, m, rec)
	case Compute:
		c := &b.body.Computes[m.index]
		fresh, done = rule.Vars{c.Output[0].Var}, []any{c}
		b.compute(s, c, true, rec)
	default:
		a := &b.body.Aggregates[m.index]
		fresh, done = rule.Vars{a.Result.Var}, []any{a}
		b.aggregate(s, m.index, true, rec)
	}
	for _, v := range fresh {
		s.bound[v] = true
	}
	s.left -= len(fresh)
	rec.bound(fresh)
	b.settle(s, fresh, done, rec)
}

// selectivity returns the share of a variable's domain that an atom allows, given what is bound.
func (b *block) selectivity(s *state, lit *literal, v int) (relation.Layout, float64) {
	column := slices.IndexFunc(lit.atom.Args, func(a rule.Arg) bool { return a.Is(v) })
	l := relation.Layout{Key: s.boundArgs(lit), Column: column}
	return l, min(1, lit.degree(l)/max(1, b.domains[v]))
}

func (b *block) scan(s *state, lit *literal, column int, rec *recorder) (fresh rule.Vars) {
	l := relation.Layout{Column: column}
	for _, i := range lit.matters {
		if i == column {
			continue
		}
		v := lit.atom.Args[i].Var
		l.Key, fresh = append(l.Key, i), append(fresh, v)
		s.n *= max(1, b.domains[v])
		for _, other := range b.byVar[v] {
			if l, share := b.selectivity(s, other, v); other == lit {
				s.n *= share
			} else if len(l.Key)+1 == len(other.matters) {
				s.n *= b.trust(s, share)
			} else {
				s.passOver(other, b.trust(s, share))
			}
		}
		s.bound[v] = true
	}
	s.cost += lit.costToIndex(l) + (costToLoop+costToFetch)*lit.distinct(l.Key, -1)
	rec.scan(lit, l)
	return fresh
}

// trust returns the share to expect of one more filter. Filters are seldom independent, and their
// product would soon say that nothing passes, so in a long rule each that matters counts for half as much as the one before.
func (b *block) trust(s *state, share float64) float64 {
	const matters = 0.7
	if len(b.atoms) <= mostReliable {
		return share
	}
	trusted := share
	for range s.trusted {
		trusted = math.Sqrt(trusted)
	}
	if share < matters {
		s.trusted++
	}
	return trusted
}

// freshArgs returns the arguments of an atom that matter and have no value yet, and their variables.
func (s *state) freshArgs(lit *literal) (args []int, vars rule.Vars) {
	for _, i := range lit.matters {
		if a := lit.atom.Args[i]; !s.has(a) {
			args, vars = append(args, i), vars.With(a)
		}
	}
	return args, vars
}

// canProbe reports whether an atom can bind several variables from its whole facts.
func (s *state) canProbe(lit *literal) bool {
	if !lit.CanList {
		return false
	}
	fresh := 0
	for k, i := range lit.matters {
		if a := lit.atom.Args[i]; !s.has(a) {
			if fresh++; slices.ContainsFunc(lit.matters[:k], func(earlier int) bool { return lit.atom.Args[earlier].Is(a.Var) }) {
				return false
			}
		}
	}
	return fresh > 1
}

// probe binds all that an atom has left. That takes one index, where binding them one by one takes one for each.
func (b *block) probe(s *state, lit *literal, rec *recorder) (fresh rule.Vars, done []any) {
	step, l := Step{Op: Probe}, relation.Layout{Key: s.boundArgs(lit), Column: relation.TupleColumn}
	step.Args, fresh = s.freshArgs(lit)
	step.Vars, step.In = fresh, rec.tuples(lit, l)
	turns := max(1, lit.Count/lit.distinct(l.Key, -1))
	s.cost, s.n = s.cost+lit.costToIndex(l)+s.n*costToFetch, s.n*s.takeUp(lit)
	if rec != nil {
		step.Lookup = step.In[0]
	}
	turns, done = b.step(s, &step, fresh, turns, []any{lit}, rec)
	if s.phase == checking && !b.hasTests(s, done) {
		turns = min(turns, tries)
	}
	s.cost, s.n = s.cost+s.n*turns*costToUnpack, s.n*turns
	for _, v := range fresh {
		for _, other := range b.byVar[v] {
			if l, share := b.selectivity(s, other, v); other != lit && len(l.Key)+1 == len(other.matters) {
				s.n *= b.trust(s, share)
			}
		}
		s.bound[v] = true
	}
	return fresh, done
}

// step records a loop, with a range if comparisons bound it, and returns the turns that are left.
func (b *block) step(s *state, step *Step, fresh rule.Vars, turns float64, done []any, rec *recorder) (float64, []any) {
	var decided []*rule.Test
	if len(step.Blocks) == 0 && s.moves[len(s.moves)-1].op != Image && (len(b.tests) > 0 || len(b.computes) > 0) && !slices.ContainsFunc(fresh, b.isCandidate) {
		step.Range, decided = b.rangeFor(s, fresh)
	}
	if step.Range != nil {
		s.cost += s.n * min(costToSeek, costToLoop*turns)
		// An aggregate folds a whole range at once.
		if turns = step.Range.narrow(turns); step.Range.Folds || b.goal == listing && len(s.moves) == 1 && s.left == len(fresh) {
			turns = min(turns, 1)
		}
	}
	rec.loop(*step)
	for _, test := range decided {
		rec.step(Step{Op: Test, Test: test})
		done = append(done, test)
	}
	return turns, done
}

// isCandidate reports whether a variable ranges over what an outer step passes in, which differs each time.
func (b *block) isCandidate(v int) bool { return b.goal == gathering && b.column.Is(v) }

// hasTests reports whether any comparison is left for each turn of a loop, or for a later one.
func (b *block) hasTests(s *state, done []any) bool {
	for i := range b.body.Tests {
		if test := &b.body.Tests[i]; !test.IsInequality() && !s.hasAll(b.tests[i]) && !slices.Contains(done, any(test)) {
			return true
		}
	}
	return false
}

// tries is how many turns a loop is expected to take, if the first solution ends it.
const tries = 3

// A source is an atom that could give candidates for a variable.
type source struct {
	lit     *literal
	layout  relation.Layout
	share   float64
	cost    float64 // of using it
	settles bool    // the variable is the atom's last
	// isImage says that the candidates are already in slot.
	isImage bool
	slot    int
}

func (b *block) sources(s *state, v, from int) (sources []source) {
	domain, sources := max(1, b.domains[v]), make([]source, 0, len(b.byVar[v]))
	for _, lit := range b.byVar[v] {
		l, share := b.selectivity(s, lit, v)
		cost := s.n * costToFetch
		if !b.isScanned(s, lit) {
			cost += lit.costToIndex(l)
		}
		sources = append(sources, source{lit: lit, layout: l, share: share, cost: cost, settles: len(l.Key)+1 == len(lit.matters)})
	}
	alone := func(x source) float64 {
		if from > 0 && x.lit == b.atoms[from-1] {
			return -1
		}
		return x.cost + s.n*domain*x.share*costToLoop
	}
	slices.SortStableFunc(sources, func(x, y source) int { return cmp.Compare(alone(x), alone(y)) })
	return sources
}

func (b *block) isScanned(s *state, lit *literal) bool {
	return s.moves[0].op == Scan && b.atoms[s.moves[0].index] == lit
}

// skewOfDerived is how much longer than their mean the rows of a derived relation are taken to be, where
// a join reads them member by member. The long rows are those that join, and later loops would share equal ones.
const skewOfDerived = 4

// bind takes the cheapest source, and each other that removes more work than it adds.
func (b *block) bind(s *state, v int, sources []source, rec *recorder) (done []any) {
	step := Step{Op: Bind, Var: v}
	if s.phase == collecting && b.column != nil && b.column.Is(v) {
		step.Op = Gather
	}
	domain := max(1, b.domains[v])
	candidates, survivors, skew, costToTry := domain, domain, 1.0, float64(costToLoop)
	for i, x := range sources {
		soon := len(x.layout.Key)+2 >= len(x.lit.matters)
		cost, saved := x.cost, s.n*candidates*(1-x.share)*(costToLoop+costToFetch)
		if !soon {
			saved += s.n * survivors * (1 - x.share) * costToEmit * float64(s.left)
		}
		if i > 0 {
			cost += s.n * costToCombine(min(candidates, domain*x.share), domain)
		}
		if x.settles {
			l := x.lit.checkLayout()
			saved = s.n*candidates*(costToLoop+costToCheck) + x.lit.costToIndex(l)
		}
		if i > 0 {
			x.share = b.trust(s, x.share)
		}
		// A scan has its row at hand, and an intersection costs by the shorter row, however wrong the estimate of the other is.
		if i > 0 && cost > saved && (!x.settles || !b.isScanned(s, x.lit)) {
			if x.settles {
				survivors, costToTry = survivors*x.share*s.takeUp(x.lit), costToLoop+costToCheck
			} else {
				s.passOver(x.lit, x.share)
			}
			continue
		}
		s.cost, candidates, survivors = s.cost+cost, candidates*x.share, survivors*x.share
		s.n *= s.takeUp(x.lit)
		if x.lit.Derived && len(x.layout.Key) > 0 && s.phase == keying && step.Op == Bind {
			skew = min(skewOfDerived, max(skew, x.share*domain))
		}
		if x.isImage {
			step.In = append(step.In, x.slot)
		} else if step.In = rec.fetch(step.In, x.lit, x.layout, false); x.settles {
			done = append(done, x.lit)
		}
	}
	done = b.subtract(s, v, candidates, &step, done, rec)
	turns, done := b.step(s, &step, rule.Vars{v}, candidates, done, rec)
	if step.Range != nil && candidates > 0 {
		candidates, survivors = turns, survivors*turns/candidates
	}
	if step.Op == Gather {
		s.phase = checking
		if s.left == 1 && step.Range == nil && !b.hasConditions(s, v, done) {
			s.cost += s.n * costToCombine(candidates, domain)
			s.n = 0
			return done
		}
	} else if s.phase == checking && !b.hasTests(s, done) {
		candidates, survivors = min(candidates, tries), min(survivors, tries)
	}
	s.cost += s.n * (costToLoop + skew*candidates*costToTry)
	s.n *= skew * survivors
	return done
}

// A filter is the share of the bindings that an atom will let through, once a step reads it.
type filter struct {
	lit   *literal
	share float64
}

func (s *state) passOver(lit *literal, share float64) {
	s.filters = append(slices.Clip(s.filters), filter{lit, share})
}

// takeUp returns the share that an atom lets through of the bindings that were made without it.
func (s *state) takeUp(lit *literal) float64 {
	share, rest := 1.0, []filter(nil)
	for _, f := range s.filters {
		if f.lit == lit {
			share *= f.share
		} else {
			rest = append(rest, f)
		}
	}
	s.filters = rest
	return share
}

// subtract removes from the candidates what the inequalities and negations that v completes rule out.
func (b *block) subtract(s *state, v int, candidates float64, step *Step, done []any, rec *recorder) []any {
	completes := func(vars rule.Vars) bool {
		return vars.Has(v) && !slices.ContainsFunc(vars, func(other int) bool { return other != v && !s.bound[other] })
	}
	for i := range b.body.Tests {
		if test := &b.body.Tests[i]; test.IsInequality() && completes(b.tests[i]) && !test.Left.Equal(test.Right.Arg) {
			other := test.Left.Arg
			if other.Is(v) {
				other = test.Right.Arg
			}
			step.Except, done = append(step.Except, rec.register(other)), append(done, test)
		}
	}
	for _, not := range b.negations {
		switch {
		case !completes(not.shared) || not.body.CanRaise():
		case not.single == nil && (b.join.plain && step.Op != Gather || not.compares):
		case not.single == nil:
			s.cost += s.n * b.inner(s, not, v, candidates, step, rec)
			done = append(done, not)
		default:
			l, _ := b.selectivity(s, not.single, v)
			cost := not.single.costToIndex(l) + s.n*(costToFetch+costToCombine(candidates, b.domains[v]))
			if len(l.Key)+1 == len(not.single.matters) &&
				cost <= s.n*candidates*(costToLoop+costToCheck)+not.single.costToIndex(not.single.checkLayout())+costToEmit*s.n {
				s.cost, done = s.cost+cost, append(done, not)
				step.Out = rec.fetch(step.Out, not.single, l, true)
			}
		}
	}
	return done
}

// hasConditions reports whether any literal is left to decide for each value of the last variable.
func (b *block) hasConditions(s *state, v int, done []any) bool {
	probe := *s
	probe.bound, probe.n, probe.cost = slices.Clone(s.bound), 1, 0
	probe.bound[v] = true
	b.conditions(&probe, rule.Vars{v}, done, nil)
	return probe.cost > 0
}

// checkLayout returns the layout in which a fact of the atom is cheapest to look for.
func (lit *literal) checkLayout() relation.Layout {
	best, least := relation.Layout{Column: relation.NoColumn}, 0.0
	for at, column := range slices.Backward(lit.matters) {
		l := relation.Layout{Key: lit.matters[:at:at], Column: column}
		if at < len(lit.matters)-1 {
			l.Key = append(l.Key, lit.matters[at+1:]...)
		}
		if cost := lit.costToIndex(l); best.Column == relation.NoColumn || cost < least {
			if best, least = l, cost; cost == 0 {
				break
			}
		}
	}
	return best
}

// settle decides the literals that the fresh variables complete, and then moves on to the next phase if it can.
func (b *block) settle(s *state, fresh rule.Vars, done []any, rec *recorder) {
	b.conditions(s, fresh, done, rec)
	if b.goal == deriving && s.phase == keying && s.hasAll(b.key) {
		// Not every key turns out to have a row, but the bindings of other variables before it repeat the ones that do.
		s.rows = s.n * s.passing() * b.yield(s)
		s.phase, s.cost = collecting, s.cost+s.rows*costToEmit
		rec.emit()
	}
	if s.phase == collecting && (b.column == nil || s.has(*b.column)) {
		s.phase, s.cost = checking, s.cost+s.n*costToLoop
		rec.include()
	}
	if s.phase != keying {
		s.n = min(s.n, b.contexts(s)/s.passing())
	}
}

// yield estimates the share of the bindings so far that the other variables can complete.
func (b *block) yield(s *state) float64 {
	const least = 0.2 // an empty row costs something too
	probe := state{bound: slices.Clone(s.bound)}
	completions := 1.0
	for _, v := range b.vars {
		if !probe.bound[v] && len(b.byVar[v]) > 0 {
			completions *= max(1, b.domains[v])
			for _, lit := range b.byVar[v] {
				_, share := b.selectivity(&probe, lit, v)
				completions *= share
			}
			probe.bound[v] = true
		}
	}
	return min(1, max(least, completions))
}

// contexts bounds the bindings of the variables that the rest of the join reads, since it runs once for each.
func (b *block) contexts(s *state) float64 {
	if len(b.negations)+len(b.aggregates)+len(b.computes)+len(b.tests) > 0 {
		return s.n
	}
	contexts := 1.0
	for _, v := range b.vars {
		if s.bound[v] && slices.ContainsFunc(b.byVar[v], func(lit *literal) bool { return !s.completes(lit) }) {
			contexts *= b.values(v)
		}
	}
	return contexts
}

// values bounds the values of a variable by the atom that has the fewest.
func (b *block) values(v int) float64 {
	values := b.domains[v]
	for _, lit := range b.byVar[v] {
		values = min(values, lit.Distinct[slices.IndexFunc(lit.atom.Args, func(a rule.Arg) bool { return a.Is(v) })])
	}
	return max(1, values)
}

func (s *state) completes(lit *literal) bool {
	for _, i := range lit.matters {
		if !s.has(lit.atom.Args[i]) {
			return false
		}
	}
	return true
}
