package relation

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// Minus returns the facts of r that other lacks, at a cost that follows r.
func (r *Relation) Minus(team *set.Team, other *Relation) *Relation {
	return r.filter(team, other, false)
}

// And returns the facts of r that other has too, at a cost that follows r.
func (r *Relation) And(team *set.Team, other *Relation) *Relation { return r.filter(team, other, true) }

func (r *Relation) filter(team *set.Team, other *Relation, inOther bool) *Relation {
	if r.count == 0 {
		return r
	}
	if other.tuples != nil {
		var kept []uint32
		for tuple := range r.Sorted(team) {
			if team.Lead().Spend(30); other.Has(tuple) == inOther {
				kept = append(work.Grow(&team.Lead().Meter, kept, r.arity), tuple...)
			}
		}
		return OfTuples(team, r.arity, len(kept), kept).computedIf(r.Computed)
	}
	from := r.Index(team, other.Primary())
	return r.masked(team, &from.Table, from, other.Lookup(team, other.Primary()), inOther)
}

// masked returns, for the keys of a table, the facts of an index of r that another has or lacks.
func (r *Relation) masked(team *set.Team, keys *Table, from, other *Index, inOther bool) *Relation {
	w, x := team.Lead(), newIndex(other.Layout)
	var buffer set.Buffer
	for i := range keys.Len() {
		row := from.Get(keys.Key(i))
		if w.Spend(8); inOther {
			row = buffer.And(w, row, other.Get(keys.Key(i)))
		} else {
			row = buffer.AndNot(w, row, other.Get(keys.Key(i)))
		}
		if !row.Empty() {
			x.put(&w.Meter, keys.Key(i), w.Keep(row))
		}
	}
	return ofIndex(r.arity, x, x.facts()).computedIf(r.Computed)
}

// Since returns the facts that r has gained and lost since an earlier version.
// If the two have their bottom layer in common, the cost follows the layer on top.
func (r *Relation) Since(team *set.Team, old *Relation) (added, removed *Relation) {
	is, was := r.Lookup(team, r.Primary()), old.Lookup(team, r.Primary())
	isOnTop := is.under == &was.Table || is.under != nil && is.under == was.under || is.matrix != nil && is.matrix == was.matrix
	if !isOnTop {
		return r.Minus(team, old), old.Minus(team, r)
	}
	return r.masked(team, &is.Table, is, was, false), old.masked(team, &is.Table, was, is, false)
}

func (r *Relation) computedIf(computed bool) *Relation {
	r.Computed = computed
	return r
}

// Edit returns r with some facts removed, and then some added. The result shares the other rows, and has the same indexes.
func (r *Relation) Edit(team *set.Team, added, removed *Relation) *Relation {
	edited := r.successor(team)
	edited.Computed = r.Computed || added.Computed
	var gained int64
	edited.primary, gained = r.Lookup(team, r.Primary()).edit(team, added.Index(team, r.Primary()), removed.Index(team, r.Primary()))
	edited.indexes, edited.count = []*Index{edited.primary}, r.count+gained
	edited.Inherit(team, r, func() (_, _ *Relation) { return added, removed })
	return edited
}

// WithRows returns a binary relation with the rows of some first arguments replaced. Computed says that they may hold such values.
func (r *Relation) WithRows(team *set.Team, keys []uint32, row func(key uint32) set.Set, computed bool) *Relation {
	edited, x := r.successor(team), r.Lookup(team, Natural(2)).editable(team)
	edited.primary, edited.indexes, edited.Computed = x, []*Index{x}, r.Computed || computed
	var buffer set.Buffer
	for i, key := range keys {
		at, now := x.place(&team.Lead().Meter, keys[i:i+1]), row(key)
		if was := x.rows[at]; now.Len() != was.Len() || !buffer.AndNot(team.Lead(), now, was).Empty() {
			x.rows[at], edited.count = now, edited.count+int64(now.Len()-was.Len())
		}
	}
	return edited
}

