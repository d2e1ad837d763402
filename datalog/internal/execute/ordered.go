package execute

import (
	"math/bits"
	"slices"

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
	// The rows that wait for one node make a list: latest has its last for each node, and
	// earlier the one before for each row. Both have one more than the row, or 0.
	latest, earlier []uint32
	waitingRows     int
}

// A task is a node with pending rows. The worklist takes the highest component first. It goes round
// a cycle in sweeps, each in reverse postorder, and a node that is behind waits for the next.
type task struct{ height, sweep, place, node uint32 }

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
	o.latest = work.Extend(m, o.latest, len(o.graph.keys))
	var next []uint32
	for i, row := range pending {
		node := nodes[i]
		if o.latest[node] == 0 {
			t := o.taskFor(m, node)
			// Along a chain the one new row is the next, and need not pass through the heap.
			if len(pending) == 1 && len(o.queue) > 0 && t.before(o.queue[0]) {
				o.last, next = t, pending
				break
			}
			o.push(m, t)
		}
		if int(row) >= len(o.earlier) {
			o.earlier = work.Extend(m, o.earlier, max(int(row)+1, 2*len(o.earlier)))
		}
		o.earlier[row], o.latest[node], o.waitingRows = o.latest[node], row+1, o.waitingRows+1
	}
	if len(o.queue) == 0 {
		o.Pending.Reset()
		return false
	}
	if o.batch = append(nodes[:0], next...); next == nil {
		o.last = o.queue[0]
	}
	for len(o.queue) > 0 && !o.last.before(o.queue[0]) {
		node := o.pop().node
		o.batch, o.latest[node] = o.appendRows(m, o.batch, node), 0
	}
	o.waitingRows -= len(o.batch) - len(next)
	if o.Pending.IsMostlyTaken(o.waitingRows + len(o.batch)) {
		rows := slices.Clone(o.batch)
		for _, t := range o.queue {
			rows = o.appendRows(m, rows, t.node)
		}
		o.Pending.Shrink(o.Team, rows)
	}
	m.Spend(40 * len(o.batch))
	o.Commit(o.Team, o.batch)
	return true
}

// appendRows appends those that wait for a node, in the order in which they came.
func (o *ordered) appendRows(m *work.Meter, rows []uint32, node uint32) []uint32 {
	before := len(rows)
	for at := o.latest[node]; at != 0; at = o.earlier[at-1] {
		rows = append(work.Grow(m, rows, 1), at-1)
	}
	slices.Reverse(rows[before:])
	return rows
}

func (o *ordered) taskFor(m *work.Meter, node uint32) task {
	g := &o.graph
	t := task{height: g.heights[g.componentOf[node]], node: node}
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
