package bridge

import (
	"bytes"
	"context"
	"hash/maphash"
	"math"
	"math/big"

	"github.com/bmlp-go/bmlp/prologlib"
	"github.com/bmlp-go/bmlp/term"
)

// A decoder reads the terms that Prolog sends.
type decoder struct {
	reader
	ctx       context.Context
	handles   *handles
	variables []*term.Var
	// atoms remembers recent atoms by hash, to save allocating them again.
	atoms []term.Term
}

var seed = maphash.MakeSeed()

func (d *decoder) terms(count int) ([]term.Term, error) {
	switch d.u8() {
	case flawCyclic:
		return nil, prologlib.ErrCyclic
	case flawDeep:
		return nil, prologlib.ErrTooDeep
	case flawLarge:
		return nil, prologlib.ErrTooLarge
	}
	d.variables = d.variables[:0]
	terms := d.several(count)
	return terms, d.ctx.Err()
}

// several gives up, leaving nils, once the context has ended.
func (d *decoder) several(count int) []term.Term {
	terms := make([]term.Term, count)
	for i := range terms {
		if i%4096 == 4095 && d.ctx.Err() != nil {
			d.data = nil
		}
		if d.data == nil {
			break
		}
		terms[i] = d.term()
	}
	return terms
}

func (d *decoder) term() term.Term {
	switch tag := d.u8(); tag {
	case tagVariable:
		return d.variable()
	case tagAtom:
		return d.atom()
	case tagNil:
		return term.Nil{}
	case tagInteger:
		return term.Int(d.u64())
	case tagNumber:
		return number(d.text())
	case tagFloat:
		return term.Float(math.Float64frombits(d.u64()))
	case tagString:
		return term.String(d.text())
	case tagCompound:
		functor := d.atom().(term.Atom)
		return term.New(functor, d.several(int(d.u32()))...)
	case tagList:
		return d.list()
	case tagHandle:
		return d.blob()
	case tagMatrix:
		return matrixTerm(d.blob())
	default:
		return &term.Blob{Kind: opaqueKind, Value: string(d.text())}
	}
}

// opaqueKind marks what only Prolog understands, such as a stream. Its value is its text.
const opaqueKind = "blob"

func (d *decoder) blob() *term.Blob { return d.handles.get(d.u32()).(*term.Blob) }

func matrixTerm(handle *term.Blob) term.Term {
	if m, ok := handle.Value.(interface{ Term() term.Term }); ok {
		return m.Term()
	}
	return term.New("matrix", &term.Var{}, &term.Var{}, &term.Var{}, handle)
}

func (d *decoder) variable() term.Term {
	n := int(d.u32())
	if n == len(d.variables) {
		d.variables = append(d.variables, &term.Var{})
	}
	return d.variables[n]
}

func (d *decoder) atom() term.Term {
	text := d.text()
	slot := &d.atoms[maphash.Bytes(seed, text)&uint64(len(d.atoms)-1)]
	if known, ok := (*slot).(term.Atom); ok && string(known) == string(text) {
		return *slot
	}
	const longestRemembered = 256
	if len(text) > longestRemembered {
		return term.Atom(unescapeBytes(string(text)))
	}
	*slot = term.Atom(unescapeBytes(string(text)))
	return *slot
}

func (d *decoder) list() term.Term {
	items := d.several(int(d.u32()) + 1)
	length := len(items) - 1
	cells, slots := make([]term.Compound, length), make([]term.Term, 2*length)
	list := items[length]
	for i := length - 1; i >= 0; i-- {
		slots[2*i], slots[2*i+1] = items[i], list
		cells[i] = term.Compound{Functor: term.ListFunctor, Args: slots[2*i : 2*i+2 : 2*i+2]}
		list = &cells[i]
	}
	return list
}

// number reads 12345678901234567890, or a rational as 1r3 or 1/3.
func number(text []byte) term.Term {
	value, _ := new(big.Rat).SetString(string(bytes.Replace(text, []byte("r"), []byte("/"), 1)))
	if value.IsInt() {
		return term.NewInteger(value.Num())
	}
	return term.Rational{Value: value}
}
