package relation

import (
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A Growing relation gains facts in steps. Joins read Relation and Delta, and
// add to Pending. Between joins, a commit moves rows from Pending to Relation.
type Growing struct {
	*Relation
	Pending Builder
	// Delta holds all that the last commit added, and perhaps some older facts.
	Delta *Relation

	changes []Change
	growths map[*Index][]uint8 // how often each row has grown
	buffers []set.Buffer       // for each worker
	site    uint32
}

// A Change is what a commit does to one row.
type Change struct {
	// Row numbers the row in the relation's table.
	Row uint32
	// Value is the row after the commit, and Delta what it gained. Both are empty if it stays as it is.
	Value, Delta set.Set
}

// NewGrowing returns an empty relation, held in a layout that has all its arguments.
func NewGrowing(team *set.Team, arity int, l Layout) *Growing {
	return growing(team, ofIndex(arity, newIndex(l), 0))
}

// Resume returns a relation that starts as a copy of r. It shares its rows, and has its indexes.
func Resume(team *set.Team, r *Relation) *Growing {
	r.Index(team, r.Primary())
	r.mu.Lock()
	indexes := r.indexes
	r.mu.Unlock()
	resumed := &Relation{arity: r.arity, count: r.count, Computed: r.Computed}
	for _, x := range indexes {
		copied := &Index{x.Layout, x.clone(&team.Lead().Meter)}
		if resumed.indexes = append(resumed.indexes, copied); x.Layout.Equal(r.Primary()) {
			resumed.primary = copied
		}
	}
	return growing(team, resumed)
}

func growing(team *set.Team, r *Relation) *Growing {
	l := r.primary.Layout
	g := &Growing{Relation: r, Delta: ofIndex(r.arity, newIndex(l), 0), buffers: make([]set.Buffer, team.Size())}
	g.Pending.table.width = len(l.Key)
	return g
}

// Place returns the number of a key's row, adding an empty one if there is none.
func (g *Growing) Place(m *work.Meter, key []uint32) uint32 { return uint32(g.primary.place(m, key)) }

// Row returns a row by its number.
func (g *Growing) Row(row uint32) set.Set { return g.primary.rows[row] }

// Commit adds some of the pending rows to the relation.
func (g *Growing) Commit(team *set.Team, pending []uint32) {
	m := &team.Lead().Meter
	changes := g.Begin(team, len(pending))
	for i, row := range pending {
		changes[i].Row = g.Place(m, g.Pending.Key(row))
	}
	growths := g.growthsOf(m, g.primary)
	team.Each(len(pending), func(w *set.Worker, from, to int) {
		for i := from; i < to; i++ {
			c := &changes[i]
			c.Value, c.Delta = g.merge(w, g.Row(c.Row), g.Pending.Take(w, pending[i]), &growths[c.Row])
		}
	})
	g.Apply(team)
}

// Begin starts a commit, and returns so many empty changes for the caller to fill in.
func (g *Growing) Begin(team *set.Team, changes int) []Change {
	g.site = team.Site()
	team.Site() // for the second answer of each question
	g.changes = work.Extend(&team.Lead().Meter, g.changes[:0], changes)
	return g.changes
}

func (g *Growing) growthsOf(m *work.Meter, x *Index) []uint8 {
	growths := g.growths[x]
	if len(growths) < x.Len() {
		if g.growths == nil {
			g.growths = map[*Index][]uint8{}
		}
		growths = work.Extend(m, growths, max(x.Len(), len(growths)*5/4))
		g.growths[x] = growths
	}
	return growths
}

// worthRemembering is the size of a row from which looking an operation up beats repeating it.
const worthRemembering = 32

// merge returns a row with more added and what it gains, or two empty sets if it gains nothing.
func (g *Growing) merge(w *set.Worker, row, more set.Set, growths *uint8) (value, delta set.Set) {
	w.Spend(20)
	switch {
	case row.Empty():
		return more, more
	case g.Pending.Reduce != nil:
		if value = g.Pending.Reduce(w, w.Unite(row, more)); value == row {
			return set.Set{}, set.Set{}
		}
		return value, value
	}
	question := set.Question{Site: g.site, Sets: [2]set.Set{row, more}}
	remembers := more.Size() >= worthRemembering && !row.Borrowed()
	if remembers {
		if value, known := w.Recall(&question); known {
			return value, g.Gain(w, row, value)
		}
	}
	if delta = g.buffers[w.Number].AndNot(w, more, row); !delta.Empty() {
		delta = w.Keep(delta)
		if *growths = min(*growths, 254) + 1; growsInPlace(row, delta, *growths) {
			return w.Grow(row, delta), delta
		}
		value = w.Unite(row, more)
	}
	if remembers {
		w.Remember(&question, value)
	}
	return value, delta
}

// growsInPlace says whether a row should get memory of its own. That ends its
// sharing, so it is for a large row that has often gained a little.
func growsInPlace(row, delta set.Set, growths uint8) bool {
	const often, large, mostWaste = 32, 32, 16
	if row.Borrowed() {
		return delta.Len() < row.Size()
	}
	return growths >= often && row.Size() >= large && delta.Len() < row.Size()/8 &&
		max(row.Bound(), delta.Bound())/64 <= mostWaste*row.Size()
}

// Gain returns a delta for a row that has become value, during a commit. Where
// most of value is new, that is value itself, which costs nothing and is shared.
func (g *Growing) Gain(w *set.Worker, row, value set.Set) set.Set {
	if value.Empty() || 2*row.Len() <= value.Len() {
		return value
	}
	if value.Size() < worthRemembering || row.Borrowed() {
		return w.Keep(g.buffers[w.Number].AndNot(w, value, row))
	}
	question := set.Question{Site: g.site + 1, Sets: [2]set.Set{row, value}}
	delta, known := w.Recall(&question)
	if !known {
		delta = w.Keep(g.buffers[w.Number].AndNot(w, value, row))
		w.Remember(&question, delta)
	}
	return delta
}

// Apply ends a commit: it makes the changes, in every index, and sets Delta.
func (g *Growing) Apply(team *set.Team) {
	m, delta := &team.Lead().Meter, g.Delta
	delta.primary.reset()
	delta.indexes, delta.distinct, delta.count, g.distinct = delta.indexes[:1], nil, 0, nil
	for _, c := range g.changes {
		if row := &g.primary.rows[c.Row]; !c.Delta.Empty() {
			g.count += int64(c.Value.Len() - row.Len())
			*row = c.Value
			delta.count += int64(c.Delta.Len())
			delta.primary.put(m, g.primary.Key(int(c.Row)), c.Delta)
		}
	}
	m.Spend(10 * len(g.changes))
	clear(g.changes)
	team.EndQuestions()
	for _, x := range g.indexes {
		if x != g.primary && delta.count > 0 {
			g.absorb(team, x, delta.Index(team, x.Layout))
		}
	}
}

// absorb adds the rows of one index to another of the same layout.
func (g *Growing) absorb(team *set.Team, x, more *Index) {
	m := &team.Lead().Meter
	changes := g.Begin(team, more.Len())
	for i := range changes {
		changes[i].Row = uint32(x.place(m, more.Key(i)))
	}
	// Only the primary index drops what a better value beats. What the others keep derives nothing better.
	reduce := g.Pending.Reduce
	g.Pending.Reduce = nil
	growths := g.growthsOf(m, x)
	team.Each(len(changes), func(w *set.Worker, from, to int) {
		for i := from; i < to; i++ {
			row := changes[i].Row
			if value, _ := g.merge(w, x.rows[row], more.rows[i], &growths[row]); !value.Empty() {
				x.rows[row] = value
			}
		}
	})
	g.Pending.Reduce = reduce
	team.EndQuestions()
}

// Finish returns the relation, which changes no more.
func (g *Growing) Finish(team *set.Team) *Relation {
	if g.Pending.Reduce != nil {
		g.indexes = []*Index{g.primary}
	}
	for x := range g.growths {
		for i, row := range x.rows {
			if row.Borrowed() {
				x.rows[i] = team.Lead().Keep(row)
			}
		}
	}
	return g.Relation
}

// Collect returns the relation of all that is pending, where nothing has been committed.
func (g *Growing) Collect(team *set.Team) *Relation {
	if g.Pending.Reduce != nil {
		g.Commit(team, g.Pending.Filled())
		return g.Finish(team)
	}
	g.primary.Table = g.Pending.finish(team)
	g.indexes, g.count = g.indexes[:1], g.primary.facts()
	return g.Relation
}
