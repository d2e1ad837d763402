package physical

import (
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Problem is a rule to be planned, so as to derive its head in a layout.
type Problem struct {
	Rule       rule.Rule
	Head       relation.Layout
	Statistics Statistics
	// Order, if set, is the author's order of the atoms.
	Order []int
	// Runs is about how often the join will run, and Work how much it is known to cost, if anything.
	Runs, Work float64
	Trials     []Trial
}

// A Trial is how many times its estimate a plan has turned out to cost.
type Trial struct {
	Join   *Join
	Factor float64
}

// mostReliable is the most atoms over which estimates are worth more than the order of the text.
const mostReliable = 3

// IsShort reports whether the rule is to be planned by estimates alone.
func (q Problem) IsShort() bool { return len(q.Rule.Body.Atoms) <= mostReliable && q.Order == nil }

// First returns the plan to start with. That is the plain one, unless another is plainly cheaper.
func (q Problem) First() *Join {
	const margin = 4
	if q.IsShort() {
		return q.Best()
	}
	plain := q.Plain()
	// The indexes of a recursion's plain plans repay themselves over its rounds.
	if cost := plain.Cost + plain.Setup; q.Order == nil && !slices.ContainsFunc(q.Rule.Body.Atoms, isDelta) && cost > 8*costWorthSearching {
		if best := q.Best(); margin*(best.Cost+best.Setup) < cost {
			return best
		}
	}
	return plain
}

// Plain returns the plan that starts from the delta, and goes on to connected atoms in the order of the text.
func (q Problem) Plain() *Join {
	return q.plan(q.Rule.Body, &Join{Rule: q.Rule, plain: true}, nil).join
}

// Best returns the plan with the least estimate.
func (q Problem) Best() *Join {
	best := q.plan(q.Rule.Body, &Join{Rule: q.Rule}, nil)
	if max(best.expected*q.Runs, q.Work) > costWorthSearching {
		if p := q.planFiltered(nil); p != nil && p.expected < best.expected {
			return p.join
		}
	}
	return best.join
}

// Estimate returns what a run of a plan for the same rule should cost now.
func (q Problem) Estimate(j *Join) float64 {
	if j.filtered {
		return q.planFiltered(j.moves).join.Cost
	}
	return q.plan(q.Rule.Body, &Join{Rule: q.Rule, plain: j.plain}, j.moves).join.Cost
}

// head returns the arguments that name a row of the head, and its column.
func (q Problem) head() (key []rule.Arg, column *rule.Arg) {
	for _, arg := range q.Head.Key {
		key = append(key, q.Rule.Head.Args[arg])
	}
	if q.Head.Column != relation.NoColumn {
		column = &q.Rule.Head.Args[q.Head.Column]
	}
	return key, column
}

// plan fills in a join, by some moves if they are given.
func (q Problem) plan(body rule.Body, j *Join, moves []move) *planner {
	p := &planner{join: j, statistics: q.Statistics, uses: q.Rule.Occurrences(), runs: 1, stakes: q.Runs, measured: q.Work, trials: q.Trials}
	key, column := q.head()
	b := &block{body: body, goal: deriving, given: make([]bool, q.Rule.Vars), key: rule.Vars{}.With(key...), keyArgs: key, column: column, order: q.Order, fixed: moves}
	j.Steps, j.Cost = p.plan(b, 1, true)
	factor := p.expected / max(j.Cost, 1)
	j.Cost = max(j.Cost-p.amortised, j.Cost/1000, 1)
	j.Expected = factor * j.Cost
	return p
}

// planFiltered returns nil if the rule has no filter to put off.
func (q Problem) planFiltered(moves []move) *planner {
	keyArgs, column := q.head()
	key := rule.Vars{}.With(keyArgs...)
	core, filter, ok := splitFilter(q.Rule.Body, key, column)
	if !ok {
		return nil
	}
	p := q.plan(core, &Join{Rule: q.Rule, filtered: true}, moves)
	before := p.join.Cost
	p.addFilter(filter, key, column, p.rows)
	p.expected, p.join.Expected = p.expected+p.join.Cost-before, p.join.Expected+p.join.Cost-before
	return p
}

// PlanSearch returns the plan that lists every binding of a rule's variables, once some have been given values.
func PlanSearch(r rule.Rule, given rule.Vars, statistics Statistics) *Join {
	p := &planner{join: &Join{Rule: r}, statistics: statistics, uses: r.Occurrences(), runs: 1, stakes: 1}
	p.join.Steps, p.join.Cost = p.plan(&block{body: r.Body, goal: listing, given: p.givenOnly(given)}, 1, true)
	return p.join
}

// A planner makes one join.
type planner struct {
	join       *Join
	statistics Statistics
	uses       []int
	// runs is how often the block being planned will run, and candidateCount how many candidates it is given.
	runs, candidateCount float64
	// stakes is how often the whole join is expected to run, and measured what it has been found to cost.
	stakes, measured float64
	trials           []Trial
	// expected is the cost of the join, corrected by the trials, and rows how many it emits.
	expected, rows float64
	// amortised is the part of that cost which is a share of the setup.
	amortised float64
}

// plan returns the cost of one run of a block that will have so many, and its steps if they are to be recorded.
func (p *planner) plan(b *block, runs float64, record bool) (steps []Step, cost float64) {
	defer func(outer float64) { p.runs = outer }(p.runs)
	b.planner, p.runs = p, p.runs*max(1, runs)
	b.analyse(p.uses)
	moves := b.fixed
	if moves == nil {
		var best *state
		if p.join.plain && b.goal == deriving {
			best = b.follow()
		} else {
			best = b.search()
		}
		if moves = best.moves; !record {
			return nil, best.cost
		}
	}
	rec := &recorder{block: b, groups: make([]group, 1, 1+len(moves)), groupOf: make([]int, len(b.given))}
	s := b.start(rec)
	for _, m := range moves {
		rec.groups = append(rec.groups, group{})
		b.apply(s, m, rec)
	}
	if b.goal == deriving {
		p.join.moves, p.expected, p.rows = moves, b.expected(s), s.rows
	}
	return rec.finish(), s.cost
}

// addLookup returns the slot that it gives a lookup.
func (p *planner) addLookup(lookup Lookup) int {
	p.join.Lookups = append(p.join.Lookups, lookup)
	return len(p.join.Lookups) - 1
}

func (p *planner) operand(atom rule.Atom) Operand {
	if atom.Pred == (rule.Pred{}) {
		n := p.candidateCount
		return Operand{Count: n, Distinct: []float64{n}, Indexed: func(relation.Layout) bool { return true }}
	}
	o := p.statistics(atom)
	// An index that is made now serves the runs to come.
	if o.Upkeep /= p.runs; !atom.Delta {
		o.Upkeep /= p.stakes
	}
	// With next to no facts every order costs the same, and the one that would suit more is the one to show.
	const leastFacts, leastValues = 16, 4
	if len(o.Distinct) > 1 && o.Count < leastFacts && !atom.Delta {
		o.Count, o.Distinct = leastFacts, slices.Repeat([]float64{leastValues}, len(o.Distinct))
	}
	// The rows of the next delta may well be longer.
	const leastMembers = 2
	if rows := o.distinct(o.Primary.Key, -1); atom.Delta && len(o.Distinct) > 1 && o.Count < leastMembers*rows {
		o.Count, o.Distinct = leastMembers*rows, slices.Clone(o.Distinct)
		o.Distinct[o.Primary.Column] = max(o.Distinct[o.Primary.Column], leastMembers)
	}
	return o
}

// SameOrder reports whether two plans for one rule bind its variables alike.
func (j *Join) SameOrder(other *Join) bool {
	// Scanning the rows of an atom is the same as binding their key.
	loops := func(j *Join) string {
		return strings.NewReplacer("rows of ", "", "memo, ", "").Replace(j.order(j.Steps))
	}
	if j.plain && other.plain {
		return slices.Equal(j.moves, other.moves)
	}
	return j.filtered == other.filtered && loops(j) == loops(other)
}

func isDelta(atom rule.Atom) bool { return atom.Delta }

// OrderOf returns the author's order for a rule of a stratum, or nil.
func OrderOf(r rule.Rule, s *logical.Stratum) []int {
	version := 0
	if delta := slices.IndexFunc(r.Body.Atoms, isDelta); delta > 0 && r.Orders != nil {
		version = s.Calls(rule.Body{Atoms: r.Body.Atoms[:delta]})
	}
	if version >= len(r.Orders) || len(r.Orders[version]) != len(r.Body.Atoms) {
		return nil
	}
	return r.Orders[version]
}

// LooksUp reports whether a variable is looked for in a relation, or told apart from the members of a row.
func (j *Join) LooksUp(v int) (found bool) {
	var search func(b rule.Body) rule.Body
	search = func(b rule.Body) rule.Body {
		found = found || rule.Body{Atoms: b.Atoms}.Bound().Has(v) ||
			slices.ContainsFunc(b.Tests, func(test rule.Test) bool { return test.IsInequality() && test.Vars().Has(v) })
		return b.MapInner(search)
	}
	search(j.Rule.Body)
	return found
}

// cheapestLayout chooses the column of a predicate that is not recursive, by planning its rules for each.
func cheapestLayout(s *logical.Stratum, statistics Statistics) (best relation.Layout, joins []*Join) {
	const mostColumns = 6
	pred := s.Preds[0]
	first, last := pred.Arity-1, max(0, pred.Arity-mostColumns)
	if mode, has := s.Modes[pred]; has {
		first, last = mode.Arg, mode.Arg
	}
	least := 0.0
	for column := first; column == first || column >= last && least > costWorthSearching; column-- {
		l, cost := relation.LayoutOf(pred.Arity, column), 0.0
		planned := make([]*Join, len(s.Rules))
		for i, r := range s.Rules {
			planned[i] = Problem{Rule: r, Head: l, Statistics: statistics, Order: OrderOf(r, s), Runs: 1}.First()
			cost += planned[i].Cost + planned[i].Setup
		}
		// Answers are listed by their last argument, so another column must be clearly better.
		if column == first || 1.2*cost < least {
			best, joins, least = l, planned, cost
		}
	}
	return best, joins
}
