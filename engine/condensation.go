package engine

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// bandRows is the number of consecutive components that a strip takes together.
// Their rows stay in the first-level cache while they are cleared, filled and read.
const bandRows = 64

// A condensation is the acyclic graph of a graph's strongly connected components.
// Each is numbered after all that it leads to. A node on no edge has none.
type condensation struct {
	component []uint32 // of each node, or absent
	members   lists[uint32]
	// edges has, for each component, an edge To it From each of its successors,
	// which is the way that columns travel.
	edges   lists[kernels.Edge]
	cyclic  []bool // the component reaches itself
	reached []bool // some component reaches it
	// sources has, for each band, the earlier bands that its edges come from, the nearest first.
	sources lists[uint32]
}

// lists are numbered lists, end to end in one array.
type lists[T any] struct {
	items  []T
	starts []int // of each list, and of the one being written
}

func newLists[T any](j *job, count, items int) lists[T] {
	return lists[T]{allocate[T](j, items)[:0], append(allocate[int](j, count+1)[:0], 0)}
}

func (l *lists[T]) add(item T) { l.items = append(l.items, item) }

func (l *lists[T]) endList() { l.starts = append(l.starts, len(l.items)) }

func (l *lists[T]) at(k int) []T { return l.span(k, k+1) }

func (l *lists[T]) span(from, to int) []T { return l.items[l.starts[from]:l.starts[to]] }

func (c *condensation) len() int { return len(c.cyclic) }

// hasRow reports whether a component reaches anything.
func (c *condensation) hasRow(number int) bool {
	return c.cyclic[number] || len(c.edges.at(number)) > 0
}

func (c *condensation) bands() int { return (c.len() + bandRows - 1) / bandRows }

// band returns the range of a band's components.
func (c *condensation) band(b int) (from, to int) { return b * bandRows, min((b+1)*bandRows, c.len()) }

// newCondensation has room for so many components and edges. It is not to be used if the job has failed.
func (j *job) newCondensation(nodes, components, edges int) *condensation {
	c := &condensation{
		component: allocate[uint32](j, nodes),
		members:   newLists[uint32](j, components, nodes), edges: newLists[kernels.Edge](j, components, edges),
		cyclic: allocate[bool](j, components)[:0],
	}
	for node := range c.component {
		c.component[node] = absent
	}
	return c
}

// open numbers the next component. The caller adds its edges, and then closes it.
func (c *condensation) open(members ...uint32) uint32 {
	for _, node := range members {
		c.component[node] = uint32(c.len())
		c.members.add(node)
	}
	c.members.endList()
	return uint32(c.len())
}

func (c *condensation) close(cyclic bool) {
	c.edges.endList()
	c.cyclic = append(c.cyclic, cyclic)
}

func (j *job) condense(m *Matrix) *condensation {
	nodes := m.rows.Len()
	most := int(min(int64(nodes), m.filled+m.count))
	c := j.newCondensation(nodes, most, int(m.count))
	listedBy := allocate[uint32](j, most) // the last component that had an edge from this one
	j.fits(bytesToSearchOne * int64(nodes))
	j.write(m.cols, func(w *rows.Writer) {
		newComponentSearch(m).run(w, func(members []uint32) bool {
			c.addSinks(w, m, members)
			number, cyclic := c.open(members...), false
			for _, node := range members {
				for _, successor := range w.Unpack(m.table.Row(node)) {
					if other := c.component[successor]; other == number {
						cyclic = true
					} else if listedBy[other] != number {
						listedBy[other] = number
						c.edges.add(kernels.Edge{To: number, From: other})
					}
				}
			}
			c.close(cyclic)
			return true
		})
	})
	j.index(c)
	return c
}

// addSinks numbers the successors that have no edge of their own, which the search does not enter.
func (c *condensation) addSinks(w *rows.Writer, m *Matrix, members []uint32) {
	for _, node := range members {
		r := m.table.Row(node)
		w.Spend(2 * r.Len())
		for _, successor := range w.Unpack(r) {
			if c.component[successor] == absent && m.table.Row(successor).Empty() {
				c.open(successor)
				c.close(false)
			}
		}
	}
}

// index fills in reached and sources.
func (j *job) index(c *condensation) {
	c.reached = allocate[bool](j, c.len())
	c.sources = newLists[uint32](j, c.bands(), min(len(c.edges.items), c.bands()*c.bands()/2))
	listedBy := allocate[int](j, c.bands())
	if j.err != nil {
		return
	}
	copy(c.reached, c.cyclic)
	for b := range c.bands() {
		for _, e := range c.edges.span(c.band(b)) {
			c.reached[e.From] = true
			if source := e.From / bandRows; int(source) != b && listedBy[source] != b {
				listedBy[source] = b
				c.sources.add(source)
			}
		}
		c.sources.endList()
		if sources := c.sources.at(b); len(sources) > 0 {
			nearest := slices.Index(sources, slices.Max(sources))
			sources[0], sources[nearest] = sources[nearest], sources[0]
		}
	}
}

// reverse returns the condensation of the transposed graph.
func (j *job) reverse(c *condensation) *condensation {
	r := j.newCondensation(len(c.component), c.len(), len(c.edges.items))
	predecessors := newBuckets(j, c.len(), len(c.edges.items))
	if j.err != nil {
		return r
	}
	for _, e := range c.edges.items {
		predecessors.expect(e.From)
	}
	predecessors.open()
	for _, e := range c.edges.items {
		predecessors.put(e.From, e.To)
	}
	last := uint32(c.len() - 1)
	for old, cyclic := range slices.Backward(c.cyclic) {
		number := r.open(c.members.at(old)...)
		for _, other := range predecessors.items(uint32(old)) {
			r.edges.add(kernels.Edge{To: number, From: last - other})
		}
		r.close(cyclic)
	}
	j.index(r)
	return r
}

// bytes returns most of the condensation's memory.
func (c *condensation) bytes() int64 {
	return 8*int64(cap(c.edges.items)+len(c.component)) + 16*int64(cap(c.cyclic)) + 4*int64(cap(c.sources.items))
}
