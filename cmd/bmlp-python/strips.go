package main

import (
	"cmp"
	"errors"
	"fmt"
	"iter"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// strips stand for the facts of a relation that is too large to hold. They are
// computed anew at each use, within the memory limit of that call.
type strips struct {
	// pieces yields disjoint relations over the constants of the whole.
	pieces func(*call) iter.Seq2[*relation, error]
	// used holds the values that occur in each column.
	used []*relation
	// countBy and selectFacts do what the methods of call with those names do.
	countBy     func(c *call, column int) ([]int64, error)
	selectFacts func(c *call, bound []int, values []term.Term) (*relation, error)
}

// takesStrips lists the operations that do not need their operand whole.
var takesStrips = []string{"stream", "head", "domain", "write", "counts", "select", "project"}

func tooLargeToHold(r *relation) error {
	return &failure{Kind: "memory", Message: fmt.Sprintf("this needs a relation whole, and its %d facts do not fit in memory; "+
		"len, counts(), write(), batches(), iteration and look-ups work on it as it is", r.count)}
}

func isOutOfMemory(err error) bool { return errors.As(err, new(*engine.MemoryError)) }

// pieces yields r in parts that are each held.
func (c *call) pieces(r *relation) iter.Seq2[*relation, error] {
	if r.strips != nil {
		return r.strips.pieces(c)
	}
	return func(yield func(*relation, error) bool) { yield(r, nil) }
}

// closureInStrips returns the closure of a square matrix, and holds only its graph.
func (c *call) closureInStrips(m *engine.Matrix) (*relation, error) {
	closure, err := c.engine.Closure(c.ctx, m)
	if err != nil {
		return nil, err
	}
	count, errCount := closure.Count(c.ctx, c.engine, 0, 1)
	sources, errSources := ofMatrix(c.engine.RowSet(c.ctx, m))
	targets, errTargets := ofMatrix(c.engine.ColSet(c.ctx, m))
	s := &strips{used: []*relation{sources, targets}}
	s.pieces = func(c *call) iter.Seq2[*relation, error] {
		return func(yield func(*relation, error) bool) {
			for rows, err := range closure.Rows(c.ctx, c.engine, 0, m.Rows().Len()) {
				if !yield(ofMatrix(rows, err)) {
					return
				}
			}
		}
	}
	s.countBy = func(c *call, column int) ([]int64, error) {
		if column == 0 {
			return closure.RowCounts(c.ctx, c.engine)
		}
		return closure.ColCounts(c.ctx, c.engine)
	}
	s.selectFacts = func(c *call, bound []int, values []term.Term) (*relation, error) {
		reached, err := c.reachFrom(m, values[0], bound[0] == 1)
		if err != nil || len(bound) == 1 {
			return reached, err
		}
		return c.selectFacts(reached, []int{0}, values[1:])
	}
	return &relation{arity: 2, count: count, constants: m.Rows(), strips: s}, cmp.Or(errCount, errSources, errTargets)
}

// reachFrom returns one row of the closure of m or, backwards, one column.
func (c *call) reachFrom(m *engine.Matrix, start term.Term, backwards bool) (*relation, error) {
	position, known := m.Rows().Index(start)
	if !known {
		return c.ofTuples(1, m.Rows(), nil)
	}
	starts, err := c.engine.Vector(c.ctx, m.Rows(), uint32(position))
	if err == nil && backwards {
		m, err = c.engine.Transpose(c.ctx, m)
	}
	if err != nil {
		return nil, err
	}
	reached, _, err := c.engine.SMP(c.ctx, starts, m)
	return ofMatrix(reached, err)
}
