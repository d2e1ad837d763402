package execute

import (
	"github.com/bmlp-go/bmlp/datalog/internal/join"
	"github.com/bmlp-go/bmlp/datalog/internal/logical"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/term"
)

// A fixpoint derives the members of a stratum. Every derivation is made when the
// last of its premises is committed, and waits among its head's pending rows.
type fixpoint struct {
	*Executor
	plan    *physical.Stratum
	members []*member
	byPred  map[rule.Pred]*member
}

type member struct {
	*physical.Member
	*relation.Growing
	triggers []*runner
	// strategy commits some of the pending rows, and reports whether there were any.
	strategy interface{ commit() bool }
	// followers take their steps from this member.
	followers []*components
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
	f := &fixpoint{Executor: x, plan: plan, byPred: make(map[rule.Pred]*member, len(plan.Members))}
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
		case physical.Ordered:
			m.strategy = &ordered{fixpoint: f, member: m}
		default:
			m.strategy = semiNaive{f.Team, m.Growing}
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

// steps returns a relation from sources to targets, as rows of targets.
func (f *fixpoint) steps(factor *logical.Factor, delta bool) *relation.Table {
	l := relation.Natural(2)
	if factor.Transposed {
		l = relation.LayoutOf(2, 0)
	}
	return &f.relation(rule.Atom{Pred: factor.Pred, Delta: delta}).Index(f.Team, l).Table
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
	if r.Prepare(r.sizes, f.statistics) || r.join == nil {
		r.join = join.Compile(f.Team, f.Dictionary, r.Join, f.relation)
	}
	r.join.Run(&r.head.Pending)
}

// Equal rows mostly arise together, so the bytes of old ones are kept for sharing only up to these.
const keptBetweenRounds, keptInPass = 1 << 20, 8 << 20

func (f *fixpoint) run() Relations {
	for _, seed := range f.plan.Seeds {
		f.fire(f.runner(seed))
	}
	if f.plan.Strategy == physical.Joins {
		return Relations{f.members[0].Pred: f.checked(f.members[0].Collect(f.Team))}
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
		f.Team.Forget(keptBetweenRounds)
	}
	results := Relations{}
	for _, pred := range f.plan.Logical.Preds {
		results[pred] = f.checked(f.byPred[pred].Finish(f.Team))
	}
	return results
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
		f.fire(trigger)
	}
	return true
}

// semiNaive commits all the pending rows at once.
type semiNaive struct {
	team *set.Team
	*relation.Growing
}

func (s semiNaive) commit() bool {
	rows := s.Pending.Filled()
	if len(rows) == 0 {
		return false
	}
	s.Commit(s.team, rows)
	s.Pending.Reset()
	return true
}
