package engine

import (
	"context"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// citations returns a graph in which each node cites up to five earlier ones:
// three times in ten one that is cited already, and otherwise a recent one.
func citations(random *rand.Rand, nodes int) (pairs []Pair) {
	for i := 1; i < nodes; i++ {
		for earlier := len(pairs); len(pairs) < earlier+5; {
			cited := max(0, i-1-int(random.ExpFloat64()*float64(nodes)/20))
			if earlier > 0 && random.IntN(10) < 3 {
				cited = int(pairs[random.IntN(earlier)].Col)
			}
			pairs = append(pairs, Pair{uint32(i), uint32(cited)})
		}
	}
	return pairs
}

func graphOf(t testing.TB, nodes int, pairs []Pair) *Matrix {
	d := integers(nodes)
	m, err := Engine{}.FromPairs(background, d, d, pairs)
	require.NoError(t, err)
	return m
}

func shuffled(random *rand.Rand, nodes int, pairs []Pair) []Pair {
	to := random.Perm(nodes)
	for k, pair := range pairs {
		pairs[k] = Pair{uint32(to[pair.Row]), uint32(to[pair.Col])}
	}
	return pairs
}

// wideGraph returns a graph of several strips, with its closure by a search from each node.
func (t trial) wideGraph() (naive, *Matrix) {
	nodes := 2100 + t.IntN(1500)
	var pairs []Pair
	for _, pair := range citations(t.Rand, nodes) {
		if t.IntN(nodes) < int(pair.Row)/2+nodes/5 {
			pairs = append(pairs, pair)
		}
	}
	for range t.IntN(4) { // cycles, from a loop to one that is wider than a strip
		length := []uint32{1, 3, 100, 1100}[t.IntN(4)]
		first := t.Uint32N(uint32(nodes) - length)
		for k := range length {
			pairs = append(pairs, Pair{first + k, first + (k+1)%length})
		}
	}
	if t.IntN(2) == 0 {
		nodes += t.IntN(2000)
		shuffled(t.Rand, nodes, pairs)
	}
	successors, closed := make([][]uint32, nodes), newNaive(nodes, nodes)
	for _, pair := range pairs {
		successors[pair.Row] = append(successors[pair.Row], pair.Col)
	}
	for i := range nodes {
		seen := make([]byte, nodes/8+1) // big-endian
		for queue := []uint32{uint32(i)}; len(queue) > 0; queue = queue[1:] {
			for _, next := range successors[queue[0]] {
				if at := &seen[len(seen)-1-int(next/8)]; *at>>(next%8)&1 == 0 {
					*at |= 1 << (next % 8)
					queue = append(queue, next)
				}
			}
		}
		closed.rows[i].SetBytes(seen)
	}
	return closed, graphOf(t, nodes, pairs)
}

func (t trial) checkStrips(want naive, m *Matrix) {
	for _, method := range []closureMethod{byStripsShared, byStripsPacked} {
		j := t.newJob(background)
		got := j.closureByStrips(m, j.condense(m), method)
		t.want(want)(got, j.err)
	}
	n := m.rows.Len()
	byRow, byCol, pairs := make([]int64, n), make([]int64, n), int64(0)
	for i := range n {
		for _, j := range want.row(i) {
			byRow[i]++
			byCol[j]++
			pairs++
		}
	}
	c, err := t.Closure(background, m)
	require.NoError(t, err)
	counts, err := c.RowCounts(background, t.Engine)
	require.NoError(t, err)
	require.Equal(t, byRow, counts)
	counts, err = c.ColCounts(background, t.Engine)
	require.NoError(t, err)
	require.Equal(t, byCol, counts)

	for k, want := range [][]int64{byRow, byCol} {
		counts, err = t.CountRMSBy(background, m, k == 1)
		require.NoError(t, err)
		require.Equal(t, want, counts)
	}

	parts, streamed, next := 1+t.IntN(3), Zero(m.rows, m.cols), 0
	for part := range parts {
		count, err := c.Count(background, t.Engine, part, parts)
		require.NoError(t, err)
		pairs -= count
		for strip, err := range c.Rows(background, t.Engine, part*n/parts, (part+1)*n/parts) {
			require.NoError(t, err)
			for i := strip.NextRow(0); i >= 0; i = strip.NextRow(next) {
				require.GreaterOrEqual(t, i, next)
				next = i + 1
			}
			streamed, err = t.Add(background, streamed, strip)
			require.NoError(t, err)
		}
	}
	require.Zero(t, pairs)
	t.want(want)(streamed, nil)
}

func TestStripsOfSmallGraphs(t *testing.T) {
	forSeeds(t, 60, func(t trial) {
		x, m := t.graph(t.domain())
		t.checkStrips(x.closure(), m)
	})
}

func TestStripsOfWideGraphs(t *testing.T) {
	forSeeds(t, 12, func(t trial) { t.checkStrips(t.wideGraph()) })
}

// A citation graph turns to strips, and shares what going by rows would. A
// graph with little to share takes no more than its bits.
func TestLargeClosuresTurnToStrips(t *testing.T) {
	const nodes = 20_000
	random := rand.New(rand.NewPCG(3, 3))
	var chain []Pair
	for i := range uint32(nodes - 1) {
		chain = append(chain, Pair{i, i + 1})
	}
	var layers []Pair // half of the nodes lead to a few of 100 hubs, which each lead to many of the others
	for i := uint32(nodes / 2); i < nodes; i++ {
		for range 5 {
			hub := random.Uint32N(100)
			layers = append(layers, Pair{i, hub}, Pair{hub, 100 + random.Uint32N(nodes/2-100)})
		}
	}
	for want, pairs := range map[closureMethod][]Pair{
		byRows: chain, byStripsShared: citations(random, nodes), byStripsPacked: shuffled(random, nodes, layers),
	} {
		m, e := graphOf(t, nodes, pairs), Engine{Threads: 2}
		plan := closurePlan{job: e.newJob(background), graph: m}
		plan.job.closureByRows(m, &plan)
		require.Equal(t, want, plan.method)

		rowsOnly := closurePlan{job: e.newJob(background), graph: m, sampled: true}
		twin := rowsOnly.job.closureByRows(m, &rowsOnly)
		closed, err := e.RMS(background, m)
		require.NoError(t, err)
		equal, err := e.Equal(background, twin, closed)
		require.True(t, equal && err == nil)
		count, held, err := e.CountRMS(background, m)
		require.NoError(t, err)
		require.Equal(t, twin.Count(), count)
		require.Equal(t, want == byRows, held != nil)
		const slack = 8 << 20 // the unused end of a slab
		require.Less(t, closed.Bytes(), min(twin.Bytes(), int64(nodes*m.width()*rows.BlockBytes))+slack)
	}
}

// Short rows with scattered columns are smallest as lists. A sample must not refuse them for their blocks.
func TestScatteredClosureIsHeldAsLists(t *testing.T) {
	const nodes, hubs = 60_000, 1000
	random := rand.New(rand.NewPCG(6, 6))
	var pairs []Pair
	for hub := range uint32(hubs) {
		for range 40 {
			pairs = append(pairs, Pair{hub, hubs + random.Uint32N(nodes/2-hubs)})
		}
	}
	for i := uint32(nodes / 2); i < nodes; i++ {
		for range 4 {
			pairs = append(pairs, Pair{i, random.Uint32N(hubs)})
		}
	}
	m := graphOf(t, nodes, pairs)
	runtime.GC()
	e := Engine{MemoryLimit: MemoryUsed() + 50<<20}
	closed, err := e.RMS(background, m)
	require.NoError(t, err)
	twoSteps, err := Engine{}.Mul(background, m, m)
	require.NoError(t, err)
	require.Equal(t, m.Count()+twoSteps.Count(), closed.Count())
	require.Less(t, closed.Bytes(), 8*closed.Count())
}

func TestClosureThatDoesNotFit(t *testing.T) {
	const nodes = 60_000
	m := graphOf(t, nodes, citations(rand.New(rand.NewPCG(4, 4)), nodes))
	whole, err := Engine{}.RMS(background, m)
	require.NoError(t, err)
	pairs, bytes, lastRow := whole.Count(), whole.Bytes(), whole.AppendRow(nil, nodes-1)
	runtime.GC()

	reports := 0
	e := Engine{MemoryLimit: MemoryUsed() + 45<<20, Threads: 8, Progress: func(_, _ int64) { reports++ }}
	_, err = e.RMS(background, m)
	var refusal *MemoryError
	require.ErrorAs(t, err, &refusal)
	require.InEpsilon(t, pairs, refusal.Pairs, 0.15)
	require.InEpsilon(t, bytes, refusal.Needed, 0.3)
	require.ErrorContains(t, err, "can still be counted")

	c, err := e.Closure(background, m)
	require.NoError(t, err)
	count, err := c.Count(background, e, 0, 1)
	require.NoError(t, err)
	require.Equal(t, pairs, count)
	count, held, err := e.CountRMS(background, m)
	require.True(t, err == nil && held == nil)
	require.Equal(t, pairs, count)
	var streamed []uint32
	reports = 0
	for strip, err := range c.Rows(background, e, nodes-3000, nodes) {
		require.NoError(t, err)
		streamed = strip.AppendRow(streamed, nodes-1)
	}
	require.Equal(t, lastRow, streamed)
	require.Equal(t, 3, reports)
}

func TestStripsStopWithTheirContext(t *testing.T) {
	const nodes = 20_000
	e, m := Engine{Threads: 2}, graphOf(t, nodes, citations(rand.New(rand.NewPCG(5, 5)), nodes))
	for name, operation := range map[string]func(context.Context) (int64, error){
		"rms": func(ctx context.Context) (int64, error) {
			closed, err := e.RMS(ctx, m)
			if err != nil {
				return 0, err
			}
			return closed.Count(), nil
		},
		"rows": func(ctx context.Context) (count int64, err error) {
			c, err := e.Closure(ctx, m)
			if err != nil {
				return 0, err
			}
			for strip, err := range c.Rows(ctx, e, nodes-1500, nodes) {
				if err != nil {
					return 0, err
				}
				count += strip.Count()
			}
			return count, nil
		},
		"counts": func(ctx context.Context) (int64, error) {
			c, err := e.Closure(ctx, m)
			if err != nil {
				return 0, err
			}
			counts, err := c.ColCounts(ctx, e)
			if err != nil {
				return 0, err
			}
			return counts[1], nil
		},
	} {
		want, err := operation(background)
		require.NoError(t, err)
		for polls := int64(0); ; polls += 1 + polls/2 {
			ctx := &expiring{Context: background}
			ctx.left.Store(polls)
			got, err := operation(ctx)
			if err == nil {
				require.Equal(t, want, got, name)
				break
			}
			require.Equal(t, context.Canceled, err, name)
		}
	}
}

func BenchmarkCitations(b *testing.B) {
	const nodes = 100_000
	var e Engine
	m := graphOf(b, nodes, citations(rand.New(rand.NewPCG(1, 1)), nodes))
	b.Run("held", func(b *testing.B) {
		for b.Loop() {
			_, err := e.RMS(background, m)
			require.NoError(b, err)
		}
	})
	b.Run("counted", func(b *testing.B) {
		for b.Loop() {
			c, err := e.Closure(background, m)
			require.NoError(b, err)
			_, err = c.Count(background, e, 0, 1)
			require.NoError(b, err)
		}
	})
}
