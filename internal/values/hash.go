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
	return hashOther(v.boxed)
}

// hashOther loops on the last argument, so that lists take no stack.
func hashOther(t term.Term) (sum uint64) {
	for {
		c, ok := t.(*term.Compound)
		if !ok || len(c.Args) == 0 {
			return 31*sum + hashLeaf(t)
		}
		sum = 31*sum + hashAtom(string(c.Functor))
		for _, arg := range c.Args[:len(c.Args)-1] {
			sum = 31*sum + hashOther(arg)
		}
		t = c.Args[len(c.Args)-1]
	}
}

func hashLeaf(t term.Term) uint64 {
	if v := Of(t); v.Kind != Other {
		return hashOf(&v)
	}
	if f, ok := t.(term.Float); ok && !math.IsNaN(float64(f)) {
		return ^maphash.Comparable(seed, math.Float64bits(float64(f)))
	}
	return hashAtom(term.Key(t))
}

// weight returns about how many bytes a term takes.
func weight(t term.Term) (bytes int) {
	const node, pointer = 48, 16
	for {
		switch c := t.(type) {
		case *term.Compound:
			if bytes += node + pointer*len(c.Args); len(c.Args) == 0 {
				return bytes
			}
			for _, arg := range c.Args[:len(c.Args)-1] {
				bytes += weight(arg)
			}
			t = c.Args[len(c.Args)-1]
		case term.BigInt:
			return bytes + node + c.Value.BitLen()/8
		case term.Rational:
			return bytes + 2*node + (c.Value.Num().BitLen()+c.Value.Denom().BitLen())/8
		default:
			return bytes + pointer + len(Of(t).Text)
		}
	}
}
