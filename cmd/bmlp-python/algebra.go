package main

import (
	"cmp"
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// Python has checked the arity of each operand. Their constants may differ, and
// are aligned here.

// common returns a domain with the constants of both.
func common(a, b *engine.Domain) *engine.Domain {
	if a.Equal(b) {
		return a
	}
	return a.Union(b)
}

// aligned returns two matrices, or two vectors, over the same domains.
func (c *call) aligned(a, b *engine.Matrix) (*engine.Matrix, *engine.Matrix, error) {
	rows := common(a.Rows(), b.Rows())
	cols := rows
	if a.Rows() != a.Cols() || b.Rows() != b.Cols() {
		cols = common(a.Cols(), b.Cols())
	}
	a, errA := c.engine.Reindex(c.ctx, a, rows, cols)
	b, errB := c.engine.Reindex(c.ctx, b, rows, cols)
	return a, b, cmp.Or(errA, errB)
}

// square returns m with the same domain for its rows and its columns.
func (c *call) square(m *engine.Matrix) (*engine.Matrix, error) {
	d := common(m.Rows(), m.Cols())
	return c.engine.Reindex(c.ctx, m, d, d)
}

// A setOperation is given once for matrices and once for tuples.
type setOperation struct {
	matrices func(engine.Engine, context.Context, *engine.Matrix, *engine.Matrix) (*engine.Matrix, error)
	keep     func(inA, inB bool) bool
}

var setOperations = map[string]setOperation{
	"union":        {engine.Engine.Add, func(a, b bool) bool { return a || b }},
	"intersection": {engine.Engine.And, func(a, b bool) bool { return a && b }},
	"difference":   {engine.Engine.Diff, func(a, b bool) bool { return a && !b }},
}

func combine(c *call, p struct{ How string }) (*relation, error) {
	a, b, how := c.relation(0), c.relation(1), setOperations[p.How]
	if a.matrix == nil {
		return c.mergeTuples(a, b, how.keep)
	}
	left, right, err := c.aligned(a.matrix, b.matrix)
	if err != nil {
		return nil, err
	}
	return ofMatrix(how.matrices(c.engine, c.ctx, left, right))
}

func subset(c *call, _ none) (bool, error) {
	a, b := c.relation(0), c.relation(1)
	if a.matrix == nil {
		extra, err := c.mergeTuples(a, b, setOperations["difference"].keep)
		return err == nil && extra.count == 0, err
	}
	left, right, err := c.aligned(a.matrix, b.matrix)
	if err != nil {
		return false, err
	}
	return c.engine.Subset(c.ctx, left, right)
}

// product multiplies a vector or a matrix by a matrix. Only the constants that
// the right one has a row for can join, so the left is cut down to those.
func product(c *call, _ none) (*relation, error) {
	a, b := c.relation(0).matrix, c.relation(1).matrix
	a, err := c.engine.Reindex(c.ctx, a, a.Rows(), b.Rows())
	if err != nil {
		return nil, err
	}
	return ofMatrix(c.engine.Mul(c.ctx, a, b))
}

func complement(c *call, _ none) (*relation, error) {
	r := c.relation(0)
	switch {
	case r.arity == 0:
		return truth(r.count == 0), nil
	case r.matrix == nil:
		return c.missingTuples(r)
	}
	return ofMatrix(c.engine.Negate(c.ctx, r.matrix))
}

type closureParams struct {
	Squaring, Reflexive bool
}

func closure(c *call, p closureParams) (*relation, error) {
	m, err := c.square(c.relation(0).matrix)
	if err == nil && p.Reflexive {
		m, err = c.engine.AddI(c.ctx, m)
	}
	if err != nil {
		return nil, err
	}
	if p.Squaring {
		m, _, err = c.engine.RMSBySquaring(c.ctx, m)
		return ofMatrix(m, err)
	}
	whole, err := c.engine.RMS(c.ctx, m)
	if isOutOfMemory(err) {
		return c.closureInStrips(m)
	}
	return ofMatrix(whole, err)
}

// reach takes a graph, and a set of starts or a matrix with one in each row.
func reach(c *call, _ none) (*relation, error) {
	m, err := c.square(c.relation(0).matrix)
	if err != nil {
		return nil, err
	}
	starts := c.relation(1).matrix
	if starts, err = c.engine.Reindex(c.ctx, starts, starts.Rows(), m.Rows()); err != nil {
		return nil, err
	}
	if !starts.IsVector() {
		return ofMatrix(c.engine.SMPBatch(c.ctx, starts, m))
	}
	reached, _, err := c.engine.SMP(c.ctx, starts, m)
	return ofMatrix(reached, err)
}

// shortestPath takes the two ends as constants, and gives those along the path, if there is one.
func shortestPath(c *call, _ none) (none, error) {
	ends, errEnds := c.takeConstants()
	m, err := c.square(c.relation(0).matrix)
	if err = cmp.Or(errEnds, err); err != nil {
		return none{}, err
	}
	from, knowsFrom := m.Rows().Index(ends[0])
	to, knowsTo := m.Rows().Index(ends[1])
	var rows []int
	if knowsFrom && knowsTo {
		rows, err = c.engine.Path(c.ctx, m, from, to)
	}
	path := make([]term.Term, len(rows))
	for i, row := range rows {
		path[i] = m.Rows().At(row)
	}
	c.results = encodeConstants(path)
	return none{}, err
}

func project(c *call, p struct{ Columns []int }) (*relation, error) {
	return c.project(c.relation(0), p.Columns)
}

// project returns some distinct columns of r, in any order.
func (c *call) project(r *relation, columns []int) (*relation, error) {
	switch {
	case len(columns) == 0:
		return truth(r.count > 0), nil
	case r.strips != nil && len(columns) == 1:
		return c.project(r.strips.used[columns[0]], []int{0})
	case len(columns) == r.arity && slices.IsSorted(columns):
		same := *r
		return &same, nil
	case r.strips != nil:
		return nil, tooLargeToHold(r)
	case r.matrix == nil:
		return c.projectTuples(r, columns)
	case len(columns) == 2:
		return ofMatrix(c.engine.Transpose(c.ctx, r.matrix))
	case columns[0] == 0:
		return ofMatrix(c.engine.RowSet(c.ctx, r.matrix))
	}
	return ofMatrix(c.engine.ColSet(c.ctx, r.matrix))
}

func (c *call) projectTuples(r *relation, columns []int) (*relation, error) {
	projected, err := allocate[uint32](c, len(r.tuples)/r.arity*len(columns))
	if err != nil {
		return nil, err
	}
	projected = projected[:0]
	for tuple := range r.positions() {
		for _, k := range columns {
			projected = append(projected, tuple[k])
		}
	}
	return c.ofTuples(len(columns), r.constants, projected)
}

// selectFacts takes a constant for each bound column, in ascending order of
// columns. It gives the other columns of the facts that match.
func selectFacts(c *call, p struct{ Bound []int }) (*relation, error) {
	values, err := c.takeConstants()
	if err != nil {
		return nil, err
	}
	return c.selectFacts(c.relation(0), p.Bound, values)
}

func (c *call) selectFacts(r *relation, bound []int, values []term.Term) (*relation, error) {
	if r.strips != nil && len(bound) > 0 {
		return r.strips.selectFacts(c, bound, values)
	}
	var free []int
	for k := range r.arity {
		if !slices.Contains(bound, k) {
			free = append(free, k)
		}
	}
	var at []uint32
	for i, k := range bound {
		position, known := r.domain(k).Index(values[i])
		if !known && len(free) == 0 {
			return truth(false), nil
		}
		if !known {
			return c.ofTuples(len(free), r.domain(free[0]), nil)
		}
		at = append(at, uint32(position))
	}
	switch m := r.matrix; {
	case len(bound) == 0:
		return c.project(r, free)
	case m == nil:
		return c.project(r.matching(bound, at), free)
	case r.arity == 1:
		return truth(m.Has(0, int(at[0]))), nil
	case len(free) == 0:
		return truth(m.Has(int(at[0]), int(at[1]))), nil
	case bound[0] == 0:
		return c.ofTuples(1, m.Cols(), m.AppendRow(nil, int(at[0])))
	default:
		var rows []uint32
		for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
			if m.Has(i, int(at[0])) {
				rows = append(rows, uint32(i))
			}
		}
		return c.ofTuples(1, m.Rows(), rows)
	}
}

