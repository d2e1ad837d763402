//go:build !amd64 || purego

package kernels

const hasAVX2, hasAVX512, hasVectorPopcount = false, false, false

func orAVX2(dst, src []Block)                                         { panic("unreachable") }
func andAVX2(dst, src []Block)                                        { panic("unreachable") }
func andNotAVX2(dst, src []Block)                                     { panic("unreachable") }
func countAVX2(blocks []Block) int                                    { panic("unreachable") }
func orRowsAVX2(dst []Block, rows [][]Block) (ok bool)                { panic("unreachable") }
func orIntoEachAVX2(dst []Block, src *Block, list []uint32) (ok bool) { panic("unreachable") }
func orAlongAVX2(rows []Strip, edges []Edge, floor uint32) (ok bool)  { panic("unreachable") }
func fillTableAVX2(table *Table, rows *[8]Block)                      { panic("unreachable") }
func orTablesAVX2(dst []Block, tables *[8]Table, selectors []uint64)  { panic("unreachable") }
func transposeTilesAVX2(tiles *[64]Block)                             { panic("unreachable") }

func orAVX512(dst, src []Block)                                         { panic("unreachable") }
func andAVX512(dst, src []Block)                                        { panic("unreachable") }
func andNotAVX512(dst, src []Block)                                     { panic("unreachable") }
func countAVX512(blocks []Block) int                                    { panic("unreachable") }
func orRowsAVX512(dst []Block, rows [][]Block) (ok bool)                { panic("unreachable") }
func orIntoEachAVX512(dst []Block, src *Block, list []uint32) (ok bool) { panic("unreachable") }
func orAlongAVX512(rows []Strip, edges []Edge, floor uint32) (ok bool)  { panic("unreachable") }
func fillTableAVX512(table *Table, rows *[8]Block)                      { panic("unreachable") }
func orTablesAVX512(dst []Block, tables *[8]Table, selectors []uint64)  { panic("unreachable") }
func transposeTilesAVX512(tiles *[64]Block)                             { panic("unreachable") }

func swapTilesAVX2(square *[512]Block) { panic("unreachable") }
