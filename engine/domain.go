package engine

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/term"
)

// A Domain is an immutable set of ground terms, each at a position. They are
// ordered by the length of their text and then by standard order, so that c2
// comes before c10. The one exception is [Domain.Extend], which appends.
type Domain struct {
	// constants are those at position first and after. Unless extension is set,
	// first is 0 and they are in order.
	constants []term.Term
	first     int
	extension *extension
	// class is made the same for domains that are found equal, so that comparing them again is quick.
	class atomic.Uint64

	searches  atomic.Int64
	indexOnce sync.Once
	index     hashIndex
	// memoryLimit is that of the engine which made the domain, and bounds the index.
	memoryLimit int64
}

var (
	lastClass atomic.Uint64
	unit      = newDomain([]term.Term{term.Nil{}})
)

func newDomain(ordered []term.Term) *Domain {
	d := &Domain{constants: ordered}
	d.class.Store(lastClass.Add(1))
	return d
}

// NewDomain returns the domain of the constants. It sorts them and drops repeats,
// so ask [Domain.Index] for a position, or use [Engine.Number].
func NewDomain(constants ...term.Term) *Domain {
	d, _, _ := number(context.Background(), constants)
	return d
}

// Number is [NewDomain] for many constants, and also returns the position of each.
func (e Engine) Number(ctx context.Context, constants []term.Term) (*Domain, []uint32, error) {
	const bytesToSortOne = 80
	if err := e.Reserve(bytesToSortOne * int64(len(constants))); err != nil {
		return nil, nil, err
	}
	d, positions, err := number(ctx, constants)
	if err == nil {
		d.memoryLimit = e.MemoryLimit
	}
	return d, positions, err
}

func number(ctx context.Context, constants []term.Term) (*Domain, []uint32, error) {
	keys, err := sortConstants(ctx, constants)
	if err != nil {
		return nil, nil, err
	}
	ordered, positions := make([]term.Term, 0, len(keys)), make([]uint32, len(keys))
	for k, key := range keys {
		if k == 0 || !key.ties(keys[k-1]) || !term.Equal(constants[key.at], ordered[len(ordered)-1]) {
			ordered = append(ordered, constants[key.at])
		}
		positions[key.at] = uint32(len(ordered) - 1)
	}
	if len(ordered) < len(keys)/2 {
		ordered = slices.Clone(ordered)
	}
	return newDomain(ordered), positions, nil
}

// Unit returns the domain of a vector's one row. It equals no other domain.
func Unit() *Domain { return unit }

// Len returns the number of constants.
func (d *Domain) Len() int { return d.first + len(d.constants) }

// At returns the constant at a position.
func (d *Domain) At(i int) term.Term {
	for uint(i) < uint(d.first) {
		d = d.extension.base
	}
	return d.constants[i-d.first]
}

// Constants returns the constants by position. The caller must not change them.
func (d *Domain) Constants() []term.Term {
	if d.extension != nil {
		return slices.Clip(d.extension.all())
	}
	return slices.Clip(d.constants)
}

// Index returns the position of a constant, and whether the domain holds it.
func (d *Domain) Index(constant term.Term) (int, bool) {
	if d.extension != nil {
		return d.indexInExtension(constant)
	}
	if d.indexed() {
		return d.index.find(d.constants, constant)
	}
	return slices.BinarySearchFunc(d.constants, constant, compareConstants)
}

// indexed builds a hash table once binary searches have cost as much as it will, unless it would pass the memory limit.
func (d *Domain) indexed() bool {
	if d.searches.Load() <= int64(len(d.constants)/16) {
		d.searches.Add(1)
		return false
	}
	d.indexOnce.Do(func() {
		const small = 1 << 16
		if size := 4 * int64(indexSlots(len(d.constants))); size < small || (Engine{MemoryLimit: d.memoryLimit}).Reserve(size) == nil {
			d.index = newHashIndex(d.constants)
		}
	})
	return d.index != nil
}

// Equal reports whether two domains hold the same constants at the same positions.
func (d *Domain) Equal(other *Domain) bool {
	mine, theirs := d.class.Load(), other.class.Load()
	if mine == theirs {
		return true
	}
	if d == unit || other == unit || d.Len() != other.Len() || !d.startsWith(other) {
		return false
	}
	d.class.Store(min(mine, theirs))
	other.class.Store(min(mine, theirs))
	return true
}

// Union returns the ordered domain of the constants in either. That is d or
// other itself, if it is ordered and holds them all.
func (d *Domain) Union(other *Domain) *Domain {
	if d, other = d.Ordered(), other.Ordered(); d.Equal(other) {
		return d
	}
	large, small := d, other
	if small.Len() > large.Len() {
		large, small = small, large
	}
	var missing []term.Term
	for i, at := range small.positionsIn(large) {
		if at == absent {
			missing = append(missing, small.constants[i])
		}
	}
	if len(missing) == 0 {
		return large
	}
	return large.with(missing)
}

// with returns an ordered domain with more constants, which are in order too.
func (d *Domain) with(missing []term.Term) *Domain {
	merged := newDomain(merge(d.constants, missing, compareConstants))
	merged.memoryLimit = d.memoryLimit
	return merged
}

// absent marks a constant that has no position.
const absent = ^uint32(0)

// positionsIn returns where each constant stands in other.
func (d *Domain) positionsIn(other *Domain) []uint32 {
	if d.extension == nil && other.extension == nil {
		return d.ascendingPositionsIn(other)
	}
	positions := d.root().ascendingPositionsIn(other.root())
	positions = append(positions, slices.Repeat([]uint32{absent}, d.Len()-len(positions))...)
	for i := d.root().Len(); i < d.Len(); i++ {
		if at, ok := other.Index(d.At(i)); ok {
			positions[i] = uint32(at)
		}
	}
	for at := other.root().Len(); at < other.Len(); at++ {
		if i, ok := d.Index(other.At(at)); ok {
			positions[i] = uint32(at)
		}
	}
	return positions
}

// ascendingPositionsIn is positionsIn for two ordered domains.
func (d *Domain) ascendingPositionsIn(other *Domain) []uint32 {
	positions := make([]uint32, d.Len())
	next := 0
	for i, constant := range d.constants {
		found := next < other.Len() && term.Equal(constant, other.constants[next])
		if !found {
			next += gallop(other.constants[next:], constant, compareConstants)
			found = next < other.Len() && term.Equal(constant, other.constants[next])
		}
		if positions[i] = absent; found {
			positions[i] = uint32(next)
			next++
		}
	}
	return positions
}
