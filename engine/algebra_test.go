package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/term"
)

// Sizes lie around a word, a block, and the widths at which rows change form.
var sizes = []int{0, 1, 2, 7, 63, 64, 65, 130, 511, 512, 513, 1030, 8704, 33300}

var domains = map[int]*Domain{}

// A trial is one seeded case of a property.
type trial struct {
	*testing.T
	*rand.Rand
	Engine
}

func forSeeds(t *testing.T, seeds int, property func(trial)) {
	if raceDetector {
		seeds = max(seeds/5, len(sizes))
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			property(trial{t, rand.New(rand.NewPCG(uint64(seed), 1)), Engine{Threads: []int{1, 2, 5}[seed%3]}})
		})
	}
}

func (t trial) domain() *Domain {
	size := sizes[t.IntN(len(sizes))]
	if domains[size] == nil {
		domains[size] = integers(size)
	}
	return domains[size]
}

func (t trial) rowDomain() *Domain {
	if t.IntN(8) == 0 {
		return Unit()
	}
	return t.domain()
}

func (t trial) matrix(over, cols *Domain) (naive, *Matrix) {
	n := randomNaive(t.Rand, over.Len(), cols.Len(), 600_000/max(cols.Len(), 1))
	return n, stored(t.Rand, n, over, cols)
}

// want returns a check of an operation's results.
func (t trial) want(n naive) func(*Matrix, error) {
	return func(m *Matrix, err error) {
		t.Helper()
		requireSame(t, n, m, err)
	}
}

func TestElementwise(t *testing.T) {
	forSeeds(t, 150, func(t trial) {
		over, cols := t.rowDomain(), t.domain()
		if over.Len()*cols.Len() > 4e7 {
			over = integers(130)
		}
		x, a := t.matrix(over, cols)
		y, b := t.matrix(over, cols)
		t.want(x.add(y))(t.Add(background, a, b))
		t.want(x.and(y))(t.And(background, a, b))
		t.want(x.diff(y))(t.Diff(background, a, b))
		t.want(x.negate())(t.Negate(background, a))

		// A union shares blocks with its operands, which takes other paths.
		union, _ := t.Add(background, a, b)
		t.want(y.diff(x))(t.Diff(background, union, a))
		t.want(x)(t.And(background, union, a))
		t.want(x)(a, nil)
		for _, pair := range [][2]*Matrix{{a, b}, {a, union}, {union, b}, {a, stored(t.Rand, x, over, cols)}} {
			extra, _ := t.Diff(background, pair[0], pair[1])
			subset, err := t.Subset(background, pair[0], pair[1])
			require.NoError(t, err)
			require.Equal(t, extra.Count() == 0, subset)
			equal, err := t.Equal(background, pair[0], pair[1])
			require.NoError(t, err)
			require.Equal(t, subset && pair[0].Count() == pair[1].Count(), equal)
		}
	})
}

func TestReading(t *testing.T) {
	forSeeds(t, 40, func(t trial) {
		x, m := t.matrix(t.rowDomain(), t.domain())
		var want, stepped, ranged []Pair
		for i := range x.rows {
			for _, j := range x.row(i) {
				want = append(want, Pair{uint32(i), j})
			}
		}
		for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
			for j := m.NextInRow(i, 0); j >= 0; j = m.NextInRow(i, j+1) {
				stepped = append(stepped, Pair{uint32(i), uint32(j)})
				if !m.Has(i, j) || m.Has(i, j+1) != x.has(i, j+1) {
					t.Fatalf("Has is wrong at or after (%d,%d)", i, j)
				}
			}
		}
		for i, j := range m.Pairs() {
			ranged = append(ranged, Pair{uint32(i), uint32(j)})
		}
		require.True(t, slices.Equal(want, stepped) && slices.Equal(want, ranged))
		require.False(t, m.Has(-1, 0) || m.Has(0, -1) || m.Has(len(x.rows), 0))
	})
}

