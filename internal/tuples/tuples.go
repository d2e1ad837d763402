// Package tuples sorts tuples of numbers that stand end to end.
package tuples

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/memory"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

// OfPairs returns pairs as tuples, in the same memory.
func OfPairs(pairs []engine.Pair) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(pairs))), 2*len(pairs))
}

// Pairs is the inverse of [OfPairs].
func Pairs(tuples []uint32) []engine.Pair {
	return unsafe.Slice((*engine.Pair)(unsafe.Pointer(unsafe.SliceData(tuples))), len(tuples)/2)
}

// A Block is some tuples.
type Block struct {
	Cells []uint32
	// Places, unless it is nil, has the number that is to replace each in Cells.
	Places []uint32
}

type block struct {
	Block
	least, most uint32 // in the first column
	starts      [radix]int
}

const (
	// radix is how many buckets one pass sorts into.
	radix       = 256
	cellsInTask = 1 << 15
)

// Sort returns the tuples of some blocks, sorted and distinct. It changes only those that have places.
// Threads deal the tuples into buckets by the first column, and then each sorts whole buckets.
func Sort(ctx context.Context, e engine.Engine, arity int, parts ...Block) ([]uint32, error) {
	var blocks []block
	size := 0
	for _, part := range parts {
		for cells := range slices.Chunk(part.Cells, 4*cellsInTask*arity) {
			blocks, size = append(blocks, block{Block: Block{cells, part.Places}}), size+len(cells)
		}
	}
	if size == 0 {
		return nil, nil
	}
	threads := min(parallel.Threads(e.Threads), 1+size/cellsInTask)
	if err := e.Reserve(4 * int64(size)); err != nil {
		return nil, err
	}
	tuples := make([]uint32, size)
	memory.PreferHugePages(tuples)
	bounds, err := deal(ctx, threads, tuples, blocks, arity)
	if err != nil {
		return nil, err
	}
	var distinct [radix][]uint32
	spares := make([][]uint32, threads)
	err = parallel.For(ctx, threads, radix, func(worker, i int) error {
		bucket := tuples[bounds[i]:bounds[i+1]]
		if len(spares[worker]) < len(bucket) {
			if err := e.Reserve(4 * int64(len(bucket))); err != nil {
				return err
			}
			spares[worker] = make([]uint32, len(bucket))
		}
		sortTuples(ctx, bucket, spares[worker], arity, 0)
		distinct[i] = compactTuples(bucket, arity)
		return ctx.Err()
	})
	tuples = tuples[:0]
	for _, bucket := range distinct {
		tuples = append(tuples, bucket...)
	}
	if len(tuples) < size/2 {
		tuples = slices.Clone(tuples)
	}
	return tuples, err
}

// deal fills dst with the places of the tuples, in buckets, and returns where those start.
func deal(ctx context.Context, threads int, dst []uint32, blocks []block, arity int) (bounds [radix + 1]int, err error) {
	each := func(do func(*block)) {
		if err == nil {
			err = parallel.For(ctx, threads, len(blocks), func(_, i int) error { do(&blocks[i]); return nil })
		}
	}
	each(func(b *block) {
		if b.Places != nil {
			for i, id := range b.Cells {
				b.Cells[i] = b.Places[id]
			}
		}
		b.least, b.most = columnRange(b.Cells, arity, 0)
	})
	least, most := uint32(math.MaxUint32), uint32(0)
	for i := range blocks {
		least, most = min(least, blocks[i].least), max(most, blocks[i].most)
	}
	d := newDigit(0, least, most, radix)
	each(func(b *block) { d.count(b.Cells, arity, &b.starts) })
	for bucket := range radix {
		at := bounds[bucket]
		for i := range blocks {
			blocks[i].starts[bucket], at = at, at+blocks[i].starts[bucket]
		}
		bounds[bucket+1] = at
	}
	each(func(b *block) { d.scatter(dst, b.Cells, arity, &b.starts) })
	return bounds, err
}

