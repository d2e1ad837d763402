// Package relation holds relations of any arity as matrices: one argument is
// the column, held as a compressed row, and the others name the row. It knows no rules.
package relation

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
)

// A Relation is a set of tuples of constants. It starts in one form, and makes
// and keeps others as they are asked for. Unless it belongs to a [Growing], it
// never changes, and any goroutine may use it.
type Relation struct {
	arity int
	count int64
	// Computed says that the relation may hold values outside its program's domain.
	Computed bool

	tuples   []uint32                         // end to end, sorted and distinct
	matrices [2]atomic.Pointer[engine.Matrix] // as it is, and transposed
	listed   atomic.Pointer[[]uint32]         // the tuples of a relation that started in another form
	// derived says that rules made the relation, growing that they have not finished, and edited that it comes of an update.
	derived, growing, edited bool
	primary                  *Index // set if the relation started as a table

	// asEdges has a binary relation for products, by its column. Forgone is the work that having it would have saved.
	asEdges [2]atomic.Pointer[set.Edges]
	forgone atomic.Int64

	scans atomic.Int32

	mu         sync.Mutex
	indexes    []*Index
	statistics *statistics
	// spare is a small index that a delta had in its last round, whose memory can serve again.
	spare *Index
}

// Empty returns a relation with no facts.
func Empty(arity int) *Relation { return ofIndex(arity, newIndex(Natural(arity)), 0) }

func ofIndex(arity int, x *Index, count int64) *Relation {
	return &Relation{arity: arity, count: count, derived: true, primary: x, indexes: []*Index{x}}
}

// OfMatrix returns the facts of a square matrix or of a vector.
func OfMatrix(m *engine.Matrix) *Relation {
	r := &Relation{arity: 2, count: m.Count()}
	if m.IsVector() {
		r.arity = 1
	}
	r.matrices[0].Store(m)
	return r
}

// OfSorted returns the relation of tuples that are end to end, sorted and distinct. It keeps them.
func OfSorted(arity int, tuples []uint32) *Relation {
	if len(tuples) == 0 {
		return Empty(arity)
	}
	return &Relation{arity: arity, count: int64(len(tuples) / arity), tuples: tuples}
}

// OfTuples returns the relation of so many tuples, which are end to end, in any order, and may repeat.
func OfTuples(team *set.Team, arity, count int, tuples []uint32) *Relation {
	x := newIndex(Natural(arity))
	if arity > 0 {
		x = indexTuples(team, arity, tuples, x)
	} else if count > 0 {
		x.put(&team.Lead().Meter, nil, set.Single(0))
	}
	return ofIndex(arity, x, x.facts())
}

func (t *Table) facts() (count int64) {
	for _, row := range t.rows {
		count += int64(row.Len())
	}
	return count
}

// Arity returns the number of arguments.
func (r *Relation) Arity() int { return r.arity }

// Count returns the number of facts.
func (r *Relation) Count() int64 { return r.count }

// Primary returns the layout in which the relation started, or in which its first form is best read.
func (r *Relation) Primary() Layout {
	if r.primary != nil {
		return r.primary.Layout
	}
	return Natural(r.arity)
}

// IsGrowing reports whether the relation may yet change.
func (r *Relation) IsGrowing() bool { return r.growing }

// IsDerived reports whether joins made the relation.
func (r *Relation) IsDerived() bool { return r.derived }

// IsEdited reports whether the relation comes of an update.
func (r *Relation) IsEdited() bool { return r.edited }

// Indexed reports whether a layout has been made.
func (r *Relation) Indexed(l Layout) bool { return r.indexed(l) != nil }

func (r *Relation) listIndexes() []*Index {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.indexes
}

func (r *Relation) addIndex(x *Index) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.ContainsFunc(r.indexes, func(other *Index) bool { return other.Layout.Equal(x.Layout) }) {
		r.indexes = append(r.indexes, x)
	}
}

