package execute

import (
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// components commits all the pending rows, and closes the relation under its steps:
//
//	row(K) ⊇ row(J)          for each step from J to K
//	row(K) ⊇ columnSteps(M)  for each member M of row(K)
//
// The rows of a strongly connected component are equal, so each component gets
// one row, after those that lead to it. Only the rows that something new can reach are visited.
type components struct {
	search
	graph flowGraph
	// pushing lists the keys that have new steps, along which their rows have yet to go.
	pushing []uint32

	// For each node of the graph:
	seeds []uint32 // one more than its number among the pending rows, or 0
	// For each component, its row if that has to go on to its successors:
	results []set.Set
	pushes  []bool
}

func newComponents(f *fixpoint, m *member) *components {
	c := &components{search: search{fixpoint: f, member: m}}
	if source := f.byPred[m.Steps.Pred]; source != nil {
		source.followers = append(source.followers, c)
	}
	return c
}

func (c *components) stepsHaveGrown() {
	if c.Count() == 0 {
		return
	}
	fresh, rows := c.steps(c.Steps, true), c.Index(c.Team, c.Layout)
	for i := range fresh.Len() {
		if key := fresh.Key(i)[0]; !fresh.Row(i).Empty() && !rows.At(key).Empty() {
			c.pushing = append(work.Grow(&c.Team.Lead().Meter, c.pushing, 1), key)
		}
	}
}

func (c *components) key(pending uint32) uint32 { return c.Pending.Key(pending)[0] }

func (c *components) commit() bool {
	pending := c.Pending.Filled()
	if len(pending)+len(c.pushing) == 0 {
		return false
	}
	m, g := &c.Team.Lead().Meter, &c.graph
	g.start(m, c.steps(c.Steps, false), len(pending))
	for _, row := range pending {
		g.search(c.key(row))
	}
	for _, key := range c.pushing {
		g.search(key)
	}
	g.finish()
	c.prepare(m, pending)
	for level := range g.levels() {
		if len(level) == 1 {
			c.solve(c.Team.Lead(), level[0])
			continue
		}
		c.Team.Each(len(level), func(w *set.Worker, from, to int) {
			for _, component := range level[from:to] {
				c.solve(w, component)
			}
		})
	}
	clear(c.results)
	c.results = work.Recycle(c.results)
	c.pushing = c.pushing[:0]
	c.Pending.Reset()
	c.Apply(c.Team)
	return true
}

func (c *components) prepare(m *work.Meter, pending []uint32) {
	g := &c.graph
	c.begin(len(g.keys))
	c.seeds = work.Extend(m, c.seeds[:0], len(g.keys))
	c.results, c.pushes = work.Extend(m, c.results[:0], g.components()), work.Extend(m, c.pushes[:0], g.components())
	for node, key := range g.keys {
		if key != shared {
			c.Place(m, node, g.keys[node:node+1])
		}
	}
	for _, row := range pending {
		c.seeds[g.node(c.key(row))] = row + 1
	}
	for _, key := range c.pushing {
		c.pushes[g.componentOf[g.node(key)]] = true
	}
}

// solve makes the row of a component.
func (c *components) solve(w *set.Worker, component uint32) {
	g := &c.graph
	nodes, rows, seeds := g.members(component), inputs{w: w}, inputs{w: w}
	w.Spend(20 * len(nodes))
	for _, earlier := range g.predecessors(component) {
		rows.add(c.results[earlier])
	}
	for _, node := range nodes {
		if row := c.seeds[node]; row != 0 && c.columnSteps != nil {
			seeds.add(c.Pending.Take(w, row-1))
		} else if row != 0 {
			c.Pending.Each(row-1, func(s set.Set) { rows.add(s) })
		}
	}
	if rows.count+seeds.count == 0 && !c.pushes[component] {
		return
	}
	for _, node := range nodes {
		if g.keys[node] != shared {
			rows.add(c.Row(node))
		}
	}
	row, changed := c.unite(&rows, seeds.union()), c.pushes[component]
	for _, node := range nodes {
		if g.keys[node] == shared {
			changed = true
		} else if c.Row(node).Len() != row.Len() {
			c.Set(w, node, row)
			changed = true
		}
	}
	if changed {
		c.results[component] = row
	}
}
