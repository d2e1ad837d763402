package engine

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/engine/internal/rows"
)

// RMS returns the transitive closure of a square matrix: the pairs joined by a
// path of one step or more. It gives the matrix that [Engine.RMSBySquaring]
// does, by the fastest way.
func (e Engine) RMS(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.compute(ctx, needSquare("rms", m), OpRMS, m, nil)
}

// A closure gives each strongly connected component one row, after those of
// the components it leads to:
//
//	reach(C) = successors(C) ∪ ⋃ reach(D), for each component D among them
type closure struct {
	graph  *Matrix
	w      *rows.Writer
	search *componentSearch
	done   []closedComponent // by number
	next   []uint32          // the components that the current one leads to
}

type closedComponent struct {
	reach    rows.Row
	member   uint32 // any one
	listedBy uint32 // the last component that put this one in next
}

func (j *job) closure(m *Matrix) *Matrix {
	if m.rows.Len() <= wordSized {
		result, _ := j.closureInWords(m)
		return result
	}
	if n := int64(m.rows.Len()); m.count == 0 || m.count == n*n {
		return m
	}
	if j.isPlainlyConnected(m) {
		return j.negate(Zero(m.rows, m.cols))
	}
	done := allocate[closedComponent](j, int(m.filled)+1)
	if !j.fits(bytesToSearchOne * int64(m.rows.Len())) {
		return Zero(m.rows, m.cols)
	}
	c := closure{graph: m, search: newComponentSearch(m), done: done[:1]}
	j.write(m.cols, func(w *rows.Writer) {
		c.w, w.PreferShared = w, true
		nodes := 0
		c.search.run(w, func(members []uint32) {
			c.add(members)
			if nodes += len(members); len(c.done)%4096 == 0 {
				j.report(nodes, int(m.filled))
			}
		})
	})
	return j.mapRows(m, m.cols, 8*m.filled, func(_ worker, i uint32, _ rows.Row) rows.Row {
		return c.done[c.search.component(i)].reach
	})
}

func (c *closure) add(members []uint32) {
	number := uint32(len(c.done))
	successors := c.successors(members)
	if number > 1 {
		c.addReachOf(successors, number)
	}
	c.w.Add(successors)
	c.done = append(c.done, closedComponent{reach: c.w.Take(), member: members[0]})
}

func (c *closure) successors(members []uint32) rows.Row {
	switch len(members) {
	case 1:
		return c.graph.table.Row(members[0])
	case c.graph.rows.Len():
		return c.w.Full()
	}
	c.w.AddSelected(c.graph.table, members, c.graph.cols.Len())
	return c.w.Take()
}

// addReachOf adds the reach of each successor. Taking the last found first
// lets it skip any that an earlier one reaches.
func (c *closure) addReachOf(successors rows.Row, number uint32) {
	c.next = c.next[:0]
	c.w.Spend(successors.Count())
	for _, node := range c.w.Unpack(successors) {
		if other := c.search.component(node); other != 0 && other != number && c.done[other].listedBy != number {
			c.done[other].listedBy = number
			c.next = append(c.next, other)
		}
	}
	if 16*len(c.next) < int(number) {
		slices.Sort(c.next)
	} else { // a pass over all components costs less than sorting
		c.next = c.next[:0]
		for other := range c.done {
			if c.done[other].listedBy == number {
				c.next = append(c.next, uint32(other))
			}
		}
	}
	for _, other := range slices.Backward(c.next) {
		if !c.w.Has(c.done[other].member) {
			c.w.Add(c.done[other].reach)
		}
	}
}
