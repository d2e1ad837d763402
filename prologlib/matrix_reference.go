package prologlib

import (
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/prologlib/internal/iso"
	"github.com/bmlp-go/bmlp/prologlib/internal/param"
	"github.com/bmlp-go/bmlp/term"
)

// A reference is what an argument says of the matrix that it means.
type reference struct {
	matrix *matrix // if the handle is bound
	key
	types [2]term.Atom // "" where not given
}

func parseReference(t term.Term) (r reference, err error) {
	parts := terms.ArgsOf(t, "matrix", 4)
	if parts == nil {
		return r, iso.TypeError("matrix", t, "expected a matrix")
	}
	if blob, ok := parts[3].(*term.Blob); ok {
		r.matrix, _ = blob.Value.(*matrix)
	}
	if r.matrix != nil {
		return r, nil
	}
	if !terms.IsVar(parts[3]) {
		return r, iso.TypeError("matrix", t, "a matrix's last argument must be its handle or unbound")
	}
	p, err := parsePattern(t)
	if err == nil && !p.hasName {
		err = iso.InstantiationError("a matrix needs its handle or its name, but both are unbound")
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
	both := terms.ArgsOf(t, ",", 2)
	if both == nil {
		return nil, nil, iso.TypeError("matrix_pair", t, "expected two matrices, as (A,B)")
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
	if terms.IsVar(t) {
		return p, nil
	}
	parts := terms.ArgsOf(t, "matrix", 4)
	if parts == nil || !p.read(parts) {
		return p, iso.TypeError("matrix", t, "expected matrix([Name,Id],[RowType,ColType],[Rows,Cols],Handle), bound in part or not at all")
	}
	return p, nil
}

func (p *pattern) read(parts []term.Term) bool {
	name, okName := param.TwoItems(parts[0])
	types, okTypes := param.TwoItems(parts[1])
	sizes, okSizes := param.TwoItems(parts[2])
	_, p.hasHandle = parts[3].(*term.Blob)
	p.hasName = !terms.IsVar(name[0])
	return okName && okTypes && okSizes && (p.hasHandle || terms.IsVar(parts[3])) &&
		readAtom(name[0], &p.name) && readNatural(name[1], &p.id) &&
		readAtom(types[0], &p.types[0]) && readAtom(types[1], &p.types[1]) &&
		readNatural(sizes[0], &p.sizes[0]) && readNatural(sizes[1], &p.sizes[1])
}

func readAtom(t term.Term, into *term.Atom) bool {
	atom, ok := t.(term.Atom)
	if ok {
		*into = atom
	}
	return ok || terms.IsVar(t)
}

func readNatural(t term.Term, into *int64) bool {
	n, ok := t.(term.Int)
	if ok && n >= 0 {
		*into = int64(n)
		return true
	}
	return terms.IsVar(t)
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
