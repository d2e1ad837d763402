package engine

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/graph"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// The searches show found each component that has an edge.
func searchRows(m *Matrix, found func(members []uint32)) {
	Engine{}.newJob(background).write(m.cols, func(w *rows.Writer) {
		newComponentSearch(m).run(w, func(members []uint32) bool {
			found(members)
			return true
		})
	})
}

func searchLists(m *Matrix, found func(members []uint32)) {
	search := graph.Components{
		Successors: func(node uint32) []uint32 { return m.table.Row(node).Members(new([]uint32)) },
		Found: func(members []uint32) {
			if !m.table.Row(members[0]).Empty() {
				found(members)
			}
		},
	}
	for node := range m.table.All() {
		search.Search(node)
	}
}

func randomGraph(t testing.TB, nodes, edges int) *Matrix {
	random, pairs := rand.New(rand.NewPCG(1, uint64(edges))), make([]Pair, edges)
	for i := range pairs {
		pairs[i] = Pair{uint32(random.IntN(nodes)), uint32(random.IntN(nodes))}
	}
	d := integers(nodes)
	m, err := Engine{}.FromPairs(background, d, d, pairs)
	require.NoError(t, err)
	return m
}

func TestBothSearchesFindTheSameComponents(t *testing.T) {
	for _, edges := range []int{0, 300, 700, 1200, 3000, 50_000} {
		m := randomGraph(t, 600, edges)
		labels := func(search func(*Matrix, func([]uint32))) map[uint32]uint32 {
			least := map[uint32]uint32{}
			search(m, func(members []uint32) {
				for _, node := range members {
					least[node] = slices.Min(members)
				}
			})
			return least
		}
		assert.Equal(t, labels(searchLists), labels(searchRows), "%d edges", edges)
	}
}

// BenchmarkComponents is why the engine has a search of its own.
func BenchmarkComponents(b *testing.B) {
	for name, m := range map[string]*Matrix{"sparse": randomGraph(b, 100_000, 300_000), "dense": randomGraph(b, 5000, 2_500_000)} {
		b.Run(name+"/engine", func(b *testing.B) {
			for b.Loop() {
				searchRows(m, func([]uint32) {})
			}
		})
		b.Run(name+"/graph", func(b *testing.B) {
			for b.Loop() {
				searchLists(m, func([]uint32) {})
			}
		})
	}
}