func TestBuilding(t *testing.T) {
	forSeeds(t, 60, func(t trial) {
		over, cols := t.rowDomain(), t.domain()
		x, m := t.matrix(over, cols)
		var pairs []Pair
		var distinct []Row
		rowOf := slices.Repeat([]int32{-1}, over.Len())
		stride := cols.Len()/64 + 1
		for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
			given := Row{Columns: x.row(i)}
			for _, j := range given.Columns {
				pairs = append(pairs, Pair{uint32(i), j})
			}
			switch t.IntN(3) {
			case 0:
				slices.Reverse(given.Columns)
			case 1:
				given = Row{Bits: make([]uint64, stride)}
				m.CopyRowBits(given.Bits, i)
			}
			rowOf[i], distinct = int32(len(distinct)), append(distinct, given)
		}
		t.Shuffle(len(pairs), func(a, b int) { pairs[a], pairs[b] = pairs[b], pairs[a] })
		t.want(x)(t.FromPairs(background, over, cols, pairs, nil, pairs[:len(pairs)/3]))
		t.want(x)(t.FromRows(background, over, cols, distinct, rowOf))
		if over.Len() < 2000 {
			words := make([]uint64, over.Len()*stride)
			for i := range over.Len() {
				m.CopyRowBits(words[i*stride:][:stride], i)
				words[(i+1)*stride-1] |= 1 << 63 // past the last column
			}
			t.want(x)(t.FromBits(background, over, cols, words, stride))
		}
	})
}

func TestEveryProductMethod(t *testing.T) {
	forSeeds(t, 90, func(t trial) {
		over, inner, cols := t.rowDomain(), t.domain(), t.domain()
		if inner.Len()*cols.Len() > 4e7 || over.Len()*cols.Len() > 4e7 {
			cols = integers(600)
		}
		x, a := t.matrix(over, inner)
		y, b := t.matrix(inner, cols)
		z, mask := t.matrix(over, cols)
		want := x.mul(y)
		t.want(want)(t.Mul(background, a, b))
		t.want(want.and(z))(t.MulMasked(background, a, b, mask))
		turned, j := stored(t.Rand, y.transpose(), cols, inner), t.newJob(background)
		t.want(want.and(z))(t.Meet(background, a, turned, mask))
		t.want(want.and(z))(j.meetByRows(a, turned, mask, 1e9), j.err)
		t.want(want.and(z))(j.meetBySifting(a, turned, mask), j.err)
		if a.count == 0 || b.count == 0 {
			return
		}
		for _, method := range []func(*product){
			func(p *product) { p.gather(int(p.colSet(b).count), 1e9) },
			func(p *product) { p.gatherFromGrid(int(p.colSet(b).count), nil, 1e9) },
			func(p *product) { p.gatherFromGrid(int(p.colSet(b).count), p.transpose(b).table, 1e9) },
			func(p *product) { p.fourRussians(1e9) },
			func(p *product) { p.byColumns(1e9) },
			func(p *product) {
				flat := rows.Flatten(b.table, inner.Len(), int(b.count))
				p.writeEach(cols, 1e9, len(p.results), func(w worker, k int) { p.results[k] = w.Product(p.left.rows[k], flat) })
			},
		} {
			j := t.newJob(background)
			p := product{job: j, left: j.distinctRows(a), right: b}
			p.results = make([]rows.Row, len(p.left.rows))
			method(&p)
			t.want(want)(p.matrix(), j.err)
		}
	})
}

// Common columns fill a row of the product at once, and leave it the rare ones to seek.
func TestProductWithRareColumns(t *testing.T) {
	forSeeds(t, 6, func(t trial) {
		over, inner, cols := integers(40), integers(1500+t.IntN(100)), integers(600+t.IntN(100))
		x, y := newNaive(over.Len(), inner.Len()), newNaive(inner.Len(), cols.Len())
		for i := range x.rows {
			x.rows[i] = randomBits(t.Rand, inner.Len(), false)
		}
		for j := range cols.Len() {
			facts := inner.Len()
			if t.IntN(20) == 0 {
				facts = t.IntN(3)
			}
			for range facts {
				y.set(t.IntN(inner.Len()), j)
			}
		}
		j, b := t.newJob(background), stored(t.Rand, y, inner, cols)
		p := product{job: j, left: j.distinctRows(stored(t.Rand, x, over, inner)), right: b, results: make([]rows.Row, over.Len())}
		p.gatherFromGrid(int(j.colSet(b).count), j.transpose(b).table, 1e9)
		t.want(x.mul(y))(p.matrix(), j.err)
	})
}

