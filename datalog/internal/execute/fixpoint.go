package execute

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/term"
)

// A fixpoint derives the members of a stratum. Every derivation is made when the
// last of its premises is committed, and waits among its head's pending rows.
type fixpoint struct {
	*Executor
	plan    *physical.Stratum
	members []*member
	byPred  map[rule.Pred]*member
	// replanned says that some index may have lost its last user. Those of a resumed relation are kept, for the next update.
	replanned, resumed bool
	// unsettled lists the members that wait until nothing is pending. See [fixpoint.settle].
	unsettled []*transitive
}

type member struct {
	*physical.Member
	*relation.Growing
	triggers []*runner
	// strategy commits some of the pending rows, and reports whether there were any.
	strategy interface{ commit() bool }
	// followers take their steps from this member.
	followers []interface{ stepsHaveGrown() }
}

// A runner runs one rule.
type runner struct {
	*physical.Rule
	head     *member
	operands []*relation.Relation // of the body's atoms
	sizes    []int64
	join     *join.Join
	entry    *physical.Entry
}

func newFixpoint(x *Executor, plan *physical.Stratum, start Relations) *fixpoint {
	f := &fixpoint{Executor: x, plan: plan, resumed: start != nil, byPred: make(map[rule.Pred]*member, len(plan.Members))}
	for _, planned := range plan.Members {
		m := &member{Member: planned}
		if r := start[m.Pred]; r != nil {
			m.Growing = relation.Resume(x.Team, r)
		} else {
			m.Growing = relation.NewGrowing(x.Team, m.Pred.Arity, m.Layout)
		}
		if m.Mode != nil {
			m.Pending.Reduce = f.best(*m.Mode)
		}
		f.members, f.byPred[m.Pred] = append(f.members, m), m
	}
	for _, m := range f.members {
		for _, trigger := range m.Triggers {
			m.triggers = append(m.triggers, f.runner(trigger))
		}
		switch m.Strategy {
		case physical.Components:
			m.strategy = newComponents(f, m)
		case physical.Transitive:
			m.strategy = newTransitive(f, m)
		case physical.Search:
			m.strategy = &search{fixpoint: f, member: m}
		case physical.Ordered:
			m.strategy = &ordered{fixpoint: f, member: m}
		case physical.BestFirst:
			m.strategy = &bestFirst{fixpoint: f, member: m, waiting: map[uint32]*bucket{}, queue: buckets{max: m.Mode.Max}}
		default:
			m.strategy = semiNaive{f.Team, m.Growing}
		}
	}
	// With no joins in the stratum, nothing reads a delta or makes another index.
	if !slices.ContainsFunc(f.members, func(m *member) bool { return len(m.triggers) > 0 }) {
		for _, m := range f.members {
			m.Silent = len(m.followers) == 0 && start == nil
		}
	}
	return f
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
			if (term.Compare(f.Dictionary.Term(next), f.Dictionary.Term(best)) > 0) == mode.Max {
				best = next
			}
		}
		return set.Single(best)
	}
}

func (f *fixpoint) runner(planned *physical.Rule) *runner {
	atoms := planned.Rule.Body.Atoms
	r := &runner{Rule: planned, head: f.byPred[planned.Head.Pred], sizes: make([]int64, len(atoms)), entry: f.Profile.Of(planned)}
	for _, atom := range atoms {
		r.operands = append(r.operands, f.relation(atom))
	}
	return r
}

func (f *fixpoint) relation(atom rule.Atom) *relation.Relation {
	switch m := f.byPred[atom.Pred]; {
	case m == nil:
		return f.Input(atom)
	case atom.Delta:
		return m.Delta
	default:
		return m.Relation
	}
}

func (f *fixpoint) statistics(atom rule.Atom) physical.Operand {
	o := Describe(f.Team, f.relation(atom))
	if f.byPred[atom.Pred] != nil {
		o.Upkeep = physical.UpkeepOfGrowing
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
	return &f.relation(rule.Atom{Pred: factor.Pred, Delta: delta}).Index(f.Team, layoutOf(factor)).Table
}

func (f *fixpoint) fire(r *runner) {
	for i, operand := range r.operands {
		if r.sizes[i] = operand.Count(); r.sizes[i] == 0 {
			return
		}
	}
	if r.entry != nil {
		defer f.time(r.entry)()
		defer func(before int64) { r.entry.Facts += r.head.Pending.Offered - before }(r.head.Pending.Offered)
	}
	for finished := false; !finished; {
		if r.Prepare(r.sizes, f.statistics) || r.join == nil {
			r.join, f.replanned = join.Compile(f.Team, f.Dictionary, r.Join, f.relation), true
		}
		before := f.Team.Spent()
		finished = r.join.Run(&r.head.Pending, r.Budget())
		r.Ran(f.Team.Spent()-before, finished)
	}
}

// Equal rows mostly arise together, so the bytes of old ones are kept for sharing only up to these.
const keptBetweenRounds, keptInPass = 1 << 20, 8 << 20

func (f *fixpoint) run() Relations {
	for _, seed := range f.plan.Seeds {
		var budget int64
		if !f.plan.Logical.Has(seed.Head.Pred) {
			budget = f.plan.StepBudget
		}
		work.Abort(f.Team.Within(budget, func() { f.fire(f.runner(seed)) }))
	}
	if f.plan.Strategy == physical.Joins {
		m := f.members[0]
		m.CommitAll(f.Team)
		return Relations{m.Pred: f.checked(m.Finish(f.Team))}
	}
	for growing := true; growing; {
		growing = false
		for _, m := range f.members {
			// An ordered pass goes on until it has nothing pending.
			for f.advance(m) {
				if growing = true; m.Strategy != physical.Ordered {
					break
				}
				f.Team.Forget(keptInPass)
			}
		}
		growing = growing || f.settle()
		f.dropUnusedIndexes()
		f.Team.Forget(keptBetweenRounds)
	}
	results := Relations{}
	for _, pred := range f.plan.Logical.Preds {
		results[pred] = f.checked(f.byPred[pred].Finish(f.Team))
	}
	return results
}

func (f *fixpoint) dropUnusedIndexes() {
	if !f.replanned || f.resumed {
		return
	}
	f.replanned = false
	used := map[rule.Pred][]relation.Layout{}
	for _, m := range f.members {
		for _, trigger := range m.triggers {
			for i := 0; trigger.Join != nil && i < len(trigger.Join.Lookups); i++ {
				if lookup := trigger.Join.Lookups[i]; !lookup.Atom.Delta {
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
	entry := f.Profile.Of(m.Member)
	stop := f.time(entry)
	committed := m.strategy.commit()
	if stop(); entry != nil {
		if entry.Facts = m.Count(); !committed {
			entry.Runs--
		}
	}
	if !committed || m.Delta.Count() == 0 {
		return committed
	}
	for _, c := range m.followers {
		c.stepsHaveGrown()
	}
	for _, trigger := range m.triggers {
		if !trigger.Repeats || m.Delta.Count() < m.Count() {
			f.fire(trigger)
		}
	}
	return true
}

// semiNaive commits all the pending rows at once.
type semiNaive struct {
	team *set.Team
	*relation.Growing
}

func (s semiNaive) commit() bool { return s.CommitAll(s.team) }
