package relation

import (
	"slices"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A Builder collects sets for the rows of a table, and unites those of a row only when they are wanted.
// Each worker appends to a log of its own, with no lock. [Builder.Filled] then finds the rows for all the logs at once.
type Builder struct {
	table *Table
	logs  []log // for each worker
	// linked has the pages of the logs whose rows have been found.
	linked []*page
	heads  []uint32 // for each row, the name of its last entry, or 0
	filled []uint32
	runs   [][]uint32
	// Lingers says that rows are taken long before a reset, so their entries must let go of their sets.
	Lingers bool
	// Reduce, if set, makes one member stand for a set of them. Rows then hold only the best of their members.
	Reduce func(w *set.Worker, s set.Set) set.Set
}

// A page holds some entries of a log. An entry is named by its page's number, from 1, and its place there.
type page struct {
	sets []set.Set
	// cells has, for each entry that is linked, the name of the one before it for the same row, or 0. Then come the keys of the others.
	cells  []uint32
	linked int
	number uint32
}

const pageEntries = 1 << 9

type log struct {
	last        *page
	fresh, free []*page // those with entries that are not linked, and those with none
	// limit is the number of fresh pages at which their sets are united.
	limit       int
	facts, sets int64
	_           [48]byte // keeps two workers out of one cache line
}

// pagesToUnite is the least that are worth it, so that memory follows the distinct facts.
var pagesToUnite = tuning.Threshold(1<<9, 1)

func newBuilder(team *set.Team, table *Table) *Builder {
	return &Builder{table: table, logs: make([]log, team.Size())}
}

// Add adds a set, which is not empty or borrowed, to the row of a key. Different workers may do so at once.
func (b *Builder) Add(w *set.Worker, key []uint32, s set.Set) {
	l := &b.logs[w.Number]
	l.facts, l.sets = l.facts+int64(s.Len()), l.sets+1
	if w.Spend(20); (l.last == nil || len(l.last.sets) == pageEntries) && len(l.fresh) >= max(l.limit, *pagesToUnite) {
		b.uniteLog(w, l)
	}
	l.add(w, key, s)
}

func (l *log) add(w *set.Worker, key []uint32, s set.Set) {
	p := l.last
	if p == nil || len(p.sets) == pageEntries {
		p = l.nextPage(w, len(key))
	}
	if len(p.sets) == p.linked {
		l.fresh = append(l.fresh, p)
	}
	p.sets = append(p.sets, s)
	if len(key) == 0 {
		p.cells = append(p.cells, 0)
	}
	p.cells = appendTuple(p.cells, key)
}

func (l *log) nextPage(w *set.Worker, width int) *page {
	switch n := len(l.free); {
	case n > 0:
		l.last, l.free = l.free[n-1], l.free[:n-1]
	case l.last == nil: // the first grows by steps, since most relations are small
		l.last = &page{}
	default:
		l.last = &page{sets: work.Make[set.Set](&w.Meter, pageEntries)[:0], cells: work.Make[uint32](&w.Meter, pageEntries*max(1, width))[:0]}
	}
	return l.last
}

// uniteLog leaves one fresh entry in a log for each key that it has.
func (b *Builder) uniteLog(w *set.Worker, l *log) {
	own := Builder{table: &Table{width: b.table.width}, logs: make([]log, 1), Reduce: b.Reduce}
	// A page that has linked entries belongs to the builder.
	kept := min(1, l.fresh[0].linked)
	own.logs[0].fresh, l.fresh, l.last = slices.Clone(l.fresh[kept:]), l.fresh[:kept], nil
	for _, row := range own.Filled(&w.Meter) {
		l.add(w, own.table.Key(int(row)), own.Take(w, row))
	}
	for _, p := range own.linked {
		l.release(p)
	}
	l.limit = 4 * len(l.fresh)
}

func (l *log) release(p *page) {
	clear(p.sets)
	*p = page{sets: p.sets[:0], cells: p.cells[:0]}
	l.free = append(l.free, p)
}

// Offered counts the facts that have been added, new or not, and the sets that they came in.
func (b *Builder) Offered() (facts, sets int64) {
	for i := range b.logs {
		facts, sets = facts+b.logs[i].facts, sets+b.logs[i].sets
	}
	return facts, sets
}

// Filled returns the rows that have gained a set since the last call, or since they were taken. It adds
// those that the table lacks. The slice is valid until the next call, and no worker may be running.
func (b *Builder) Filled(m *work.Meter) []uint32 {
	runs, entries := b.runs[:0], 0
	for i := range b.logs {
		for _, p := range b.logs[i].fresh {
			runs, entries = append(runs, p.cells[p.linked:]), entries+len(p.sets)-p.linked
		}
	}
	if b.runs = runs; entries == 0 {
		return nil
	} else if b.table.width == 0 {
		b.table.place(m, nil)
	} else {
		b.table.placeAll(m, runs)
	}
	clear(runs)
	heads, filled, n := work.Extend(m, b.heads, b.table.Len()), work.Grow(m, b.filled[:0], min(entries, b.table.Len())+1), 0
	filled = filled[:cap(filled)]
	for i := range b.logs {
		for _, p := range b.logs[i].fresh {
			if p.number == 0 {
				b.linked = append(b.linked, p)
				p.number = uint32(len(b.linked))
			}
			p.cells = p.cells[:len(p.sets)]
			for at := p.linked; at < len(p.cells); at++ {
				row := p.cells[at]
				p.cells[at], heads[row], filled[n] = heads[row], p.number*pageEntries+uint32(at), row
				n += int(1 - min(1, p.cells[at]))
			}
			p.linked = len(p.sets)
		}
		b.logs[i].fresh = b.logs[i].fresh[:0]
	}
	b.heads, b.filled = heads, filled[:n]
	return b.filled
}

// TakeFact empties a builder that holds just one fact, and reports whether it did. The key lasts until the next is added.
func (b *Builder) TakeFact() (key []uint32, member uint32, ok bool) {
	var own *log
	for i := range b.logs {
		if l := &b.logs[i]; len(l.fresh) > 0 {
			if own != nil || len(l.fresh) > 1 {
				return nil, 0, false
			}
			own = l
		}
	}
	if own == nil || len(b.linked) > 0 || len(own.fresh[0].sets) > 1 {
		return nil, 0, false
	}
	p := own.fresh[0]
	if member, ok = p.sets[0].Only(); ok {
		key, p.sets, p.cells, own.fresh = p.cells[:b.table.width], p.sets[:0], p.cells[:0], own.fresh[:0]
	}
	return key, member, ok
}

// dropIfKnown empties a builder that has linked nothing, if a relation has all its facts, and reports whether it did.
func (b *Builder) dropIfKnown(team *set.Team, r *Relation) bool {
	var buffer set.Buffer
	w, known, width := team.Lead(), r.Lookup(team, r.Primary()), b.table.width
	for i := range b.logs {
		for _, p := range b.logs[i].fresh {
			for at, s := range p.sets {
				if w.Spend(10); !buffer.AndNot(w, s, known.Get(p.cells[at*width:][:width])).Empty() {
					return false
				}
			}
		}
	}
	for i := range b.logs {
		b.logs[i] = log{facts: b.logs[i].facts, sets: b.logs[i].sets}
	}
	return true
}

// HasOneSet reports whether every set that has been added since the last reset is the same.
func (b *Builder) HasOneSet() bool {
	var only set.Set
	for i := range b.logs {
		for _, p := range b.logs[i].fresh {
			if only.Empty() {
				only = p.sets[0]
			}
			if slices.ContainsFunc(p.sets, func(s set.Set) bool { return s != only }) {
				return false
			}
		}
	}
	return true
}

// Key returns the key of a row.
func (b *Builder) Key(row uint32) []uint32 { return b.table.Key(int(row)) }

// take returns the set of an entry, and the name of the one before.
func (b *Builder) take(name uint32) (s set.Set, next uint32) {
	p := b.linked[name/pageEntries-1]
	s = p.sets[name%pageEntries]
	if b.Lingers {
		p.sets[name%pageEntries] = set.Set{}
	}
	return s, p.cells[name%pageEntries]
}

// Each calls use with each set of a row, and empties the row. Workers may do so with different rows at once.
func (b *Builder) Each(row uint32, use func(set.Set)) {
	var s set.Set
	for name := b.heads[row]; name != 0; use(s) {
		s, name = b.take(name)
	}
	b.heads[row] = 0
}

// Take returns the union of a row's sets, and empties the row. Workers may take different rows at once.
func (b *Builder) Take(w *set.Worker, row uint32) set.Set {
	s, name := b.take(b.heads[row])
	if b.heads[row] = 0; name != 0 {
		u := w.Union()
		for u.Add(s); name != 0; u.Add(s) {
			s, name = b.take(name)
		}
		s = u.Release()
	}
	if b.Reduce != nil {
		return b.Reduce(w, s)
	}
	return s
}

// Reset frees the entries, once all are linked and all their rows are taken.
func (b *Builder) Reset() {
	const keptPages = 16
	for i := range b.logs {
		b.logs[i].last, b.logs[i].limit = nil, 0
	}
	for i, p := range b.linked[:min(len(b.linked), keptPages*len(b.logs))] {
		if l := &b.logs[i%len(b.logs)]; len(l.free) < keptPages {
			l.release(p)
		}
	}
	clear(b.linked)
	b.linked, b.filled = b.linked[:0], work.Recycle(b.filled)
}

// IsMostlyTaken reports whether [Builder.Shrink] would free much, if so many rows have entries.
func (b *Builder) IsMostlyTaken(waiting int) bool {
	return len(b.linked) >= max(*pagesToUnite, 16*waiting/pageEntries+2)
}

// Shrink frees the entries that have been taken. All must be linked, and the rows of the others are given.
func (b *Builder) Shrink(team *set.Team, waiting []uint32) {
	w := team.Lead()
	sets := work.Make[set.Set](&w.Meter, len(waiting))
	team.Each(len(waiting), func(w *set.Worker, from, to int) {
		for i := from; i < to; i++ {
			sets[i] = b.Take(w, waiting[i])
		}
	})
	b.Reset()
	for i, s := range sets {
		b.logs[0].add(w, b.Key(waiting[i]), s)
	}
	b.Filled(&w.Meter)
}

// fill makes some rows that are empty the unions of their sets, and returns their facts.
func (b *Builder) fill(team *set.Team, filled []uint32) int64 {
	var facts atomic.Int64
	team.Each(len(filled), func(w *set.Worker, from, to int) {
		count := 0
		for _, row := range filled[from:to] {
			b.table.rows[row] = b.Take(w, row)
			count += b.table.rows[row].Len()
		}
		w.Spend(8 * (to - from))
		facts.Add(int64(count))
	})
	b.Reset()
	return facts.Load()
}
