package bridge

import (
	"fmt"
	"math"

	"github.com/bmlp-go/bmlp/term"
)

// An encoder writes terms for Prolog, each functor after its arguments.
type encoder struct {
	writer
	handles   *handles
	variables map[*term.Var]int
	// C reads the terms on a stack, whose size it must know beforehand.
	height, tallest int
}

// terms writes each group in turn, leaving out nils.
func (e *encoder) terms(groups ...[]term.Term) {
	e.variables, e.height, e.tallest = nil, 0, 0
	start := len(e.data)
	e.u64(0)
	for _, group := range groups {
		for _, t := range group {
			if t != nil {
				e.term(t)
			}
		}
	}
	e.u8(tagEnd)
	order.PutUint32(e.data[start:], uint32(len(e.variables)))
	order.PutUint32(e.data[start+4:], uint32(e.tallest))
}

func (e *encoder) term(t term.Term) {
	switch t := t.(type) {
	case term.Atom:
		e.text(tagAtom, escapeBytes(string(t)))
	case term.Int:
		e.u8(tagInteger)
		e.u64(uint64(t))
	case term.Nil:
		e.u8(tagNil)
	case *term.Compound:
		e.compound(t)
	case *term.Blob:
		e.blob(t)
	case *term.Var:
		e.variable(t)
	case term.Float:
		e.u8(tagFloat)
		e.u64(math.Float64bits(float64(t)))
	case term.String:
		e.text(tagString, string(t))
	case term.BigInt:
		e.text(tagNumber, fmt.Sprintf("%#x", t.Value))
	case term.Rational:
		e.text(tagNumber, t.Value.Num().String()+"r"+t.Value.Denom().String())
	}
	e.height++
	e.tallest = max(e.tallest, e.height)
}

func isCell(c *term.Compound) bool { return len(c.Args) == 2 && c.Functor == term.ListFunctor }

func (e *encoder) compound(c *term.Compound) {
	if isCell(c) {
		e.list(c)
		return
	}
	for _, arg := range c.Args {
		e.term(arg)
	}
	e.height -= len(c.Args)
	if len(c.Args) == 4 && c.Functor == "matrix" {
		e.u8(tagMatrix)
		return
	}
	e.text(tagCompound, string(c.Functor))
	e.size(len(c.Args))
}

func (e *encoder) list(cell *term.Compound) {
	for length := 1; ; length++ {
		e.term(cell.Args[0])
		next, ok := cell.Args[1].(*term.Compound)
		if !ok || !isCell(next) {
			e.term(cell.Args[1])
			e.u8(tagList)
			e.size(length)
			e.height -= length + 1
			return
		}
		cell = next
	}
}

func (e *encoder) blob(b *term.Blob) {
	if b.Kind == opaqueKind {
		e.text(tagAtom, b.Value.(string))
		return
	}
	e.text(tagHandle, b.Kind)
	e.u32(e.handles.add(b, weigh(b)))
}

func weigh(b *term.Blob) int64 {
	if sized, ok := b.Value.(interface{ Bytes() int64 }); ok {
		return sized.Bytes()
	}
	return 0
}

func (e *encoder) variable(v *term.Var) {
	n, ok := e.variables[v]
	if !ok {
		if e.variables == nil {
			e.variables = map[*term.Var]int{}
		}
		n = len(e.variables)
		e.variables[v] = n
	}
	e.u8(tagVariable)
	e.size(n)
}
