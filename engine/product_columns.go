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
		end := min(first+rows.BlockBits, len(p.results))
		loadStrip(w.Writer, columns, p.left.rows[first:end])
		clear(results)
		for k, r := range p.right.table.All() {
			if !rows.IsZero(&columns[k]) && w.Spend(scatterWork*r.Len()) {
				kernels.OrIntoEach(results, &columns[k], w.Unpack(r))
			}
		}
		storeStrip(w.Writer, p.results[first:end], results)
	})
}

// loadStrip transposes up to 512 rows into one block for each column.
func loadStrip(w *rows.Writer, squares []rows.Block, strip []rows.Row) {
	clear(squares)
	// Block s of row i first goes to squares[s*512 + i].
	for i, r := range strip {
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
	transposeSquares(w, squares)
}

// storeStrip is the inverse of loadStrip. It overwrites squares.
func storeStrip(w *rows.Writer, strip []rows.Row, squares []rows.Block) {
	if len(squares) == 0 {
		return
	}
	transposeSquares(w, squares)
	for i := range strip {
		strip[i] = storeStrided(w, squares[i:], rows.BlockBits)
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
