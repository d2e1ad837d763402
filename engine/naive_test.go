package engine

import (
	"context"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/term"
)

// naive is the engine's plain twin, in the paper's encoding: row i is an
// integer whose bit j is column j.
type naive struct {
	rows    []*big.Int
	columns int
}

func newNaive(height, columns int) naive {
	n := naive{make([]*big.Int, height), columns}
	for i := range n.rows {
		n.rows[i] = new(big.Int)
	}
	return n
}

func (n naive) set(i, j int)      { n.rows[i].SetBit(n.rows[i], j, 1) }
func (n naive) has(i, j int) bool { return n.rows[i].Bit(j) == 1 }

func (n naive) row(i int) []uint32 {
	var columns []uint32
	for at, word := range n.rows[i].Bits() {
		for bit := 0; word != 0; bit, word = bit+1, word>>1 {
			if word&1 == 1 {
				columns = append(columns, uint32(64*at+bit))
			}
		}
	}
	return columns
}

func (n naive) zip(other naive, op func(z, x, y *big.Int) *big.Int) naive {
	result := newNaive(len(n.rows), n.columns)
	for i := range n.rows {
		op(result.rows[i], n.rows[i], other.rows[i])
	}
	return result
}

func (n naive) add(other naive) naive  { return n.zip(other, (*big.Int).Or) }
func (n naive) and(other naive) naive  { return n.zip(other, (*big.Int).And) }
func (n naive) diff(other naive) naive { return n.zip(other, (*big.Int).AndNot) }

func (n naive) negate() naive {
	full := new(big.Int).Lsh(big.NewInt(1), uint(n.columns))
	full.Sub(full, big.NewInt(1))
	return n.zip(n, func(z, x, _ *big.Int) *big.Int { return z.AndNot(full, x) })
}

func (n naive) mul(other naive) naive {
	result := newNaive(len(n.rows), other.columns)
	for i, row := range result.rows {
		for _, k := range n.row(i) {
			if other.rows[k].Sign() != 0 {
				row.Or(row, other.rows[k])
			}
		}
	}
	return result
}

// filter returns the facts that keep accepts.
func (n naive) filter(keep func(i, j int) bool) naive {
	return n.relabel(len(n.rows), n.columns, func(i, j int) (int, int, bool) { return i, j, keep(i, j) })
}

func (n naive) transpose() naive {
	return n.relabel(n.columns, len(n.rows), func(i, j int) (int, int, bool) { return j, i, true })
}

func (n naive) relabel(height, columns int, move func(i, j int) (int, int, bool)) naive {
	words := make([][]big.Word, height)
	for i := range n.rows {
		for _, j := range n.row(i) {
			if i, j, ok := move(i, int(j)); ok {
				if words[i] == nil {
					words[i] = make([]big.Word, columns/64+1)
				}
				words[i][j/64] |= 1 << (j % 64)
			}
		}
	}
	result := newNaive(height, columns)
	for i := range words {
		result.rows[i].SetBits(words[i])
	}
	return result
}

func naiveIdentity(size int) naive {
	n := newNaive(size, size)
	for i := range size {
		n.set(i, i)
	}
	return n
}

func (n naive) equal(other naive) bool {
	for i := range n.rows {
		if n.rows[i].Cmp(other.rows[i]) != 0 {
			return false
		}
	}
	return true
}

// closure is Warshall's algorithm.
func (n naive) closure() naive {
	result := n.add(n)
	var filled []int
	for i, row := range n.rows {
		if row.Sign() != 0 {
			filled = append(filled, i)
		}
	}
	for _, k := range filled {
		for _, i := range filled {
			if result.has(i, k) {
				result.rows[i].Or(result.rows[i], result.rows[k])
			}
		}
	}
	return result
}

// smp is Algorithm 2 as the paper writes it.
func (n naive) smp(v naive) (reached naive, depth int) {
	for next := v.add(v.mul(n)); !next.equal(v); next = v.add(v.mul(n)) {
		v = next
		depth++
	}
	return v.mul(n), depth
}

func integers(n int) *Domain {
	constants := make([]term.Term, n)
	for i := range constants {
		constants[i] = term.Int(i)
	}
	return NewDomain(constants...)
}

// stored returns n as a Matrix whose rows take every kind, whatever their counts.
func stored(random *rand.Rand, n naive, over, cols *Domain) *Matrix {
	j := Engine{}.newJob(background)
	byValue := map[*big.Int]rows.Row{}
	return j.buildRows(over, cols, 0, func(w worker, i uint32) rows.Row {
		r, ok := byValue[n.rows[i]]
		if !ok {
			kind := random.IntN(6)
			w.PreferShared = kind == 0
			switch r = w.FromList(n.row(int(i))); kind {
			case 1:
				r = w.Packed(r)
			case 2:
				r = rows.OfList(n.row(int(i)))
			case 3, 4:
				r = inWords(r, []rows.Kind{rows.Sparse, rows.Span}[kind-3])
			}
			byValue[n.rows[i]] = r
		}
		return r
	})
}

