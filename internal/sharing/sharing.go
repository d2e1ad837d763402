// Package sharing lets saved matrices keep the blocks that their rows share,
// which are no part of the engine's API. The engine sets its functions. Their
// matrices, domains and engines are untyped, because the engine imports this package.
package sharing

import "context"

// A Block is 512 consecutive columns of a row.
type Block = [8]uint64

// A Use is a block at some index of a row. Blocks are numbered from 0, in the order first met.
type Use struct{ Index, Number uint32 }

// A Walker lists the blocks of a matrix's rows.
type Walker interface {
	// IsShared reports whether row i is stored as blocks.
	IsShared(i int) bool
	// Walk returns the blocks of such a row, and the content of those not met
	// before. Both are valid until the next call, and must not be changed.
	Walk(i int) (uses []Use, fresh []*Block)
}

// A Builder makes a matrix from distinct rows, which it copies and numbers from 0.
// After an error its methods do nothing.
type Builder interface {
	// AddList and AddBits take columns that are in the matrix. Those of a list ascend.
	AddList(columns []uint32)
	AddBits(words []uint64)
	// AddBlock numbers a block that is not empty.
	AddBlock(block *Block)
	// AddUses takes at least one numbered block, by ascending index within the matrix's
	// width. It reports false if the last has a column that the matrix lacks.
	AddUses(uses []Use) bool
	Err() error
	// Matrix returns the *engine.Matrix whose row i is distinct row rowOf[i], or empty if that is negative.
	Matrix(rowDomain any, rowOf []int32) (any, error)
}

var (
	// NewWalker takes an *engine.Matrix.
	NewWalker func(matrix any) Walker
	// NewBuilder takes an engine.Engine and an *engine.Domain. If moved is not nil, column j of a row becomes moved[j].
	NewBuilder func(ctx context.Context, engine, colDomain any, moved []uint32) Builder
)
