package relation

import (
	"iter"
	"slices"
	"sort"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/tuples"
)

// findTuple returns the number of a tuple among sorted ones, or the number that it would have.
func findTuple(tuples, tuple []uint32) (int, bool) {
	n := len(tuple)
	return sort.Find(len(tuples)/n, func(i int) int { return slices.Compare(tuple, tuples[i*n:][:n]) })
}

// Sorted returns the tuples in ascending order. All the work that can abort is
// done before it returns, and the sequence reuses its slice.
func (r *Relation) Sorted(team *set.Team) iter.Seq[[]uint32] {
	if r.tuples != nil {
		return slices.Chunk(r.tuples, r.arity)
	}
	x := r.Index(team, Natural(r.arity))
	order := x.Ascending(&team.Lead().Meter)
	return func(yield func([]uint32) bool) {
		tuple := make([]uint32, x.width+1)
		var buffer []uint32
		for _, i := range order {
			appendTuple(tuple[:0], x.Key(int(i)))
			for _, tuple[x.width] = range x.rows[i].Members(&buffer) {
				if !yield(tuple[:r.arity]) {
					return
				}
			}
		}
	}
}

// Ascending returns the numbers of a table's rows, by ascending key. Many are sorted by counting, from the key's end.
func (t *Table) Ascending(m *work.Meter) []uint32 {
	order := work.Make[uint32](m, t.Len())
	for i := range order {
		order[i] = uint32(i)
	}
	if len(t.keys) == 0 {
		return order
	}
	bound := int(slices.Max(t.keys)) + 1
	if 16*len(order) < bound {
		slices.SortFunc(order, func(a, b uint32) int { return slices.Compare(t.Key(int(a)), t.Key(int(b))) })
		return order
	}
	spare, starts := work.Make[uint32](m, len(order)), work.Make[uint32](m, bound+1)
	for at := t.width - 1; at >= 0; at-- {
		m.Spend(8 * len(order))
		clear(starts)
		for i := at; i < len(t.keys); i += t.width {
			starts[t.keys[i]+1]++
		}
		for i := range bound {
			starts[i+1] += starts[i]
		}
		for _, row := range order {
			start := &starts[t.keys[int(row)*t.width+at]]
			spare[*start] = row
			*start++
		}
		order, spare = spare, order
	}
	return order
}

// Flat returns the tuples end to end, in ascending order. The caller must not change them.
func (r *Relation) Flat(team *set.Team) []uint32 {
	if r.tuples != nil {
		return r.tuples
	}
	flat := work.Make[uint32](&team.Lead().Meter, int(r.count)*r.arity)[:0]
	for tuple := range r.Sorted(team) {
		flat = append(flat, tuple...)
	}
	return flat
}

// SortedAtHand is [Relation.Flat] for a relation that is held in that form, and otherwise nil.
func (r *Relation) SortedAtHand() []uint32 { return r.tuples }

// CanList reports whether [Relation.Tuples] is worth asking for: the list would not soon be out of date.
func (r *Relation) CanList() bool {
	return !r.growing && !r.edited && r.arity > 1 && r.count < bundleBit
}

// IsListed reports whether [Relation.Tuples] would return at once.
func (r *Relation) IsListed() bool { return r.tuples != nil || r.listed.Load() != nil }

// NoteScan notes that a join goes through all the tuples.
func (r *Relation) NoteScan() { r.scans.Add(1) }

// Scans returns how many joins have done so.
func (r *Relation) Scans() int { return int(r.scans.Load()) }

// Tuples returns the tuples end to end, in an order that stays the same. The caller must not change them.
func (r *Relation) Tuples(team *set.Team) []uint32 {
	if r.tuples != nil {
		return r.tuples
	}
	if listed := r.listed.Load(); listed != nil {
		return *listed
	}
	m, x := &team.Lead().Meter, r.Index(team, r.Primary())
	tuples, starts := work.Make[uint32](m, int(r.count)*r.arity), work.Make[uint32](m, x.Len()+1)
	for i, row := range x.rows {
		starts[i+1] = starts[i] + uint32(row.Len())
	}
	team.Each(x.Len(), func(w *set.Worker, from, to int) {
		var buffer []uint32
		rest := tuples[int(starts[from])*r.arity:]
		for i := from; i < to; i++ {
			w.Spend(8 + 3*x.rows[i].Len())
			for _, rest[x.Layout.Column] = range x.rows[i].Members(&buffer) {
				for k, constant := range x.Key(i) {
					rest[x.Layout.Key[k]] = constant
				}
				rest = rest[r.arity:]
			}
		}
	})
	r.listed.CompareAndSwap(nil, &tuples)
	return *r.listed.Load()
}

