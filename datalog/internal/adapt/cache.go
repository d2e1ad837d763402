package adapt

import (
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
)

// A PlanCache carries the plans of rules from one update to the next, where planning would cost more than running.
// Any goroutine may use it. A nil one keeps nothing.
type PlanCache struct{ byRule sync.Map }

type cachedPlan struct {
	*physical.Join
	sizes []int64 // of the atoms, when it was made
}

// cached returns the rule's plan of an earlier update, unless its relations have since changed a lot.
func (r *Rule) cached() *physical.Join {
	if r.Cache == nil {
		return nil
	}
	found, has := r.Cache.byRule.Load(r.planned)
	if !has {
		return nil
	}
	p := found.(*cachedPlan)
	for i, was := range p.sizes {
		if hasDrifted(was, r.operands[i].Count()) {
			return nil
		}
	}
	return p.Join
}

// first returns the plan to start with.
func (r *Rule) first() *physical.Join {
	j := r.planned.Join
	if j == nil {
		j = r.cached()
	}
	if r.note(); j == nil {
		if j = r.problem(0).First(); r.Cache != nil {
			r.Cache.byRule.Store(r.planned, &cachedPlan{j, append([]int64(nil), r.sizes...)})
		}
	}
	return j
}

// evictIfCostly has the next update plan a rule again once its runs have cost more than that would.
func (r *Rule) evictIfCostly() {
	if r.Cache != nil && r.spent > costToPlan {
		r.Cache.byRule.Delete(r.planned)
	}
}
