package graph

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestComponentsAgreeWithMutualReachability(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n := 1 + random.IntN(20)
		edges, reaches := make([][]uint32, n), make([]uint32, n)
		for range random.IntN(2 * n) {
			from := random.IntN(n)
			edges[from] = append(edges[from], uint32(random.IntN(n)))
		}
		for range n + 1 {
			for from := range n {
				reaches[from] |= 1 << from
				for _, to := range edges[from] {
					reaches[from] |= reaches[to]
				}
			}
		}
		number, found := make([]int, n), 0
		search := Components{
			Successors: func(node uint32) []uint32 { return edges[node] },
			Found: func(members []uint32) {
				found++
				for _, member := range members {
					number[member] = found
				}
			},
		}
		for _, root := range random.Perm(n) {
			search.Search(uint32(root))
		}
		for a := range n {
			for b := range n {
				forth, back := reaches[a]>>b&1 == 1, reaches[b]>>a&1 == 1
				require.Equal(t, forth && back, number[a] == number[b])
				require.True(t, !forth || number[a] >= number[b])
			}
		}
	}
}
