package execute

import "github.com/bmlp-go/bmlp/datalog/internal/set"

// search commits all the pending rows, and closes each under the column steps.
type search struct {
	*fixpoint
	*member
	columnSteps func(member uint32) set.Set
	site        uint32
}

// begin starts a commit of so many items.
func (c *search) begin(items int) {
	if c.ColumnSteps != nil {
		c.columnSteps = c.steps(c.ColumnSteps, false).At
	}
	c.Begin(c.Team, items)
	c.site = c.Team.Site()
}

func (c *search) commit() bool {
	pending := c.Pending.Filled()
	if len(pending) == 0 {
		return false
	}
	c.begin(len(pending))
	for i, row := range pending {
		c.Place(&c.Team.Lead().Meter, i, c.Pending.Key(row))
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
	const worthRemembering = 32
	w, question := rows.w, set.Question{Site: c.site, Sets: rows.first}
	if !seeds.Empty() {
		question.Sets[1], question.Numbers[0] = seeds, 1
	}
	remembers := rows.count+int(question.Numbers[0]) <= 2 && question.Sets[1].Size() >= worthRemembering/2 &&
		question.Sets[0].Size()+question.Sets[1].Size() >= worthRemembering
	if remembers {
		if row, known := w.Recall(&question); known {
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
		w.Remember(&question, row)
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
