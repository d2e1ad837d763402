// Package adapt makes every choice that depends on how an evaluation goes: when to plan a join again, which
// of two ways to go on with, and when parts of a relation add up to the whole. It decides by units of work, never by time.
package adapt

import (
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// A Scope is what the rules of one stratum run in.
type Scope struct {
	Team       *set.Team
	Dictionary *dictionary.Dictionary
	Stratum    *logical.Stratum
	// Place returns where the relation of an atom is. It may be replaced between the runs of rules, and then Version must change.
	Place      func(rule.Atom) **relation.Relation
	Version    int
	Statistics physical.Statistics
	// Pause is called where other work may have a turn.
	Pause func()
	// NoThresholds is that of [physical.Options].
	NoThresholds bool
	// Plans counts those that have been made, any of which may have left an index with no user.
	Plans int
	// Rests says that the scope serves one update after another. See [Scope.Rest].
	Rests bool
	ran   []*Rule
}

// A Rule runs one rule, as often as its relations change, by the best plan that is known.
//
// Estimates can be far out, so a plan is on trial for as long as it runs. Each time that the rule's work has grown a few times
// over, it is reviewed: rivals run on a sample of the same bindings, and one that is much cheaper takes its place.
// The plain plan is always among them. What any of them derives is true, and is kept.
type Rule struct {
	*Scope
	planned  *physical.Rule
	order    []int
	isShort  bool
	operands []**relation.Relation // of the body's atoms
	current  *plan
	trials   []physical.Trial
	losers   []loser

	runs int
	// costlyRuns are those of earlier updates whose plan was not worth keeping.
	costlyRuns int
	// spent is all the work so far, and due the work at which the next review comes.
	spent, due int64
	// upkeep is the part of that work which went into indexes of growing relations.
	upkeep int64
	// These are as they were at the last plan or review.
	sizes       []int64
	runsBefore  int
	spentBefore int64
}

// A loser is a plan that is not tried again until the rule has done so much work.
type loser struct {
	*physical.Join
	until int64
}

const (
	// costToPlan is the work of planning a short rule once.
	costToPlan = 50_000
	// firstReview is the work below which no plan is worth improving.
	firstReview = 2_000_000
	// reviewGrowth is how many times the work grows from one review to the next.
	reviewGrowth = 3
	// leastSample is the work that says enough about a plan.
	leastSample = 40_000
)

// NewRule returns a rule that has not run.
func NewRule(s *Scope, planned *physical.Rule) *Rule {
	r := &Rule{Scope: s, planned: planned, operands: make([]**relation.Relation, len(planned.Rule.Body.Atoms)), due: firstReview}
	if s.NoThresholds {
		r.due = 0
	}
	for i, atom := range planned.Rule.Body.Atoms {
		r.operands[i] = s.Place(atom)
	}
	return r
}

// Join returns the current plan, or nil if the rule has not run.
func (r *Rule) Join() *physical.Join {
	if r.current == nil {
		return nil
	}
	return r.current.Join
}

// CanHold reports whether each atom may match some fact.
func (r *Rule) CanHold() bool {
	for _, operand := range r.operands {
		if *operand == nil || (*operand).Count() == 0 {
			return false
		}
	}
	return r.runs > 0 || r.mayMatch()
}

func (r *Rule) size(atom int) int64 { return (*r.operands[atom]).Count() }

// mayMatch looks for the constants of each atom among a few facts, which costs far less than planning the rule.
func (r *Rule) mayMatch() bool {
	for i, atom := range r.planned.Rule.Body.Atoms {
		for arg, a := range atom.Args {
			if operand := *r.operands[i]; !a.IsVar() && operand.HasFewRows() && !operand.HasAt(arg, r.Dictionary.Intern(&r.Team.Lead().Meter, a.Const)) {
				return false
			}
		}
	}
	return true
}

// Run adds the rows that the rule derives to a builder.
func (r *Rule) Run(out *relation.Builder) {
	if r.runs++; r.runs == 1 {
		r.begin()
	} else if r.isShort && (r.spent-r.spentBefore > costToPlan/8 || len(r.operands) > 1) {
		r.followSizes()
	}
	p := r.current
	if p.version != r.Version {
		p.join.Detach()
		r.attach(p)
	}
	r.start(p)
	if !r.isShort {
		r.chargeUpkeep(p)
	}
	if !r.isReviewed() {
		r.advance(p, out, join.NoLimit, join.NoLimit)
		return
	}
	for !p.finished {
		// A run that is broken off loses work, so it must first be far past its budget, and more so if it is expected to be long.
		const overrun = 4
		budget := max(r.due-r.spent, r.sample())
		limit := overrun * budget
		if !r.NoThresholds {
			limit = int64(min(max(float64(limit), overrun*p.Cost), 2*float64(limit), 1<<60))
		}
		if r.advance(p, out, budget, limit); r.spent >= r.due {
			r.Pause()
			p = r.review(p, out)
		}
	}
}

// Chase is Run for the only trigger of a relation, which derives that relation, where the delta is one fact.
// It may go on for further rounds of one fact, and returns how many there have been.
func (r *Rule) Chase(g *relation.Growing) (rounds int) {
	// Such rounds have no pause, so only a plan that has been cheap lately may take them.
	const cheap, atOnce = 2000, 1 << 18
	if p := r.current; p == nil || p.version != r.Version || p.spent > cheap || r.spent >= r.due && r.isReviewed() || !g.CanCommitFact() {
		r.Run(&g.Pending)
		return 1
	}
	r.start(r.current)
	before := r.Team.Spent()
	rounds, finished := r.current.join.Chase(g, atOnce)
	work := r.Team.Spent() - before
	r.current.spent, r.spent, r.runs = work/int64(rounds), r.spent+work, r.runs+rounds
	if !finished {
		r.Run(&g.Pending)
	}
	return rounds
}

// isReviewed reports whether the rule has any other order.
func (r *Rule) isReviewed() bool {
	body := &r.planned.Rule.Body
	return len(body.Atoms) > 1 || len(body.Nots)+len(body.Aggregates) > 0
}

func (r *Rule) sample() int64 {
	if r.NoThresholds {
		return 1
	}
	return leastSample
}

func (r *Rule) problem(work float64) physical.Problem {
	// There may be as many runs to come as there have been.
	q := physical.Problem{
		Rule: r.planned.Rule, Head: r.planned.Head.Layout, Statistics: r.Statistics, Order: r.order,
		Runs: float64(r.runs + r.costlyRuns), Work: work, Trials: r.trials,
	}
	if r.NoThresholds {
		q.Work = firstReview
	}
	if work > 0 && !r.isShort {
		// An index of a growing relation goes on costing, though it is at hand.
		q.Statistics = func(atom rule.Atom) physical.Operand {
			o := r.Statistics(atom)
			if o.Growing && !atom.Delta {
				o.Indexed = o.Primary.Equal
			}
			return o
		}
	}
	return q
}

func (r *Rule) note() {
	r.sizes, r.runsBefore, r.spentBefore = r.sizes[:0], r.runs, r.spent
	for i := range r.operands {
		r.sizes = append(r.sizes, r.size(i))
	}
}

// drift is the factor by which a size changes before a plan that rests on it is in doubt.
const drift = 4

func hasDrifted(was, is int64) bool {
	const small = 32
	return max(was, is) > drift*max(small, min(was, is))
}

// followSizes plans a short rule again, if its relations or its runs have grown a lot.
func (r *Rule) followSizes() {
	since := float64(r.spent - r.spentBefore)
	drifted := r.runs >= 2*drift*r.runsBefore && since > costToPlan/8 || r.runs >= 2*r.runsBefore && since > 2*costToPlan
	for i, was := range r.sizes {
		// A rule whose delta comes and goes must not spend its time on planning.
		if is := r.size(i); hasDrifted(was, is) {
			drifted = drifted || max(since, r.current.Cost*float64(is)/float64(was)) > costToPlan
		}
	}
	if !drifted {
		return
	}
	// A delta that comes and goes would have every index made. So a large one needs much to gain, or else a review.
	q := r.problem(0)
	if best := q.Best(); best.Setup < firstReview || best.Setup < 4*(since+q.Estimate(r.current.Join)) {
		r.current = r.compile(best)
	}
	r.note()
}

// review tries rivals of the plan that has been running, and returns the one to go on with.
func (r *Rule) review(p *plan, out *relation.Builder) *plan {
	// A rival must be this many times cheaper, so that a poor sample or an index seldom makes it the worse choice.
	const margin, backOff = 1.5, 8
	since := float64(r.spent - r.spentBefore)
	// A run tends to pause just after its costliest bindings, so it needs a longer sample than that.
	if more := int64(min(p.total()/8-float64(p.spent), since/2)); more > 0 && p.join.Done() > 0 {
		r.advance(p, out, more, int64(2*since))
	}
	total := p.total()
	q := r.problem(float64(r.spent))
	estimate := r.record(q, p)
	q.Trials = r.trials
	// As much work may be to come in later runs as there has been in earlier ones.
	ahead := min(p.left(), 64*float64(r.spent)) + float64(r.spent-p.spent)
	// A plan also costs the upkeep of its indexes, which is taken to stay in proportion to the runs of this one.
	withUpkeep := func(x *plan) float64 {
		if math.IsInf(total, 1) {
			return x.total()
		}
		return x.total() + total*float64(x.join.Upkeep())/float64(max(1, r.spent-r.upkeep))
	}
	best, winner := p, p
	rivals := []*physical.Join{q.Best(), q.Plain()}
	for i, rival := range rivals {
		isLoser := func(l loser) bool { return r.spent < l.until && l.SameOrder(rival) }
		isPlain := i == 1
		switch {
		case rival.SameOrder(p.Join) || rival.SameOrder(winner.Join) || slices.ContainsFunc(r.losers, isLoser):
			continue
		case r.NoThresholds:
		case best.finished && r.runs == 1, 2*rival.Setup > ahead, !isPlain && margin*rival.Expected > max(withUpkeep(p), estimate):
			continue
		}
		trial := r.compile(rival)
		r.start(trial)
		budget := max(min(total/16, since/4), float64(r.sample()))
		r.advance(trial, out, int64(budget), int64(max(budget, min(withUpkeep(p)/2, since))))
		r.record(q, trial)
		// One run is weak evidence against a plan that costs what it should, for a rival that should cost far more.
		doubt := 1.0
		if total < 2*estimate && rival.Expected > backOff*estimate {
			doubt = 3
		}
		if doubt*margin*withUpkeep(trial) < withUpkeep(winner) || r.NoThresholds && trial.finished {
			winner = trial
		} else if !math.IsInf(total, 1) {
			r.losers = append(r.losers, loser{rival, backOff * r.spent})
		}
		if margin*trial.left() < best.left() {
			best, trial = trial, best
		}
		trial.join.End()
	}
	r.current, r.due = winner, reviewGrowth*r.spent
	r.note()
	return best
}

// record notes a plan that has cost far more than its estimate, and returns that estimate.
func (r *Rule) record(q physical.Problem, p *plan) (estimate float64) {
	const mostTrials, usualError = 8, 4
	work := p.total()
	if math.IsInf(work, 1) {
		work = 64 * float64(p.spent)
	}
	estimate = q.Estimate(p.Join)
	if factor := work / estimate; factor > usualError {
		r.trials = append(r.trials[max(0, len(r.trials)-mostTrials):], physical.Trial{Join: p.Join, Factor: factor})
	}
	return estimate
}
