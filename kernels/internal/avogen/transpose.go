package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

// transposeTiles makes the six rounds of swaps in two passes over memory.
func (w width) transposeTiles() {
	w.function("transposeTiles", "func(tiles *[64]Block)")
	w.swapRounds("coarse", 8, 1)
	w.swapRounds("fine", 1, 8)
	leave()
}

// swapRounds makes the rounds at distances 4, 2 and 1 times gap, on groups of
// eight rows that lie gap apart. Groups start step rows apart.
func (w width) swapRounds(label string, gap, step int) {
	halves := []int{4, 2, 1}
	masks := make([]reg.VecVirtual, len(halves))
	for i, half := range halves {
		masks[i] = broadcast(math.MaxUint64/(1<<(half*gap)+1), w.vector())
	}
	group := pointer("tiles")
	repeat(label, constant(8), func() {
		for lane := 0; lane < blockBytes; lane += w.bytes {
			var rows [8]reg.VecVirtual
			for r := range rows {
				rows[r] = w.vector()
				w.move(group.Offset(r*gap*blockBytes+lane), rows[r])
			}
			for i, half := range halves {
				for r := range rows {
					if r&half == 0 {
						w.swap(rows[r], rows[r+half], masks[i], half*gap)
					}
				}
			}
			for r, v := range rows {
				w.move(v, group.Offset(r*gap*blockBytes+lane))
			}
		}
		advance(group, step*blockBytes)
	})
}

// swap trades the bits of lower under mask with those of upper under mask<<shift.
func (w width) swap(upper, lower, mask reg.VecVirtual, shift int) {
	changed := w.vector()
	VPSRLQ(U8(shift), upper, changed)
	w.xor(lower, changed, changed)
	w.and(mask, changed, changed)
	w.xor(changed, lower, lower)
	VPSLLQ(U8(shift), changed, changed)
	w.xor(changed, upper, upper)
}

// swapTiles transposes 8 × 8 words for each of the 64 rows of a band, a quarter
// at a time. It is bound by memory, so AVX-512 has no version of its own.
func swapTiles() {
	avx2.function("swapTiles", "func(square *[512]Block)")
	row := pointer("square")
	repeat("row", constant(64), func() {
		quarter := func(down, across int) Mem { return row.Offset(4*down*bandBytes + 32*across) }
		for d := range 2 {
			storeQuarter(loadTransposed(quarter(d, d)), quarter(d, d))
		}
		upper, lower := loadTransposed(quarter(0, 1)), loadTransposed(quarter(1, 0))
		storeQuarter(upper, quarter(1, 0))
		storeQuarter(lower, quarter(0, 1))
		advance(row, blockBytes)
	})
	leave()
}

const bandBytes = 64 * blockBytes

// loadTransposed returns the columns of the 4 × 4 words at quarter.
func loadTransposed(quarter Mem) (columns []reg.VecVirtual) {
	for half := range 2 {
		var pair [2]reg.VecVirtual
		for band := range pair {
			pair[band] = YMM()
			at := quarter.Offset(band*bandBytes + 16*half)
			VBROADCASTI128(at, pair[band])
			VINSERTI128(U8(1), at.Offset(2*bandBytes), pair[band], pair[band])
		}
		even, odd := YMM(), YMM()
		VPUNPCKLQDQ(pair[1], pair[0], even)
		VPUNPCKHQDQ(pair[1], pair[0], odd)
		columns = append(columns, even, odd)
	}
	return columns
}

func storeQuarter(rows []reg.VecVirtual, quarter Mem) {
	for band, v := range rows {
		VMOVDQU(v, quarter.Offset(band*bandBytes))
	}
}
