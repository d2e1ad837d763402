// Package kernels holds the inner loops of the engine. It serves the engine
// and the GPU back end, and is not part of bmlp's stable API.
//
// Bit j of a row is bit j%64 of word j/64. Rows are padded to whole blocks.
//
// Every kernel has a portable twin, and variants for AVX2, AVX-512 and NEON.
// The best that the processor offers is chosen at start-up; the environment
// variable BMLP_SIMD (portable, avx2, avx512 or neon) asks for another. The
// build tag purego leaves all assembly out.
//
// Operands need no alignment, though they are faster on a 64-byte boundary. One
// that is too short causes a panic, never a stray access.
package kernels

// BlockWords is the number of words in a [Block].
const BlockWords = 8

// A Block is 512 bits: one cache line, and the unit of every kernel.
type Block [BlockWords]uint64

// A Table holds the union of every subset of eight blocks.
type Table [256]Block

// A Strip is one row's share of 1,024 columns.
type Strip [2]Block

// An Edge says that row To gains all of row From.
type Edge struct{ To, From uint32 }

// The kernels dispatch by a switch because a call through a function value
// would move its operands to the heap.

// Or computes dst[i] |= src[i] for every i in dst.
func Or(dst, src []Block) {
	mustCover(len(src), len(dst))
	switch active {
	case avx512:
		orAVX512(dst, src)
	case avx2:
		orAVX2(dst, src)
	case neon:
		orNEON(dst, src)
	default:
		orPortable(dst, src)
	}
}

// And computes dst[i] &= src[i] for every i in dst.
func And(dst, src []Block) {
	mustCover(len(src), len(dst))
	switch active {
	case avx512:
		andAVX512(dst, src)
	case avx2:
		andAVX2(dst, src)
	case neon:
		andNEON(dst, src)
	default:
		andPortable(dst, src)
	}
}

// AndNot computes dst[i] &^= src[i] for every i in dst.
func AndNot(dst, src []Block) {
	mustCover(len(src), len(dst))
	switch active {
	case avx512:
		andNotAVX512(dst, src)
	case avx2:
		andNotAVX2(dst, src)
	case neon:
		andNotNEON(dst, src)
	default:
		andNotPortable(dst, src)
	}
}

// Count returns the number of bits set in blocks.
func Count(blocks []Block) int {
	switch {
	case active == avx512 && hasVectorPopcount:
		return countAVX512(blocks)
	case active == avx512, active == avx2:
		return countAVX2(blocks)
	case active == neon:
		return countNEON(blocks)
	default:
		return countPortable(blocks)
	}
}

// OrRows computes dst[i] |= row[i] for every row, keeping a strip of dst in
// registers while it passes over the rows. No row may be shorter than dst.
func OrRows(dst []Block, rows [][]Block) {
	var ok bool
	switch active {
	case avx512:
		ok = orRowsAVX512(dst, rows)
	case avx2:
		ok = orRowsAVX2(dst, rows)
	case neon:
		ok = orRowsNEON(dst, rows)
	default:
		ok = orRowsPortable(dst, rows)
	}
	if !ok {
		panic(shortOperand)
	}
}

// OrIntoEach computes dst[i] |= *src for every listed i.
func OrIntoEach(dst []Block, src *Block, list []uint32) {
	var ok bool
	switch active {
	case avx512:
		ok = orIntoEachAVX512(dst, src, list)
	case avx2:
		ok = orIntoEachAVX2(dst, src, list)
	case neon:
		ok = orIntoEachNEON(dst, src, list)
	default:
		ok = orIntoEachPortable(dst, src, list)
	}
	if !ok {
		panic(shortOperand)
	}
}

// OrAlong computes rows[e.To] |= rows[max(e.From, floor)] for each edge in turn.
// Where the rows up to floor are empty, the max spares reading them from memory.
// It may read edges up to their capacity, to fetch rows early.
func OrAlong(rows []Strip, edges []Edge, floor uint32) {
	var ok bool
	switch active {
	case avx512:
		ok = orAlongAVX512(rows, edges, floor)
	case avx2:
		ok = orAlongAVX2(rows, edges, floor)
	case neon:
		ok = orAlongNEON(rows, edges, floor)
	default:
		ok = orAlongPortable(rows, edges, floor)
	}
	if !ok {
		panic(shortOperand)
	}
}

// FillTable sets table[s] to the union of rows[k] for every bit k of s.
func FillTable(table *Table, rows *[8]Block) {
	switch active {
	case avx512:
		fillTableAVX512(table, rows)
	case avx2:
		fillTableAVX2(table, rows)
	case neon:
		fillTableNEON(table, rows)
	default:
		fillTablePortable(table, rows)
	}
}

// OrTables is the inner loop of the Four Russians product. For every i in dst
// it computes dst[i] |= tables[k][byte k of selectors[i]], for k from 0 to 7.
func OrTables(dst []Block, tables *[8]Table, selectors []uint64) {
	mustCover(len(selectors), len(dst))
	switch active {
	case avx512:
		orTablesAVX512(dst, tables, selectors)
	case avx2:
		orTablesAVX2(dst, tables, selectors)
	case neon:
		orTablesNEON(dst, tables, selectors)
	default:
		orTablesPortable(dst, tables, selectors)
	}
}

// TransposeSquare transposes 512 × 512 bits in place: first within each 64 × 64
// tile, then the tiles themselves.
func TransposeSquare(square *[512]Block) {
	for band := range BlockWords {
		TransposeTiles((*[64]Block)(square[64*band:]))
	}
	if active == avx512 || active == avx2 {
		swapTilesAVX2(square)
	} else {
		swapTilesPortable(square)
	}
}

// TransposeTiles transposes eight 64 × 64 bit tiles side by side: for each
// lane, bit c of tiles[r][lane] trades places with bit r of tiles[c][lane].
func TransposeTiles(tiles *[64]Block) {
	switch active {
	case avx512:
		transposeTilesAVX512(tiles)
	case avx2:
		transposeTilesAVX2(tiles)
	case neon:
		transposeTilesNEON(tiles)
	default:
		transposeTilesPortable(tiles)
	}
}

// Name returns the instruction set in use: portable, avx2, avx512 or neon.
func Name() string { return active.String() }

const shortOperand = "kernels: an operand is too short"

func mustCover(operand, dst int) {
	if operand < dst {
		panic(shortOperand)
	}
}
