package values

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/bmlp-go/bmlp/internal/memory"
)

// SortIntegers puts the numbers of integers in numeric order.
func (t *Table) SortIntegers(ctx context.Context, ids []uint32) error {
	if len(ids) < 2 {
		return nil
	}
	least, most := int64(math.MaxInt64), int64(math.MinInt64)
	for _, id := range ids {
		n, _ := t.Int(id)
		least, most = min(least, n), max(most, n)
	}
	if uint64(most-least) < 4*uint64(len(ids)) && t.sortClose(ids, least, int(most-least)+1) {
		return nil
	}
	// A key has a number in its lower half. Its upper half has 32 bits of the integer, the low ones first.
	keys, width := make([]uint64, len(ids)), bits.Len64(uint64(most-least))
	for shift := 0; shift < width; shift += 32 {
		for i, id := range ids {
			n, _ := t.Int(id)
			keys[i] = uint64(n-least)>>shift<<32 | uint64(id)
		}
		for i, key := range sortUpperHalves(ctx, keys, min(32, width-shift)) {
			ids[i] = uint32(key)
		}
	}
	return ctx.Err()
}

// sortClose puts each of some integers in a slot of its own, and reports whether they are distinct.
func (t *Table) sortClose(ids []uint32, least int64, slots int) bool {
	placed, n := memory.Make[uint32](slots+1), 0
	for _, id := range ids {
		value, _ := t.Int(id)
		placed[value-least] = id + 1
	}
	for _, next := range placed[:slots] {
		placed[n] = next - 1
		n += int(min(next, 1))
	}
	return n == len(ids) && copy(ids, placed) == n
}

// sortUpperHalves is a stable sort by so many bits. It may return another slice.
func sortUpperHalves(ctx context.Context, keys []uint64, width int) []uint64 {
	const digitBits, fewestForRadix = 11, 256
	if len(keys) < fewestForRadix {
		slices.SortStableFunc(keys, func(a, b uint64) int { return cmp.Compare(a>>32, b>>32) })
		return keys
	}
	spare := make([]uint64, len(keys))
	for shift := uint(32); shift < uint(32+width) && ctx.Err() == nil; shift += digitBits {
		var starts [1 << digitBits]uint32
		for _, key := range keys {
			starts[key>>(shift&63)%(1<<digitBits)]++
		}
		var at uint32
		for digit, count := range starts {
			starts[digit], at = at, at+count
		}
		for _, key := range keys {
			start := &starts[key>>(shift&63)%(1<<digitBits)]
			spare[*start] = key
			*start++
		}
		keys, spare = spare, keys
	}
	return keys
}
