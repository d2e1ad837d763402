package execute

import (
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Resumable is a recursion from [physical.PlanResumed] that one update after another runs. It keeps the
// compiled rules between them, as to set those up takes longer than a small change. Any goroutine may use it.
type Resumable struct {
	Plan *physical.Stratum
	idle atomic.Pointer[resting]
}

// A resting fixpoint holds no fact.
type resting struct {
	*fixpoint
	seeds   []*runner
	empty   []*relation.Relation // for each member
	threads int
}

// Resume runs a recursion whose predicates start with some facts, or else with none. An input
// that is not known is empty. It returns the relations of the predicates that may have gained.
func (x *Executor) Resume(recursion *Resumable, start Relations) (grown Relations) {
	x.Team.Lead().Constants = x.Dictionary.Domain.Len()
	f := recursion.idle.Swap(nil)
	if f == nil || f.threads != x.Team.Size() {
		f = newResting(x, recursion.Plan)
	}
	f.Executor, f.scope.Team, f.scope.Dictionary = x, x.Team, x.Dictionary
	for pred, place := range f.inputs {
		*place = x.Known[pred]
	}
	for _, m := range f.members {
		if r := start[m.Pred]; r != nil {
			m.Resume(x.Team, r)
		}
	}
	for _, seed := range f.seeds {
		f.fire(seed)
	}
	for f.round() {
		x.Team.Forget(keptBetweenRounds)
	}
	grown = Relations{}
	for i, m := range f.members {
		if m.HasGrown() {
			grown[m.Pred] = f.checked(m.Finish(x.Team))
		}
		m.Resume(x.Team, f.empty[i])
	}
	for _, place := range f.inputs {
		*place = nil
	}
	f.Executor = nil
	f.scope.Rest()
	recursion.idle.Store(f)
	return grown
}

func newResting(x *Executor, plan *physical.Stratum) *resting {
	f := &resting{fixpoint: newFixpoint(x, plan), threads: x.Team.Size()}
	f.inputs, f.scope.Rests = map[rule.Pred]**relation.Relation{}, true
	for _, m := range f.members {
		empty := m.Finish(x.Team)
		m.Resume(x.Team, empty)
		f.empty = append(f.empty, empty)
	}
	for _, seed := range plan.Seeds {
		f.seeds = append(f.seeds, f.runner(seed))
	}
	return f
}
