package execute

import (
	"container/heap"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/term"
)

// bestFirst commits the best pending values of a predicate with an answer mode, and keeps the others
// waiting. This is Dijkstra's order: while rules make no value better, each row is committed about once.
type bestFirst struct {
	*fixpoint
	*member
	waiting map[uint32]*bucket // by value
	queue   buckets
	commits int
}

// A bucket holds the keys, end to end, that wait with one value.
type bucket struct {
	id    uint32
	value term.Term
	keys  []uint32
}

func (b *bestFirst) commit() bool {
	// A few rows too early cost less than a round for each, until many have had to be committed again.
	const fewRows, rowsPerRepeat = 64, 4
	// Negative weights, or longest paths, would commit rows again and again in any order. Plain rounds bound that.
	const mostCommitsPerRow = 3
	w, width, rows := b.Team.Lead(), len(b.Layout.Key), int(b.Count())
	isFutile, leastRows := b.commits > mostCommitsPerRow*(rows+fewRows), fewRows
	if b.commits-rows > rows/rowsPerRepeat+fewRows {
		leastRows = 1
	}
	if b.queue.Len() == 0 && (isFutile || b.Pending.HasOneSet()) {
		return b.CommitAll(b.Team)
	}
	known := b.Index(b.Team, b.Layout)
	improves := func(key []uint32, value uint32) bool {
		old, has := known.Get(key).Only()
		return !has || old != value && (b.Dictionary.Compare(value, old) > 0) == b.Mode.Max
	}
	for _, row := range b.Pending.Filled(&w.Meter) {
		if value, _ := b.Pending.Take(w, row).Only(); improves(b.Pending.Key(row), value) {
			waiting := b.bucket(&w.Meter, value)
			waiting.keys = append(work.Grow(&w.Meter, waiting.keys, width), b.Pending.Key(row)...)
		}
		w.Spend(30)
	}
	b.Pending.Reset()
	for taken := 0; b.queue.Len() > 0 && (taken < leastRows || isFutile); {
		next := heap.Pop(&b.queue).(*bucket)
		delete(b.waiting, next.id)
		for key := range slices.Chunk(next.keys, width) {
			if improves(key, next.id) {
				b.Pending.Add(w, key, set.Single(next.id))
				taken++
			}
		}
	}
	if !b.CommitAll(b.Team) {
		return false
	}
	b.commits += int(b.Delta.Count())
	return true
}

func (b *bestFirst) bucket(m *work.Meter, id uint32) *bucket {
	const bucketBytes = 96
	found := b.waiting[id]
	if found == nil {
		m.Reserve(bucketBytes)
		found = &bucket{id: id, value: b.Dictionary.Term(id)}
		b.waiting[id] = found
		heap.Push(&b.queue, found)
	}
	return found
}

// buckets is a heap, with the best value on top.
type buckets struct {
	items []*bucket
	max   bool
}

func (q *buckets) Len() int      { return len(q.items) }
func (q *buckets) Swap(i, j int) { q.items[i], q.items[j] = q.items[j], q.items[i] }
func (q *buckets) Push(item any) { q.items = append(q.items, item.(*bucket)) }

func (q *buckets) Less(i, j int) bool {
	return (term.Compare(q.items[i].value, q.items[j].value) > 0) == q.max
}

func (q *buckets) Pop() any {
	last := q.items[len(q.items)-1]
	q.items = q.items[:len(q.items)-1]
	return last
}
