package engine

import (
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/engine/internal/rows"
	"github.com/bmlp-go/bmlp/internal/sharing"
)

func init() {
	sharing.NewWalker = func(m any) sharing.Walker { return &blockWalker{matrix: m.(*Matrix)} }
	sharing.NewBuilder = func(ctx context.Context, e, cols any, moved []uint32) sharing.Builder {
		b := &rowBuilder{job: e.(Engine).newJob(ctx), cols: cols.(*Domain), moved: moved}
		b.w = rows.NewWriter(b.job, b.cols.Len())
		return b
	}
}

// A blockWalker is the engine's [sharing.Walker].
type blockWalker struct {
	matrix    *Matrix
	numbering rows.Numbering
	uses      []sharing.Use
	fresh     []*sharing.Block
}

func (b *blockWalker) IsShared(i int) bool { return b.matrix.row(i).Kind() == rows.Shared }

func (b *blockWalker) Walk(i int) ([]sharing.Use, []*sharing.Block) {
	b.uses, b.fresh = b.uses[:0], b.fresh[:0]
	r := b.matrix.row(i)
	for _, ref := range r.Refs() {
		number, fresh := b.numbering.Number(r, ref)
		if b.uses = append(b.uses, sharing.Use{Index: ref.Index(), Number: number}); fresh != nil {
			b.fresh = append(b.fresh, (*sharing.Block)(fresh))
		}
	}
	return b.uses, b.fresh
}

// A rowBuilder is the engine's [sharing.Builder].
type rowBuilder struct {
	job      *job
	w        *rows.Writer
	cols     *Domain
	moved    []uint32
	distinct []rows.Row
	blocks   []rows.Ref
}

// push is append within the memory limit. The Writer hears of a refusal.
func push[T any](b *rowBuilder, items []T, item T, itemBytes int) []T {
	if len(items) == cap(items) {
		more := len(items) + 64
		if b.w.Fail(b.job.engine.Reserve(int64(itemBytes * (len(items) + more)))); b.w.Err() == nil {
			items = slices.Grow(items, more)
		}
	}
	if b.w.Err() != nil {
		return items
	}
	return append(items, item)
}

func (b *rowBuilder) add(r rows.Row) {
	if b.moved != nil {
		b.w.Spend(r.Count())
		r = permute(b.w, r, b.moved)
	}
	const rowBytes = 16
	b.distinct = push(b, b.distinct, r, rowBytes)
}

func (b *rowBuilder) AddList(columns []uint32) {
	if b.w.Spend(rowWork) {
		b.add(b.w.FromList(columns))
	}
}

func (b *rowBuilder) AddBits(words []uint64) {
	if b.w.Spend(rowWork) {
		b.add(storeWords(b.w, words, b.cols.Len()))
	}
}

func (b *rowBuilder) AddBlock(content *sharing.Block) {
	if block := (*rows.Block)(content); b.w.Spend(rowWork) {
		b.blocks = push(b, b.blocks, b.w.Place(0, block, rows.CountBlock(block)), refBytes)
	}
}

func (b *rowBuilder) AddUses(uses []sharing.Use) bool {
	if !b.w.Spend(rowWork) {
		return true
	}
	refs := b.w.BlankRefs(len(uses))
	for k, use := range uses {
		refs[k] = b.blocks[use.Number].At(use.Index)
	}
	r := b.w.OfRefs(refs)
	if r.Next(uint32(b.cols.Len())) >= 0 {
		return false
	}
	b.add(r)
	return true
}

func (b *rowBuilder) Err() error { return b.w.Err() }

func (b *rowBuilder) Matrix(over any, rowOf []int32) (any, error) {
	b.job.close(b.w)
	m := b.job.fromDistinct(over.(*Domain), b.cols, b.distinct, rowOf)
	return m, b.job.err
}