// inWords returns a row as the evaluator of rules may store it.
func inWords(r rows.Row, kind rows.Kind) rows.Row {
	if r.Len() < 2 {
		return r
	}
	all := make([]uint64, r.Last()/64+1)
	r.CopyTo(all)
	if first := r.Next(0) / 64; kind == rows.Span {
		return rows.OfMemory(kind, append([]uint64{uint64(first)}, all[first:]...), len(all)-first, r.Len())
	}
	n := len(slices.DeleteFunc(slices.Clone(all), func(word uint64) bool { return word == 0 }))
	sparse := rows.OfMemory(kind, make([]uint64, rows.MemoryWords(kind, n)), n, r.Len())
	words, places := sparse.Sparse()
	for place, word := range all {
		if word != 0 {
			words[0], places[0], words, places = word, uint32(place), words[1:], places[1:]
		}
	}
	return sparse
}

// randomNaive fills at most about mostRows rows with a mix of patterns.
func randomNaive(random *rand.Rand, height, columns, mostRows int) naive {
	n := newNaive(height, columns)
	if columns == 0 {
		return n
	}
	patterns := 1 + random.IntN(7)
	filled := min(float64(mostRows)/float64(height), []float64{0.1, 0.7, 1, 1}[random.IntN(4)])
	last := new(big.Int)
	for i := range n.rows {
		if random.Float64() >= filled {
			continue
		}
		switch pattern := random.IntN(patterns); pattern {
		case 0, 1:
			for range 1 + random.IntN(1+40*pattern) {
				n.set(i, random.IntN(columns))
			}
		case 2:
			n.rows[i] = last
		case 3:
			n.rows[i].SetBit(last, random.IntN(columns), 1)
		case 4, 5:
			from := random.IntN(columns)
			n.rows[i] = randomBits(random, min(columns-from, random.IntN(1200)), pattern == 4)
			n.rows[i].Lsh(n.rows[i], uint(from))
		default:
			n.rows[i] = randomBits(random, columns, random.IntN(4) == 0)
		}
		last = n.rows[i]
	}
	return n
}

func randomBits(random *rand.Rand, length int, full bool) *big.Int {
	words := make([]big.Word, length/64+1)
	for i := range words {
		if words[i] = big.Word(random.Uint64()); full {
			words[i] = ^big.Word(0)
		}
	}
	words[length/64] &= 1<<(length%64) - 1
	return new(big.Int).SetBits(words)
}

// requireSame checks a result against the twin's, and its rows' invariants.
func requireSame(t testing.TB, want naive, got *Matrix, err error) {
	t.Helper()
	require.NoError(t, err)
	require.Equal(t, [2]int{len(want.rows), want.columns}, [2]int{got.rows.Len(), got.cols.Len()})
	var total int64
	words := make([]uint64, want.columns/64+1)
	for i, row := range want.rows {
		if row.Sign() == 0 && got.RowCount(i) == 0 {
			continue
		}
		got.CopyRowBits(words, i)
		count := 0
		for at, word := range words {
			if at < len(row.Bits()) && word != uint64(row.Bits()[at]) || at >= len(row.Bits()) && word != 0 {
				t.Fatalf("row %d is %v, not %v", i, got.AppendRow(nil, i), want.row(i))
			}
			count += bits.OnesCount64(word)
		}
		if count != got.RowCount(i) || !wellFormed(got.row(i)) {
			t.Fatalf("row %d of kind %d counts %d of %d, or is malformed", i, got.row(i).Kind(), got.RowCount(i), count)
		}
		total += int64(count)
	}
	require.Equal(t, total, got.Count())
}

func wellFormed(r rows.Row) bool {
	switch r.Kind() {
	case rows.List:
		return slices.IsSorted(r.List())
	case rows.Bits:
		return kernels.Count(r.Bits()) == r.Len()
	case rows.Sparse, rows.Span:
		return len(r.AppendTo(nil)) == r.Len()
	}
	for k, ref := range r.Refs() {
		var block [1]rows.Block
		if k > 0 && ref.Index() <= r.Refs()[k-1].Index() || !r.CopyBlock(&block[0], ref.Index()) || ref.Count() != kernels.Count(block[:]) {
			return false
		}
	}
	return true
}

var background = context.Background()
