// Package gather collects facts as they are read, and turns them into matrices.
//
// Each thread fills a [Shard] of its own, with no locks. [Merge] then gives the
// constants of all shards one numbering.
package gather

import (
	"math/bits"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A Shard holds the facts that one thread has read. The zero value is empty.
type Shard struct {
	values.Table

	// parts are all the relations, in the order in which they were made. Only those in relations still take facts.
	parts     []*Relation
	relations map[term.Indicator]*Relation
	factBytes int64
	reserved  int64
	batch     [values.BatchSize]uint32
}

// A Relation holds a shard's facts of one predicate, repeats and all.
//
// A binary one lists its pairs until a square of bits over the shard's
// constants would be smaller, and then lists only those outside the square.
type Relation struct {
	shard     *Shard
	predicate term.Indicator
	// Facts of any arity but 2 stand end to end, in blocks, so that growing copies nothing.
	tuples     []uint32
	fullTuples [][]uint32

	square []uint64
	side   uint32 // a multiple of 64
	block  []engine.Pair
	full   [][]engine.Pair
	listed int // pairs in full
}

const largestBlock = 1 << 15

// Relation returns the place for facts of p. Ask only with a fact in hand.
func (s *Shard) Relation(p term.Indicator) *Relation {
	r := s.relations[p]
	if r == nil {
		if s.relations == nil {
			s.relations = map[term.Indicator]*Relation{}
		}
		r = &Relation{shard: s, predicate: p}
		s.relations[p], s.parts = r, append(s.parts, r)
		s.Charge(len(p.Name))
	}
	return r
}

// Try holds the facts that follow separately, until the function that it returns says whether to keep them.
// Their constants stay either way, so that one shard can serve a thread for many files.
func (s *Shard) Try() (end func(keep bool)) {
	before, start := s.relations, s.Seal()
	return func(keep bool) {
		if s.relations = before; !keep {
			s.parts = slices.Delete(s.parts, start, len(s.parts))
		}
	}
}

// Seal keeps the facts so far apart from those that follow, and returns a mark for [Shard.Since].
func (s *Shard) Seal() (mark int) {
	s.relations = nil
	return len(s.parts)
}

// Since returns the relations that were made after a mark.
func (s *Shard) Since(mark int) []*Relation { return s.parts[mark:] }

// Charge accounts for what is kept of a predicate with a name of some length, apart from its facts.
func (s *Shard) Charge(nameLength int) {
	const overhead = 400
	s.factBytes += overhead + 2*int64(nameLength)
}

// Reserve checks, whenever the shard has grown by a quarter, that there is memory for that again, and for its tables to double.
func (s *Shard) Reserve(e engine.Engine) error {
	size := s.factBytes + s.Bytes()
	if size <= s.reserved {
		return nil
	}
	s.reserved = size + size/4
	return e.Reserve(s.factBytes/4 + s.BytesToGrow())
}

// Has reports whether p has facts.
func (s *Shard) Has(p term.Indicator) bool {
	return slices.ContainsFunc(s.parts, func(r *Relation) bool { return r.predicate == p && !r.isEmpty() })
}

// Add records a fact of any arity.
func (r *Relation) Add(args []uint32) {
	if len(args) == 2 {
		r.AddPair(args[0], args[1])
		return
	}
	r.addTuples(args)
}

// addTuples records whole facts of an arity other than 2.
func (r *Relation) addTuples(cells []uint32) {
	if len(r.tuples) >= largestBlock && len(r.tuples)+len(cells) > cap(r.tuples) {
		r.fullTuples, r.tuples = append(r.fullTuples, r.tuples), make([]uint32, 0, 2*largestBlock)
	}
	r.tuples = append(r.tuples, cells...)
	r.shard.factBytes += 4 * int64(len(cells))
}

func (r *Relation) tupleBlocks() [][]uint32 { return append(slices.Clip(r.fullTuples), r.tuples) }

// AddPair records a binary fact.
func (r *Relation) AddPair(row, col uint32) {
	if !r.setBit(row, col) {
		r.list(row, col)
	}
}

func (r *Relation) setBit(row, col uint32) (isInSquare bool) {
	if max(row, col) >= r.side {
		return false
	}
	r.square[(uint64(row)*uint64(r.side)+uint64(col))/64] |= 1 << (col % 64)
	return true
}

func (r *Relation) list(row, col uint32) {
	r.block = append(r.block, engine.Pair{Row: row, Col: col})
	r.shard.factBytes += 8
	if len(r.block) == largestBlock {
		r.closeBlock()
	}
}

func (r *Relation) closeBlock() {
	r.full, r.listed = append(r.full, r.block), r.listed+len(r.block)
	r.block = make([]engine.Pair, 0, largestBlock)
	// The square is made once the list takes half its size, which bounds both the waste and the copying.
	if side := uint64(r.shard.Len()+63) &^ 63; side*side/64 <= 2*uint64(r.listed) {
		r.growSquare(uint32(side))
	}
}

func (r *Relation) growSquare(side uint32) {
	stride, oldStride := int(side/64), int(r.side/64)
	square := memory.Zeroed[uint64](int(side) * stride)
	for row := range int(r.side) {
		copy(square[row*stride:], r.square[row*oldStride:][:oldStride])
	}
	full := r.full
	r.shard.factBytes += 8 * int64(len(square)-len(r.square)-r.listed)
	r.square, r.side, r.full, r.listed = square, side, nil, 0
	for _, block := range full {
		for _, p := range block {
			r.AddPair(p.Row, p.Col)
		}
	}
}

func (r *Relation) blocks() [][]engine.Pair { return append(slices.Clip(r.full), r.block) }

func (r *Relation) squareRow(row int) []uint64 {
	stride := int(r.side / 64)
	return r.square[row*stride:][:stride]
}

// size counts the pairs, some of them more than once.
func (r *Relation) size() int64 {
	n := r.listed + len(r.block)
	for _, word := range r.square {
		n += bits.OnesCount64(word)
	}
	return int64(n)
}

// eachBit calls visit with the index of every bit that is set.
func eachBit(words []uint64, visit func(int)) {
	for i, word := range words {
		for ; word != 0; word &= word - 1 {
			visit(i*64 + bits.TrailingZeros64(word))
		}
	}
}
