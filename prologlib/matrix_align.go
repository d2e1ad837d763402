package prologlib

import (
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/term"
)

// Axes are numbered: the rows and columns of operand A, then those of B.
const rowsOfA, colsOfA, rowsOfB, colsOfB = 0, 1, 2, 3

// An axisPair is two axes that an operation needs to be over the same constants.
type axisPair [2]int

var (
	sameShape = []axisPair{{rowsOfA, rowsOfB}, {colsOfA, colsOfB}}
	chained   = []axisPair{{colsOfA, rowsOfB}}
	square    = []axisPair{{rowsOfA, colsOfA}}
	// A vector, and the square matrix that it selects from.
	selecting = []axisPair{{rowsOfB, colsOfB}, {colsOfA, rowsOfB}}
)

// aligned are operands in which each type has one set of constants.
type aligned struct {
	a, b    *engine.Matrix
	types   [4]term.Atom
	domains [4]*engine.Domain
	closed  bool
	widened bool
}

// align checks that the types of the operands fit, and widens each type to the
// union of its constants. An operation on one matrix passes it twice.
func (c *call) align(a, b *matrix, pairs []axisPair) (aligned, error) {
	x := aligned{
		a: a.data, b: b.data,
		types:   [4]term.Atom{a.types[0], a.types[1], b.types[0], b.types[1]},
		domains: [4]*engine.Domain{a.data.Rows(), a.data.Cols(), b.data.Rows(), b.data.Cols()},
		closed:  a.closed || b.closed,
	}
	for _, j := range pairs {
		if !x.join(j[0], j[1]) {
			return x, misfit(a, b, j)
		}
	}
	if x.isAligned() {
		return x, nil
	}
	return x, c.widen(&x, a, b)
}

func (x *aligned) join(i, j int) bool {
	if isUnit, other := x.domains[i] == engine.Unit(), x.domains[j] == engine.Unit(); isUnit || other {
		return isUnit == other
	}
	if x.types[i] == anyType {
		x.adopt(i, x.types[j])
	} else if x.types[j] == anyType {
		x.adopt(j, x.types[i])
	}
	return x.types[i] == x.types[j]
}

// adopt gives a type to an axis that has none, and to the operand's other axis if that is over
// the same constants, so that a square matrix stays square.
func (x *aligned) adopt(axis int, name term.Atom) {
	if twin := axis ^ 1; x.types[twin] == anyType && x.domains[twin] == x.domains[axis] {
		x.types[twin] = name
	}
	x.types[axis] = name
}

func (x *aligned) sameType(i, j int) bool {
	return x.types[i] == x.types[j] && x.domains[i] != engine.Unit() && x.domains[j] != engine.Unit()
}

func (x *aligned) isAligned() bool {
	for i := range x.domains {
		for j := range i {
			if x.domains[i] != x.domains[j] && x.sameType(i, j) && !x.domains[i].Equal(x.domains[j]) {
				return false
			}
		}
	}
	return true
}

func (c *call) widen(x *aligned, a, b *matrix) (err error) {
	const perConstant = 256
	constants := 0
	for _, d := range x.domains {
		constants += d.Len()
	}
	if err := c.expect(perConstant*float64(constants) + float64(a.data.Count()+b.data.Count())); err != nil {
		return err
	}
	x.unite()
	x.widened = true
	if x.a, err = c.reindex(a, x.domains[rowsOfA], x.domains[colsOfA]); err != nil {
		return err
	}
	if b == a && x.domains[rowsOfA] == x.domains[rowsOfB] && x.domains[colsOfA] == x.domains[colsOfB] {
		x.b = x.a
		return nil
	}
	x.b, err = c.reindex(b, x.domains[rowsOfB], x.domains[colsOfB])
	return err
}

// unite gives every axis the union of the constants of all axes of its type.
func (x *aligned) unite() {
	for i := range x.domains {
		for j := range i {
			if x.sameType(i, j) {
				x.domains[i] = x.domains[i].Union(x.domains[j])
			}
		}
	}
	for i := range x.domains {
		for j := range i {
			if x.sameType(i, j) {
				x.domains[j] = x.domains[i]
			}
		}
	}
}

func (c *call) reindex(m *matrix, rows, cols *engine.Domain) (*engine.Matrix, error) {
	for axis, wider := range [2]*engine.Domain{rows, cols} {
		if m.closed && wider.Len() > m.domain(axis).Len() {
			return nil, iso.ComputationError("%s comes from negate or addI, so widening it to the %d constants of both operands "+
				"would change its meaning; give all the constants of %s as facts when compiling",
				m.describe(), wider.Len(), term.Quoted(m.types[axis]))
		}
	}
	return c.engine.Reindex(c.ctx, m.data, rows, cols)
}

func misfit(a, b *matrix, j axisPair) error {
	operands, axes := [2]*matrix{a, b}, [2]string{"rows", "columns"}
	first, second := operands[j[0]/2], operands[j[1]/2]
	if j[0]/2 == j[1]/2 {
		return iso.ComputationError("%s is not square: its rows and columns must be of one type", first.describe())
	}
	return iso.ComputationError("the %s of %s do not fit the %s of %s", axes[j[0]%2], first.describe(), axes[j[1]%2], second.describe())
}

// result makes a matrix whose rows and columns are of the types of two axes.
func (x *aligned) result(data *engine.Matrix, rows, cols int, name term.Atom, id int64) *matrix {
	m := &matrix{key: key{name, shortID(id)}, types: [2]term.Atom{x.types[rows], x.types[cols]}, closed: x.closed}
	m.data, m.ownsDomains = data, x.widened
	if data.IsVector() {
		m.types[0] = m.types[1]
	} else if data.Cols() == engine.Unit() {
		m.types[1] = m.types[0]
	}
	return m
}
