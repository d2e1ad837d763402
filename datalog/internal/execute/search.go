package execute

import (
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// worthRemembering is the size of two rows from which looking their union up beats making it again.
var worthRemembering = tuning.Threshold(32, 2)

// search commits all the pending rows, and closes each under the column steps.
type search struct {
	*fixpoint
	*member
	columnSteps func(member uint32) set.Set
	operation   uint32
}

// begin starts a commit of so many items.
func (c *search) begin(items int) {
	if c.ColumnSteps != nil {
		c.columnSteps = c.steps(c.ColumnSteps, false).At
	}
	c.Begin(c.Team, items)
	c.operation = c.Team.NewOperation()
}

func (c *search) commit() bool {
	pending := c.Pending.Filled(&c.Team.Lead().Meter)
	if len(pending) == 0 {
		return false
	}
	c.begin(len(pending))
	for i, row := range pending {
		c.PlaceRow(i, row)
	}
	c.Team.Each(len(pending), func(w *set.Worker, from, to int) {
		for i := uint32(from); i < uint32(to); i++ {
			old := inputs{w: w}
			old.add(c.Row(i))
			if row := c.unite(&old, c.Pending.Take(w, pending[i])); row.Len() != c.Row(i).Len() {
				c.Set(w, i, row)
			}
		}
	})
	c.Pending.Reset()
	c.Apply(c.Team)
	return true
}

// unite returns the union of rows that are closed under the column steps, and of all that those lead to from seeds.
func (c *search) unite(rows *inputs, seeds set.Set) set.Set {
	w, memoKey := rows.w, set.MemoKey{Operation: c.operation, Sets: rows.first}
	if !seeds.Empty() {
		memoKey.Sets[1], memoKey.Numbers[0] = seeds, 1
	}
	remembers := rows.count+int(memoKey.Numbers[0]) <= 2 && memoKey.Sets[1].Size() >= *worthRemembering/2 &&
		memoKey.Sets[0].Size()+memoKey.Sets[1].Size() >= *worthRemembering
	if remembers {
		if row, known := w.Recall(&memoKey); known {
			return row
		}
	}
	if seeds.Empty() && !remembers {
		return rows.union()
	}
	u := rows.open()
	u.Reach(seeds, c.columnSteps)
	row := u.Release()
	if remembers {
		w.Remember(&memoKey, row)
	}
	return row
}

// inputs gathers sets. It holds the first two distinct ones as they are, since a row often has no more.
type inputs struct {
	w     *set.Worker
	count int
	first [2]set.Set
	u     *set.Union
}

func (in *inputs) add(s set.Set) {
	switch {
	case s.Empty() || s == in.first[0] || s == in.first[1]:
		return
	case in.count < len(in.first):
		in.first[in.count] = s
	default:
		in.open().Add(s)
	}
	in.count++
}

// open returns a union that holds all the sets so far.
func (in *inputs) open() *set.Union {
	if in.u == nil {
		in.u = in.w.Union()
		in.u.Add(in.first[0])
		in.u.Add(in.first[1])
	}
	return in.u
}

func (in *inputs) union() set.Set {
	if in.count < 2 {
		return in.first[0]
	}
	return in.open().Release()
}
