package relation

import (
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A chunk holds some items, and their keys end to end.
type chunk struct {
	keys, items []uint32
	memory      *[]uint32
}

var (
	chunkCells  = tuning.Threshold(1<<13, 8)
	chunkMemory = sync.Pool{New: func() any { return new([]uint32) }}
	// itemsForThread is how many repay one more thread in a counting sort.
	itemsForThread = tuning.Threshold(1<<11, 2)
)

// A listing takes the items of one task.
type listing struct {
	*set.Worker
	width int
	chunk
	full      []chunk
	low, high uint32 // of the keys in those
}

// add adds an item with the constants at some places of a tuple as its key.
func (l *listing) add(tuple []uint32, places []int, item uint32) {
	if len(l.items) == cap(l.items) {
		l.nextChunk()
	}
	l.keys, l.items = pick(l.keys, tuple, places), append(l.items, item)
}

func (l *listing) nextChunk() {
	l.endChunk()
	n, memory := max(1, *chunkCells/(l.width+1)), chunkMemory.Get().(*[]uint32)
	if len(*memory) < n*(l.width+1) {
		*memory = work.Make[uint32](&l.Meter, max(*chunkCells, l.width+1))
	}
	l.chunk = chunk{keys: (*memory)[n:n], items: (*memory)[:0:n], memory: memory}
}

func (l *listing) endChunk() {
	if len(l.items) > 0 {
		low, high := rangeOf(l.keys)
		l.full, l.low, l.high = append(l.full, l.chunk), min(l.low, low), max(l.high, high)
		l.Spend(4 * len(l.keys))
	}
}

// A grouping makes an index from items with keys, by a counting sort.
type grouping struct {
	*Index
	team      *set.Team
	chunks    []chunk
	total     int
	low, high uint32
	bundles   []set.Set
}

// bundleBit marks an item that stands for a whole set, by its number. No constant has it.
const bundleBit = 1 << 31

// group fills an empty index with about so many items, which list gives for ranges of some sources.
func group(team *set.Team, x *Index, sources, items int, bundles []set.Set, list func(l *listing, from, to int)) *Index {
	const mostParts = 8
	g, m := &grouping{Index: x, team: team, low: ^uint32(0), bundles: bundles}, &team.Lead().Meter
	listings := make([]listing, min(sources, 1+items/(2**itemsForThread), 8*team.Size()))
	team.Tasks(len(listings), func(w *set.Worker, task int) {
		l := listing{Worker: w, width: x.width, low: ^uint32(0)}
		list(&l, sources*task/len(listings), sources*(task+1)/len(listings))
		l.endChunk()
		listings[task] = l
	})
	for _, l := range listings {
		g.chunks, g.low, g.high = append(g.chunks, l.full...), min(g.low, l.low), max(g.high, l.high)
	}
	for _, c := range g.chunks {
		g.total += len(c.items)
	}
	if g.total == 0 {
		return x
	} else if g.total >= 1<<32 {
		m.Reserve(1 << 60)
	}
	// Keys that are single constants, and close together, need no numbers to be sorted by.
	isDirect := x.width == 1 && int(g.high-g.low) < 8*g.total
	if !isDirect {
		runs := make([][]uint32, len(g.chunks))
		for i, c := range g.chunks {
			runs[i] = c.keys
		}
		x.placeAll(m, runs)
		g.low, g.high = 0, uint32(x.Len()-1)
	}
	sorted, ends := g.sort(min(team.Size(), mostParts, 1 + g.total / *itemsForThread, 1+4*g.total/int(g.high-g.low+1)))
	if isDirect {
		g.keepBuckets(ends)
	}
	team.Each(x.Len(), func(w *set.Worker, from, to int) {
		for row := from; row < to; row++ {
			bucket := row
			if isDirect {
				bucket = int(x.keys[row] - g.low)
			}
			x.rows[row] = g.row(w, sorted[ends[bucket]:ends[bucket+1]])
		}
	})
	if isDirect {
		g.enterBuckets(ends)
	}
	return x
}

// sort returns the items by bucket, in the order that they came within each, and the bounds of the buckets.
// Each of so many threads counts and then moves its own part of them.
func (g *grouping) sort(parts int) (sorted, bounds []uint32) {
	m, buckets := &g.team.Lead().Meter, int(g.high-g.low)+1
	part := func(i int) []chunk { return g.chunks[len(g.chunks)*i/parts : len(g.chunks)*(i+1)/parts] }
	counts := make([][]uint32, parts)
	g.team.Tasks(parts, func(w *set.Worker, i int) {
		counts[i] = work.Make[uint32](&w.Meter, buckets+1)
		own := counts[i][1:]
		for _, c := range part(i) {
			w.Spend(len(c.items))
			for _, key := range c.keys[:len(c.items)] {
				own[key-g.low]++
			}
		}
	})
	start := uint32(0)
	for bucket := 1; bucket <= buckets; bucket++ {
		for _, own := range counts {
			own[bucket], start = start, start+own[bucket]
		}
	}
	sorted = work.Make[uint32](m, g.total)
	g.team.Tasks(parts, func(w *set.Worker, i int) {
		own := counts[i][1:]
		for _, c := range part(i) {
			w.Spend(3 * len(c.items))
			for k, item := range c.items {
				at := &own[c.keys[k]-g.low]
				sorted[*at] = item
				*at++
			}
			chunkMemory.Put(c.memory)
		}
	})
	return sorted, counts[parts-1]
}

// keepBuckets gives a row to the constant of each bucket that has an item.
func (g *grouping) keepBuckets(bounds []uint32) {
	m, n := &g.team.Lead().Meter, 0
	keys := work.Make[uint32](m, min(g.total, len(bounds)-1)+1)
	for bucket, end := range bounds[1:] {
		keys[n] = g.low + uint32(bucket)
		n += int(min(1, end-bounds[bucket]))
	}
	if g.keys, g.rows = keys[:n], work.Make[set.Set](m, n); 2*n < len(keys) {
		g.keys = work.Clone(m, g.keys)
	}
}

// enterBuckets makes the memory of the bounds serve as slots.
func (g *grouping) enterBuckets(bounds []uint32) {
	if len(bounds) <= mostSlots(g.Len()) {
		clear(bounds)
		g.slots, g.base, g.direct = bounds, g.low, true
	}
	g.enterKeys(&g.team.Lead().Meter)
}

func (g *grouping) row(w *set.Worker, items []uint32) set.Set {
	const short = 16
	w.Spend(8 + len(items))
	switch ascends := items[len(items)-1] < bundleBit && rows.Ascends(items); {
	case ascends && len(items) < short:
		return rows.OfList(items)
	case ascends:
		return w.FromList(items)
	}
	u := w.Union()
	for _, item := range items {
		if item < bundleBit {
			u.AddMember(item)
		} else {
			u.Add(g.bundles[item-bundleBit])
		}
	}
	return u.Release()
}
