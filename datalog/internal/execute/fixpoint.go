package execute

import (
	"math/bits"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// A fixpoint derives the members of a stratum. Every derivation is made when the
// last of its premises is committed, and waits among its head's pending rows.
type fixpoint struct {
	*Executor
	plan    *physical.Stratum
	members []*member
	byPred  map[rule.Pred]*member
	// unsettled lists the members that wait until nothing is pending. See [fixpoint.settle].
	unsettled []*transitive
	scope     adapt.Scope
	// waiting has a bit for each member that may have something to commit.
	waiting []uint64
	// duringSteps, if set, is called at each pause.
	duringSteps func()
	// inputs has the places of the relations that a resumable fixpoint reads. It is nil in any other.
	inputs map[rule.Pred]**relation.Relation
	// plans and spent are as they were when indexes were last dropped.
	plans int
	spent int64
}

type member struct {
	*physical.Member
	*relation.Growing
	// word and bit are its place among those that are waiting.
	word     *uint64
	bit      uint64
	triggers []*runner
	// strategy commits some of the pending rows, and reports whether there were any.
	strategy interface{ commit() bool }
	// followers take their steps from this member.
	followers []follower
	choice    *choice
	// subsumes is the member whose redundant facts this one derives.
	subsumes *member
}

type follower interface {
	stepsHaveGrown()
	wake()
}

// wake has the next round visit the member.
func (m *member) wake() { *m.word |= m.bit }

// A runner runs one rule.
type runner struct {
	*adapt.Rule
	// chases says that it is the only rule to read what its head gains.
	repeats, chases bool
	head            *member
	entry           *physical.Entry
	rule            *rule.Rule
}

func newFixpoint(x *Executor, plan *physical.Stratum) *fixpoint {
	f := &fixpoint{Executor: x, plan: plan, byPred: make(map[rule.Pred]*member, len(plan.Members))}
	f.waiting = make([]uint64, (len(plan.Members)+63)/64)
	f.scope = adapt.Scope{
		Team: x.Team, Dictionary: x.Dictionary, Stratum: plan.Logical, Place: f.place, Statistics: f.statistics,
		Pause: f.pause, NoThresholds: x.NoThresholds,
	}
	for i, planned := range plan.Members {
		m := &member{Member: planned, word: &f.waiting[i/64], bit: 1 << (i % 64)}
		if m.Growing = relation.NewGrowing(x.Team, m.Pred.Arity, m.Layout); m.Mode != nil {
			m.Pending.Reduce = f.best(*m.Mode)
		}
		f.members, f.byPred[m.Pred] = append(f.members, m), m
	}
	for _, m := range f.members {
		if keys := m.Pruning.Keys; keys != nil {
			m.choice = &choice{keys: keys, taken: make([]relation.KeySet, len(keys))}
		}
		if subsumed := m.Pruning.Subsumed; subsumed != nil && f.byPred[*subsumed] != nil {
			f.byPred[*subsumed].subsumes = m
		}
		switch m.Strategy {
		case physical.Components:
			m.strategy = newComponents(f, m)
		case physical.Transitive:
			m.strategy = newTransitive(f, m)
		case physical.Search:
			m.strategy = &search{fixpoint: f, member: m}
		case physical.Ordered:
			m.strategy, m.Pending.Lingers = &ordered{fixpoint: f, member: m}, true
		case physical.BestFirst:
			m.strategy = &bestFirst{fixpoint: f, member: m, waiting: map[uint32]*bucket{}, queue: buckets{max: m.Mode.Max}}
		default:
			m.strategy = semiNaive{f, m}
		}
	}
	// With no joins in the stratum, nothing reads a delta or makes another index.
	if !slices.ContainsFunc(f.members, func(m *member) bool { return len(m.Triggers) > 0 }) {
		for _, m := range f.members {
			m.Silent = len(m.followers) == 0
		}
	}
	return f
}

// triggersOf makes a member's triggers when they are first wanted, as an update leaves most members alone.
func (f *fixpoint) triggersOf(m *member) []*runner {
	if m.triggers != nil {
		return m.triggers
	}
	for _, trigger := range m.Triggers {
		m.triggers = append(m.triggers, f.runner(trigger))
	}
	// Levels and Rounds count the rounds, so each must be one of theirs.
	if len(m.triggers) == 1 && m.triggers[0].head == m && len(m.followers) == 0 && m.Strategy == physical.SemiNaive && f.plan.Strategy&(physical.Levels|physical.Rounds) == 0 {
		m.triggers[0].chases = true
	}
	return m.triggers
}

// best returns a function that keeps the best member of a row.
func (f *fixpoint) best(mode rule.Mode) func(*set.Worker, set.Set) set.Set {
	return func(w *set.Worker, row set.Set) set.Set {
		if row.Len() < 2 {
			return row
		}
		w.Spend(20 * row.Len())
		members := row.AppendTo(make([]uint32, 0, 8))
		best := members[0]
		for _, next := range members[1:] {
			if (f.Dictionary.Compare(next, best) > 0) == mode.Max {
				best = next
			}
		}
		return set.Single(best)
	}
}

func (f *fixpoint) runner(planned *physical.Rule) *runner {
	return &runner{adapt.NewRule(&f.scope, planned), planned.Repeats, false, f.byPred[planned.Head.Pred], f.Profile.Of(planned), &planned.Rule}
}

func (f *fixpoint) place(atom rule.Atom) **relation.Relation {
	switch m := f.byPred[atom.Pred]; {
	case m != nil && atom.Delta:
		return &m.Delta
	case m != nil:
		return &m.Relation
	case f.inputs[atom.Pred] != nil:
		return f.inputs[atom.Pred]
	}
	input := f.Input(atom)
	if f.inputs != nil {
		f.inputs[atom.Pred] = &input
	}
	return &input
}

func (f *fixpoint) relation(atom rule.Atom) *relation.Relation { return *f.place(atom) }

func (f *fixpoint) statistics(atom rule.Atom) physical.Operand {
	if f.byPred[atom.Pred] == nil {
		return f.Statistics(atom)
	}
	o := Describe(f.Team, f.relation(atom))
	// A resumed member reads a finished relation until it gains a fact, and plans must suit both.
	o.Upkeep, o.Growing, o.Derived, o.CanList, o.Listed = physical.UpkeepOfGrowing, true, true, false, false
	// An index of a delta is made at once and never added to. Where rows are long, that is all that it costs.
	if r, long := f.relation(atom), int64(64); atom.Delta && r.Count() > long*int64(r.Index(f.Team, r.Primary()).Len()) {
		o.Upkeep = 1
	}
	return o
}

// layoutOf returns the layout in which a factor has rows of targets.
func layoutOf(factor *logical.Factor) relation.Layout {
	if factor.Transposed {
		return relation.LayoutOf(2, 0)
	}
	return relation.Natural(factor.Pred.Arity)
}

func (f *fixpoint) steps(factor *logical.Factor, delta bool) *relation.Table {
	return &f.relation(rule.Atom{Pred: factor.Pred, Delta: delta}).Lookup(f.Team, layoutOf(factor)).Table
}

func (f *fixpoint) pause() {
	if f.duringSteps != nil {
		f.duringSteps()
	}
	f.Executor.pause()
}

func (f *fixpoint) fire(r *runner) {
	if !r.CanHold() {
		return
	}
	if r.entry != nil {
		defer f.time(r.entry)()
		before, _ := r.head.Pending.Offered()
		defer func() {
			now, _ := r.head.Pending.Offered()
			r.entry.Facts, r.entry.Join = r.entry.Facts+now-before, r.Join()
		}()
	}
	if !r.chases || r.head.Delta.Count() != 1 {
		r.Run(&r.head.Pending)
	} else if rounds := r.Chase(r.head.Growing); r.entry != nil {
		r.entry.Facts += int64(rounds - 1)
		r.entry.Runs, f.Profile.Of(r.head.Member).Runs = r.entry.Runs+rounds-1, f.Profile.Of(r.head.Member).Runs+rounds-1
	}
	if r.head.wake(); r.head.choice != nil {
		f.choose(r.head)
	}
}

// Equal rows mostly arise together, so the bytes of old ones are kept for sharing only up to these.
const keptBetweenRounds, keptInPass = 1 << 20, 8 << 20

func (f *fixpoint) run(duringSteps func()) Relations {
	seeds := f.plan.Seeds
	if f.plan.Strategy == physical.Rounds {
		seeds = slices.SortedStableFunc(slices.Values(seeds), func(a, b *physical.Rule) int { return inTextOrder(&a.Rule, &b.Rule) })
	}
	for _, ofSteps := range []bool{true, false} {
		f.duringSteps, duringSteps = duringSteps, nil
		for _, seed := range seeds {
			if f.plan.Logical.Has(seed.Head.Pred) != ofSteps {
				f.fire(f.runner(seed))
				f.pause()
			}
		}
	}
	switch f.plan.Strategy {
	case physical.Joins:
		f.commit(f.members[0])
	case physical.Rounds:
		f.inRounds()
	default:
		for f.round() || f.settle() {
			f.dropUnusedIndexes()
			f.Team.Forget(keptBetweenRounds)
		}
	}
	results := Relations{}
	for _, pred := range f.plan.Logical.Preds {
		results[pred] = f.checked(f.byPred[pred].Finish(f.Team))
	}
	return results
}

// round advances each member that is waiting, in order, and reports whether there was any.
func (f *fixpoint) round() (advanced bool) {
	for i := range f.waiting {
		for passed := uint64(0); f.waiting[i]&^passed != 0; advanced = true {
			at := bits.TrailingZeros64(f.waiting[i] &^ passed)
			f.waiting[i], passed = f.waiting[i]&^(1<<at), 2<<at-1
			// An ordered pass goes on until it has nothing pending. Other strategies may hold rows back for the next round.
			for m := f.members[64*i+at]; f.advance(m); f.Team.Forget(keptInPass) {
				if f.pause(); m.Strategy != physical.Ordered {
					m.wake()
					break
				}
			}
		}
	}
	return advanced
}

func (f *fixpoint) dropUnusedIndexes() {
	const workPerMember = 2000
	if f.plans == f.scope.Plans || f.Team.Spent()-f.spent < workPerMember*int64(len(f.members)) {
		return
	}
	f.plans, f.spent = f.scope.Plans, f.Team.Spent()
	used := map[rule.Pred][]relation.Layout{}
	for _, m := range f.members {
		for _, trigger := range m.triggers {
			for i, j := 0, trigger.Join(); j != nil && i < len(j.Lookups); i++ {
				if lookup := j.Lookups[i]; !lookup.Atom.Delta {
					used[lookup.Atom.Pred] = append(used[lookup.Atom.Pred], lookup.Layout)
				}
			}
		}
		for _, steps := range []*logical.Factor{m.Steps, m.ColumnSteps} {
			if steps != nil {
				used[steps.Pred] = append(used[steps.Pred], layoutOf(steps))
			}
		}
	}
	for _, m := range f.members {
		m.KeepIndexes(func(l relation.Layout) bool { return slices.ContainsFunc(used[m.Pred], l.Equal) })
	}
}

func (f *fixpoint) checked(r *relation.Relation) *relation.Relation {
	if f.Dictionary.HasComputed() {
		return r.NoteComputed(f.Dictionary.Domain.Len())
	}
	return r
}

// advance commits some of a member's pending rows, and runs its triggers on what it gains.
func (f *fixpoint) advance(m *member) bool {
	committed := f.commit(m)
	if committed && m.Delta.Count() > 0 {
		f.propagate(m)
	}
	return committed
}

func (f *fixpoint) propagate(m *member) {
	for _, c := range m.followers {
		c.stepsHaveGrown()
		c.wake()
	}
	for _, trigger := range f.triggersOf(m) {
		if !trigger.repeats || m.Delta.Count() < m.Count() {
			f.fire(trigger)
		}
	}
}

func (f *fixpoint) commit(m *member) (committed bool) {
	if entry := f.Profile.Of(m.Member); entry != nil {
		defer f.time(entry)()
		defer func() {
			if entry.Facts = m.Count(); !committed {
				entry.Runs--
			}
		}()
	}
	return m.strategy.commit()
}

// semiNaive commits all the pending rows at once.
type semiNaive struct {
	fixpoint *fixpoint
	member   *member
}

func (s semiNaive) commit() bool {
	before := s.member.Relation
	committed := s.member.CommitAll(s.fixpoint.Team)
	if s.member.Relation != before {
		s.fixpoint.scope.Version++
	}
	return committed
}
