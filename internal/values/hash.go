package values

import (
	"hash/maphash"
	"math"

	"github.com/bmlp-go/bmlp/term"
)

var seed = maphash.MakeSeed()

func hashAtom(name string) uint64 { return maphash.String(seed, name) }

func hashOf(v *Value) uint64 {
	switch v.Kind {
	case Integer:
		return maphash.Comparable(seed, v.Int)
	case Atom:
		return hashAtom(v.Text)
	case String:
		return ^hashAtom(v.Text)
	}
	return v.digested().sum
}

// hashLeaf takes a value of kind Other that has no arguments.
func hashLeaf(t term.Term) uint64 {
	if f, ok := t.(term.Float); ok && !math.IsNaN(float64(f)) {
		return ^maphash.Comparable(seed, math.Float64bits(float64(f)))
	}
	return hashAtom(term.Key(t))
}

const nodeBytes, pointerBytes = 48, 16

// weight returns about how many bytes a term takes.
func weight(t term.Term) (bytes int) {
	for {
		switch c := t.(type) {
		case *term.Compound:
			if bytes += nodeBytes + pointerBytes*len(c.Args); len(c.Args) == 0 {
				return bytes
			}
			for _, arg := range c.Args[:len(c.Args)-1] {
				bytes += weight(arg)
			}
			t = c.Args[len(c.Args)-1]
		case term.BigInt:
			return bytes + nodeBytes + c.Value.BitLen()/8
		case term.Rational:
			return bytes + 2*nodeBytes + (c.Value.Num().BitLen()+c.Value.Denom().BitLen())/8
		default:
			return bytes + pointerBytes + len(Of(t).Text)
		}
	}
}
