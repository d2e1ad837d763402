package relation

import (
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// A Builder collects sets for keys, and unites those of a key only when they are wanted.
type Builder struct {
	mu    sync.Mutex
	table Table    // the first set of each key
	heads []uint32 // for each row, one more than the place of its last link, or 0
	links []link
	// filled lists the rows that have gained a first set, since it was last taken.
	filled []uint32
	// Offered counts the facts that have been added, new or not, and Sets the sets that they came in.
	Offered, Sets int64
	// Reduce, if set, makes one member stand for a set of them. Rows then hold only the best of their members.
	Reduce func(w *set.Worker, s set.Set) set.Set
}

type link struct {
	set  set.Set
	next uint32
}

// Add adds a set, which is not empty or borrowed, to the row of a key. It is for one goroutine at a time.
func (b *Builder) Add(w *set.Worker, key []uint32, s set.Set) {
	i := b.table.place(&w.Meter, key)
	b.Offered, b.Sets = b.Offered+int64(s.Len()), b.Sets+1
	switch first := &b.table.rows[i]; {
	case first.Empty():
		*first = s
		b.filled = append(work.Grow(&w.Meter, b.filled, 1), uint32(i))
	case *first != s:
		b.heads = work.Extend(&w.Meter, b.heads, i+1)
		b.links = append(work.Grow(&w.Meter, b.links, 1), link{s, b.heads[i]})
		b.heads[i] = uint32(len(b.links))
	}
}

// AddAlone is Add for a join that runs on one worker, and so needs no [Batch].
func (b *Builder) AddAlone(w *set.Worker, key []uint32, s set.Set) {
	b.Add(w, key, s)
	if w.Spend(20); len(b.links) >= mostLinks {
		b.compact(w)
	}
}

const mostLinks = 1 << 18

// Filled returns the rows that have gained a set since the last call, or since they were taken.
// The slice is valid until the next set is added.
func (b *Builder) Filled() (rows []uint32) {
	rows, b.filled = b.filled, b.filled[:0]
	return rows
}

// HasOneSet reports whether every set that has been added is the same.
func (b *Builder) HasOneSet() bool {
	return len(b.links) == 0 && !slices.ContainsFunc(b.table.rows, func(row set.Set) bool { return row != b.table.rows[0] })
}

// Key returns the key of a row.
func (b *Builder) Key(row uint32) []uint32 { return b.table.Key(int(row)) }

// Each calls use with each set of a row, and empties the row. Workers may do so with different rows at once.
func (b *Builder) Each(row uint32, use func(set.Set)) {
	use(b.table.rows[row])
	if b.table.rows[row] = (set.Set{}); int(row) >= len(b.heads) {
		return
	}
	for at := b.heads[row]; at != 0; at = b.links[at-1].next {
		use(b.links[at-1].set)
		b.links[at-1].set = set.Set{}
	}
	b.heads[row] = 0
}

// Take returns the union of a row's sets, and empties the row. Workers may take different rows at once.
func (b *Builder) Take(w *set.Worker, row uint32) (s set.Set) {
	if int(row) < len(b.heads) && b.heads[row] != 0 {
		u := w.Union()
		b.Each(row, u.Add)
		s = u.Release()
	} else {
		s, b.table.rows[row] = b.table.rows[row], set.Set{}
	}
	if b.Reduce != nil {
		return b.Reduce(w, s)
	}
	return s
}

// Reset empties the builder, once all its rows are taken.
func (b *Builder) Reset() {
	b.table.reset()
	b.heads, b.links, b.filled = work.Recycle(b.heads), work.Recycle(b.links), work.Recycle(b.filled)
}

// compact unites the sets of each row if they are many, so that memory follows the distinct facts.
func (b *Builder) compact(w *set.Worker) {
	if len(b.links) < max(mostLinks, 2*len(b.heads)) {
		return
	}
	for row, head := range b.heads {
		if head != 0 {
			b.table.rows[row] = b.Take(w, uint32(row))
		}
	}
	b.links = b.links[:0]
}

// finish returns the table of all that was added, and leaves the builder empty.
func (b *Builder) finish(team *set.Team) Table {
	team.Each(len(b.heads), func(w *set.Worker, from, to int) {
		for row := from; row < to; row++ {
			if b.heads[row] != 0 {
				b.table.rows[row] = b.Take(w, uint32(row))
			}
		}
	})
	table := b.table
	b.table, b.heads, b.links, b.filled = Table{width: table.width}, nil, nil, nil
	return table
}

// A Batch holds one worker's sets until there are enough to be worth a builder's lock.
type Batch struct {
	keys []uint32
	sets []set.Set
}

// Add adds a set, which is not empty or borrowed, to the row of a key.
func (batch *Batch) Add(w *set.Worker, to *Builder, key []uint32, s set.Set) {
	const size = 1024
	batch.keys, batch.sets = append(batch.keys, key...), append(batch.sets, s)
	if len(batch.sets) == size {
		batch.Flush(w, to)
	}
}

// Len returns the number of sets.
func (batch *Batch) Len() int { return len(batch.sets) }

// Flush moves the sets to the builder.
func (batch *Batch) Flush(w *set.Worker, to *Builder) {
	if len(batch.sets) == 0 {
		return
	}
	keys, sets := batch.keys, batch.sets
	batch.keys, batch.sets = keys[:0], sets[:0]
	to.mu.Lock()
	defer to.mu.Unlock()
	width := to.table.width
	for i, s := range sets {
		to.Add(w, keys[i*width:][:width], s)
	}
	clear(sets)
	w.Spend(20 * len(sets))
	to.compact(w)
}