// matching returns the tuples of r that have the given positions in the bound columns.
func (r *relation) matching(bound []int, at []uint32) *relation {
	leading := 0
	for leading < len(bound) && bound[leading] == leading {
		leading++
	}
	found := &relation{arity: r.arity, constants: r.constants}
	for tuple := range slices.Chunk(r.startingWith(at[:leading]), r.arity) {
		if slices.EqualFunc(bound, at, func(k int, position uint32) bool { return tuple[k] == position }) {
			found.tuples, found.count = append(found.tuples, tuple...), found.count+1
		}
	}
	return found
}

// counts relates each value of a column to its number of facts.
func counts(c *call, p struct{ Column int }) (*relation, error) {
	r := c.relation(0)
	totals, err := c.countBy(r, p.Column)
	if err != nil {
		return nil, err
	}
	var pairs []engine.Pair
	var numbers []term.Term
	for i, total := range totals {
		if total > 0 {
			pairs, numbers = append(pairs, engine.Pair{Row: uint32(i)}), append(numbers, term.Int(total))
		}
	}
	d, positions, err := c.engine.Number(c.ctx, numbers)
	if err != nil {
		return nil, err
	}
	for i, position := range positions {
		pairs[i].Col = position
	}
	return ofMatrix(c.engine.FromPairs(c.ctx, r.domain(p.Column), d, pairs))
}

// countBy returns the number of facts for each position in a column's domain.
func (c *call) countBy(r *relation, column int) ([]int64, error) {
	if r.strips != nil {
		return r.strips.countBy(c, column)
	}
	totals, err := allocate[int64](c, r.domain(column).Len())
	if err != nil {
		return nil, err
	}
	if r.arity != 2 {
		for fact := range r.positions() {
			totals[fact[column]]++
		}
		return totals, nil
	}
	m := r.matrix
	if column == 1 {
		if m, err = c.engine.Transpose(c.ctx, m); err != nil {
			return nil, err
		}
	}
	for i := range totals {
		totals[i] = int64(m.RowCount(i))
	}
	return totals, nil
}
