package execute

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// classes is a union-find over the numbers of a member's rows. The smaller
// of two classes takes the other's root, so no row has more than a logarithm of roots.
type classes struct {
	nodes []classNode
	// moved lists the rows whose roots have not been announced, and changed the roots whose rows are behind.
	moved, changed []uint32
	// seen has, for each long set that a commit has put into a class, the row that it came for.
	seen  map[set.Set]uint32
	fresh set.Buffer
	// readers are those of [physical.Laws.Classes] and [physical.Laws.Members] that are set.
	readers []*member
}

type classNode struct {
	root, next uint32 // next goes round the class
	size       uint32 // of the class, for a root; zero for a row that is in none
	// These say that the row is in moved and in changed.
	hasMoved, hasChanged bool
}

func (c *classes) rootOf(m *work.Meter, row uint32) uint32 {
	if int(row) >= len(c.nodes) {
		c.nodes = work.Extend(m, c.nodes, int(row)+1)
	}
	if c.nodes[row].size == 0 {
		c.nodes[row] = classNode{next: row, size: 1}
		c.move(m, row, row)
	}
	return c.nodes[row].root
}

func (c *classes) move(m *work.Meter, row, root uint32) {
	m.Spend(5)
	if c.nodes[row].root = root; !c.nodes[row].hasMoved {
		c.nodes[row].hasMoved, c.moved = true, append(work.Grow(m, c.moved, 1), row)
	}
	if !c.nodes[root].hasChanged {
		c.nodes[root].hasChanged, c.changed = true, append(work.Grow(m, c.changed, 1), root)
	}
}

func (c *classes) unite(m *work.Meter, a, b uint32) {
	if a, b = c.rootOf(m, a), c.rootOf(m, b); a == b {
		return
	}
	if c.nodes[a].size < c.nodes[b].size {
		a, b = b, a
	}
	for row := b; c.nodes[row].root == b; row = c.nodes[row].next {
		c.move(m, row, a)
	}
	c.nodes[a].size += c.nodes[b].size
	c.nodes[a].next, c.nodes[b].next = c.nodes[b].next, c.nodes[a].next
}

// addEquivalents puts some members of a row into its class.
func (t *transitive) addEquivalents(key []uint32, members set.Set) {
	c, w, own, rows := &t.classes, t.Team.Lead(), t.name(key), t.Index(t.Team, t.Layout)
	if members.Len() >= *longSteps {
		if other, seen := c.seen[members]; seen && t.beside(key, rows.Key(int(other))[t.Moves]) == other {
			c.unite(&w.Meter, own, other)
			return
		}
		if c.seen == nil {
			c.seen = map[set.Set]uint32{}
		}
		c.seen[members], members = own, c.fresh.AndNot(w, members, rows.Row(int(own)))
	}
	for _, member := range members.Members(&t.buffer) {
		c.unite(&w.Meter, own, t.beside(key, member))
	}
}

// announceRoots gives the new roots to the relations of classes and of members, and runs the rules that read them.
func (t *transitive) announceRoots() {
	c, rows := &t.classes, t.Index(t.Team, t.Layout)
	if len(c.moved) == 0 {
		return
	}
	for _, row := range c.moved {
		c.nodes[row].hasMoved = false
		root := rows.Key(int(c.nodes[row].root))
		t.next = append(append(append(t.next[:0], root[:t.Moves]...), root[t.Moves+1:]...), root[t.Moves])
		for _, reader := range c.readers {
			reader.Pending.Add(t.Team.Lead(), t.next[:reader.Pred.Arity-1], set.Single(rows.Key(int(row))[t.Moves]))
		}
	}
	c.moved = c.moved[:0]
	for _, reader := range c.readers {
		t.advance(reader)
	}
}

// shareRows gives all the members of each class that has changed one row, and reports whether there was any.
func (t *transitive) shareRows() bool {
	c, w, rows, items := &t.classes, t.Team.Lead(), t.Index(t.Team, t.Layout), 0
	roots := slices.DeleteFunc(c.changed, func(root uint32) bool {
		c.nodes[root].hasChanged = false
		return c.nodes[root].root != root
	})
	if c.changed = c.changed[:0]; len(roots) == 0 {
		return false
	}
	for _, root := range roots {
		items += int(c.nodes[root].size)
	}
	w.Spend(30 * items)
	t.Begin(t.Team, items)
	item := 0
	for _, root := range roots {
		u, first := w.Union(), item
		for row := root; row != root || item == first; row, item = c.nodes[row].next, item+1 {
			t.PlaceRow(item, row)
			u.AddMember(rows.Key(int(row))[t.Moves])
		}
		class := u.Release()
		for i := uint32(first); i < uint32(item); i++ {
			if t.Row(i).Len() != class.Len() {
				t.Set(w, i, class)
			}
		}
	}
	t.Apply(t.Team)
	return true
}
