package gather

import (
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuples"
	"github.com/bmlp-go/bmlp/term"
)

// Predicate returns the one whose facts these are.
func (r *Relation) Predicate() term.Indicator { return r.predicate }

// List turns any square of bits back into pairs, as [Relation.Cells] and [Relation.Delete] need.
func (r *Relation) List(e engine.Engine) error {
	pairs, err := r.unpackSquare(e)
	if len(pairs) > 0 {
		r.full, r.listed, r.square, r.side = append(r.full, pairs), r.listed+len(pairs), nil, 0
	}
	return err
}

// Cells returns the listed facts, as blocks of whole tuples that may be changed in place.
func (r *Relation) Cells() [][]uint32 {
	cells := r.tupleBlocks()
	for _, pairs := range r.blocks() {
		cells = append(cells, tuples.OfPairs(pairs))
	}
	return cells
}

// Delete takes out every copy of a listed fact.
func (r *Relation) Delete(args []uint32) {
	blocks, pairs := r.tupleBlocks(), r.blocks()
	for i, block := range blocks {
		blocks[i] = block[:0]
		for tuple := range slices.Chunk(block, len(args)) {
			if !slices.Equal(tuple, args) {
				blocks[i] = append(blocks[i], tuple...)
			}
		}
	}
	r.listed = 0
	for i, block := range pairs {
		pairs[i] = slices.DeleteFunc(block, func(p engine.Pair) bool { return p.Row == args[0] && p.Col == args[1] })
		r.listed += len(pairs[i])
	}
	r.fullTuples, r.tuples, r.full, r.block = blocks, nil, pairs, nil
}

func (r *Relation) isEmpty() bool {
	return r.side == 0 && !slices.ContainsFunc(r.Cells(), func(block []uint32) bool { return len(block) > 0 })
}
