package physical

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/term"
)

// A planner makes one join.
type planner struct {
	join       *Join
	statistics Statistics
	uses       []int
	// runs is how often the block being planned will run, and candidateCount how many candidates it is given.
	runs, candidateCount float64
	// stakes is how often the whole join is expected to run.
	stakes    float64
	surprises []surprise
	// expected is the cost of the join, corrected by the surprises, and rows how many it emits.
	expected, rows float64
}

// planJoin returns the plan that derives a rule's head in a layout. It will run about so many times.
func planJoin(r rule.Rule, head relation.Layout, statistics Statistics, runs float64, surprises ...surprise) *Join {
	var key rule.Vars
	var keyArgs []rule.Arg
	var column *rule.Arg
	for _, arg := range head.Key {
		key, keyArgs = key.With(r.Head.Args[arg]), append(keyArgs, r.Head.Args[arg])
	}
	if head.Column != relation.NoColumn {
		column = &r.Head.Args[head.Column]
	}
	plan := func(body rule.Body, filtered bool) *planner {
		p := &planner{join: &Join{Rule: r}, statistics: statistics, uses: r.Occurrences(), runs: 1, stakes: runs}
		p.join.filtered = filtered
		p.surprises = slices.DeleteFunc(slices.Clone(surprises), func(s surprise) bool { return s.filtered != filtered })
		b := &block{body: body, goal: deriving, given: make([]bool, r.Vars), key: key, keyArgs: keyArgs, column: column}
		p.join.Steps, p.join.Cost = p.plan(b, 1, true)
		return p
	}
	best := plan(r.Body, false)
	if core, filter, ok := splitFilter(r.Body, key, column); ok && best.expected*runs > costWorthSearching {
		if p := plan(core, true); p.expected < best.expected {
			if p.addFilter(filter, key, column, p.rows); p.join.Cost < best.expected {
				return p.join
			}
		}
	}
	return best.join
}

// PlanSearch returns the plan that lists every binding of a rule's variables, once some have been given values.
func PlanSearch(r rule.Rule, given rule.Vars, statistics Statistics) *Join {
	p := &planner{join: &Join{Rule: r}, statistics: statistics, uses: r.Occurrences(), runs: 1, stakes: 1}
	b := &block{body: r.Body, goal: listing, given: make([]bool, r.Vars)}
	for _, v := range given {
		b.given[v] = true
	}
	p.join.Steps, p.join.Cost = p.plan(b, 1, true)
	return p.join
}

// plan returns the cost of one run of a block that will have so many, and its steps if they are to be recorded.
func (p *planner) plan(b *block, runs float64, record bool) (steps []Step, cost float64) {
	defer func(outer float64) { p.runs = outer }(p.runs)
	b.planner, p.runs = p, p.runs*max(1, runs)
	b.analyse(p.uses)
	best := b.search()
	if !record {
		return nil, best.cost
	}
	rec := &recorder{block: b, groups: make([]group, 1), groupOf: make([]int, len(b.given))}
	s := b.start(rec)
	for _, m := range best.moves {
		rec.groups = append(rec.groups, group{})
		b.apply(s, m, rec)
	}
	if b.goal == deriving {
		p.join.moves, p.expected, p.rows = best.moves, b.expected(best), best.rows
	}
	return rec.finish(), s.cost
}

