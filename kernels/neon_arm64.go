//go:build !purego

package kernels

// Every arm64 processor that Go supports has NEON.
const hasNEON = true

// Each function equals the loop of the same name in portable.go.

//go:noescape
func orNEON(dst, src []Block)

//go:noescape
func andNEON(dst, src []Block)

//go:noescape
func andNotNEON(dst, src []Block)

//go:noescape
func countNEON(blocks []Block) int

//go:noescape
func orRowsNEON(dst []Block, rows [][]Block) (ok bool)

//go:noescape
func orIntoEachNEON(dst []Block, src *Block, list []uint32) (ok bool)

//go:noescape
func orAlongNEON(rows []Strip, edges []Edge, floor uint32) (ok bool)

//go:noescape
func fillTableNEON(table *Table, rows *[8]Block)

//go:noescape
func orTablesNEON(dst []Block, tables *[8]Table, selectors []uint64)

//go:noescape
func transposeTilesNEON(tiles *[64]Block)
