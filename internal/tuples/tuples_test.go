package tuples

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
)

func TestSortAgreesWithComparing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, arity := range []int{1, 2, 5} {
		for _, bound := range []uint32{1, 7, 1 << 31} {
			cells := make([]uint32, arity*40_000)
			for i := range cells {
				cells[i] = r.Uint32N(bound) >> r.IntN(31)
			}
			want := slices.CompactFunc(slices.SortedFunc(slices.Chunk(cells, arity), slices.Compare), slices.Equal)
			got, err := Sort(t.Context(), engine.Engine{Threads: 3}, arity, Block{Cells: cells[:3*arity]}, Block{}, Block{Cells: cells[3*arity:]})
			require.NoError(t, err)
			require.True(t, slices.Equal(slices.Concat(want...), got) && AreSorted(arity, got))
		}
	}
}
