package execute

import (
	"iter"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/graph"
)

// shared is the key of a node that stands for a long row of steps. All the keys that have
// that row lead to the node, and it leads to the row's members, so that equal rows are read once.
const shared = ^uint32(0)

// A flowGraph is the part of a step relation that some keys reach, with its strongly connected components.
// They are numbered so that each leads only to lower ones. Its memory serves one use after another.
type flowGraph struct {
	meter  *work.Meter
	steps  *relation.Table
	tarjan graph.Components

	nodeOf      []uint32 // for each constant, one more than its node, or 0
	sharedNodes map[set.Set]uint32
	sharedRows  map[uint32]set.Set
	buffer      []uint32

	// For each node:
	keys        []uint32
	successors  []extent // in edges
	componentOf []uint32
	edges       []uint32

	// For each component, where its items end in the slice after:
	memberEnds, memberList           []uint32
	predecessorEnds, predecessorList []uint32
	// heights has the longest path from each component.
	heights            []uint32
	levelEnds, byLevel []uint32
}

type extent struct{ from, to uint32 }

// start empties the graph, and makes room for so many nodes.
func (g *flowGraph) start(m *work.Meter, steps *relation.Table, nodes int) {
	for _, key := range g.keys {
		if key != shared {
			g.nodeOf[key] = 0
		}
	}
	if g.sharedNodes == nil {
		g.sharedNodes, g.sharedRows = map[set.Set]uint32{}, map[uint32]set.Set{}
		g.tarjan.Successors, g.tarjan.Found = g.expand, g.found
	}
	clear(g.sharedNodes)
	clear(g.sharedRows)
	g.tarjan.Reset()
	g.meter, g.steps = m, steps
	g.keys, g.successors, g.componentOf, g.edges = g.keys[:0], g.successors[:0], g.componentOf[:0], g.edges[:0]
	g.memberEnds, g.memberList, g.heights = g.memberEnds[:0], g.memberList[:0], g.heights[:0]
	g.makeRoom(nodes)
}

func (g *flowGraph) makeRoom(nodes int) {
	if cap(g.keys)-len(g.keys) >= nodes {
		return
	}
	m := g.meter
	g.keys = work.Grow(m, g.keys, nodes)
	room := cap(g.keys) - len(g.keys)
	m.Reserve(room * graph.BytesPerNode)
	g.successors, g.componentOf = work.Grow(m, g.successors, room), work.Grow(m, g.componentOf, room)
	g.memberList, g.memberEnds, g.heights = work.Grow(m, g.memberList, room), work.Grow(m, g.memberEnds, room), work.Grow(m, g.heights, room)
}

// node returns the node of a key, adding it if it is new.
func (g *flowGraph) node(key uint32) uint32 {
	if int(key) >= len(g.nodeOf) {
		g.nodeOf = work.Extend(g.meter, g.nodeOf, max(int(key)+1, len(g.nodeOf)*5/4))
	}
	if g.nodeOf[key] == 0 {
		g.nodeOf[key] = g.add(key) + 1
	}
	return g.nodeOf[key] - 1
}

func (g *flowGraph) add(key uint32) uint32 {
	g.makeRoom(1)
	g.keys, g.successors, g.componentOf = append(g.keys, key), append(g.successors, extent{}), append(g.componentOf, 0)
	return uint32(len(g.keys) - 1)
}

// search adds all that a key reaches, and returns its node.
func (g *flowGraph) search(key uint32) uint32 {
	node := g.node(key)
	g.tarjan.Search(node)
	return node
}

func (g *flowGraph) expand(node uint32) []uint32 {
	const worthSharing = 16
	from := len(g.edges)
	var row set.Set
	if key := g.keys[node]; key == shared {
		row = g.sharedRows[node]
	} else if row = g.steps.At(key); row.Len() >= worthSharing {
		stand, known := g.sharedNodes[row]
		if !known {
			stand = g.add(shared)
			g.sharedNodes[row], g.sharedRows[stand] = stand, row
		}
		row, g.edges = set.Set{}, append(work.Grow(g.meter, g.edges, 1), stand)
	}
	g.meter.Spend(30 + 8*row.Len())
	g.edges = work.Grow(g.meter, g.edges, row.Len())
	for _, key := range row.Members(&g.buffer) {
		g.edges = append(g.edges, g.node(key))
	}
	g.successors[node] = extent{uint32(from), uint32(len(g.edges))}
	return g.edges[from:]
}

func (g *flowGraph) successorsOf(node uint32) []uint32 {
	return g.edges[g.successors[node].from:g.successors[node].to]
}

func (g *flowGraph) found(members []uint32) {
	component, height := uint32(len(g.heights)), uint32(0)
	for _, node := range members {
		g.componentOf[node] = component
	}
	for _, node := range members {
		for _, next := range g.successorsOf(node) {
			if other := g.componentOf[next]; other != component {
				height = max(height, g.heights[other]+1)
			}
		}
	}
	g.memberList = append(g.memberList, members...)
	g.memberEnds, g.heights = append(g.memberEnds, uint32(len(g.memberList))), append(g.heights, height)
}

func (g *flowGraph) components() int { return len(g.heights) }

func part(list, ends []uint32, i uint32) []uint32 {
	if i == 0 {
		return list[:ends[0]]
	}
	return list[ends[i-1]:ends[i]]
}

// members returns the nodes of a component, each after those that it leads to but for edges that close a cycle.
func (g *flowGraph) members(component uint32) []uint32 {
	return part(g.memberList, g.memberEnds, component)
}

// predecessors returns the components that lead to one, some perhaps more than once. [flowGraph.finish] must come first.
func (g *flowGraph) predecessors(component uint32) []uint32 {
	return part(g.predecessorList, g.predecessorEnds, component)
}

// startsFromCounts turns counts into the places where the items of each start, and returns their sum.
func startsFromCounts(counts []uint32) (sum uint32) {
	for i, count := range counts {
		counts[i], sum = sum, sum+count
	}
	return sum
}

// finish sorts the edges by their targets, and the components by height.
func (g *flowGraph) finish() {
	g.meter.Spend(6 * len(g.edges))
	ends := work.Extend(g.meter, g.predecessorEnds[:0], g.components())
	for node, own := range g.componentOf {
		for _, next := range g.successorsOf(uint32(node)) {
			if other := g.componentOf[next]; other != own {
				ends[other]++
			}
		}
	}
	list := work.Extend(g.meter, g.predecessorList[:0], int(startsFromCounts(ends)))
	for node, own := range g.componentOf {
		for _, next := range g.successorsOf(uint32(node)) {
			if other := g.componentOf[next]; other != own {
				list[ends[other]] = own
				ends[other]++
			}
		}
	}
	g.predecessorEnds, g.predecessorList, g.levelEnds = ends, list, g.levelEnds[:0]
	for _, height := range g.heights {
		g.levelEnds = work.Extend(g.meter, g.levelEnds, int(height)+1)
		g.levelEnds[height]++
	}
	g.byLevel = work.Extend(g.meter, g.byLevel[:0], int(startsFromCounts(g.levelEnds)))
	for component, height := range g.heights {
		g.byLevel[g.levelEnds[height]] = uint32(component)
		g.levelEnds[height]++
	}
}

// levels yields the components in sets that do not lead to each other, each set after all that lead to it.
func (g *flowGraph) levels() iter.Seq[[]uint32] {
	return func(yield func([]uint32) bool) {
		for height := len(g.levelEnds) - 1; height >= 0 && yield(part(g.byLevel, g.levelEnds, uint32(height))); {
			height--
		}
	}
}
