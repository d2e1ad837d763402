package engine

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// SMP returns all that a square matrix reaches from the vector v in one step or
// more, by selective matrix products, Algorithm 2 of the paper. With it comes
// the depth: the number of steps that led to a constant outside v for the first time.
func (e Engine) SMP(ctx context.Context, v, m *Matrix) (reached *Matrix, depth int, err error) {
	if err := cmp.Or(needSquare("smp", m), needVectorOver("smp", v, m.rows)); err != nil {
		return nil, 0, err
	}
	result, err := e.dispatch(ctx, Request{OpSMP, v, m})
	return result.Matrix, result.Steps, err
}

// A breadthFirst search multiplies only the constants that the last product newly reached.
type breadthFirst struct {
	graph    rows.Table
	size     int
	reached  []rows.Block
	listed   int  // the constants in reached
	complete bool // every constant is in reached or in union
	frontier []uint32
	fresh    []uint32
	found    rows.Batch

	// Bits rows are united in batches, and searched for new constants only at the end of a step.
	batch  [][]rows.Block
	union  []rows.Block
	united bool
	last   rows.Row
}

// Fresh memory for its lists would be much of a short search's time.
var breadthFirstPool = sync.Pool{New: func() any { return new(breadthFirst) }}

// release keeps only the memory of the lists.
func (s *breadthFirst) release() {
	*s = breadthFirst{fresh: s.fresh[:0], frontier: s.frontier[:0]}
	breadthFirstPool.Put(s)
}

func (j *job) reach(v, m *Matrix) (*Matrix, int) {
	depth := 0
	const bytesToReachOne = 9
	j.fits(bytesToReachOne * int64(m.cols.Len()))
	result := j.buildVector(m.cols, func(w *rows.Writer) rows.Row {
		reached := w.Spare()
		clear(reached)
		s := breadthFirstPool.Get().(*breadthFirst)
		defer s.release()
		s.graph, s.reached, s.size = m.table, reached, m.cols.Len()
		start := v.row(0)
		s.frontier = start.AppendTo(s.frontier)
		for known := start.Len(); len(s.frontier) > 0; known += len(s.frontier) {
			if s.multiply(w, s.frontier); s.complete {
				depth += min(s.size-known, 1)
				return w.Full()
			}
			s.listUnion()
			s.frontier, s.fresh = without(s.fresh, start), s.frontier[:0]
			depth += min(len(s.frontier), 1)
		}
		return w.FromBits(reached)
	})
	return result, depth
}

// without removes the columns of r, which the search has already multiplied.
func without(columns []uint32, r rows.Row) []uint32 {
	if r.Len() == 1 {
		if at := slices.Index(columns, uint32(r.Next(0))); at >= 0 {
			return slices.Delete(columns, at, at+1)
		}
		return columns
	}
	return slices.DeleteFunc(columns, r.Has)
}

func (s *breadthFirst) multiply(w *rows.Writer, frontier []uint32) {
	for len(frontier) > 0 && !s.complete && w.Err() == nil {
		found := s.graph.LookUp(&s.found, frontier)
		s.addRows(w, found)
		frontier = frontier[len(found):]
	}
}

func (s *breadthFirst) addRows(w *rows.Writer, found []rows.Row) {
	for _, r := range found {
		w.Spend(rowWork + int(r.Cost()))
		switch {
		case r == s.last:
		case r.Kind() == rows.List:
			s.addList(r.List())
		case r.Kind() != rows.Bits:
			for first, words := range r.WordsFrom(0) {
				s.addWords(first, words)
			}
		default:
			s.batch = append(s.batch, r.Bits())
		}
		s.last = r
	}
	s.addBatch()
	s.complete = s.complete || s.listed == s.size
}

func (s *breadthFirst) addList(columns []uint32) {
	fresh := rows.AppendUnset(s.fresh, rows.Words(s.reached), columns)
	s.listed += len(fresh) - len(s.fresh)
	s.fresh = fresh
}

func (s *breadthFirst) addBatch() {
	if len(s.batch) == 0 {
		return
	}
	if s.union == nil {
		s.union = make([]rows.Block, len(s.reached))
	}
	kernels.OrRows(s.union, s.batch)
	kernels.Or(s.union, s.reached)
	s.batch, s.united, s.complete = s.batch[:0], true, kernels.Count(s.union) == s.size
}

func (s *breadthFirst) listUnion() {
	if s.united {
		s.fresh = slices.Grow(s.fresh, max(kernels.Count(s.union)-s.listed, 0))
		s.addWords(0, rows.Words(s.union))
		s.united = false
	}
}

func (s *breadthFirst) addWords(first uint32, words []uint64) {
	fresh, reached := s.fresh, rows.Words(s.reached)
	for k, word := range words {
		at := first + uint32(k)
		fresh = rows.AppendWord(fresh, word&^reached[at], 64*at)
		reached[at] |= word
	}
	s.listed += len(fresh) - len(s.fresh)
	s.fresh = fresh
}

// Path returns the rows along a shortest path of one step or more in a square
// matrix, both ends included. It returns nil if there is none.
func (e Engine) Path(ctx context.Context, m *Matrix, from, to int) ([]int, error) {
	if err := needSquare("path", m); err != nil {
		return nil, err
	}
	for _, end := range []int{from, to} {
		if end < 0 || end >= m.rows.Len() {
			return nil, outside("path", "constant", end, m.rows.Len())
		}
	}
	j := e.newJob(ctx)
	parents := allocate[uint32](j, m.rows.Len())
	var path []int
	j.write(m.cols, func(w *rows.Writer) {
		s := breadthFirst{graph: m.table, reached: make([]rows.Block, m.width()), size: m.cols.Len()}
		s.fresh = []uint32{uint32(from)}
		for next := 0; next < len(s.fresh) && !rows.HasBit(rows.Words(s.reached), uint32(to)) && w.Err() == nil; next++ {
			known := len(s.fresh)
			s.multiply(w, s.fresh[next:next+1])
			s.listUnion()
			for _, child := range s.fresh[known:] {
				parents[child] = s.fresh[next]
			}
		}
		if rows.HasBit(rows.Words(s.reached), uint32(to)) {
			path = tracePath(parents, from, to)
		}
	})
	if j.err != nil {
		return nil, j.err
	}
	return path, nil
}

func tracePath(parents []uint32, from, to int) []int {
	path := []int{to}
	for at := int(parents[to]); at != from; at = int(parents[at]) {
		path = append(path, at)
	}
	path = append(path, from)
	slices.Reverse(path)
	return path
}
