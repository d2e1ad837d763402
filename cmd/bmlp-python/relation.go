package main

import (
	"encoding/json"
	"iter"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/internal/tuples"
	"github.com/bmlp-go/bmlp/term"
)

// A relation is an immutable set of facts of any arity.
type relation struct {
	arity int
	count int64
	// matrix holds the facts of arity one, as a vector, and of arity two.
	matrix *engine.Matrix
	// tuples holds those of any other arity end to end, as positions in
	// constants. They are sorted and distinct.
	tuples    []uint32
	constants *engine.Domain
	// strips, if set, takes the place of matrix and tuples. All columns range over constants.
	strips *strips
	// columns names the variables of a goal, or gives the header of a file.
	columns []string
	// kinds, for a goal with no answers, has the kind of constant that each variable would have, or -1.
	kinds []int
	// gaps, for a program's facts from a file, tells of the cells that are missing.
	gaps []facts.Gap
	// rounds, for a saturation, is how many added something.
	rounds int
}

// MarshalJSON gives what Python keeps beside the handle.
func (r *relation) MarshalJSON() ([]byte, error) {
	return json.Marshal(map[string]any{
		"arity": r.arity, "count": r.count, "columns": r.columns, "kinds": r.kinds, "gaps": r.gaps, "held": r.strips == nil, "rounds": r.rounds,
	})
}

// ofMatrix takes the results of an operation of the engine.
func ofMatrix(m *engine.Matrix, err error) (*relation, error) {
	if err != nil {
		return nil, err
	}
	r := &relation{arity: 2, count: m.Count(), matrix: m}
	if m.IsVector() {
		r.arity = 1
	}
	return r, nil
}

// truth returns a relation of arity zero.
func truth(holds bool) *relation {
	r := &relation{constants: engine.NewDomain()}
	if holds {
		r.count = 1
	}
	return r
}

// ofTuples takes facts of arity one or more, in any order and with repeats.
func (c *call) ofTuples(arity int, d *engine.Domain, cells []uint32) (*relation, error) {
	switch arity {
	case 1:
		return ofMatrix(c.engine.Vector(c.ctx, d, cells...))
	case 2:
		return ofMatrix(c.engine.FromPairs(c.ctx, d, d, tuples.Pairs(cells)))
	}
	cells, err := c.sortedSet(cells, arity)
	return &relation{arity: arity, count: int64(len(cells) / arity), tuples: cells, constants: d}, err
}

// relation returns an operand.
func (c *call) relation(i int) *relation { return c.operands[i].(*relation) }

// domain returns the constants that a column ranges over.
func (r *relation) domain(column int) *engine.Domain {
	switch {
	case r.matrix == nil:
		return r.constants
	case column == r.arity-1:
		return r.matrix.Cols()
	}
	return r.matrix.Rows()
}

// positions yields each fact as positions in the domains of its columns. It reuses the slice.
func (r *relation) positions() iter.Seq[[]uint32] {
	if r.matrix == nil && r.arity > 0 {
		return slices.Chunk(r.tuples, r.arity)
	}
	return func(yield func([]uint32) bool) {
		if r.arity == 0 {
			_ = r.count > 0 && yield(nil)
			return
		}
		fact := make([]uint32, r.arity)
		for i, j := range r.matrix.Pairs() {
			if fact[0], fact[r.arity-1] = uint32(i), uint32(j); !yield(fact) {
				return
			}
		}
	}
}

// facts yields the constants of each fact. It reuses the slice.
func (r *relation) facts() iter.Seq[[]term.Term] {
	return func(yield func([]term.Term) bool) {
		fact := make([]term.Term, r.arity)
		for positions := range r.positions() {
			for k, position := range positions {
				fact[k] = r.domain(k).At(int(position))
			}
			if !yield(fact) {
				return
			}
		}
	}
}

type columnsParams struct {
	Arity int
	// Apart gives each of two columns a domain of its own, as a matrix that is not square needs.
	Apart bool
	// Holds is the truth of a relation of arity zero.
	Holds bool
}

// fromColumns takes, for each column, its distinct values and then the place among them of each fact's.
func fromColumns(c *call, p columnsParams) (*relation, error) {
	if p.Arity == 0 {
		return truth(p.Holds), nil
	}
	values, codes := make([][]term.Term, p.Arity), make([][]uint32, p.Arity)
	for k := range p.Arity {
		var err error
		if values[k], err = c.takeConstants(); err != nil {
			return nil, err
		}
		codes[k] = arrayOf[uint32](c.takeArray())
	}
	domains, positions, err := c.number(values, p.Apart)
	if err != nil {
		return nil, err
	}
	cells, err := allocate[uint32](c, p.Arity*len(codes[0]))
	if err != nil {
		return nil, err
	}
	for k, column := range codes {
		for i, code := range column {
			cells[i*p.Arity+k] = positions[k][code]
		}
	}
	if p.Arity == 2 {
		return ofMatrix(c.engine.FromPairs(c.ctx, domains[0], domains[1], tuples.Pairs(cells)))
	}
	return c.ofTuples(p.Arity, domains[0], cells)
}

// number returns each column's domain, and the positions of its values there.
func (c *call) number(values [][]term.Term, apart bool) (domains []*engine.Domain, positions [][]uint32, err error) {
	if apart {
		for _, column := range values {
			d, at, err := c.engine.Number(c.ctx, column)
			if err != nil {
				return nil, nil, err
			}
			domains, positions = append(domains, d), append(positions, at)
		}
		return domains, positions, nil
	}
	d, at, err := c.engine.Number(c.ctx, slices.Concat(values...))
	if err != nil {
		return nil, nil, err
	}
	for _, column := range values {
		domains, positions, at = append(domains, d), append(positions, at[:len(column)]), at[len(column):]
	}
	return domains, positions, nil
}

// fromBits takes a dense matrix over the numbers from zero, with each row in whole words.
func fromBits(c *call, p struct{ Rows, Cols int }) (*relation, error) {
	return ofMatrix(c.engine.FromBits(c.ctx, naturals(p.Rows), naturals(p.Cols), arrayOf[uint64](c.takeArray()), wordsFor(p.Cols)))
}

// toBits is the reverse of fromBits.
func toBits(c *call, _ none) ([2]int, error) {
	m := c.relation(0).matrix
	rows, stride := m.Rows().Len(), wordsFor(m.Cols().Len())
	words, err := allocate[uint64](c, rows*stride)
	for i := 0; i < rows && err == nil; i++ {
		m.CopyRowBits(words[i*stride:][:stride], i)
	}
	c.results = [][]byte{bytesOf(words)}
	return [2]int{rows, m.Cols().Len()}, err
}

func wordsFor(bits int) int { return (bits + 63) / 64 }

func naturals(n int) *engine.Domain {
	numbers := make([]term.Term, n)
	for i := range numbers {
		numbers[i] = term.Int(i)
	}
	return engine.NewDomain(numbers...)
}
