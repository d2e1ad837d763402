package values

import (
	"math"

	"github.com/bmlp-go/bmlp/term"
)

// A digest is what a structure's hash and size come to. That of a structure follows from those of its arguments, so
// building one a layer at a time, or taking one apart, does not cost its whole size at each step.
type digest struct {
	sum  uint64
	size uint32
}

// The digest is linear in that of the last argument, so that a list needs no recursion, and its tail no pass.
const tailFactor, tailInverse uint64 = 0x9e3779b97f4a7c15, 0xf1de83e19937733d

func (d digest) of(t term.Term) Value {
	return Value{Kind: Other, size: d.size, Int: int64(d.sum), boxed: t}
}

func (d digest) plus(more digest) uint32 {
	return uint32(min(math.MaxUint32, uint64(d.size)+uint64(more.size)))
}

// front returns the digest of a structure less its last argument.
func front(c *term.Compound, argument func(i int) Value) digest {
	d := digest{hashAtom(string(c.Functor)) + uint64(len(c.Args)), 1}
	for i := range len(c.Args) - 1 {
		next := argument(i).digested()
		d = digest{mix(d.sum) + mix(^next.sum), d.plus(next)}
	}
	return d
}

func (v Value) digested() (d digest) {
	for factor := uint64(1); ; factor *= tailFactor {
		var next digest
		c, isStructure := v.boxed.(*term.Compound)
		switch {
		case v.size > 0:
			next, isStructure = digest{uint64(v.Int), v.size}, false
		case isStructure:
			next = front(c, func(i int) Value { return Of(c.Args[i]) })
		case v.Kind == Other:
			next.sum = hashLeaf(v.boxed)
		default:
			next.sum = hashOf(&v)
		}
		if d = (digest{d.sum + factor*next.sum, d.plus(next)}); !isStructure || len(c.Args) == 0 {
			return d
		}
		v = Of(c.Args[len(c.Args)-1])
	}
}

// Pack returns a structure of some values.
func Pack(functor term.Atom, args []Value) Value {
	c := &term.Compound{Functor: functor, Args: make([]term.Term, len(args))}
	for i, arg := range args {
		c.Args[i] = arg.Term()
	}
	d := front(c, func(i int) Value { return args[i] })
	if len(args) > 0 {
		last := args[len(args)-1].digested()
		d = digest{d.sum + tailFactor*last.sum, d.plus(last)}
	}
	return d.of(c)
}

// Unpack returns the arguments of a value, and its functor. It returns false unless the value is a structure.
func (v Value) Unpack() (functor term.Atom, args []Value, ok bool) {
	c, ok := v.boxed.(*term.Compound)
	if !ok {
		return "", nil, false
	}
	args = make([]Value, len(c.Args))
	for i, arg := range c.Args {
		switch args[i] = Of(arg); {
		case !args[i].IsStructure():
		case i < len(args)-1 || v.size == 0:
			args[i] = args[i].digested().of(arg)
		default:
			d := front(c, func(i int) Value { return args[i] })
			args[i] = digest{(uint64(v.Int) - d.sum) * tailInverse, v.size - d.size}.of(arg)
		}
	}
	return c.Functor, args, true
}

// IsStructure reports whether a value is a compound term.
func (v Value) IsStructure() bool {
	_, is := v.boxed.(*term.Compound)
	return is
}

// Size returns how many structures a value from [Pack] has when it is written out.
func (v Value) Size() int { return int(v.size) }
