package adapt

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
)

// Rest ends an update. The rules that have run let go of their relations. A rule keeps its plan
// for the next update, unless its runs have cost more than to plan it again would. Those runs then count
// towards an index, which may cost more than any one update does.
func (s *Scope) Rest() {
	for _, r := range s.ran {
		kept := r.worthKeeping()
		if kept == nil {
			r.costlyRuns += r.runs
		}
		*r = Rule{
			Scope: s, planned: r.planned, order: r.order, isShort: r.isShort, operands: r.operands,
			current: kept, costlyRuns: r.costlyRuns, sizes: r.sizes, due: firstReview,
		}
	}
	s.Team, s.Dictionary, s.ran = nil, nil, s.ran[:0]
	s.Version++
}

func (r *Rule) worthKeeping() *plan {
	if r.spent > costToPlan {
		return nil
	}
	r.current.join.Detach()
	return r.current
}

// begin gives a rule its first plan, which is that of the last update unless its relations have since changed a lot.
func (r *Rule) begin() {
	if r.Rests {
		r.ran = append(r.ran, r)
	}
	if r.current != nil && !r.anyHasDrifted() && !r.listsWhatChanges() {
		r.runsBefore = r.runs
		r.attach(r.current)
		return
	}
	r.order = physical.OrderOf(r.planned.Rule, r.Stratum)
	r.isShort = r.problem(0).IsShort()
	j := r.planned.Join
	if r.note(); j == nil {
		j = r.problem(0).First()
	}
	r.current = r.compile(j)
}

func (r *Rule) anyHasDrifted() bool {
	for i, was := range r.sizes {
		if hasDrifted(was, r.size(i)) {
			return true
		}
	}
	return false
}

// listsWhatChanges reports whether the plan reads as tuples a relation that has since been edited. Each update would list it anew.
func (r *Rule) listsWhatChanges() bool {
	return slices.ContainsFunc(r.current.Lookups, func(l physical.Lookup) bool {
		operand := r.relation(l.Atom)
		return l.Layout.Column == relation.TupleColumn && operand != nil && operand.IsEdited()
	})
}
