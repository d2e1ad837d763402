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
	// Computed says that the relation may hold values outside its program's domain, which no engine matrix can.
	Computed bool

	tuples   []uint32                         // end to end, sorted and distinct
	matrices [2]atomic.Pointer[engine.Matrix] // as it is, and transposed
	listed   atomic.Pointer[[]uint32]         // the tuples of a relation that started in another form
	// growing holds until a [Growing] has finished, and edited says that the relation comes of an update.
	growing, edited bool
	primary         *Index // set if the relation started as a table

	// asEdges has a binary relation for products, by its column. Forgone is the work that having it would have saved.
	asEdges [2]atomic.Pointer[set.Edges]
	forgone atomic.Int64

	scans atomic.Int32

	mu       sync.Mutex
	indexes  []*Index
	distinct []extent
}

// Empty returns a relation with no facts.
func Empty(arity int) *Relation { return ofIndex(arity, newIndex(Natural(arity)), 0) }

func ofIndex(arity int, x *Index, count int64) *Relation {
	return &Relation{arity: arity, count: count, primary: x, indexes: []*Index{x}}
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

// IsTable reports whether the relation started as a table, as one that joins derive does.
func (r *Relation) IsTable() bool { return r.primary != nil }

// Indexed reports whether [Relation.Index] would return at once.
func (r *Relation) Indexed(l Layout) bool { return r.indexed(l) != nil }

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

// Index returns the relation in a layout.
func (r *Relation) Index(team *set.Team, l Layout) *Index {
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
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.ContainsFunc(r.indexes, func(other *Index) bool { return other.Layout.Equal(l) }) {
		r.indexes = append(r.indexes, x)
	}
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
		return indexTuples(team, r.arity, r.Tuples(team), r.sizedIndex(team, l))
	case r.HasMatrix():
		return r.indexMatrix(team, l)
	}
	return reindex(team, r.primary, r.sizedIndex(team, l))
}

// sizedIndex returns an empty index, with room for the relation where its size can be told.
func (r *Relation) sizedIndex(team *set.Team, l Layout) *Index {
	const worthSizing = 1 << 10
	x := newIndex(l)
	if len(l.Key) == 1 && r.count > worthSizing && !r.growing {
		x.expectKeys(&team.Lead().Meter, r.extents(team)[l.Key[0]])
	}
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

// pick appends the chosen items of a tuple to dst.
func pick(dst, tuple []uint32, places []int) []uint32 {
	for _, place := range places {
		dst = append(dst, tuple[place])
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
	if x := r.primary; x != nil && r.arity > 0 {
		for i, row := range x.rows {
			if !row.Empty() && (int(row.Last()) >= constants || x.width > 0 && int(slices.Max(x.Key(i))) >= constants) {
				r.Computed = true
				break
			}
		}
	}
	return r
}

// OfSet returns the unary relation of a set's members.
func OfSet(team *set.Team, members set.Set) *Relation {
	x := newIndex(Natural(1))
	x.put(&team.Lead().Meter, nil, members)
	return ofIndex(1, x, int64(members.Len()))
}
