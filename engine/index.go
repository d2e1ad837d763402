package engine

import (
	"hash/maphash"
	"math"
	"math/bits"

	"github.com/bmlp-go/bmlp/term"
)

// A hashIndex finds constants in a list, by open addressing. A slot holds a place in the list plus one, or 0.
// It takes 8 to 16 bytes a constant, a fraction of what a map would.
type hashIndex []uint32

// indexSlots returns a power of two that so many constants fill at most half of.
func indexSlots(constants int) int { return 2 << bits.Len(uint(constants)) }

func newHashIndex(constants []term.Term) hashIndex {
	x := make(hashIndex, indexSlots(len(constants)))
	for i, constant := range constants {
		x.add(constant, i)
	}
	return x
}

func (x hashIndex) add(constant term.Term, place int) {
	mask := uint64(len(x) - 1)
	i := hash(constant) & mask
	for x[i] != 0 {
		i = (i + 1) & mask
	}
	x[i] = uint32(place + 1)
}

func (x hashIndex) find(constants []term.Term, constant term.Term) (int, bool) {
	mask := uint64(len(x) - 1)
	for i := hash(constant) & mask; x[i] != 0; i = (i + 1) & mask {
		if same(constant, constants[x[i]-1]) {
			return int(x[i] - 1), true
		}
	}
	return 0, false
}

func same(a, b term.Term) bool {
	switch a.(type) {
	case term.Atom, term.Int:
		return a == b
	}
	return term.Equal(a, b)
}

var hashSeed = maphash.MakeSeed()

// hash is the same for equal terms. It loops on the last argument, so that lists take no stack.
func hash(t term.Term) (sum uint64) {
	for {
		c, ok := t.(*term.Compound)
		if !ok || len(c.Args) == 0 {
			return sum*31 + hashLeaf(t)
		}
		sum = sum*31 + maphash.String(hashSeed, string(c.Functor))
		for _, arg := range c.Args[:len(c.Args)-1] {
			sum = sum*31 + hash(arg)
		}
		t = c.Args[len(c.Args)-1]
	}
}

func hashLeaf(t term.Term) uint64 {
	switch t := t.(type) {
	case term.Atom:
		return maphash.String(hashSeed, string(t))
	case term.Int:
		return maphash.Comparable(hashSeed, int64(t))
	case term.String:
		return ^maphash.String(hashSeed, string(t))
	case term.Float:
		if !math.IsNaN(float64(t)) {
			return maphash.Comparable(hashSeed, math.Float64bits(float64(t)))
		}
	}
	return maphash.String(hashSeed, term.Key(t))
}
