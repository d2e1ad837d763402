package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// A Pair is the row and column of a fact.
type Pair struct{ Row, Col uint32 }

// pairsPerPoll is how many pairs are handled between looks at the context.
const pairsPerPoll = 1 << 18

// FromPairs returns the matrix of the pairs, which may repeat and come in any order.
func (e Engine) FromPairs(ctx context.Context, rowDomain, colDomain *Domain, chunks ...[]Pair) (*Matrix, error) {
	for _, chunk := range chunks {
		if err := checkPairs(chunk, rowDomain.Len(), colDomain.Len()); err != nil {
			return nil, err
		}
	}
	return e.run(ctx, nil, func(j *job) *Matrix { return j.fromPairs(rowDomain, colDomain, chunks...) })
}

func (j *job) fromPairs(over, cols *Domain, chunks ...[]Pair) *Matrix {
	var pieces [][]Pair
	total := 0
	for _, chunk := range chunks {
		pieces = slices.AppendSeq(pieces, slices.Chunk(chunk, pairsPerPoll))
		total += len(chunk)
	}
	switch height := over.Len(); {
	case total < height/64:
		// Sorting has a cost that does not depend on the rows.
		pairs := slices.Concat(chunks...)
		slices.SortFunc(pairs, byRow)
		return j.fromPairsByRow(over, cols, pairs)
	case total < min(height, parallelWork/rowWork) && len(chunks) == 1 && slices.IsSortedFunc(chunks[0], byRow):
		return j.fromPairsByRow(over, cols, chunks[0])
	case 4*total > height*rows.Width(cols.Len())*rows.BlockBytes:
		return j.fromDensePairs(over, cols, pieces, total)
	default:
		return j.fromSparsePairs(over, cols, pieces, total)
	}
}

func checkPairs(pairs []Pair, height, columns int) error {
	for _, pair := range pairs {
		if int(pair.Row) >= height {
			return outside("from pairs", "row", int(pair.Row), height)
		}
		if int(pair.Col) >= columns {
			return outside("from pairs", "column", int(pair.Col), columns)
		}
	}
	return nil
}

func byRow(a, b Pair) int { return cmp.Compare(a.Row, b.Row) }

// fromPairsByRow takes pairs whose rows do not descend. It visits only their pages.
func (j *job) fromPairsByRow(over, cols *Domain, pairs []Pair) *Matrix {
	m := Zero(over, cols)
	j.write(cols, func(w *rows.Writer) {
		var columns []uint32
		for len(pairs) > 0 && w.Spend(rowWork) {
			p := pairs[0].Row / rows.PageRows
			for len(pairs) > 0 && pairs[0].Row/rows.PageRows == p {
				i := pairs[0].Row
				for columns = columns[:0]; len(pairs) > 0 && pairs[0].Row == i; pairs = pairs[1:] {
					columns = append(columns, pairs[0].Col)
				}
				w.Put(i, w.FromColumns(columns))
			}
			m.table[p] = w.Page(nil)
			m.add(m.table[p], 1)
		}
	})
	if j.err != nil {
		return Zero(over, cols)
	}
	m.bytes += j.bytes.Swap(0)
	return m
}

// byRowRanges gives each thread a range of rows and shows it every piece, so
// that no two write to the same row. Reading is cheap beside those writes.
func (j *job) byRowRanges(height int, pieces [][]Pair, total int, visit func(pairs []Pair, first, span uint32)) {
	work := 4 * int64(total)
	ranges := min(j.threadsFor(work), 4)
	j.runTasks(work, ranges, func(_, k int) error {
		first, end := k*height/ranges, (k+1)*height/ranges
		for _, pairs := range pieces {
			if err := j.Err(); err != nil {
				return err
			}
			visit(pairs, uint32(first), uint32(end-first))
		}
		return nil
	})
}

func (j *job) fromDensePairs(over, cols *Domain, pieces [][]Pair, total int) *Matrix {
	stride := (cols.Len() + 63) / 64
	words := allocate[uint64](j, over.Len()*stride)
	j.byRowRanges(over.Len(), pieces, total, func(pairs []Pair, first, span uint32) {
		for _, pair := range pairs {
			if pair.Row-first < span {
				words[int(pair.Row)*stride+int(pair.Col/64)] |= 1 << (pair.Col % 64)
			}
		}
	})
	return j.fromWords(over, cols, words, stride)
}

func (j *job) fromSparsePairs(over, cols *Domain, pieces [][]Pair, total int) *Matrix {
	b := newBuckets(j, over.Len(), total)
	j.byRowRanges(over.Len(), pieces, total, func(pairs []Pair, first, span uint32) {
		for _, pair := range pairs {
			if pair.Row-first < span {
				b.expect(pair.Row)
			}
		}
	})
	b.open()
	j.byRowRanges(over.Len(), pieces, total, func(pairs []Pair, first, span uint32) {
		for _, pair := range pairs {
			if pair.Row-first < span {
				b.put(pair.Row, pair.Col)
			}
		}
	})
	return j.buildRows(over, cols, 8*int64(total)+rowWork*int64(over.Len()), func(w worker, i uint32) rows.Row {
		return w.FromColumns(b.items(i))
	})
}

// buckets is a counting sort: expect every item, open, put every item, then read.
type buckets struct {
	bounds []int // once full, bucket i is stored[bounds[i]:bounds[i+1]]
	stored []uint32
}

func newBuckets(j *job, count, items int) buckets {
	return buckets{allocate[int](j, count+2), allocate[uint32](j, items)}
}

func (b buckets) expect(i uint32) { b.bounds[i+2]++ }

func (b buckets) open() {
	for i := 1; i < len(b.bounds); i++ {
		b.bounds[i] += b.bounds[i-1]
	}
}

func (b buckets) put(i, item uint32) {
	b.stored[b.bounds[i+1]] = item
	b.bounds[i+1]++
}

func (b buckets) items(i uint32) []uint32 { return b.stored[b.bounds[i]:b.bounds[i+1]] }