// A digit is the leading bits in which the values of a column differ.
type digit struct {
	column int
	least  uint32
	shift  uint
}

// newDigit returns one with at most so many values, which is a power of two.
func newDigit(column int, least, most uint32, values int) digit {
	return digit{column, least, uint(max(0, bits.Len32(most-least)-bits.Len(uint(values-1))))}
}

func (d digit) of(value uint32) uint8 { return uint8((value - d.least) >> (d.shift & 31)) }

// count adds up the cells of the tuples with each value.
func (d digit) count(tuples []uint32, arity int, sizes *[radix]int) {
	for i := d.column; i < len(tuples); i += arity {
		sizes[d.of(tuples[i])] += arity
	}
}

// scatter copies each tuple to where its value starts, and moves that on.
func (d digit) scatter(dst, tuples []uint32, arity int, starts *[radix]int) {
	for ; len(tuples) > 0; tuples = tuples[arity:] {
		start := &starts[d.of(tuples[d.column])]
		for i, to := 0, dst[*start:][:arity]; i < len(to); i++ {
			to[i] = tuples[i]
		}
		*start += arity
	}
}

func columnRange(tuples []uint32, arity, column int) (least, most uint32) {
	least = math.MaxUint32
	for i := column; i < len(tuples); i += arity {
		least, most = min(least, tuples[i]), max(most, tuples[i])
	}
	return least, most
}

// sortTuples is a radix sort, from the most significant digit, of tuples that agree before a column.
func sortTuples(ctx context.Context, tuples, spare []uint32, arity, column int) {
	const fewestForRadix = 12
	if len(tuples) < fewestForRadix*arity {
		insertionSort(tuples, arity, column)
		return
	}
	if len(tuples) > cellsInTask && ctx.Err() != nil {
		return
	}
	least, most := columnRange(tuples, arity, column)
	for ; least == most; least, most = columnRange(tuples, arity, column) {
		if column++; column == arity {
			return
		}
	}
	d := newDigit(column, least, most, min(radix, 1<<bits.Len(uint(len(tuples)/arity))))
	var starts [radix]int
	d.count(tuples, arity, &starts)
	buckets, at := starts[:int(d.of(most))+1], 0
	for i, size := range buckets {
		buckets[i], at = at, at+size
	}
	d.scatter(spare, tuples, arity, &starts)
	copy(tuples, spare)
	at = 0
	for _, end := range buckets {
		if end-at > arity {
			sortTuples(ctx, tuples[at:end], spare, arity, column)
		}
		at = end
	}
}

func insertionSort(tuples []uint32, arity, column int) {
	for next := arity; next < len(tuples); next += arity {
		for at := next; at > 0; at -= arity {
			a, b := tuples[at-arity+column:at], tuples[at+column:at+arity]
			if slices.Compare(a, b) <= 0 {
				break
			}
			for i := range a {
				a[i], b[i] = b[i], a[i]
			}
		}
	}
}

// compactTuples drops the repeats from sorted tuples.
func compactTuples(tuples []uint32, arity int) []uint32 {
	kept := min(arity, len(tuples))
	for at := arity; at < len(tuples); at += arity {
		if tuple := tuples[at : at+arity]; !slices.Equal(tuple, tuples[kept-arity:kept]) {
			if kept < at {
				copy(tuples[kept:], tuple)
			}
			kept += arity
		}
	}
	return tuples[:kept]
}

// AreSorted reports whether tuples are sorted and distinct.
func AreSorted(arity int, tuples []uint32) bool {
	for at := arity; at < len(tuples); at += arity {
		if slices.Compare(tuples[at-arity:at], tuples[at:at+arity]) >= 0 {
			return false
		}
	}
	return true
}

// SuitMatrix reports whether so many facts are better held as a matrix, which has a cost for each constant of its domain.
func SuitMatrix(arity int, facts int64, constants int) bool {
	const fewConstants, constantsPerFact = 1 << 14, 2
	return arity <= 2 && (constants <= fewConstants || facts >= int64(constants/constantsPerFact))
}
