package relation

import (
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A Growing relation gains facts in steps. Joins read Relation and Delta, and
// add to Pending. Between joins, a commit moves rows from Pending to Relation.
type Growing struct {
	*Relation
	Pending Builder
	// Delta holds all that the last commit added, and perhaps some older facts.
	Delta *Relation

	// Silent says that nothing reads Delta, so it need not be made.
	Silent bool
	// Exact says that Delta must hold no older facts.
	Exact bool

	// For each item of a commit, its row and what that has gained:
	places []uint32
	deltas []set.Set
	// borrows says that Delta has the relation's own table.
	borrows bool
	// isShared says that Relation is another's, which must not change.
	isShared  bool
	growths   map[*Index][]uint8 // how often each row has grown
	shares    []share            // for each worker
	operation uint32
}

// A share is what one worker has done in a commit.
type share struct {
	buffer set.Buffer
	facts  int64
	_      [64]byte // keeps two workers out of one cache line
}

// NewGrowing returns an empty relation, held in a layout that has all its arguments.
func NewGrowing(team *set.Team, arity int, l Layout) *Growing {
	g := growing(team, arity, l)
	g.own(ofIndex(arity, newIndex(l), 0))
	return g
}

// Resume has g start again, from r, which has the same layout. Relation is r itself until [Growing.CommitAll]
// has something to add, and only then a copy, since an update leaves most relations alone.
func (g *Growing) Resume(team *set.Team, r *Relation) {
	if !g.isShared {
		*g = *growing(team, r.arity, g.primary.Layout)
	}
	g.Relation = r
}

// HasGrown reports whether a commit has had anything to add since [Growing.Resume].
func (g *Growing) HasGrown() bool { return !g.isShared }

// unshare gives g a copy of its relation, which shares the rows and has the indexes.
func (g *Growing) unshare(team *set.Team) {
	r := g.Relation
	if r.count == 0 {
		g.own(ofIndex(r.arity, newIndex(r.Primary()), 0))
		return
	}
	r.Lookup(team, r.Primary())
	own := r.successor(team)
	for _, x := range r.listIndexes() {
		if x.Layout.Column == TupleColumn {
			continue
		}
		copied := x.editable(team)
		if own.indexes = append(own.indexes, copied); x.Layout.Equal(r.Primary()) {
			own.primary = copied
		}
	}
	g.own(own)
}

func (g *Growing) own(r *Relation) {
	g.Relation, g.Pending.table, g.isShared, r.growing = r, &r.primary.Table, false, true
}

// growing returns one that has no relation yet.
func growing(team *set.Team, arity int, l Layout) *Growing {
	g := &Growing{Delta: ofIndex(arity, newIndex(l), 0), shares: make([]share, team.Size()), isShared: true}
	g.Pending, g.Delta.growing = *newBuilder(team, &Table{width: len(l.Key)}), true
	return g
}

// Begin starts a commit of so many items. Each must be given a row, and then workers may set different ones at once.
func (g *Growing) Begin(team *set.Team, items int) {
	m := &team.Lead().Meter
	g.newOperation(team)
	if g.places = work.Extend(m, g.places[:0], items); !g.Silent {
		g.deltas = work.Extend(m, g.deltas[:0], items)
	}
}

func (g *Growing) newOperation(team *set.Team) {
	g.operation = team.NewOperation()
	team.NewOperation() // for the gain of a row
}

// PlaceKeys gives each item the row whose key is the one constant that was given as its row.
func (g *Growing) PlaceKeys(m *work.Meter) {
	g.primary.placeAll(m, slices.Collect(slices.Chunk(g.places, 1<<14)))
}

// PlaceRow gives an item a row by its number.
func (g *Growing) PlaceRow(item int, row uint32) { g.places[item] = row }

// Number returns the number of a key's row in the first index, adding an empty row if there is none.
// It is not for a relation on which CommitAll is used, since a delta may then share that index.
func (g *Growing) Number(m *work.Meter, key []uint32) uint32 { return uint32(g.primary.place(m, key)) }

// Row returns the row of an item.
func (g *Growing) Row(item uint32) set.Set { return g.primary.rows[g.places[item]] }

// Set gives the row of an item a larger value.
func (g *Growing) Set(w *set.Worker, item uint32, value set.Set) {
	g.set(w, item, value, g.gain(w, g.Row(item), value))
}

func (g *Growing) set(w *set.Worker, item uint32, value, delta set.Set) {
	g.shares[w.Number].facts += int64(value.Len() - g.Row(item).Len())
	if g.primary.rows[g.places[item]] = value; !g.Silent {
		g.deltas[item] = delta
	}
}

// Commit adds some of the pending rows to the relation.
func (g *Growing) Commit(team *set.Team, pending []uint32) {
	m := &team.Lead().Meter
	g.Begin(team, len(pending))
	copy(g.places, pending)
	growths := g.growthsOf(m, g.primary)
	// A pass along a chain commits one row at a time, and a closure for each would cost as much as the row.
	if len(pending) == 1 {
		g.commitItems(team.Lead(), growths, 0, 1)
	} else {
		team.Each(len(pending), func(w *set.Worker, from, to int) { g.commitItems(w, growths, from, to) })
	}
	g.Apply(team)
}

func (g *Growing) commitItems(w *set.Worker, growths []uint8, from, to int) {
	for i := uint32(from); i < uint32(to); i++ {
		if value, delta := g.merge(w, g.Row(i), g.Pending.Take(w, g.places[i]), &growths[g.places[i]]); !value.Empty() {
			g.set(w, i, value, delta)
		}
	}
}

// CommitAll adds all the pending rows to the relation, and reports whether there were any.
func (g *Growing) CommitAll(team *set.Team) bool {
	if g.isShared {
		if g.Pending.dropIfKnown(team, g.Relation) {
			return false
		}
		g.unshare(team)
	}
	if g.CanCommitFact() && !g.Silent {
		if key, member, ok := g.Pending.TakeFact(); ok {
			g.CommitFact(team.Lead(), key, member)
			return true
		}
	}
	pending := g.Pending.Filled(&team.Lead().Meter)
	if len(pending) == 0 {
		return false
	}
	if g.count > 0 || len(g.indexes) > 1 || g.Pending.Reduce != nil || g.primary.isLayered() || g.primary.Len() > len(pending) {
		g.Commit(team, pending)
		g.Pending.Reset()
		return true
	}
	// The first commit is often the largest, and needs no copy.
	g.count = g.Pending.fill(team, pending)
	g.Delta.primary.Table, g.Delta.count, g.borrows = g.primary.Table, g.count, true
	g.changed()
	g.Delta.changed()
	g.Delta.indexes = g.Delta.indexes[:1]
	return true
}

// CanCommitFact reports whether [Growing.CommitFact] can be used.
func (g *Growing) CanCommitFact() bool {
	return !g.isShared && len(g.indexes) == 1 && g.Pending.Reduce == nil && !g.borrows && g.count > 0
}

// CommitFact is a commit of one fact, as a recursion may make in each of millions of rounds. It reports whether the fact is new.
func (g *Growing) CommitFact(w *set.Worker, key []uint32, member uint32) bool {
	w.Spend(30)
	at, delta, fresh := g.primary.place(&w.Meter, key), g.Delta, set.Single(member)
	row := &g.primary.rows[at]
	if g.dropDeltaIndexes(); row.Has(member) {
		delta.primary.reset()
		delta.count = 0
		delta.changed()
		return false
	}
	if !row.Borrowed() || !row.Insert(member) {
		*row, _ = g.merge(w, *row, fresh, &g.growthsOf(&w.Meter, g.primary)[at])
	}
	if delta.primary.Len() == 1 && delta.primary.hasKey(0, key) {
		delta.primary.rows[0] = fresh
	} else {
		delta.primary.reset()
		delta.primary.put(&w.Meter, key, fresh)
	}
	g.count, delta.count = g.count+1, 1
	g.changed()
	delta.changed()
	return true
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
var worthRemembering = tuning.Threshold(32, 1)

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
	memoKey := set.MemoKey{Operation: g.operation, Sets: [2]set.Set{row, more}}
	remembers := more.Size() >= *worthRemembering && !row.Borrowed()
	if remembers {
		if value, known := w.Recall(&memoKey); known {
			return value, g.gain(w, row, value)
		}
	}
	if delta = g.shares[w.Number].buffer.AndNot(w, more, row); !delta.Empty() {
		delta = w.Keep(delta)
		if *growths = min(*growths, math.MaxUint8-1) + 1; growsInPlace(row, delta, *growths) {
			return w.Grow(row, delta), delta
		}
		value = w.Unite(row, more)
	}
	if remembers {
		w.Remember(&memoKey, value)
	}
	return value, delta
}

// growthsInPlace is both how often a row must have grown, and its least size.
var growthsInPlace = tuning.Threshold(32, 1)

// growsInPlace says whether a row should get memory of its own. That ends its
// sharing, so it is for a row that has often gained a little, and more often if it is small.
func growsInPlace(row, delta set.Set, growths uint8) bool {
	const mostWaste = 16
	if row.Borrowed() {
		return delta.Len() < row.Size()
	}
	return int(growths) >= *growthsInPlace && (row.Size() >= *growthsInPlace || growths == math.MaxUint8) && delta.Len() < max(2, row.Size()/8) &&
		max(row.Bound(), delta.Bound())/64 <= mostWaste*row.Size()
}

// gain returns a delta for a row that has become value. Where
// most of value is new, that is value itself, which costs nothing and is shared.
func (g *Growing) gain(w *set.Worker, row, value set.Set) set.Set {
	if g.Silent || value.Empty() || 2*row.Len() <= value.Len() && !g.Exact {
		return value
	}
	if value.Size() < *worthRemembering || row.Borrowed() {
		return w.Keep(g.shares[w.Number].buffer.AndNot(w, value, row))
	}
	memoKey := set.MemoKey{Operation: g.operation + 1, Sets: [2]set.Set{row, value}}
	delta, known := w.Recall(&memoKey)
	if !known {
		delta = w.Keep(g.shares[w.Number].buffer.AndNot(w, value, row))
		w.Remember(&memoKey, delta)
	}
	return delta
}

// Apply ends a commit: it sets Delta, and adds that to the other indexes.
func (g *Growing) Apply(team *set.Team) {
	m, delta, rows := &team.Lead().Meter, g.Delta, 0
	g.dropDeltaIndexes()
	delta.count = 0
	delta.changed()
	for i := range g.shares {
		g.count, g.shares[i].facts = g.count+g.shares[i].facts, 0
	}
	if g.borrows {
		delta.primary.Table, g.borrows = Table{width: g.primary.width}, false
	}
	for _, gained := range g.deltas {
		rows += min(gained.Len(), 1)
	}
	m.Spend(10 * rows)
	delta.primary.reset()
	delta.primary.expect(m, rows)
	for item, gained := range g.deltas {
		if x := delta.primary; !gained.Empty() {
			delta.count += int64(gained.Len())
			x.keys, x.rows = appendTuple(x.keys, g.primary.Key(int(g.places[item]))), append(x.rows, gained)
		}
	}
	delta.primary.enterKeys(m)
	clear(g.deltas)
	g.deltas = work.Recycle(g.deltas)
	if team.ClearMemo(); delta.count > 0 || g.Silent {
		g.changed()
	}
	for _, x := range g.indexes {
		if x != g.primary && delta.count > 0 {
			before := team.Spent()
			g.absorb(team, x, delta.Index(team, x.Layout))
			x.Upkeep += team.Spent() - before
		}
	}
}

// dropDeltaIndexes leaves Delta only its first index, and keeps the memory of a small second one.
func (g *Growing) dropDeltaIndexes() {
	if delta := g.Delta; len(delta.indexes) > 1 {
		if delta.count <= int64(*fewFacts) {
			delta.spare = delta.indexes[1]
		}
		delta.indexes = delta.indexes[:1]
	}
}

// changed drops what has been worked out from a relation's facts.
func (r *Relation) changed() {
	if !r.edited {
		r.statistics = nil
	}
	for i := range r.asEdges {
		if r.asEdges[i].Load() != nil {
			r.asEdges[i].Store(nil)
		}
	}
}

// absorb adds the rows of one index to another of the same layout.
func (g *Growing) absorb(team *set.Team, x, more *Index) {
	m := &team.Lead().Meter
	g.newOperation(team)
	g.places = work.Extend(m, g.places[:0], more.Len())
	if x.width == 0 {
		x.place(m, nil)
	} else {
		g.places = append(work.Grow(m, g.places[:0], len(more.keys)), more.keys...)
		x.placeAll(m, [][]uint32{g.places})
	}
	// Only the primary index drops what a better value beats. What the others keep derives nothing better.
	reduce := g.Pending.Reduce
	g.Pending.Reduce = nil
	growths := g.growthsOf(m, x)
	team.Each(more.Len(), func(w *set.Worker, from, to int) {
		for i := from; i < to; i++ {
			row := g.places[i]
			if value, _ := g.merge(w, x.rows[row], more.rows[i], &growths[row]); !value.Empty() {
				x.rows[row] = value
			}
		}
	})
	g.Pending.Reduce = reduce
	team.ClearMemo()
}

// KeepIndexes drops the indexes that are no longer used, so that commits need not add to them.
func (g *Growing) KeepIndexes(used func(Layout) bool) {
	g.indexes = slices.DeleteFunc(g.indexes, func(x *Index) bool {
		if x == g.primary || used(x.Layout) {
			return false
		}
		delete(g.growths, x)
		return true
	})
}

// Finish returns the relation, which changes no more.
func (g *Growing) Finish(team *set.Team) *Relation {
	if g.growing = false; g.Pending.Reduce != nil {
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
