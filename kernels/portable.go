package kernels

import "math/bits"

func orPortable(dst, src []Block) {
	for i := range dst {
		OrBlock(&dst[i], &src[i])
	}
}

// OrBlock adds one block to another, which does not repay a call to a kernel.
func OrBlock(dst, src *Block) {
	// The compiler does not unroll loops.
	dst[0] |= src[0]
	dst[1] |= src[1]
	dst[2] |= src[2]
	dst[3] |= src[3]
	dst[4] |= src[4]
	dst[5] |= src[5]
	dst[6] |= src[6]
	dst[7] |= src[7]
}

func andPortable(dst, src []Block) {
	for i := range dst {
		for w := range BlockWords {
			dst[i][w] &= src[i][w]
		}
	}
}

func andNotPortable(dst, src []Block) {
	for i := range dst {
		for w := range BlockWords {
			dst[i][w] &^= src[i][w]
		}
	}
}

func countPortable(blocks []Block) int {
	count := 0
	for i := range blocks {
		for _, word := range &blocks[i] {
			count += bits.OnesCount64(word)
		}
	}
	return count
}

// orRowsPortable stops and reports false at a row that is shorter than dst.
func orRowsPortable(dst []Block, rows [][]Block) (ok bool) {
	for _, row := range rows {
		if len(row) < len(dst) {
			return false
		}
		orPortable(dst, row)
	}
	return true
}

// orIntoEachPortable stops and reports false at an index outside dst.
func orIntoEachPortable(dst []Block, src *Block, list []uint32) (ok bool) {
	added := *src
	for _, i := range list {
		if uint(i) >= uint(len(dst)) {
			return false
		}
		OrBlock(&dst[i], &added)
	}
	return true
}

// orAlongPortable stops and reports false at an edge outside rows.
func orAlongPortable(rows []Strip, edges []Edge, floor uint32) (ok bool) {
	for _, e := range edges {
		from := max(e.From, floor)
		if uint(max(e.To, from)) >= uint(len(rows)) {
			return false
		}
		OrBlock(&rows[e.To][0], &rows[from][0])
		OrBlock(&rows[e.To][1], &rows[from][1])
	}
	return true
}

func fillTablePortable(table *Table, rows *[8]Block) {
	table[0] = Block{}
	for k := range rows {
		for s := range 1 << k {
			table[1<<k+s] = table[s]
			OrBlock(&table[1<<k+s], &rows[k])
		}
	}
}

func orTablesPortable(dst []Block, tables *[8]Table, selectors []uint64) {
	for i := range dst {
		for k := range tables {
			OrBlock(&dst[i], &tables[k][byte(selectors[i]>>(8*k))])
		}
	}
}

// transposeTilesPortable swaps the off-diagonal quarters of each tile, then of
// each quarter, and so on down to single bits.
func transposeTilesPortable(tiles *[64]Block) {
	mask := uint64(1<<32 - 1)
	for half := 32; half > 0; half, mask = half/2, mask^mask<<(half/2) {
		for r := range tiles {
			if r&half != 0 {
				continue
			}
			upper, lower := &tiles[r], &tiles[r+half]
			for lane := range BlockWords {
				swapped := (upper[lane]>>half ^ lower[lane]) & mask
				upper[lane] ^= swapped << half
				lower[lane] ^= swapped
			}
		}
	}
}

// swapTilesPortable trades each 64 × 64 tile with its mirror across the diagonal.
func swapTilesPortable(square *[512]Block) {
	for band := range BlockWords {
		upper := (*[64]Block)(square[64*band:])
		for lane := band + 1; lane < BlockWords; lane++ {
			lower := (*[64]Block)(square[64*lane:])
			for r := range upper {
				upper[r][lane], lower[r][band] = lower[r][band], upper[r][lane]
			}
		}
	}
}
