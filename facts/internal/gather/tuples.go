package gather

import (
	"context"

	"github.com/bmlp-go/bmlp/internal/tuples"
	"github.com/bmlp-go/bmlp/term"
)

// Tuples returns the facts of a predicate, which it uses up, as places on an axis. They are sorted and distinct.
func (f *Facts) Tuples(ctx context.Context, p term.Indicator, a Axis) ([]uint32, error) {
	var blocks []tuples.Block
	for _, part := range f.parts[p] {
		if err := part.List(f.engine); err != nil {
			return nil, err
		}
		for _, block := range part.Cells() {
			blocks = append(blocks, tuples.Block{Cells: block, Places: part.places(a)})
		}
	}
	delete(f.parts, p)
	return tuples.Sort(ctx, f.engine, p.Arity, blocks...)
}

// Members returns the constants of a unary predicate, repeats and all, as places on an axis.
func (f *Facts) Members(p term.Indicator, a Axis) ([]uint32, error) {
	size := f.Size(p)
	if err := f.engine.Reserve(4 * size); err != nil {
		return nil, err
	}
	members := make([]uint32, 0, size)
	for _, part := range f.parts[p] {
		places := part.places(a)
		for _, block := range part.tupleBlocks() {
			for _, id := range block {
				members = append(members, places[id])
			}
		}
	}
	return members, nil
}

// Size counts the facts of a predicate, some of them more than once.
func (f *Facts) Size(p term.Indicator) (size int64) {
	for _, part := range f.parts[p] {
		size += part.size()
		for _, block := range part.tupleBlocks() {
			size += int64(len(block) / p.Arity)
		}
	}
	return size
}
