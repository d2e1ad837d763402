package main

import (
	"fmt"
	"math"
	"slices"

	. "github.com/mmcloughlin/avo/build"   //nolint:staticcheck // reads as assembly
	. "github.com/mmcloughlin/avo/operand" //nolint:staticcheck // reads as assembly
	"github.com/mmcloughlin/avo/reg"
)

func (w width) combine(name string, op instruction) {
	w.function(name, "func(dst, src []Block)")
	dst, src := elements("dst"), elements("src")
	repeat("block", length("dst"), func() {
		s := w.load(src, 1)
		w.apply(op, s, dst)
		w.store(s, dst)
		advance(dst, blockBytes)
		advance(src, blockBytes)
	})
	leave()
}

// orRows cuts dst into the widest strips that fit, and passes over the rows
// once for each.
func (w width) orRows() {
	w.function("orRows", "func(dst []Block, rows [][]Block) (ok bool)")
	dst, blocks := elements("dst"), length("dst")
	left, offset := copyOf(blocks), constant(0)
	label := func(size int) string { return fmt.Sprintf("strip%d", size) }

	Label("choose")
	narrower := 0
	for _, size := range w.strips {
		CMPQ(left, U8(size))
		JB(LabelRef(label(narrower)))
		narrower = size
	}
	for _, size := range slices.Backward(w.strips) {
		Label(label(size))
		w.orStrip(label(size)+"_row", size, dst.Idx(offset, 1), blocks)
		ADDQ(U32(size*blockBytes), offset)
		SUBQ(U8(size), left)
		JMP(LabelRef("choose"))
	}
	Label(label(0))
	returnBool(1)
	Label("short_row")
	returnBool(0)
}

// orStrip adds size blocks of every row to dst, whose index is the strip's offset.
func (w width) orStrip(label string, size int, dst Mem, blocks reg.Register) {
	s := w.load(dst, size)
	header := elements("rows")
	repeat(label, length("rows"), func() {
		CMPQ(header.Offset(8), blocks)
		JB(LabelRef("short_row"))
		row := Mem{Base: copyOf(dst.Index)}
		ADDQ(header, row.Base)
		w.apply(w.or, s, row)
		advance(header, sliceBytes)
	})
	w.store(s, dst)
}

func returnBool(value uint8) {
	result, err := ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	MOVB(U8(value), result.Addr)
	leave()
}

// fillTable writes four entries at a time: one union of rows 2 to 7, with each
// union of rows 0 and 1, which stay in registers.
func (w width) fillTable() {
	w.function("fillTable", "func(table *[256]Block, rows *[8]Block)")
	table, rows := pointer("table"), pointer("rows")
	first, second := w.load(rows, 1), w.load(rows.Offset(blockBytes), 1)
	low := []strip{first, second, w.union(first, second)}
	offset := constant(0)
	storeFour := func(high strip) {
		w.store(high, table.Idx(offset, 1))
		for i, s := range low {
			w.store(w.union(high, s), table.Idx(offset, 1).Offset((i+1)*blockBytes))
		}
		ADDQ(U32(4*blockBytes), offset)
	}

	empty := w.newStrip(1)
	for _, v := range empty {
		w.xor(first[0], first[0], v)
	}
	storeFour(empty)
	repeat("four", constant(256/4-1), func() {
		Comment("table[s] = table[s without its lowest bit] | rows[that bit]")
		rest, lowest := GP64(), GP64()
		LEAQ(Mem{Base: offset, Disp: -1}, rest)
		ANDQ(offset, rest)
		TZCNTQ(offset, lowest)
		SHLQ(U8(blockShift), lowest)
		high := w.load(table.Idx(rest, 1), 1)
		w.apply(w.or, high, rows.Idx(lowest, 1).Offset(-blockShift*blockBytes))
		storeFour(high)
	})
	leave()
}

func (w width) orTables() {
	w.function("orTables", "func(dst []Block, tables *[8][256]Block, selectors []uint64)")
	dst, tables, selector := elements("dst"), pointer("tables"), elements("selectors")
	repeat("block", length("dst"), func() {
		s := w.load(dst, 1)
		for k := range 8 {
			// Intel cores split an OR with an indexed operand, so add the base first.
			entry := GP64()
			MOVBLZX(selector.Offset(k), entry.As32())
			SHLL(U8(blockShift), entry.As32())
			ADDQ(tables.Base, entry)
			w.apply(w.or, s, Mem{Base: entry, Disp: k * tableBytes})
		}
		w.store(s, dst)
		advance(dst, blockBytes)
		advance(selector, 8)
	})
	leave()
}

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
