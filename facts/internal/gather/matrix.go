package gather

import (
	"context"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/term"
)

// Matrix returns the facts of a binary predicate, which it uses up. The axes hold all of their constants.
func (f *Facts) Matrix(ctx context.Context, p term.Indicator, rows, cols Axis) (*engine.Matrix, error) {
	var parts []placedPart
	var pairs int64
	hasSquare := false
	for _, part := range f.parts[p] {
		parts = append(parts, placedPart{part.Relation, part.places(rows), part.places(cols)})
		pairs, hasSquare = pairs+part.size(), hasSquare || part.side > 0
	}
	stride := (cols.Domain.Len() + 63) / 64
	if hasSquare && int64(rows.Domain.Len())*int64(stride) <= 2*pairs {
		return f.fromBits(ctx, parts, rows.Domain, cols.Domain, stride)
	}
	return f.fromPairs(ctx, parts, rows.Domain, cols.Domain)
}

// A placedPart knows the row and the column of each of its shard's constants.
type placedPart struct {
	*Relation
	rows, cols []uint32
}

func (f *Facts) fromBits(ctx context.Context, parts []placedPart, rows, cols *engine.Domain, stride int) (*engine.Matrix, error) {
	if err := f.engine.Reserve(8 * int64(rows.Len()) * int64(stride)); err != nil {
		return nil, err
	}
	words := make([]uint64, rows.Len()*stride)
	memory.PreferHugePages(words)
	// Each task fills a band of rows, so that no two write to one word.
	bands := parallel.Threads(f.engine.Threads)
	err := parallel.For(ctx, f.engine.Threads, bands, func(_, band int) error {
		from, to := uint32(rows.Len()*band/bands), uint32(rows.Len()*(band+1)/bands)
		clear(words[int(from)*stride : int(to)*stride]) // as in memory.Zeroed, but on all threads
		for _, part := range parts {
			if err := part.fillBand(ctx, words, stride, from, to); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return f.engine.FromBits(ctx, rows, cols, words, stride)
}

func (p placedPart) fillBand(ctx context.Context, words []uint64, stride int, from, to uint32) error {
	var own, placed [][]uint64
	for row, place := range p.rows[:min(int(p.side), len(p.rows))] {
		if from <= place && place < to {
			own, placed = append(own, p.squareRow(row)), append(placed, words[int(place)*stride:][:stride])
		}
	}
	tiles := make([][64]kernels.Block, (stride+lanes-1)/lanes)
	for first := 0; first < len(own) && ctx.Err() == nil; first += 64 {
		end := min(first+64, len(own))
		p.placeColumns(own[first:end], placed[first:end], tiles)
	}
	for _, block := range p.blocks() {
		for _, pair := range block {
			if place := p.rows[pair.Row]; from <= place && place < to {
				Set(words[int(place)*stride:]).Add(p.cols[pair.Col])
			}
		}
	}
	return ctx.Err()
}

// lanes is the number of tiles, of 64 × 64 bits, that are transposed at once.
const lanes = len(kernels.Block{})

// placeColumns adds up to 64 rows of the square to those of the matrix. Transposed, a column of theirs is one word to move.
func (p placedPart) placeColumns(own, placed [][]uint64, tiles [][64]kernels.Block) {
	clear(tiles)
	for at := 0; at < len(own[0]); at += lanes {
		var columns [64]kernels.Block
		for i, row := range own {
			copy(columns[i][:], row[at:])
		}
		kernels.TransposeTiles(&columns)
		for bit := range columns {
			for lane, column := range columns[bit] {
				if column != 0 {
					place := int(p.cols[(at+lane)*64+bit])
					tiles[place/64/lanes][place%64][place/64%lanes] |= column
				}
			}
		}
	}
	for t := range tiles {
		kernels.TransposeTiles(&tiles[t])
		for i, row := range placed {
			for lane := range min(lanes, len(row)-t*lanes) {
				row[t*lanes+lane] |= tiles[t][i][lane]
			}
		}
	}
}

func (f *Facts) fromPairs(ctx context.Context, parts []placedPart, rows, cols *engine.Domain) (*engine.Matrix, error) {
	var blocks [][]engine.Pair
	var owners []*placedPart
	for i := range parts {
		unpacked, err := parts[i].unpackSquare(f.engine)
		if err != nil {
			return nil, err
		}
		for _, block := range append(parts[i].blocks(), unpacked) {
			if len(block) > 0 {
				blocks, owners = append(blocks, block), append(owners, &parts[i])
			}
		}
	}
	err := parallel.For(ctx, f.engine.Threads, len(blocks), func(_, task int) error {
		block, owner := blocks[task], owners[task]
		for i, pair := range block {
			block[i] = engine.Pair{Row: owner.rows[pair.Row], Col: owner.cols[pair.Col]}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return f.engine.FromPairs(ctx, rows, cols, blocks...)
}

func (r *Relation) unpackSquare(e engine.Engine) ([]engine.Pair, error) {
	if r.side == 0 {
		return nil, nil
	}
	size := r.size()
	if err := e.Reserve(8 * size); err != nil {
		return nil, err
	}
	pairs := make([]engine.Pair, 0, size)
	for row := range r.side {
		eachBit(r.squareRow(int(row)), func(col int) { pairs = append(pairs, engine.Pair{Row: row, Col: uint32(col)}) })
	}
	return pairs, nil
}
