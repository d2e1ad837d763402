package execute

import (
	"slices"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/graph"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// shared is the key of a node that stands for a long row of steps. All the keys that have
// that row lead to the node, and it leads to the row's members, so that equal rows are read once.
const shared = ^uint32(0)

var longSteps = tuning.Threshold(16, 2)

// A flowGraph is the part of a step relation that some keys reach, with its strongly connected components.
// They are numbered so that each leads only to lower ones. Its memory serves one use after another.
type flowGraph struct {
	meter  *work.Meter
	steps  *relation.Table
	tarjan graph.Components

	fetched     []set.Set
	nodeOf      []uint32          // for each constant, one more than its node, or 0
	fewNodes    map[uint32]uint32 // stands for nodeOf until there are nodes enough to pay for that
	bound       uint32            // exceeds every key so far
	numbered    int               // counts the keys so far, with repeats
	sharedNodes map[set.Set]uint32
	sharedRows  map[uint32]set.Set

	// For each node:
	keys        []uint32
	edgeEnds    []uint32
	componentOf []uint32
	edges       []uint32 // lead to nodes and, once the component of their source is found, to components

	// For each component, where its items end in the slice after:
	memberEnds, memberList           []uint32
	predecessorEnds, predecessorList []uint32
	// heights has the longest path from each component.
	heights []uint32
	// awaited counts the predecessors that have yet to be visited.
	awaited []int32
}

// start empties the graph.
func (g *flowGraph) start(m *work.Meter, steps *relation.Table) {
	for _, key := range g.keys {
		if key != shared && g.nodeOf != nil {
			g.nodeOf[key] = 0
		}
	}
	if g.sharedNodes == nil {
		g.fewNodes, g.sharedNodes, g.sharedRows = map[uint32]uint32{}, map[set.Set]uint32{}, map[uint32]set.Set{}
		g.tarjan.Successors, g.tarjan.Found = g.successorsOf, g.found
	}
	clear(g.fewNodes)
	clear(g.sharedNodes)
	clear(g.sharedRows)
	g.tarjan.Reset()
	g.meter, g.steps = m, steps
	g.keys, g.edgeEnds, g.componentOf, g.edges = g.keys[:0], g.edgeEnds[:0], g.componentOf[:0], g.edges[:0]
	g.memberEnds, g.memberList, g.heights = g.memberEnds[:0], g.memberList[:0], g.heights[:0]
	g.predecessorEnds = g.predecessorEnds[:0]
}

// number replaces keys by their nodes, and adds those that are new.
func (g *flowGraph) number(keys []uint32) {
	bound := g.bound
	for _, key := range keys {
		bound = max(bound, key+1)
	}
	g.bound, g.numbered = bound, g.numbered+len(keys)
	g.keys = work.Grow(g.meter, g.keys, len(keys))
	if g.nodeOf == nil && g.numbered <= int(bound) / *constantsPerLookup {
		g.numberFew(keys)
		return
	}
	if int(bound) > len(g.nodeOf) {
		g.nodeOf = work.Extend(g.meter, g.nodeOf, max(int(bound), len(g.nodeOf)*5/4))
		for key, node := range g.fewNodes {
			g.nodeOf[key] = node + 1
		}
		g.fewNodes = nil
	}
	known, n := g.keys[:cap(g.keys)], uint32(len(g.keys))
	for i, key := range keys {
		// With no branch to mispredict, the cache misses overlap.
		isNew := 1 - min(1, g.nodeOf[key])
		known[n] = key
		n += isNew
		g.nodeOf[key] |= n & -isNew
		keys[i] = g.nodeOf[key] - 1
	}
	g.keys = known[:n]
}

// constantsPerLookup is about how many items of an array are cleared in the time of one look-up in a map.
var constantsPerLookup = tuning.Threshold(256, 2)

func (g *flowGraph) numberFew(keys []uint32) {
	for i, key := range keys {
		node, known := g.fewNodes[key]
		if !known {
			node, g.keys = uint32(len(g.keys)), append(g.keys, key)
			g.fewNodes[key] = node
		}
		keys[i] = node
	}
}

// reach adds all that some keys reach, and replaces them by their nodes.
func (g *flowGraph) reach(team *set.Team, keys []uint32) {
	for g.number(keys); len(g.edgeEnds) < len(g.keys); {
		if team.Size() > 1 && len(g.keys)-len(g.edgeEnds) >= *manyNodes {
			g.expandAll(team)
		} else {
			g.expand()
		}
	}
}

// condense finds the components of the nodes that have been added, from some that reach them all.
func (g *flowGraph) condense(m *work.Meter, roots []uint32) {
	more := len(g.keys) - len(g.componentOf)
	if more == 0 {
		return
	}
	m.Reserve(more * graph.BytesPerNode)
	g.componentOf, g.memberList = work.Extend(m, g.componentOf, len(g.keys)), work.Grow(m, g.memberList, more)
	g.memberEnds, g.heights, g.predecessorEnds = work.Grow(m, g.memberEnds, more), work.Grow(m, g.heights, more), work.Grow(m, g.predecessorEnds, more)
	g.tarjan.Expect(len(g.keys))
	for _, node := range roots {
		g.tarjan.Search(node)
	}
}

// expand lists the edges of the next few nodes. Taking them together lets their cache misses overlap.
func (g *flowGraph) expand() {
	var rows [64]set.Set
	first := len(g.edgeEnds)
	some := rows[:min(len(rows), len(g.keys)-first)]
	g.fetch(some, g.keys[first:])
	g.link(some)
}

// expandAll is expand for all the nodes so far. The team fetches each part's rows while one of it links the part before.
func (g *flowGraph) expandAll(team *set.Team) {
	const part, pieces = 1 << 12, 4
	g.fetched = work.Extend(g.meter, g.fetched[:0], min(2*part, 2*(len(g.keys)-len(g.edgeEnds))))
	ready, next := g.fetched[:0], g.fetched[len(g.fetched)/2:]
	for first, end := len(g.edgeEnds), len(g.keys); first < end || len(ready) > 0; {
		next = next[:min(len(g.fetched)/2, end-first)]
		keys := slices.Clone(g.keys[first:][:len(next)])
		team.Tasks(1+pieces, func(w *set.Worker, task int) {
			if task == 0 {
				g.meter = &w.Meter
				g.link(ready)
				return
			}
			from, to := len(next)*(task-1)/pieces, len(next)*task/pieces
			g.fetch(next[from:to], keys[from:])
		})
		g.meter, first, ready, next = &team.Lead().Meter, first+len(next), next, ready
	}
}

func (g *flowGraph) fetch(rows []set.Set, keys []uint32) {
	for i, key := range keys[:len(rows)] {
		if key != shared {
			rows[i] = g.steps.At(key)
		}
	}
}

// link gives the next nodes their rows of steps as edges.
func (g *flowGraph) link(rows []set.Set) {
	first, count := len(g.edgeEnds), 0
	keys := g.keys[first:][:len(rows)]
	for i, key := range keys {
		if key == shared {
			rows[i] = g.sharedRows[uint32(first+i)]
		}
		count += min(rows[i].Len(), *longSteps)
	}
	g.meter.Spend(30*len(keys) + 8*count)
	g.edges, g.edgeEnds = work.Grow(g.meter, g.edges, count), work.Grow(g.meter, g.edgeEnds, len(keys))
	numbered := len(g.edges)
	for i, row := range rows {
		switch member, isOne := row.Only(); {
		case isOne:
			g.edges = append(g.edges, member)
		case row.Len() >= *longSteps && keys[i] != shared:
			g.number(g.edges[numbered:])
			g.edges = append(g.edges, g.standIn(row))
			numbered = len(g.edges)
		case !row.Empty():
			g.meter.Spend(8 * max(0, row.Len()-*longSteps))
			g.edges = row.AppendTo(work.Grow(g.meter, g.edges, row.Len()))
		}
		g.edgeEnds = append(g.edgeEnds, uint32(len(g.edges)))
	}
	g.number(g.edges[numbered:])
}

// manyNodes is the number from which the team shares the work on a graph.
var manyNodes = tuning.Threshold(1<<11, 1)

// standIn returns the node that stands for a long row of steps.
func (g *flowGraph) standIn(row set.Set) uint32 {
	node, known := g.sharedNodes[row]
	if !known {
		node, g.keys = uint32(len(g.keys)), append(work.Grow(g.meter, g.keys, 1), shared)
		g.sharedNodes[row], g.sharedRows[node] = node, row
	}
	return node
}

func (g *flowGraph) successorsOf(node uint32) []uint32 { return part(g.edges, g.edgeEnds, node) }

func (g *flowGraph) found(members []uint32) {
	component, height := uint32(len(g.heights)), uint32(0)
	for _, node := range members {
		g.componentOf[node] = component
	}
	for _, node := range members {
		g.memberList = append(g.memberList, node)
		edges := g.successorsOf(node)
		for i, next := range edges {
			if edges[i] = g.componentOf[next]; edges[i] != component {
				height = max(height, g.heights[edges[i]]+1)
				g.predecessorEnds[edges[i]]++
			}
		}
	}
	g.predecessorEnds = append(g.predecessorEnds, 0)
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

// finish sorts the edges by their targets.
func (g *flowGraph) finish(m *work.Meter) {
	m.Spend(4 * len(g.edges))
	ends := g.predecessorEnds
	list := work.Extend(m, g.predecessorList[:0], int(startsFromCounts(ends)))
	for node, own := range g.componentOf {
		for _, other := range g.successorsOf(uint32(node)) {
			if other != own {
				list[ends[other]] = own
				ends[other]++
			}
		}
	}
	g.predecessorList = list
}

// fewComponents is the number up to which one thread visits them all.
var fewComponents = tuning.Threshold(100, 0)

// inOrder has the team visit each component, after all that lead to it.
func (g *flowGraph) inOrder(team *set.Team, visit func(w *set.Worker, component uint32)) {
	if team.Size() == 1 || g.components() <= *fewComponents {
		for component := g.components() - 1; component >= 0; component-- {
			visit(team.Lead(), uint32(component))
		}
		return
	}
	g.awaited = work.Extend(g.meter, g.awaited[:0], g.components())
	var sources []uint32
	for component := range uint32(g.components()) {
		if g.awaited[component] = int32(len(g.predecessors(component))); g.awaited[component] == 0 {
			sources = append(work.Grow(g.meter, sources, 1), component)
		}
	}
	team.Drain(sources, func(w *set.Worker, component uint32, ready []uint32) []uint32 {
		visit(w, component)
		for _, node := range g.members(component) {
			for _, next := range g.successorsOf(node) {
				if n := &g.awaited[next]; next != component && (atomic.LoadInt32(n) == 1 || atomic.AddInt32(n, -1) == 0) {
					ready = append(ready, next)
				}
			}
		}
		return ready
	})
}
