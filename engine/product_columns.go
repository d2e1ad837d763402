package engine

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// byColumns multiplies a dense left by a sparse right. It transposes 512 rows of
// left into a block for each column, so that one fact of right acts on all of
// those rows at once.
func (p *product) byColumns(work int64) {
	inner, outer := rows.Width(p.right.rows.Len()), p.right.width()
	strips := rows.Width(len(p.results))
	threads := min(p.threadsFor(work), strips)
	buffers := allocate[rows.Block](p.job, threads*(inner+outer)*rows.BlockBits)
	free := make(chan []rows.Block, threads)
	for buffer := range slices.Chunk(buffers, (inner+outer)*rows.BlockBits) {
		free <- buffer
	}
	p.writeEach(p.right.cols, work, strips, func(w worker, strip int) {
		buffer := <-free
		defer func() { free <- buffer }()
		columns, results := buffer[:inner*rows.BlockBits], buffer[inner*rows.BlockBits:]
		first := strip * rows.BlockBits
		left := p.left.rows[first:min(first+rows.BlockBits, len(p.results))]
		clear(buffer)
		loadSquares(columns, left)
		transposeSquares(w.Writer, columns)
		for k, r := range p.right.table.All() {
			if !rows.IsZero(&columns[k]) && w.Spend(scatterWork*r.Len()) {
				kernels.OrIntoEach(results, &columns[k], w.Unpack(r))
			}
		}
		transposeSquares(w.Writer, results)
		for i := range left {
			p.results[first+i] = storeStrided(w.Writer, results[i:], rows.BlockBits)
		}
	})
}

// loadSquares puts block s of row i at squares[s*512 + i], in zeroed memory.
func loadSquares(squares []rows.Block, source []rows.Row) {
	for i, r := range source {
		switch r.Kind() {
		case rows.List:
			for _, column := range r.List() {
				rows.SetBit(squares[int(column&^(rows.BlockBits-1))+i][:], column%rows.BlockBits)
			}
		case rows.Bits:
			for s := range r.Bits() {
				squares[s*rows.BlockBits+i] = r.Bits()[s]
			}
		default:
			for first, words := range r.WordsFrom(0) {
				for len(words) > 0 {
					n := copy(squares[int(first/rows.BlockWords)*rows.BlockBits+i][first%rows.BlockWords:], words)
					first, words = first+uint32(n), words[n:]
				}
			}
		}
	}
}

func transposeSquares(w *rows.Writer, squares []rows.Block) {
	for ; len(squares) > 0 && w.Spend(transposeWork*rows.BlockBits); squares = squares[rows.BlockBits:] {
		square := (*[rows.BlockBits]rows.Block)(squares)
		for i := range square {
			if !rows.IsZero(&square[i]) {
				kernels.TransposeSquare(square)
				break
			}
		}
	}
}
