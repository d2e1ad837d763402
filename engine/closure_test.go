package engine

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// graph returns a random graph on at most 600 of the domain's constants:
// with cycles and self-loops, acyclic, or in clusters that lead one way.
func (t trial) graph(d *Domain) (naive, *Matrix) {
	nodes := t.Perm(d.Len())
	nodes = nodes[:min(len(nodes), 600)]
	if t.IntN(2) == 0 {
		slices.Sort(nodes)
	}
	n := newNaive(d.Len(), d.Len())
	degree := []float64{0.7, 1.2, 2, 5, 60}[t.IntN(5)]
	backwards := []int{0, 0, 3, 50, len(nodes)}[t.IntN(5)]
	forwards := []int{4, 40, len(nodes)}[t.IntN(3)]
	for range int(degree * float64(len(nodes))) {
		from := t.IntN(len(nodes))
		to := from + 1 + t.IntN(forwards)
		if cluster := backwards; cluster > 0 && t.IntN(2) == 0 {
			to = from/cluster*cluster + t.IntN(cluster)
		}
		if to < len(nodes) {
			n.set(nodes[from], nodes[to])
		}
	}
	return n, stored(t.Rand, n, d, d)
}

func TestClosure(t *testing.T) {
	forSeeds(t, 240, func(t trial) {
		d := t.domain()
		x, m := t.graph(d)
		want := t.want(x.closure())
		closed, err := t.RMS(background, m)
		want(closed, err)
		want(t.RMS(background, closed))
		squared, k, err := t.RMSBySquaring(background, m)
		want(squared, err)
		if d.Len() > 130 {
			return
		}
		wantK := 0
		for r := x.add(naiveIdentity(d.Len())); !r.mul(r).equal(r); r = r.mul(r) {
			wantK++
		}
		require.Equal(t, wantK, k)
	})
}

// A dense graph is one component, unless a few nodes are cut off from it on either side.
func TestClosureOfNearlyConnectedGraphs(t *testing.T) {
	forSeeds(t, 40, func(t trial) {
		size := 65 + t.IntN(500)
		d, x, cut := integers(size), newNaive(size, size), t.Perm(size)[:2]
		for range 40 * size {
			x.set(t.IntN(size), t.IntN(size))
		}
		require.True(t, t.newJob(background).isPlainlyConnected(stored(t.Rand, x, d, d)))
		if t.IntN(2) == 0 {
			cut = []int{0, 1}
		}
		x.set(cut[0], cut[1])
		x.set(cut[1], cut[0])
		inside := func(i int) bool { return slices.Contains(cut, i) }
		for _, graph := range []naive{
			x,
			x.filter(func(i, j int) bool { return inside(i) || !inside(j) }),
			x.filter(func(i, j int) bool { return inside(j) || !inside(i) }),
		} {
			t.want(graph.closure())(t.RMS(background, stored(t.Rand, graph, d, d)))
		}
	})
}

func TestSMPAndPath(t *testing.T) {
	forSeeds(t, 120, func(t trial) {
		d := t.domain()
		x, m := t.graph(d)
		y, v := t.matrix(Unit(), d)
		want, wantDepth := x.smp(y)
		reached, depth, err := t.SMP(background, v, m)
		t.want(want)(reached, err)
		require.Equal(t, wantDepth, depth)

		from := m.NextRow(0)
		if from < 0 {
			return
		}
		steps := map[int]int{}
		for step, frontier := 1, []int{from}; len(frontier) > 0; step++ {
			var next []int
			for _, i := range frontier {
				for _, j := range x.row(i) {
					if steps[int(j)] == 0 {
						steps[int(j)], next = step, append(next, int(j))
					}
				}
			}
			frontier = next
		}
		for _, to := range append(t.Perm(d.Len())[:min(d.Len(), 20)], from) {
			path, err := t.Path(background, m, from, to)
			require.NoError(t, err)
			if steps[to] == 0 {
				require.Nil(t, path)
				continue
			}
			require.Len(t, path, steps[to]+1)
			require.Equal(t, []int{from, to}, []int{path[0], path[len(path)-1]})
			for k := 1; k < len(path); k++ {
				require.True(t, x.has(path[k-1], path[k]))
			}
		}
	})
}

// Each shape has a closure whose size is known in closed form.
func TestLargeShapes(t *testing.T) {
	chain, side, depth, million := 50_000, 200, 17, 1_000_000
	if raceDetector {
		chain, side, depth, million = 9000, 60, 13, 30_000
	}
	shapes := []struct {
		name       string
		nodes      int
		successors func(i int) []int
		pairs      int64
	}{
		{"chain", chain, func(i int) []int { return []int{i + 1} }, int64(chain) * int64(chain-1) / 2},
		{"cycle", million, func(i int) []int { return []int{(i + 1) % million} }, int64(million) * int64(million)},
		{"star", million, func(i int) []int { return []int{0}[:min(i, 1)] }, int64(million) - 1},
		{"tree", 1<<depth - 1, func(i int) []int { return []int{2*i + 1, 2*i + 2} }, int64(depth-2)<<depth + 2},
		{"grid", side * side, func(i int) []int { return []int{i + side, i + 1}[:2-(i%side+1)/side] },
			int64(side*(side+1)/2*(side*(side+1)/2) - side*side)},
	}
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			var pairs []Pair
			for i := range shape.nodes {
				for _, j := range shape.successors(i) {
					if j < shape.nodes {
						pairs = append(pairs, Pair{uint32(i), uint32(j)})
					}
				}
			}
			e, d := Engine{MemoryLimit: 1 << 30}, integers(shape.nodes)
			m, err := e.FromPairs(background, d, d, pairs)
			require.NoError(t, err)
			closed, err := e.RMS(background, m)
			require.NoError(t, err)
			require.Equal(t, shape.pairs, closed.Count())
			reversed, err := e.Transpose(background, m)
			require.NoError(t, err)
			reversed, err = e.RMS(background, reversed)
			require.NoError(t, err)
			transposed, err := e.Transpose(background, closed)
			require.NoError(t, err)
			equal, err := e.Equal(background, reversed, transposed)
			require.NoError(t, err)
			require.True(t, equal)
		})
	}
}
