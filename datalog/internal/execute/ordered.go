package execute

import (
	"math/bits"

	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// ordered commits the pending rows in the order in which they depend on each other, so that
// outside cycles each is committed once, whole. Semi-naive rounds would add a sliver to every
// row in each of as many rounds as the graph is deep. Any order gives the same facts.
type ordered struct {
	*fixpoint
	*member
	graph flowGraph
	// places has the place of each node in its component's postorder.
	places []uint32
	placed int // how many components have them
	queue  []task
	last   task
	batch  []uint32
}

// A task is a pending row. The worklist takes the highest component first. It goes round
// a cycle in sweeps, each in reverse postorder, and a row that is behind waits for the next.
type task struct{ height, sweep, place, row uint32 }

func (t task) before(other task) bool { return t.precedes(other) != 0 }

// precedes is before as 1 or 0. It takes no branch, which in a heap could not be predicted.
func (t task) precedes(other task) int {
	_, borrow := bits.Sub64(uint64(other.place), uint64(t.place), 0)
	_, borrow = bits.Sub64(uint64(other.height)<<32|uint64(t.sweep), uint64(t.height)<<32|uint64(other.sweep), borrow)
	return int(borrow)
}

func (o *ordered) commit() bool {
	m := &o.Team.Lead().Meter
	if o.graph.steps == nil {
		o.graph.start(m, o.steps(o.Steps, false))
	}
	pending, nodes := o.Pending.Filled(m), o.batch[:0]
	for _, row := range pending {
		nodes = append(work.Grow(m, nodes, 1), o.Pending.Key(row)[o.RankBy])
	}
	o.graph.reach(o.Team, nodes)
	o.graph.condense(m, nodes)
	var next []uint32
	for i, row := range pending {
		// Along a chain the one new row is the next, and need not pass through the heap.
		if t := o.taskFor(m, row, nodes[i]); len(pending) == 1 && len(o.queue) > 0 && t.before(o.queue[0]) {
			o.last, next = t, pending
		} else {
			o.push(m, t)
		}
	}
	if len(o.queue) == 0 {
		o.Pending.Reset()
		return false
	}
	if o.batch = append(nodes[:0], next...); next == nil {
		o.last = o.queue[0]
	}
	for len(o.queue) > 0 && !o.last.before(o.queue[0]) {
		o.batch = append(work.Grow(m, o.batch, 1), o.pop().row)
	}
	o.Pending.Shrink(o.Team.Lead(), len(o.queue)+len(o.batch), func(i int) uint32 {
		if i < len(o.queue) {
			return o.queue[i].row
		}
		return o.batch[i-len(o.queue)]
	})
	m.Spend(40 * len(o.batch))
	o.Commit(o.Team, o.batch)
	return true
}

func (o *ordered) taskFor(m *work.Meter, row, node uint32) task {
	g := &o.graph
	t := task{height: g.heights[g.componentOf[node]], row: row}
	if o.ByHeight {
		return t
	}
	o.places = work.Extend(m, o.places, len(g.keys))
	for ; o.placed < g.components(); o.placed++ {
		for place, node := range g.members(uint32(o.placed)) {
			o.places[node] = uint32(place)
		}
	}
	if t.place = o.places[node]; t.height == o.last.height {
		if t.sweep = o.last.sweep; t.place >= o.last.place {
			t.sweep++
		}
	}
	return t
}

// push and pop keep the queue a binary heap. The standard one would allocate for each task.

func (o *ordered) push(m *work.Meter, t task) {
	o.queue = append(work.Grow(m, o.queue, 1), t)
	at := len(o.queue) - 1
	for ; at > 0 && t.before(o.queue[(at-1)/2]); at = (at - 1) / 2 {
		o.queue[at] = o.queue[(at-1)/2]
	}
	o.queue[at] = t
}

func (o *ordered) pop() task {
	first, n := o.queue[0], len(o.queue)-1
	moved, at := o.queue[n], 0
	for child := 1; child < n; at, child = child, 2*child+1 {
		// The one past the last is the task that is being moved, which does no harm.
		if child += o.queue[child+1].precedes(o.queue[child]); !o.queue[child].before(moved) {
			break
		}
		o.queue[at] = o.queue[child]
	}
	o.queue[at], o.queue = moved, o.queue[:n]
	return first
}