func (p *planner) operand(atom rule.Atom) Operand {
	if atom.Pred == (rule.Pred{}) {
		n := p.candidateCount
		return Operand{Count: n, Distinct: []float64{n}, Indexed: func(relation.Layout) bool { return true }}
	}
	o := p.statistics(atom)
	o.Upkeep /= p.runs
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

// A recorder writes the steps of a block. Its methods do nothing if it is nil.
type recorder struct {
	*block
	groups  []group
	groupOf []int // for each variable, the group that binds it
	fetched []fetched
}

// A group is the steps of one move. Fetches join it later, to run as soon as their keys are bound.
type group struct{ steps, fetches, last []Step }

type fetched struct {
	lit  *literal
	slot int
}

func (r *recorder) step(step Step) {
	if r != nil {
		g := &r.groups[len(r.groups)-1]
		g.steps = append(g.steps, step)
	}
}

func (r *recorder) bound(vars rule.Vars) {
	if r != nil {
		for _, v := range vars {
			r.groupOf[v] = len(r.groups) - 1
		}
	}
}

func (r *recorder) register(a rule.Arg) int {
	if r == nil || a.IsVar() {
		return a.Var
	}
	return r.constant(a.Const)
}

func (r *recorder) constant(c term.Term) int {
	r.join.Constants = append(r.join.Constants, c)
	return r.join.Rule.Vars + len(r.join.Constants) - 1
}

// slot returns the slot of a row, and whether it is new.
func (r *recorder) slot(lit *literal, l relation.Layout) (slot int, isNew bool) {
	if lit.atom.Pred == (rule.Pred{}) {
		return r.block.candidates, false
	}
	for _, f := range r.fetched {
		if f.lit == lit && r.join.Lookups[f.slot].Layout.Equal(l) {
			return f.slot, false
		}
	}
	lookup := Lookup{Atom: lit.atom, Layout: l}
	for _, arg := range l.Key {
		lookup.Key = append(lookup.Key, r.register(lit.atom.Args[arg]))
	}
	r.join.Lookups, r.fetched = append(r.join.Lookups, lookup), append(r.fetched, fetched{lit, len(r.join.Lookups)})
	return len(r.join.Lookups) - 1, true
}

func (r *recorder) scan(lit *literal, l relation.Layout) {
	if r != nil {
		slot, _ := r.slot(lit, l)
		r.step(Step{Op: Scan, Lookup: slot})
	}
}

// fetch appends the slot of a row to slots.
func (r *recorder) fetch(slots []int, lit *literal, l relation.Layout, negated bool) []int {
	if r == nil {
		return nil
	}
	slot, isNew := r.slot(lit, l)
	if isNew {
		at := 0
		for _, register := range r.join.Lookups[slot].Key {
			if register < len(r.groupOf) {
				at = max(at, r.groupOf[register])
			}
		}
		if step := (Step{Op: Fetch, Lookup: slot, Negated: negated}); at == len(r.groups)-1 {
			r.step(step)
		} else {
			r.groups[at].fetches = append(r.groups[at].fetches, step)
		}
	}
	return append(slots, slot)
}

func (r *recorder) check(lit *literal, l relation.Layout, negated bool) {
	if r == nil {
		return
	}
	step := Step{Op: Check, Lookup: r.fetch(nil, lit, l, negated)[0], Negated: negated}
	if l.Column == relation.NoColumn {
		step.Var = r.constant(nil)
	} else {
		step.Var = r.register(lit.atom.Args[l.Column])
	}
	r.step(step)
}

func (r *recorder) degree(atom rule.Atom, arg int) int {
	if r == nil {
		return 0
	}
	r.join.Lookups = append(r.join.Lookups, Lookup{Atom: atom, Layout: relation.LayoutOf(2, 1-arg)})
	return len(r.join.Lookups) - 1
}

// candidates returns the slot in which a step passes its candidates to its blocks.
func (r *recorder) candidates(step *Step) int {
	if r != nil && len(step.Blocks) == 0 {
		step.Lookup, r.join.Lookups = len(r.join.Lookups), append(r.join.Lookups, Lookup{})
	}
	return step.Lookup
}

func (r *recorder) emit() {
	if r != nil {
		step := Step{Op: Emit}
		for _, arg := range r.keyArgs {
			step.Vars = append(step.Vars, r.register(arg))
		}
		g := &r.groups[len(r.groups)-1]
		g.last = append(g.last, step)
	}
}

func (r *recorder) include() {
	if r != nil {
		step := Step{Op: Include}
		if r.column == nil {
			step.Var = r.constant(nil)
		} else {
			step.Var = r.register(*r.column)
		}
		g := &r.groups[len(r.groups)-1]
		g.last = append(g.last, step)
	}
}

func (r *recorder) finish() (steps []Step) {
	for _, g := range r.groups {
		steps = append(append(append(steps, g.steps...), g.fetches...), g.last...)
	}
	if r.goal == listing {
		return append(steps, Step{Op: Solution})
	}
	return r.withMemos(r.withProduct(steps))
}
