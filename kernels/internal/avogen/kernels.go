package main

import (
	"fmt"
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
	returnOK("short_row")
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

// returnOK returns true, and false from the label failure.
func returnOK(failure string) {
	result, err := ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	MOVB(U8(1), result.Addr)
	leave()
	Label(failure)
	MOVB(U8(0), result.Addr)
	leave()
}

func (w width) orIntoEach() {
	w.function("orIntoEach", "func(dst []Block, src *Block, list []uint32) (ok bool)")
	dst, blocks, item := elements("dst"), length("dst"), elements("list")
	src := w.load(pointer("src"), 1)
	repeat("item", length("list"), func() {
		target := GP64()
		MOVL(item, target.As32())
		CMPQ(target, blocks)
		JAE(LabelRef("outside"))
		SHLQ(U8(blockShift), target)
		ADDQ(dst.Base, target)
		s := w.newStrip(1)
		for i, v := range s {
			w.or(Mem{Base: target, Disp: i * w.bytes}, src[i], v)
		}
		w.store(s, Mem{Base: target})
		advance(item, 4)
	})
	returnOK("outside")
}

// edgesAhead is how early orAlong asks for a row, so that many cache misses overlap.
const edgesAhead = 32

// orAlong looks ahead as far as the capacity of edges, since the next call goes on from there.
func (w width) orAlong() {
	w.function("orAlong", "func(rows [][2]Block, edges [][2]uint32, floor uint32) (ok bool)")
	rows, height, edge := elements("rows"), length("rows"), elements("edges")
	floor := Load(Param("floor"), GP32())
	last := GP64()
	LEAQ(edge.Offset(-8).Idx(Load(Param("edges").Cap(), GP64()), 8), last)
	repeat("edge", length("edges"), func() {
		ahead := GP64()
		LEAQ(edge.Offset(8*edgesAhead), ahead)
		CMPQ(ahead, last)
		CMOVQHI(last, ahead)
		MOVL(Mem{Base: ahead, Disp: 4}, ahead.As32())
		CMPL(ahead.As32(), floor)
		CMOVLCS(floor, ahead.As32())
		SHLQ(U8(blockShift+1), ahead)
		PREFETCHT0(rows.Idx(ahead, 1))
		PREFETCHT0(rows.Idx(ahead, 1).Offset(blockBytes))

		to, from := GP64(), GP64()
		MOVL(edge, to.As32())
		MOVL(edge.Offset(4), from.As32())
		CMPL(from.As32(), floor)
		CMOVLCS(floor, from.As32())
		for _, row := range []reg.Register{to, from} {
			CMPQ(row, height)
			JAE(LabelRef("outside"))
			SHLQ(U8(blockShift+1), row)
			ADDQ(rows.Base, row)
		}
		s := w.load(Mem{Base: from}, 2)
		w.apply(w.or, s, Mem{Base: to})
		w.store(s, Mem{Base: to})
		advance(edge, 8)
	})
	returnOK("outside")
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
