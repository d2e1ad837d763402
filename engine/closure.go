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
	graph *Matrix
	w     *rows.Writer
	// component numbers each node's component from 1, in the order found. It
	// is 0 for a node with no edge, and for one whose component is not done.
	component []uint32
	reach     []rows.Row // by component
	member    []uint32   // one node of each component
	next      []uint32   // the components that the current one leads to
	listedBy  []uint32   // for each component, the last that put it in next
}

func (j *job) closure(m *Matrix) *Matrix {
	if m.rows.Len() <= wordSized {
		result, _ := j.closureInWords(m)
		return result
	}
	const bytesToCloseOne = 28
	if !j.fits((bytesToSearchOne + bytesToCloseOne) * int64(m.rows.Len())) {
		return Zero(m.rows, m.cols)
	}
	c := closure{
		graph: m, component: make([]uint32, m.rows.Len()), listedBy: make([]uint32, m.filled+1),
		reach: make([]rows.Row, 1, m.filled+1), member: make([]uint32, 1, m.filled+1),
	}
	j.write(m.cols, func(w *rows.Writer) {
		c.w, w.PreferShared = w, true
		done := 0
		findComponents(w, m, func(members []uint32) {
			c.add(members)
			if done += len(members); len(c.reach)%4096 == 0 {
				j.report(done, int(m.filled))
			}
		})
	})
	return j.mapRows(m, m.cols, 8*m.filled, func(_ worker, i uint32, _ rows.Row) rows.Row {
		return c.reach[c.component[i]]
	})
}

func (c *closure) add(members []uint32) {
	number := uint32(len(c.reach))
	successors := c.successors(members)
	if len(c.reach) > 1 {
		c.addReachOf(successors, number)
	}
	c.w.Add(successors)
	c.reach, c.member = append(c.reach, c.w.Take()), append(c.member, members[0])
	for _, member := range members {
		c.component[member] = number
	}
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
		if other := c.component[node]; other != 0 && c.listedBy[other] != number {
			c.listedBy[other] = number
			c.next = append(c.next, other)
		}
	}
	if 16*len(c.next) < int(number) {
		slices.Sort(c.next)
	} else { // a pass over all components costs less than sorting
		c.next = c.next[:0]
		for other, by := range c.listedBy[:number] {
			if by == number {
				c.next = append(c.next, uint32(other))
			}
		}
	}
	for _, other := range slices.Backward(c.next) {
		if !c.w.Has(c.member[other]) {
			c.w.Add(c.reach[other])
		}
	}
}
