package prologlib

import (
	"fmt"
	"strconv"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// anyType is the type of constants that were given none. It fits every type.
const anyType term.Atom = "_"

// A key is the [Name,Id] of a matrix.
type key struct {
	name term.Atom
	id   int64
}

// anyID stands for an unbound Id.
const anyID = -1

func (k key) fits(other key) bool {
	return k.name == other.name && (k.id == anyID || k.id == other.id)
}

// String returns the name and id as one word, as in edge1.
func (k key) String() string { return string(k.name) + strconv.FormatInt(k.id, 10) }

func (k key) term() term.Term {
	if k.id == anyID {
		return term.List(k.name, &term.Var{})
	}
	return term.List(k.name, term.Int(k.id))
}

// A matrix is the value behind a handle. It does not change once published.
type matrix struct {
	relation
	key
	// types are those of the rows and the columns. Both of a vector's are that
	// of its constants.
	types [2]term.Atom
	// closed marks a result of negate or addI, or one made from such: it would
	// have had more facts over more constants, so it cannot be widened.
	closed bool
	// ownsDomains is set where the domains were made for this matrix.
	ownsDomains bool

	// The parts of its Prolog term are stored here, so that making a matrix takes one allocation.
	handle term.Blob
	cells  [7]term.Compound
	slots  [16]term.Term
}

// Term returns matrix([Name,Id], [RowType,ColType], [Rows,Cols], Handle).
func (m *matrix) Term() term.Term { return &m.cells[6] }

// Pairs returns the facts that lm_member/3 gives, for a host that indexes them, or nil.
func (m *matrix) Pairs() *engine.Matrix {
	if isUnary(m.data) {
		return nil
	}
	return m.data
}

// Bytes estimates the memory that dropping the matrix would free.
func (m *matrix) Bytes() int64 {
	const overhead = 1024
	bytes := overhead + m.data.Bytes()
	if m.ownsDomains {
		if bytes += domainBytes(m.data.Cols()); m.data.Rows() != m.data.Cols() {
			bytes += domainBytes(m.data.Rows())
		}
	}
	return bytes
}

// domainBytes estimates from a sample. The host may hold each constant's text too.
func domainBytes(d *engine.Domain) (bytes int64) {
	const samples, perConstant = 16, 96
	step := max(1, d.Len()/samples)
	for i := step / 2; i < d.Len(); i += step {
		bytes += int64(step) * int64(perConstant+2*len(term.Text(d.At(i))))
	}
	return bytes
}

func (m *matrix) buildTerm() {
	m.handle = term.Blob{Kind: "bmlp_matrix", Value: m}
	pairs := [3][2]term.Term{
		{m.name, term.Int(m.id)},
		{m.types[0], m.types[1]},
		{term.Int(m.data.Rows().Len()), term.Int(m.data.Cols().Len())},
	}
	for i, pair := range pairs {
		first, second, slots := &m.cells[2*i], &m.cells[2*i+1], m.slots[4*i:]
		slots[0], slots[1], slots[2], slots[3] = pair[0], second, pair[1], term.Nil{}
		*first = term.Compound{Functor: term.ListFunctor, Args: slots[0:2:2]}
		*second = term.Compound{Functor: term.ListFunctor, Args: slots[2:4:4]}
		m.slots[12+i] = first
	}
	m.slots[15] = &m.handle
	m.cells[6] = term.Compound{Functor: "matrix", Args: m.slots[12:]}
}

func (m *matrix) domain(axis int) *engine.Domain {
	if axis == 0 {
		return m.data.Rows()
	}
	return m.data.Cols()
}

// describe is for messages.
func (m *matrix) describe() string {
	if m.data.IsVector() {
		return fmt.Sprintf("%v (a vector of %d %s)", m.key, m.data.Cols().Len(), m.types[1])
	}
	return fmt.Sprintf("%v (%d %s by %d %s)", m.key, m.data.Rows().Len(), m.types[0], m.data.Cols().Len(), m.types[1])
}
