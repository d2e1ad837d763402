package prologlib

import (
	"sync/atomic"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A relation is a matrix whose facts are looked up in any mode.
type relation struct {
	data *engine.Matrix
	// Reading a column scans every row, so a relation that is often asked for
	// one keeps its transpose.
	scans      atomic.Int32
	transposed atomic.Pointer[engine.Matrix]
}

const (
	scansBeforeTransposing = 8
	largestKeptTranspose   = 4 << 20 // words
)

// members answers the goal r(x,y), whose arguments lie within the call's.
func (c *call) members(r *relation, x, y term.Term) (Answers, error) {
	m := r.data
	switch groundX, groundY := term.IsGround(x), term.IsGround(y); {
	case groundX && groundY:
		i, okRow := m.Rows().Index(x)
		j, okCol := m.Cols().Index(y)
		return holds(okRow && okCol && m.Has(i, j)), nil
	case groundX:
		if i, ok := m.Rows().Index(x); ok {
			return c.rowMembers(m, i, y)
		}
	case groundY:
		if j, ok := m.Cols().Index(y); ok {
			return c.columnMembers(r, j, x)
		}
	case x == y:
		return c.lineMembers(m.Rows(), x, m.NextRow, func(i int) bool {
			j, ok := m.Cols().Index(m.Rows().At(i))
			return ok && m.Has(i, j)
		})
	default:
		return c.allMembers(m, x, y)
	}
	return nil, nil
}

// vectorMembers answers the goal v(y).
func (c *call) vectorMembers(v *engine.Matrix, y term.Term) (Answers, error) {
	if !term.IsGround(y) {
		return c.rowMembers(v, 0, y)
	}
	j, ok := v.Cols().Index(y)
	return holds(ok && v.Has(0, j)), nil
}

func (c *call) rowMembers(m *engine.Matrix, i int, y term.Term) (Answers, error) {
	return c.lineMembers(m.Cols(), y, func(j int) int { return m.NextInRow(i, j) }, nil)
}

func (c *call) columnMembers(r *relation, j int, x term.Term) (Answers, error) {
	m := r.data
	if r.transposed.Load() == nil && r.scans.Add(1) > scansBeforeTransposing && scanWork(m) <= largestKeptTranspose {
		if err := c.expect(transposeWork(m)); err != nil {
			return nil, err
		}
		// If there is no room for it, scanning still gives the answers.
		if transposed, err := c.engine.Transpose(c.ctx, m); err == nil {
			r.transposed.Store(transposed)
		}
	}
	if transposed := r.transposed.Load(); transposed != nil {
		return c.rowMembers(transposed, j, x)
	}
	return c.lineMembers(m.Rows(), x, m.NextRow, func(i int) bool { return m.Has(i, j) })
}

// lineMembers answers with the constants of d that fit the pattern. Next returns
// the first candidate at or after a position, or -1, and keep may refuse one.
func (c *call) lineMembers(d *engine.Domain, pattern term.Term, next func(int) int, keep func(int) bool) (Answers, error) {
	at, anything := 0, terms.IsVar(pattern)
	return c.tuples([]term.Term{pattern}, []*engine.Domain{d}, func(dst []uint32) (n int) {
		for ; n < len(dst) && at < d.Len(); at++ {
			if at = next(at); at < 0 {
				at = d.Len()
			} else if (keep == nil || keep(at)) && (anything || terms.Matches(pattern, d.At(at))) {
				dst[n] = uint32(at)
				n++
			}
		}
		return n
	}), nil
}

func (c *call) allMembers(m *engine.Matrix, x, y term.Term) (Answers, error) {
	m, err := c.keepMatching(m, m.Rows(), x, engine.Engine.KeepRows)
	if err == nil {
		m, err = c.keepMatching(m, m.Cols(), y, engine.Engine.KeepCols)
	}
	if err != nil {
		return nil, err
	}
	return c.tuples([]term.Term{x, y}, []*engine.Domain{m.Rows(), m.Cols()}, readFacts(m, true, true)), nil
}

func (c *call) keepMatching(m *engine.Matrix, d *engine.Domain, pattern term.Term, keep computation) (*engine.Matrix, error) {
	if terms.IsVar(pattern) {
		return m, nil
	}
	if err := c.expect(scanWork(m) + 64*float64(d.Len())); err != nil {
		return nil, err
	}
	var positions []uint32
	for i, constant := range d.Constants() {
		if terms.Matches(pattern, constant) {
			positions = append(positions, uint32(i))
		}
	}
	mask, err := c.engine.Vector(c.ctx, d, positions...)
	if err != nil {
		return nil, err
	}
	return keep(c.engine, c.ctx, m, mask)
}

// readFacts reads a matrix row by row, giving the row of each fact, its column, or both.
func readFacts(m *engine.Matrix, withRow, withColumn bool) func([]uint32) int {
	row, width := -1, 1
	if withRow && withColumn {
		width = 2
	}
	var buffer, columns []uint32
	return func(dst []uint32) (n int) {
		for n < len(dst) {
			if len(columns) == 0 {
				next := m.NextRow(row + 1)
				if next < 0 {
					break
				}
				row, buffer = next, m.AppendRow(buffer[:0], next)
				columns = buffer
			}
			taken := columns[:min(len(columns), (len(dst)-n)/width)]
			columns = columns[len(taken):]
			for _, column := range taken {
				if dst[n] = uint32(row); withColumn {
					dst[n+width-1] = column
				}
				n += width
			}
		}
		return n
	}
}