func (r *Relation) indexed(l Layout) *Index {
	if r.primary != nil && r.primary.Layout.Equal(l) {
		return r.primary
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, x := range r.indexes {
		if x.Layout.Equal(l) {
			return x
		}
	}
	return nil
}

// Index returns the relation in a layout, with all its rows numbered.
func (r *Relation) Index(team *set.Team, l Layout) *Index {
	x := r.Lookup(team, l)
	if r.growing && x.isLayered() {
		x.Table, x.matrix = x.flatten(team).Table, nil
		x.merged.Store(nil)
		x.flat.Store(nil)
	}
	return x.flatten(team)
}

// Lookup is Index for a caller that finds rows only by their keys. It spares a pass over a matrix, or over a relation that has been edited.
func (r *Relation) Lookup(team *set.Team, l Layout) *Index {
	x := r.index(team, l)
	if !x.isRead.Load() {
		x.isRead.Store(true)
	}
	return x
}

func (r *Relation) index(team *set.Team, l Layout) *Index {
	if x := r.indexed(l); x != nil {
		return x
	}
	// Two goroutines may both build it, so that neither waits where it cannot be stopped.
	before := team.Spent()
	x := r.build(team, l)
	if r.growing {
		// Had it been there from the start, it would have taken the facts in many small parts.
		x.Upkeep = 2 * (team.Spent() - before)
	}
	r.addIndex(x)
	return x
}

func (r *Relation) build(team *set.Team, l Layout) *Index {
	switch {
	case r.count == 0:
		return newIndex(l)
	case l.Column == NoColumn:
		x := newIndex(l)
		x.put(&team.Lead().Meter, nil, set.Single(0))
		return x
	case l.Column == TupleColumn || r.tuples != nil:
		return indexTuples(team, r.arity, r.Tuples(team), newIndex(l))
	case r.count <= int64(*fewFacts) && r.primary != nil && !r.primary.isLayered() && r.primary.Len() <= *fewFacts:
		return reindexFew(team.Lead(), r.primary, r.emptyIndex(l))
	case r.HasMatrix() && !r.growing:
		return r.indexMatrix(team, l)
	}
	return reindex(team, r.Index(team, r.Primary()), newIndex(l))
}

func (r *Relation) emptyIndex(l Layout) *Index {
	x := r.spare
	if x == nil || !x.Layout.Equal(l) {
		return newIndex(l)
	}
	r.spare = nil
	x.reset()
	return x
}

// Has reports whether the relation holds a tuple.
func (r *Relation) Has(tuple []uint32) bool {
	switch m := r.matrices[0].Load(); {
	case r.arity == 0 || r.count == 0:
		return r.count > 0
	case m != nil && r.arity == 1:
		return m.Has(0, int(tuple[0]))
	case m != nil:
		return m.Has(int(tuple[0]), int(tuple[1]))
	case r.tuples != nil:
		_, found := findTuple(r.tuples, tuple)
		return found
	}
	l := r.primary.Layout
	return r.primary.Get(pick(make([]uint32, 0, 8), tuple, l.Key)).Has(tuple[l.Column])
}

// HasFewRows reports whether the relation is a table that is quickly passed over.
func (r *Relation) HasFewRows() bool {
	const few = 256
	return r.primary != nil && !r.primary.isLayered() && r.primary.Len() <= few
}

// HasAt reports whether some fact has a constant as an argument. It is for a relation that [Relation.HasFewRows].
func (r *Relation) HasAt(arg int, constant uint32) bool {
	x, place := r.primary, slices.Index(r.primary.Layout.Key, arg)
	for i, row := range x.rows {
		if place < 0 && row.Has(constant) || place >= 0 && x.Key(i)[place] == constant && !row.Empty() {
			return true
		}
	}
	return false
}

// pick appends the chosen items of a tuple to dst.
func pick(dst, tuple []uint32, places []int) []uint32 {
	for _, place := range places {
		dst = append(dst, tuple[place])
	}
	return dst
}

// appendTuple is append for a tuple, which is too short to repay a call of memmove.
func appendTuple(dst, tuple []uint32) []uint32 {
	for _, constant := range tuple { //nolint:staticcheck // See above.
		dst = append(dst, constant)
	}
	return dst
}

func (r *Relation) form(transposed bool) *atomic.Pointer[engine.Matrix] {
	if transposed {
		return &r.matrices[1]
	}
	return &r.matrices[0]
}

// NoteComputed sets Computed, for a relation that has just been derived over a domain of so many constants.
func (r *Relation) NoteComputed(constants int) *Relation {
	r.Computed = r.Computed || r.arity > 0 && r.primary != nil && r.primary.holdsFrom(uint32(constants)) ||
		r.tuples != nil && slices.Max(r.tuples) >= uint32(constants)
	return r
}

// holdsFrom reports whether the top layer has a constant with at least some number.
func (t *Table) holdsFrom(least uint32) bool {
	for i, row := range t.rows {
		if !row.Empty() && (row.Last() >= least || t.width > 0 && slices.Max(t.Key(i)) >= least) {
			return true
		}
	}
	return false
}

// OfSet returns the unary relation of a set's members.
func OfSet(team *set.Team, members set.Set) *Relation {
	x := newIndex(Natural(1))
	x.put(&team.Lead().Meter, nil, members)
	return ofIndex(1, x, int64(members.Len()))
}
