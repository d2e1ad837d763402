package relation

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// OfOrdered returns the relation of tuples that rules have derived, which it may change or keep. They are end to end,
// distinct, and ascending by their arguments as order lists them.
func OfOrdered(team *set.Team, tuples []uint32, order []int) *Relation {
	// A stable sort by the first few arguments leaves the others in their order.
	first := 0
	for !slices.IsSorted(slices.DeleteFunc(slices.Clone(order), func(arg int) bool { return arg < first })) {
		first++
	}
	r := OfSorted(len(order), sortByFirst(&team.Lead().Meter, tuples, len(order), first))
	r.derived = true
	return r
}

// sortByFirst is a stable radix sort of tuples by so many of their arguments. It overwrites those that it is given.
func sortByFirst(m *work.Meter, tuples []uint32, arity, args int) []uint32 {
	const digitBits = 11
	if args == 0 || len(tuples) == 0 {
		return tuples
	}
	spare, starts := work.Make[uint32](m, len(tuples)), make([]int, 1<<digitBits+1)
	for arg := args - 1; arg >= 0; arg-- {
		var differ uint32
		for i := arg; i < len(tuples); i += arity {
			differ |= tuples[i] ^ tuples[arg]
		}
		for shift := 0; differ>>shift != 0; shift += digitBits {
			m.Spend(2 * len(tuples))
			clear(starts)
			for i := arg; i < len(tuples); i += arity {
				starts[tuples[i]>>shift%(1<<digitBits)+1] += arity
			}
			for digit := range 1 << digitBits {
				starts[digit+1] += starts[digit]
			}
			for i := 0; i < len(tuples); i += arity {
				start := &starts[tuples[i+arg]>>shift%(1<<digitBits)]
				appendTuple(spare[:*start], tuples[i:i+arity])
				*start += arity
			}
			tuples, spare = spare, tuples
		}
	}
	return tuples
}
