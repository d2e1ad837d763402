package engine

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/values"
)

// Union returns the ordered domain of the constants in either. That is d or
// other itself, if it is ordered and holds them all.
func (d *Domain) Union(other *Domain) *Domain {
	if d, other = d.Ordered(), other.Ordered(); d.Equal(other) {
		return d
	}
	large, small := d, other
	if small.size > large.size {
		large, small = small, large
	}
	// The values that large lacks are numbered after its own.
	var missing []values.Value
	var ids []uint32
	listed := 0
	listUpTo := func(end int) {
		for ids = slices.Grow(ids, large.size-listed); listed < end; listed++ {
			ids = append(ids, uint32(listed))
		}
	}
	for i, next := 0, 0; i < small.size; i++ {
		at, found := large.table.SearchFrom(next, small.table, uint32(i))
		if next = at; found {
			next++
			continue
		}
		listUpTo(at)
		ids, missing = append(ids, uint32(large.size+len(missing))), append(missing, small.Value(i))
	}
	if len(missing) == 0 {
		return large
	}
	listUpTo(large.size)
	return Engine{MemoryLimit: large.memoryLimit}.View(large.table.Select(ids, missing...), true)
}

// absent marks a constant that has no position.
const absent = values.None

// PositionsIn returns where each constant stands in other, or math.MaxUint32 if that lacks it.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (d *Domain) PositionsIn(other *Domain) []uint32 {
	positions := slices.Repeat([]uint32{absent}, d.size)
	// The ordered parts are merged, and what either has beyond those is looked up.
	mine, theirs := d.root(), other.root()
	if mine.ordered != nil || theirs.ordered != nil {
		if d.size <= other.size {
			d.lookUp(0, other, func(i, at int) { positions[i] = uint32(at) })
		} else {
			other.lookUp(0, d, func(at, i int) { positions[i] = uint32(at) })
		}
		return positions
	}
	for i, next := 0, 0; i < mine.size; i++ {
		at, found := theirs.table.SearchFrom(next, mine.table, uint32(i))
		if next = at; found {
			positions[i] = uint32(at)
			next++
		}
	}
	d.lookUp(mine.size, other, func(i, at int) { positions[i] = uint32(at) })
	other.lookUp(theirs.size, d, func(at, i int) { positions[i] = uint32(at) })
	return positions
}

// lookUp gives found both positions of each constant, from a first one on, that other holds too.
func (d *Domain) lookUp(first int, other *Domain, found func(here, there int)) {
	for i := first; i < d.size; i++ {
		if at, ok := other.IndexValue(d.Value(i)); ok {
			found(i, at)
		}
	}
}
