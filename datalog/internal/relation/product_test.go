package relation

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/engine"
)

func TestProductsSeeEachDeltaThoughTheirSizesAreEqual(t *testing.T) {
	const rows, length = 64, 400
	team := set.NewTeam(context.Background(), engine.Engine{Threads: 1})
	var cells []uint32
	for row := range uint32(rows) {
		for member := range uint32(length) {
			cells = append(cells, row, row+member)
		}
	}
	left := &OfTuples(team, 2, rows*length, cells).Index(team, Natural(2)).Table
	right := NewGrowing(team, 2, Natural(2))
	var p Product
	for target := range uint32(3) {
		right.Pending.Add(team.Lead(), []uint32{100}, set.Single(target))
		right.CommitAll(team)
		images := p.Of(team, left, func([]uint32) bool { return true }, right.Delta, Natural(2))
		require.NotNil(t, right.Delta.asEdges[1].Load(), "the product must be one of many rows at once")
		require.Equal(t, []uint32{target}, images.At(0).AppendTo(nil))
	}
}
