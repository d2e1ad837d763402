//go:build !arm64 || purego

package kernels

const hasNEON = false

func orNEON(dst, src []Block)                                         { panic("unreachable") }
func andNEON(dst, src []Block)                                        { panic("unreachable") }
func andNotNEON(dst, src []Block)                                     { panic("unreachable") }
func countNEON(blocks []Block) int                                    { panic("unreachable") }
func orRowsNEON(dst []Block, rows [][]Block) (ok bool)                { panic("unreachable") }
func orIntoEachNEON(dst []Block, src *Block, list []uint32) (ok bool) { panic("unreachable") }
func orAlongNEON(rows []Strip, edges []Edge, floor uint32) (ok bool)  { panic("unreachable") }
func fillTableNEON(table *Table, rows *[8]Block)                      { panic("unreachable") }
func orTablesNEON(dst []Block, tables *[8]Table, selectors []uint64)  { panic("unreachable") }
func transposeTilesNEON(tiles *[64]Block)                             { panic("unreachable") }
