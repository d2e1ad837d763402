package relation

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// ClearDelta stands for a commit of nothing.
func (g *Growing) ClearDelta(team *set.Team) {
	if g.Delta.count > 0 {
		g.deltas = g.deltas[:0]
		g.Apply(team)
	}
}

// TakePending returns the pending facts, which are then no longer pending.
func (g *Growing) TakePending(team *set.Team) *Relation {
	w, x := team.Lead(), newIndex(g.primary.Layout)
	for _, row := range g.Pending.Filled(&w.Meter) {
		x.put(&w.Meter, g.Pending.Key(row), g.Pending.Take(w, row))
	}
	g.Pending.Reset()
	return ofIndex(g.arity, x, x.facts())
}

// Remove takes facts out of the relation, and out of its delta.
func (g *Growing) Remove(team *set.Team, facts *Relation) {
	if facts.count == 0 {
		return
	}
	if g.borrows {
		g.Delta.primary.Table, g.borrows = g.primary.clone(&team.Lead().Meter), false
	}
	g.remove(team, facts)
	g.Delta.indexes = g.Delta.indexes[:1]
	g.Delta.remove(team, facts)
}

// remove changes each index in place, since joins hold them.
func (r *Relation) remove(team *set.Team, facts *Relation) {
	w := team.Lead()
	var buffer set.Buffer
	done := map[*Index]bool{}
	var removeFrom func(x *Index)
	removeFrom = func(x *Index) {
		if done[x] {
			return
		}
		done[x] = true
		lost := facts.Index(team, x.Layout)
		if x.Layout.Column == NoColumn {
			lost = newIndex(x.Layout) // a relation that has facts never loses them all
		} else if len(x.Layout.Key)+1 < r.arity {
			// An index that is made only now is made from the first, which has already lost them.
			support := r.Lookup(team, x.Layout.support())
			removeFrom(support)
			lost = lost.unsupported(w, support)
		}
		for i, members := range lost.rows {
			if at := x.Find(lost.Key(i)); at >= 0 {
				was := x.rows[at].Len()
				if x.rows[at] = w.Keep(buffer.AndNot(w, x.rows[at], members)); x == r.primary {
					r.count -= int64(was - x.rows[at].Len())
				}
			}
			w.Spend(30)
		}
	}
	for _, x := range slices.Clone(r.indexes) {
		removeFrom(x)
	}
	r.changed()
}

// A KeySet holds the values that facts have had in some arguments. The zero value is empty.
type KeySet struct {
	table Table
	key   []uint32
}

// Has reports whether some fact has had the values that another has.
func (s *KeySet) Has(fact []uint32, args []int) bool {
	s.key = pick(s.key[:0], fact, args)
	return s.table.Find(s.key) >= 0
}

// Add adds the values of a fact.
func (s *KeySet) Add(m *work.Meter, fact []uint32, args []int) {
	s.key, s.table.width = pick(s.key[:0], fact, args), len(args)
	s.table.place(m, s.key)
}
