package engine

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// RMS returns the transitive closure of a square matrix: the pairs joined by a
// path of one step or more. It gives the matrix that [Engine.RMSBySquaring]
// does, by the fastest way. One that is far too large is refused early, from a
// sample; [Engine.Closure] can still count and stream it.
func (e Engine) RMS(ctx context.Context, m *Matrix) (*Matrix, error) {
	return e.compute(ctx, needSquare("rms", m), OpRMS, m, nil)
}

// CountRMS returns the number of pairs in the transitive closure of a square
// matrix, whether or not that would fit in memory. Where holding the closure is
// the fastest way to count it, it returns that too, and otherwise nil.
func (e Engine) CountRMS(ctx context.Context, m *Matrix) (count int64, closure *Matrix, err error) {
	closure, lazy, err := e.closureToCount(ctx, m)
	switch {
	case closure != nil:
		count = closure.count
	case lazy != nil:
		count, err = lazy.Count(ctx, e, 0, 1)
	}
	return count, closure, err
}

// CountRMSBy is [Engine.CountRMS] for each row of the closure, or for each column.
func (e Engine) CountRMSBy(ctx context.Context, m *Matrix, columns bool) (counts []int64, err error) {
	if columns {
		if m, err = e.Transpose(ctx, m); err != nil {
			return nil, err
		}
	}
	closure, lazy, err := e.closureToCount(ctx, m)
	if lazy != nil {
		return lazy.RowCounts(ctx, e)
	}
	if err = cmp.Or(err, e.Reserve(8*int64(m.rows.Len()))); err != nil {
		return nil, err
	}
	counts = make([]int64, m.rows.Len())
	for i, r := range closure.table.All() {
		counts[i] = int64(r.Len())
	}
	return counts, nil
}

// closureToCount returns the closure as a matrix or as a [Closure], whichever is faster to count.
func (e Engine) closureToCount(ctx context.Context, m *Matrix) (held *Matrix, lazy *Closure, err error) {
	if err := needSquare("rms", m); err != nil {
		return nil, nil, err
	}
	err = ErrDeclined
	if backend := e.Backend; backend != nil {
		e.Backend = nil
		var result Result
		result, err = backend.Compute(ctx, e, Request{Op: OpRMS, A: m})
		held = result.Matrix
	}
	if errors.Is(err, ErrDeclined) {
		plan := closurePlan{job: e.newJob(ctx), graph: m, counting: true}
		held = plan.run()
		if err = plan.job.err; err == nil && held == nil {
			return nil, &Closure{domain: m.rows, components: plan.components}, nil
		}
	}
	if _, tooLarge := errors.AsType[*MemoryError](err); tooLarge {
		lazy, err = e.Closure(ctx, m)
		return nil, lazy, err
	}
	if err != nil {
		return nil, nil, err
	}
	return held, nil, nil
}

// A rowClosure gives each strongly connected component one row, after those of
// the components it leads to:
//
//	reach(C) = successors(C) ∪ ⋃ reach(D), for each component D among them
type rowClosure struct {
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

const bytesToCloseOne = int64(unsafe.Sizeof(closedComponent{}))

func (j *job) closure(m *Matrix) *Matrix { return (&closurePlan{job: j, graph: m}).run() }

// closureByRows computes the closure one component at a time. It returns nil if the plan switches to strips.
func (j *job) closureByRows(m *Matrix, plan *closurePlan) *Matrix {
	if !j.fits(bytesToSearchOne*int64(m.rows.Len()) + bytesToCloseOne*m.filled) {
		return Zero(m.rows, m.cols)
	}
	c := rowClosure{graph: m, search: newComponentSearch(m), done: make([]closedComponent, 1, min(m.filled+1, 1024))}
	j.write(m.cols, func(w *rows.Writer) {
		c.w, w.PreferShared = w, true
		nodes := 0
		c.search.run(w, func(members []uint32) bool {
			c.add(members)
			if nodes += len(members); len(c.done)%4096 == 0 {
				j.report(nodes, int(m.filled))
			}
			return len(c.done)%64 != 0 || plan.goOnByRows(w, len(c.done))
		})
	})
	if plan.method != byRows {
		return nil
	}
	return j.editPages(m, filledPages(m), 3*m.filled, func(w worker, p int) *rows.Page {
		for slot := range rows.Ones(m.table[p].Filled) {
			w.Put(slot, c.done[c.search.component(uint32(p)*rows.PageRows+slot)].reach)
		}
		return w.Page(m.table[p])
	})
}

func (c *rowClosure) add(members []uint32) {
	number := uint32(len(c.done))
	if len(c.done) == cap(c.done) { // a graph with large components never needs this
		c.done = slices.Grow(c.done, len(c.search.open)+c.search.remaining+1)
	}
	successors := c.exits(members)
	if number > 1 {
		c.addReachOf(successors, number)
	}
	if c.w.Add(successors); len(members) > 1 {
		c.w.AddColumns(members)
	}
	c.done = append(c.done, closedComponent{reach: c.w.Take(), member: members[0]})
}

// exits returns at least those successors of a component that are outside it.
func (c *rowClosure) exits(members []uint32) rows.Row {
	switch len(members) {
	case 1:
		return c.graph.table.Row(members[0])
	case c.graph.rows.Len():
		return c.w.Full()
	}
	c.next = c.next[:0]
	for _, member := range members {
		if !rows.HasBit(c.search.staysInside, member) {
			c.next = append(c.next, member)
		}
	}
	c.w.AddSelected(c.graph.table, c.next, c.graph.cols.Len())
	return c.w.Take()
}

// addReachOf adds the reach of each successor. Taking the last found first
// lets it skip any that an earlier one reaches.
func (c *rowClosure) addReachOf(successors rows.Row, number uint32) {
	c.next = c.next[:0]
	c.w.Spend(successors.Len())
	for _, node := range c.w.Unpack(successors) {
		if other := c.search.component(node); other != 0 && other != number && c.done[other].listedBy != number {
			c.done[other].listedBy = number
			c.next = append(c.next, other)
		}
	}
	switch next := c.next; {
	case len(next) < 2:
	case len(next) == 2: // with the above, most of a road map or a tree
		next[0], next[1] = min(next[0], next[1]), max(next[0], next[1])
	case 16*len(next) < int(number):
		slices.Sort(next)
	default: // a pass over all components costs less than sorting
		c.next = c.next[:0]
		for other := range c.done {
			if c.done[other].listedBy == number {
				c.next = append(c.next, uint32(other))
			}
		}
	}
	for i, other := range slices.Backward(c.next) {
		if i == len(c.next)-1 || !c.w.Has(c.done[other].member) {
			c.w.Add(c.done[other].reach)
		}
	}
}
