package prologlib

import (
	"fmt"
	"hash/fnv"
	"strconv"
	"strings"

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

	// The parts of its term, in the one allocation.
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

// A reference is what an argument says of the matrix that it means.
type reference struct {
	matrix *matrix // if the handle is bound
	key
	types [2]term.Atom // "" where not given
}

func parseReference(t term.Term) (r reference, err error) {
	parts := argsOf(t, "matrix", 4)
	if parts == nil {
		return r, typeError("matrix", t, "expected a matrix")
	}
	if blob, ok := parts[3].(*term.Blob); ok {
		r.matrix, _ = blob.Value.(*matrix)
	}
	if r.matrix != nil {
		return r, nil
	}
	if !isVar(parts[3]) {
		return r, typeError("matrix", t, "a matrix's last argument must be its handle or unbound")
	}
	p, err := parsePattern(t)
	if err == nil && !p.hasName {
		err = instantiationError("a matrix needs its handle or its name, but both are unbound")
	}
	return reference{key: p.key, types: p.types}, err
}

// matrix returns the matrix that an argument means.
func (c *call) matrix(t term.Term) (*matrix, error) {
	r, err := parseReference(t)
	if err != nil || r.matrix != nil {
		return r.matrix, err
	}
	return c.find(r)
}

// operands takes apart (A,B).
func (c *call) operands(t term.Term) (a, b *matrix, err error) {
	both := argsOf(t, ",", 2)
	if both == nil {
		return nil, nil, typeError("matrix_pair", t, "expected two matrices, as (A,B)")
	}
	return c.twoMatrices(both[0], both[1])
}

func (c *call) twoMatrices(first, second term.Term) (a, b *matrix, err error) {
	if a, err = c.matrix(first); err == nil {
		b, err = c.matrix(second)
	}
	return a, b, err
}

// A pattern is the bound parts of a matrix term.
type pattern struct {
	key
	hasName   bool
	types     [2]term.Atom // "" where unbound
	sizes     [2]int64     // -1 where unbound
	hasHandle bool
}

func parsePattern(t term.Term) (pattern, error) {
	p := pattern{key: key{id: anyID}, sizes: [2]int64{-1, -1}}
	if isVar(t) {
		return p, nil
	}
	parts := argsOf(t, "matrix", 4)
	if parts == nil || !p.read(parts) {
		return p, typeError("matrix", t, "expected matrix([Name,Id],[RowType,ColType],[Rows,Cols],Handle), bound in part or not at all")
	}
	return p, nil
}

func (p *pattern) read(parts []term.Term) bool {
	name, okName := twoItems(parts[0])
	types, okTypes := twoItems(parts[1])
	sizes, okSizes := twoItems(parts[2])
	_, p.hasHandle = parts[3].(*term.Blob)
	p.hasName = !isVar(name[0])
	return okName && okTypes && okSizes && (p.hasHandle || isVar(parts[3])) &&
		readAtom(name[0], &p.name) && readNatural(name[1], &p.id) &&
		readAtom(types[0], &p.types[0]) && readAtom(types[1], &p.types[1]) &&
		readNatural(sizes[0], &p.sizes[0]) && readNatural(sizes[1], &p.sizes[1])
}

func readAtom(t term.Term, into *term.Atom) bool {
	atom, ok := t.(term.Atom)
	if ok {
		*into = atom
	}
	return ok || isVar(t)
}

func readNatural(t term.Term, into *int64) bool {
	n, ok := t.(term.Int)
	if ok && n >= 0 {
		*into = int64(n)
		return true
	}
	return isVar(t)
}

func (p *pattern) fits(m *matrix) bool {
	for axis := range 2 {
		if p.types[axis] != "" && p.types[axis] != m.types[axis] ||
			p.sizes[axis] >= 0 && p.sizes[axis] != int64(m.domain(axis).Len()) {
			return false
		}
	}
	return !p.hasHandle && (!p.hasName || p.name == m.name)
}

// An output is the argument that receives a matrix.
type output struct {
	pattern
	argument int
}

// output checks an argument, counted from 0, before any work is done for it.
func (c *call) output(argument int) (output, error) {
	p, err := parsePattern(c.args[argument])
	return output{p, argument}, err
}

// publish names a new matrix, makes it reachable by that name, and answers with
// it. Its key is the default, which the output or an option may replace.
func (c *call) publish(out output, m *matrix, life lifetime) Answers {
	if out.id != anyID {
		m.id = out.id
	}
	switch {
	case c.options.hasOutputName:
		m.name, life = c.options.outputName, max(life, named)
	case out.hasName:
		m.name, life = out.name, max(life, named)
	}
	if !out.fits(m) {
		return nil
	}
	m.buildTerm()
	c.names.add(m, life)
	return bind(out.argument, m.Term())
}

// Generated names and ids stay within these, however long a chain of operations grows.
const longestName, largestID = 80, 1_000_000_000

func shortName(name string) term.Atom {
	if len(name) <= longestName {
		return term.Atom(name)
	}
	hash := fnv.New64a()
	hash.Write([]byte(name))
	return term.Atom(strings.ToValidUTF8(name[:24], "") + "_" + strconv.FormatUint(hash.Sum64(), 36) + "_")
}

func shortID(id int64) int64 {
	if id <= largestID {
		return id
	}
	return 1 + id%largestID
}