// Renumber returns the relation with each constant from some number on replaced. No two may become the same.
func (r *Relation) Renumber(team *set.Team, least uint32, replace func(uint32) uint32) *Relation {
	if r.tuples != nil {
		return r.renumberTuples(&team.Lead().Meter, least, replace)
	}
	from := r.Index(team, r.Primary())
	if r.arity == 0 || !from.holdsFrom(least) {
		return r
	}
	x, m := newIndex(from.Layout), &team.Lead().Meter
	x.expect(m, from.Len())
	for i, row := range from.rows {
		// The key of a row that an update has emptied may be no constant of the relation.
		if row.Empty() {
			continue
		}
		for _, constant := range from.Key(i) {
			if constant >= least {
				constant = replace(constant)
			}
			x.keys = append(x.keys, constant)
		}
		x.rows = append(x.rows, row)
	}
	x.enterKeys(m)
	team.Each(x.Len(), func(w *set.Worker, first, end int) {
		var moved []uint32
		var buffer set.Buffer
		u := w.Union()
		for i := first; i < end; i++ {
			if moved = x.rows[i].AppendFrom(moved[:0], least); len(moved) > 0 {
				u.Add(buffer.AndNot(w, x.rows[i], rows.OfList(moved)))
				for _, member := range moved {
					u.AddMember(replace(member))
				}
				x.rows[i] = u.Take()
			}
			w.Spend(20 + 4*len(moved))
		}
		u.Release()
	})
	renumbered := ofIndex(r.arity, x, r.count)
	renumbered.derived = r.derived
	return renumbered
}

func (r *Relation) renumberTuples(m *work.Meter, least uint32, replace func(uint32) uint32) *Relation {
	m.Spend(4 * len(r.tuples))
	cells := work.Clone(m, r.tuples)
	for i, constant := range cells {
		if constant >= least {
			cells[i] = replace(constant)
		}
	}
	if !tuples.AreSorted(r.arity, cells) {
		cells = sortByFirst(m, cells, r.arity, r.arity)
	}
	renumbered := OfSorted(r.arity, cells)
	renumbered.derived = r.derived
	return renumbered
}

// Constants returns all the constants that the relation holds.
func (r *Relation) Constants(team *set.Team) set.Set {
	var all set.Set
	for arg := range r.arity {
		all = team.Lead().Unite(all, r.Index(team, Layout{Column: arg}).Get(nil))
	}
	return all
}

// Degrees returns a function that counts, in constant time, the facts of a binary relation that have a constant as one argument.
func (r *Relation) Degrees(team *set.Team, arg int) func(constant uint32) int {
	x := r.Lookup(team, matrixLayout(arg == 1))
	return func(constant uint32) int { return x.At(constant).Len() }
}

// First returns some fact of a relation that has one, without a pass over the others.
func (r *Relation) First(team *set.Team) []uint32 {
	if m := r.matrices[0].Load(); m != nil {
		for i, j := range m.Pairs() {
			return []uint32{uint32(i), uint32(j)}[2-r.arity:]
		}
	}
	if r.tuples != nil {
		return r.tuples[:r.arity]
	}
	x := r.Lookup(team, r.Primary())
	if x.matrix != nil {
		for i := range x.matrix.Pairs() {
			if row := x.At(uint32(i)); !row.Empty() {
				return x.Layout.fact([]uint32{uint32(i)}, row)
			}
		}
	}
	for t := &x.Table; t != nil; t = t.under {
		for i := range t.Len() {
			if row := x.Get(t.Key(i)); !row.Empty() {
				return x.Layout.fact(t.Key(i), row)
			}
		}
	}
	return nil
}

// fact returns the first of a row.
func (l Layout) fact(key []uint32, row set.Set) []uint32 {
	tuple := make([]uint32, len(key)+1)
	for i, arg := range l.Key {
		tuple[arg] = key[i]
	}
	tuple[l.Column] = row.AppendTo(nil)[0]
	return tuple
}
