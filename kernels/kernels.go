// Package kernels holds the inner loops of the engine. It serves the engine
// and the GPU back end, and is not part of bmlp's stable API.
//
// Bit j of a row is bit j%64 of word j/64. Rows are padded to whole blocks.
package kernels

// BlockWords is the number of words in a [Block].
const BlockWords = 8

// A Block is 512 bits: one cache line, and the unit of every kernel.
type Block [BlockWords]uint64

// A Table holds the union of every subset of eight blocks.
type Table [256]Block

// Or computes dst[i] |= src[i] for every i in dst.
func Or(dst, src []Block) { orPortable(dst, src) }

// And computes dst[i] &= src[i] for every i in dst.
func And(dst, src []Block) { andPortable(dst, src) }

// AndNot computes dst[i] &^= src[i] for every i in dst.
func AndNot(dst, src []Block) { andNotPortable(dst, src) }

// Count returns the number of bits set in blocks.
func Count(blocks []Block) int { return countPortable(blocks) }

// OrRows computes dst[i] |= row[i] for every row, keeping a strip of dst in
// registers while it passes over the rows. No row may be shorter than dst.
func OrRows(dst []Block, rows [][]Block) { orRowsPortable(dst, rows) }

// FillTable sets table[s] to the union of rows[k] for every bit k of s.
func FillTable(table *Table, rows *[8]Block) { fillTablePortable(table, rows) }

// OrTables is the inner loop of the Four Russians product. For every i in dst
// it computes dst[i] |= tables[k][byte k of selectors[i]], for k from 0 to 7.
func OrTables(dst []Block, tables *[8]Table, selectors []uint64) {
	orTablesPortable(dst, tables, selectors)
}

// TransposeTiles transposes eight 64 × 64 bit tiles side by side: for each
// lane, bit c of tiles[r][lane] trades places with bit r of tiles[c][lane].
func TransposeTiles(tiles *[64]Block) { transposeTilesPortable(tiles) }

// Name returns the instruction set in use.
func Name() string { return "portable" }
