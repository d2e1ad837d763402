package main

import (
	"slices"
	"sort"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuples"
)

// sortedSet sorts tuples of positions, and drops repeats.
func (c *call) sortedSet(cells []uint32, arity int) ([]uint32, error) {
	if tuples.AreSorted(arity, cells) {
		return cells, nil
	}
	return tuples.Sort(c.ctx, c.engine, arity, tuples.Block{Cells: cells})
}

// tuplesOver returns the sorted tuples of r as positions in d, which holds all its constants.
func (c *call) tuplesOver(r *relation, d *engine.Domain) ([]uint32, error) {
	if r.constants.Equal(d) {
		return r.tuples, nil
	}
	to := make([]uint32, r.constants.Len())
	for i, constant := range r.constants.Constants() {
		position, _ := d.Index(constant)
		to[i] = uint32(position)
	}
	moved, err := allocate[uint32](c, len(r.tuples))
	if err != nil {
		return nil, err
	}
	for i, position := range r.tuples {
		moved[i] = to[position]
	}
	return c.sortedSet(moved, r.arity)
}

// mergeTuples returns the facts of a and b, of arity zero or above two, that keep says belong.
func (c *call) mergeTuples(a, b *relation, keep func(inA, inB bool) bool) (*relation, error) {
	if a.arity == 0 {
		return truth(keep(a.count > 0, b.count > 0)), nil
	}
	d, arity := common(a.constants, b.constants), a.arity
	left, err := c.tuplesOver(a, d)
	if err != nil {
		return nil, err
	}
	right, err := c.tuplesOver(b, d)
	if err != nil {
		return nil, err
	}
	if err := c.reserve(4 * int64(len(left)+len(right))); err != nil {
		return nil, err
	}
	var merged []uint32
	for len(left) > 0 || len(right) > 0 {
		order := len(right) - len(left) // If either has run out, the other comes first.
		if len(left) > 0 && len(right) > 0 {
			order = slices.Compare(left[:arity], right[:arity])
		}
		var tuple []uint32
		if order <= 0 {
			tuple, left = left[:arity], left[arity:]
		}
		if order >= 0 {
			tuple, right = right[:arity], right[arity:]
		}
		if keep(order <= 0, order >= 0) {
			merged = append(merged, tuple...)
		}
	}
	return c.ofTuples(arity, d, merged)
}

// startingWith returns the tuples of r that begin with a prefix.
func (r *relation) startingWith(prefix []uint32) []uint32 {
	order := func(i int) int { return slices.Compare(r.tuples[i*r.arity:][:len(prefix)], prefix) }
	first := sort.Search(int(r.count), func(i int) bool { return order(i) >= 0 })
	end := sort.Search(int(r.count), func(i int) bool { return order(i) > 0 })
	return r.tuples[first*r.arity : end*r.arity]
}

// missingTuples returns every tuple over the constants of r that r lacks.
func (c *call) missingTuples(r *relation) (*relation, error) {
	n, all := uint32(r.constants.Len()), float64(r.arity)
	for range r.arity {
		all *= float64(n)
	}
	const beyondAnyMemory = 1 << 58
	missing, err := allocate[uint32](c, int(min(all, beyondAnyMemory))-len(r.tuples))
	if err != nil {
		return nil, err
	}
	tuple, present := make([]uint32, r.arity), r.tuples
	for rest := missing; len(rest) > 0; {
		if len(present) > 0 && slices.Equal(tuple, present[:r.arity]) {
			present = present[r.arity:]
		} else {
			rest = rest[copy(rest, tuple):]
		}
		for k := r.arity - 1; k >= 0; k-- {
			if tuple[k] = (tuple[k] + 1) % n; tuple[k] != 0 {
				break
			}
			if err := c.ctx.Err(); err != nil {
				return nil, err
			}
		}
	}
	return c.ofTuples(r.arity, r.constants, missing)
}