// successor returns a next version of r, with no index yet.
func (r *Relation) successor(team *set.Team) *Relation {
	if r.arity == 2 && r.matrices[1].Load() != nil {
		r.Lookup(team, matrixLayout(true))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return &Relation{arity: r.arity, count: r.count, Computed: r.Computed, derived: r.derived, edited: true, statistics: r.ownStatistics()}
}

// Inherit gives r the indexes of the version before it that it lacks. Change tells what lies between the two.
func (r *Relation) Inherit(team *set.Team, old *Relation, change func() (added, removed *Relation)) {
	for _, x := range old.listIndexes() {
		if x.Layout.Column >= 0 && (x.isRead.Load() || old.edited) && !r.Indexed(x.Layout) {
			added, removed := change()
			r.inherit(team, old, x.Layout, added, removed)
		}
	}
}

func (r *Relation) inherit(team *set.Team, old *Relation, l Layout, added, removed *Relation) *Index {
	if x := r.indexed(l); x != nil {
		return x
	}
	lost := removed.Index(team, l)
	if len(l.Key)+1 < r.arity && removed.count > 0 {
		lost = lost.unsupported(team.Lead(), r.inherit(team, old, l.support(), added, removed))
	}
	x, _ := old.Lookup(team, l).edit(team, added.Index(team, l), lost)
	r.addIndex(x)
	return x
}

// support returns a layout of one more argument. A projection loses only what no other fact supports, which that tells.
func (l Layout) support() Layout {
	support := Layout{Key: append(slices.Clone(l.Key), l.Column)}
	for slices.Sort(support.Key); slices.Contains(support.Key, support.Column); {
		support.Column++
	}
	return support
}

// unsupported returns the facts of an index that name no row of another, whose key is all their arguments.
func (x *Index) unsupported(w *set.Worker, support *Index) *Index {
	lost, at := newIndex(x.Layout), slices.Index(support.Layout.Key, x.Layout.Column)
	for i, row := range x.rows {
		key := slices.Insert(slices.Clone(x.Key(i)), at, 0)
		w.Spend(20 * row.Len())
		lost.put(&w.Meter, x.Key(i), w.FromList(slices.DeleteFunc(row.AppendTo(nil), func(member uint32) bool {
			key[at] = member
			return !support.Get(key).Empty()
		})))
	}
	return lost
}

// edit also returns how many facts more the result has.
func (x *Index) edit(team *set.Team, added, removed *Index) (edited *Index, gained int64) {
	w, edited := team.Lead(), x.editable(team)
	var buffer set.Buffer
	for _, change := range []*Index{removed, added} {
		var last [3]set.Set // neighbours tend to have the same row, and the same change
		for i, members := range change.rows {
			at := edited.place(&w.Meter, change.Key(i))
			switch row := edited.rows[at]; {
			case last[0] == row && last[1] == members:
			case set.IsSmallChange(row, members):
				last = [3]set.Set{row, members, w.EditBlocks(row, members, change == removed)}
			case change == removed:
				last = [3]set.Set{row, members, w.Keep(buffer.AndNot(w, row, members))}
			default:
				last = [3]set.Set{row, members, w.Unite(row, members)}
			}
			w.Spend(30)
			edited.rows[at], gained = last[2], gained+int64(last[2].Len()-last[0].Len())
		}
	}
	return edited, gained
}

// Fork returns the same relation, but that the indexes which it goes on to make are its own.
func (r *Relation) Fork() *Relation {
	r.mu.Lock()
	defer r.mu.Unlock()
	forked := &Relation{
		arity: r.arity, count: r.count, Computed: r.Computed, derived: r.derived, edited: r.edited, tuples: r.tuples, primary: r.primary,
		indexes: slices.Clip(r.indexes), statistics: r.statistics,
	}
	forked.listed.Store(r.listed.Load())
	for i := range r.matrices {
		forked.matrices[i].Store(r.matrices[i].Load())
	}
	return forked
}

// Bare returns the same relation with no index but the one in which it started.
func (r *Relation) Bare() *Relation {
	bare := r.Fork()
	bare.listed.Store(nil)
	if bare.indexes = nil; r.primary != nil {
		bare.indexes = []*Index{r.primary}
	}
	return bare
}