func TestFourRussiansOnSeveralPanels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	x, y := newNaive(2*panelRows+3, 70), randomNaive(random, 70, 600, 70)
	for i := range x.rows {
		x.rows[i] = randomBits(random, 70, false)
	}
	j := Engine{Threads: 5}.newJob(background)
	a, b := stored(random, x, integers(len(x.rows)), integers(70)), stored(random, y, integers(70), integers(600))
	p := product{job: j, left: j.distinctRows(a), right: b, results: make([]rows.Row, len(x.rows))}
	p.fourRussians(1e9)
	requireSame(t, x.mul(y), p.matrix(), j.err)
}

func TestEveryTransposeMethod(t *testing.T) {
	forSeeds(t, 60, func(t trial) {
		over, cols := t.rowDomain(), t.domain()
		if over.Len()*cols.Len() > 4e7 {
			cols = integers(600)
		}
		x, m := t.matrix(over, cols)
		want := t.want(x.transpose())
		want(t.Transpose(background, m))
		if m.count == 0 {
			return
		}
		j := t.newJob(background)
		want(j.transposeBySorting(m), j.err)
		want(j.transposeBySquares(m, 1e9), j.err)
		want(j.transposeRepeated(m, j.distinctRows(m)), j.err)
	})
}

func TestMasks(t *testing.T) {
	forSeeds(t, 45, func(t trial) {
		d := t.domain()
		x, m := t.matrix(d, d)
		y, v := t.matrix(Unit(), d)
		in := func(i int) bool { return y.has(0, i) }
		t.want(x.filter(func(i, _ int) bool { return in(i) }))(t.KeepRows(background, m, v))
		t.want(x.filter(func(i, _ int) bool { return !in(i) }))(t.DropRows(background, m, v))
		t.want(x.filter(func(_, j int) bool { return in(j) }))(t.KeepCols(background, m, v))
		t.want(x.filter(func(i, j int) bool { return i != j }))(t.DropDiagonal(background, m))
		t.want(x.relabel(1, d.Len(), func(i, j int) (int, int, bool) { return 0, j, i == j }))(t.Diagonal(background, m))
		t.want(x.relabel(1, d.Len(), func(i, _ int) (int, int, bool) { return 0, i, true }))(t.RowSet(background, m))
		t.want(x.relabel(1, d.Len(), func(_, j int) (int, int, bool) { return 0, j, true }))(t.ColSet(background, m))
		if d.Len() < 2000 {
			t.want(x.add(naiveIdentity(d.Len())))(t.AddI(background, m))
			t.want(y.transpose().mul(y))(t.Outer(background, v, v))
			t.want(naiveIdentity(d.Len()).filter(func(i, _ int) bool { return in(i) }))(t.DiagonalMatrix(background, v))
		}
	})
}

func TestReindex(t *testing.T) {
	forSeeds(t, 40, func(t trial) {
		other := func(d *Domain) *Domain {
			if t.IntN(4) == 0 {
				return integers(d.Len())
			}
			var constants []term.Term
			for range d.Len() + 2 {
				constants = append(constants, term.Int(t.IntN(d.Len()+9)-3))
			}
			return NewDomain(constants...)
		}
		x, m := t.matrix(t.domain(), t.domain())
		over, cols := other(m.rows), other(m.cols)
		t.want(x.relabel(over.Len(), cols.Len(), func(i, j int) (int, int, bool) {
			i, hasRow := over.Index(term.Int(i))
			j, hasCol := cols.Index(term.Int(j))
			return i, j, hasRow && hasCol
		}))(t.Reindex(background, m, over, cols))
	})
}
