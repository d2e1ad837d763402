package execute

import (
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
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
// With an answer mode, that row is the best of its members.
type components struct {
	search
	graph flowGraph
	// links is set if the graph names each row by its number, as it must where keys are wide. It has the steps between those.
	links *relation.Growing
	// linked is how many rows have had their steps put among the links.
	linked int
	// These are scratch space for the members of a row and for keys.
	buffer, next, stepKey []uint32
	// pushing lists the keys that have new steps, along which their rows have yet to go.
	pushing []uint32

	roots []uint32 // the nodes of the pending rows, and then of those keys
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
	if len(m.Layout.Key) > 1 {
		c.links = newLinks(f.Team)
	}
	return c
}

func newLinks(team *set.Team) *relation.Growing {
	links := relation.NewGrowing(team, 2, relation.Natural(2))
	links.Silent = true
	return links
}

func (c *components) stepsHaveGrown() {
	if c.Count() == 0 {
		return
	}
	m, fresh, rows := &c.Team.Lead().Meter, c.steps(c.Steps, true), c.Index(c.Team, c.Layout)
	push := func(row int) {
		if c.links != nil {
			c.linkRow(fresh, row)
		}
		if !rows.Row(row).Empty() {
			c.pushing = append(work.Grow(m, c.pushing, 1), c.name(rows.Key(row)))
		}
	}
	if len(c.StepKey) < len(c.Layout.Key) {
		for row := range c.linked {
			push(row)
		}
		return
	}
	for i := range fresh.Len() {
		if row := rows.Find(fresh.Key(i)); row >= 0 && !fresh.Row(i).Empty() {
			push(row)
		}
	}
}

// linkRow links a row to those that some steps lead to.
func (c *components) linkRow(steps *relation.Table, row int) {
	key := c.Index(c.Team, c.Layout).Key(row)
	c.stepKey = c.stepKey[:0]
	for _, place := range c.StepKey {
		c.stepKey = append(c.stepKey, key[place])
	}
	for _, to := range steps.Get(c.stepKey).Members(&c.buffer) {
		c.link(uint32(row), c.beside(key, to))
	}
}

// name returns what the graph calls the row of a key.
func (c *components) name(key []uint32) uint32 {
	if c.links == nil {
		return key[0]
	}
	return c.Number(&c.Team.Lead().Meter, key)
}

// beside returns the name of the row whose key has another constant in the place that moves.
func (c *components) beside(key []uint32, constant uint32) uint32 {
	c.Team.Lead().Spend(15)
	c.next = append(c.next[:0], key...)
	c.next[c.Moves] = constant
	return c.name(c.next)
}

func (c *components) link(from, to uint32) {
	c.Team.Lead().Spend(15)
	c.links.Pending.Add(c.Team.Lead(), []uint32{from}, set.Single(to))
}

// stepTable returns the steps between the names of rows.
func (c *components) stepTable() *relation.Table {
	if c.links == nil {
		return c.steps(c.Steps, false)
	}
	if c.Steps != nil {
		for steps, rows := c.steps(c.Steps, false), c.Index(c.Team, c.Layout); c.linked < rows.Len(); c.linked++ {
			c.linkRow(steps, c.linked)
		}
	}
	c.links.CommitAll(c.Team)
	return &c.links.Index(c.Team, c.links.Primary()).Table
}

func (c *components) key(pending uint32) uint32 {
	if c.links != nil {
		return pending
	}
	return c.Pending.Key(pending)[0]
}

func (c *components) commit() bool {
	pending := c.Pending.Filled(&c.Team.Lead().Meter)
	if len(pending)+len(c.pushing) == 0 {
		return false
	}
	m, g := &c.Team.Lead().Meter, &c.graph
	g.start(m, c.stepTable())
	roots := work.Grow(m, c.roots[:0], len(pending)+len(c.pushing))
	for _, row := range pending {
		roots = append(roots, c.key(row))
	}
	c.roots = append(roots, c.pushing...)
	g.reach(c.Team, c.roots)
	c.begin(len(g.keys))
	c.Team.Beside(len(g.keys) >= *manyNodes, func(w *set.Worker) {
		g.condense(&w.Meter, c.roots)
		g.finish(&w.Meter)
	}, func(w *set.Worker) { c.place(&w.Meter, pending) })
	c.results, c.pushes = work.Extend(m, c.results[:0], g.components()), work.Extend(m, c.pushes[:0], g.components())
	for _, node := range c.roots[len(pending):] {
		c.pushes[g.componentOf[node]] = true
	}
	g.inOrder(c.Team, c.solve)
	clear(c.results)
	c.results = work.Recycle(c.results)
	c.pushing = c.pushing[:0]
	c.Pending.Reset()
	c.Apply(c.Team)
	return true
}

// place finds the row and the pending row of each node.
func (c *components) place(m *work.Meter, pending []uint32) {
	g := &c.graph
	c.seeds = work.Extend(m, c.seeds[:0], len(g.keys))
	for node, key := range g.keys {
		// A node that stands for a row of steps has no row of its own, so any will do.
		if key == shared {
			key = g.keys[0]
		}
		c.PlaceRow(node, key)
	}
	if c.links == nil {
		c.PlaceKeys(m)
	}
	for i, row := range pending {
		c.seeds[c.roots[i]] = row + 1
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
	if c.Mode != nil {
		row = c.Pending.Reduce(w, row)
	}
	for _, node := range nodes {
		if g.keys[node] == shared {
			changed = true
		} else if old := c.Row(node); old.Len() != row.Len() || c.Mode != nil && old != row {
			c.Set(w, node, row)
			changed = true
		}
	}
	if changed {
		c.results[component] = row
	}
}
