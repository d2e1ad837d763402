// Package graph finds the strongly connected components of a graph that is given by a function.
package graph

// Components is Tarjan's search, without recursion. Nodes are numbered from 0,
// and may be discovered as it goes. It can be run from one root after another.
type Components struct {
	// Successors returns the nodes that a node leads to. It is called once for each node, and the
	// search reads the slice until the node's component is found.
	Successors func(node uint32) []uint32
	// Found is given each component, after all those that it leads to. Its members are in
	// postorder, so each comes after those that it leads to, but for edges that close a cycle.
	Found func(members []uint32)

	// low is 0 before a node's visit, then the least visit number that it reaches on the stack, and at last placed.
	low      []uint32
	clock    uint32
	path     []visit
	finished []uint32
}

type visit struct {
	node, number uint32
	finished     int // how many nodes had finished when the visit began
	next         []uint32
}

const placed = ^uint32(0)

// BytesPerNode bounds the memory that the search takes for each node.
const BytesPerNode = 48

// Visited reports whether a search has reached a node.
func (c *Components) Visited(node uint32) bool { return int(node) < len(c.low) && c.low[node] != 0 }

// Reset forgets all the searches so far, at a cost that follows the highest node.
func (c *Components) Reset() { c.low, c.clock = c.low[:0], 0 }

// Expect makes room for the nodes below a number.
func (c *Components) Expect(nodes int) {
	if missing := nodes - len(c.low); missing > 0 {
		c.low = append(c.low, make([]uint32, missing)...)
	}
}

// enter visits a node. One whose successors all have their components, as most do, is a component at once.
func (c *Components) enter(node uint32) {
	c.Expect(int(node) + 1)
	next := c.Successors(node)
	for len(next) > 0 && int(next[0]) < len(c.low) && c.low[next[0]] == placed {
		next = next[1:]
	}
	if len(next) == 0 {
		c.low[node], c.finished = placed, append(c.finished, node)
		c.Found(c.finished[len(c.finished)-1:])
		c.finished = c.finished[:len(c.finished)-1]
		return
	}
	c.clock++
	c.low[node] = c.clock
	c.path = append(c.path, visit{node, c.clock, len(c.finished), next})
}

// Search finds the components that a root reaches, and that no earlier search did.
func (c *Components) Search(root uint32) {
	if c.Visited(root) {
		return
	}
	for c.enter(root); len(c.path) > 0; {
		v := &c.path[len(c.path)-1]
		low := c.low[v.node]
		for len(v.next) > 0 && c.Visited(v.next[0]) {
			low, v.next = min(low, c.low[v.next[0]]), v.next[1:]
		}
		if c.low[v.node] = low; len(v.next) > 0 {
			c.enter(v.next[0])
			continue
		}
		if c.finished = append(c.finished, v.node); low == v.number {
			members := c.finished[v.finished:]
			for _, member := range members {
				c.low[member] = placed
			}
			c.Found(members)
			c.finished = c.finished[:v.finished]
		}
		c.path = c.path[:len(c.path)-1]
	}
}
