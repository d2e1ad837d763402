//go:build !purego

package kernels

import "golang.org/x/sys/cpu"

var (
	hasAVX2           = cpu.X86.HasAVX2 && cpu.X86.HasBMI1
	hasAVX512         = hasAVX2 && cpu.X86.HasAVX512F
	hasVectorPopcount = cpu.X86.HasAVX512VPOPCNTDQ
)

// Each function equals the loop of the same name in portable.go. The assembly
// is written by internal/avogen.

//go:noescape
func orAVX2(dst, src []Block)

//go:noescape
func andAVX2(dst, src []Block)

//go:noescape
func andNotAVX2(dst, src []Block)

//go:noescape
func countAVX2(blocks []Block) int

//go:noescape
func orRowsAVX2(dst []Block, rows [][]Block) (ok bool)

//go:noescape
func orIntoEachAVX2(dst []Block, src *Block, list []uint32) (ok bool)

//go:noescape
func orAlongAVX2(rows []Strip, edges []Edge, floor uint32) (ok bool)

//go:noescape
func fillTableAVX2(table *Table, rows *[8]Block)

//go:noescape
func orTablesAVX2(dst []Block, tables *[8]Table, selectors []uint64)

//go:noescape
func transposeTilesAVX2(tiles *[64]Block)

//go:noescape
func orAVX512(dst, src []Block)

//go:noescape
func andAVX512(dst, src []Block)

//go:noescape
func andNotAVX512(dst, src []Block)

//go:noescape
func countAVX512(blocks []Block) int

//go:noescape
func orRowsAVX512(dst []Block, rows [][]Block) (ok bool)

//go:noescape
func orIntoEachAVX512(dst []Block, src *Block, list []uint32) (ok bool)

//go:noescape
func orAlongAVX512(rows []Strip, edges []Edge, floor uint32) (ok bool)

//go:noescape
func fillTableAVX512(table *Table, rows *[8]Block)

//go:noescape
func orTablesAVX512(dst []Block, tables *[8]Table, selectors []uint64)

//go:noescape
func transposeTilesAVX512(tiles *[64]Block)

//go:noescape
func swapTilesAVX2(square *[512]Block)
