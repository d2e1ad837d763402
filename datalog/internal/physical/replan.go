package physical

import (
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/rule"
)

// A Rule is a rule of a stratum, with its current plan. A recursion's relations
// change as it runs, and estimates can be far out, so the plan may change between runs.
type Rule struct {
	Rule rule.Rule
	Head *Member
	Join *Join // nil until it is first planned
	// Repeats says that an earlier trigger derives all that this one does, while their delta is the whole relation.
	Repeats bool

	runs, plannedAt int
	sizes           []int64 // of the body's atoms, when it was planned
	// spent is the work of the runs since then, and expected their estimate.
	spent, expected float64
	next            float64 // the estimate for the coming run
	wasCut          bool
	surprises       []surprise
	cuts            int // how many runs have been stopped
}

// costToPlan is the work of planning a join once.
const costToPlan = 50_000

// Prepare is called before each run, with the sizes of the body's atoms. It plans the rule again, and reports
// so, if they or the number of runs have changed a lot, or the plan has cost far more than its estimate.
func (r *Rule) Prepare(sizes []int64, statistics Statistics) (replanned bool) {
	const drift, small, mostSurprises = 4, 32, 6
	r.runs++
	stale, growth := r.Join == nil || r.sizes != nil && r.runs >= 2*drift*r.plannedAt, 1.0
	for i, size := range r.sizes {
		change := float64(sizes[i]) / float64(size)
		if r.Rule.Body.Atoms[i].Delta {
			growth = change
		}
		// A rule whose delta comes and goes must not spend its time on planning.
		stale = stale || max(size, sizes[i]) > drift*max(small, min(size, sizes[i])) && max(r.spent, r.Join.Cost*change) > costToPlan
	}
	isSurprised := r.wasCut || r.spent > 2*drift*r.expected && r.spent > costWorthSearching && len(r.surprises) < mostSurprises
	if r.wasCut = false; !stale && !isSurprised {
		r.next = r.Join.Cost * max(growth, 1.0/drift)
		r.expected += r.next
		return false
	}
	if isSurprised {
		r.surprises = append(r.surprises, surprise{r.Join.moves, r.Join.filtered, r.spent / r.expected})
	}
	// An index that is made now serves the runs to come, of which there may be as many again as there have been.
	horizon := float64(r.runs)
	if r.Head.strained {
		horizon = costWorthSearching
	}
	r.Join = planJoin(r.Rule, r.Head.Layout, func(atom rule.Atom) Operand {
		o := statistics(atom)
		if !atom.Delta {
			o.Upkeep /= horizon
		}
		return o
	}, horizon, r.surprises...)
	r.plannedAt, r.sizes, r.spent, r.expected, r.next = r.runs, slices.Clone(sizes), 0, r.Join.Cost, r.Join.Cost
	return true
}

// Budget returns the work after which the coming run should stop, so that another order can be tried. Skewed facts can
// make an order thousands of times dearer than its estimate. Each stop quadruples the budget, which bounds what the stops cost.
func (r *Rule) Budget() int64 {
	const least, patience = 8_000_000, 32
	if len(r.Rule.Body.Atoms) < 3 {
		return 1 << 60
	}
	budget := max(least, patience*r.next)
	if r.Head.strained {
		budget = 1
	}
	return int64(min(math.Ldexp(budget, 2*r.cuts), 1<<60))
}

// Ran notes the work of a run, and whether it came to its end.
func (r *Rule) Ran(units int64, finished bool) {
	if r.spent += float64(units); !finished {
		r.spent, r.expected, r.wasCut = float64(units), max(1, r.next), true
		r.cuts++
	}
}
