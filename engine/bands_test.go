package engine

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestBandsMayEndAnywhereInAPage(t *testing.T) {
	const height, stride = 300, 3
	chance, words := rand.New(rand.NewPCG(1, 1)), make([]uint64, height*stride)
	for i := range words {
		if i/stride%7 > 2 {
			words[i] = chance.Uint64()
		}
	}
	var e Engine
	over, cols := Positions(height), Positions(64*stride)
	want, err := e.FromBits(t.Context(), over, cols, words, stride)
	require.NoError(t, err)
	for _, rows := range []int{1, 5, 63, 64, 65, 200, height} {
		got, err := e.FromBands(t.Context(), over, cols, slices.Chunk(words, rows*stride))
		require.NoError(t, err)
		equal, err := e.Equal(t.Context(), got, want)
		require.NoError(t, err)
		assert.True(t, equal, rows)
		assert.Equal(t, want.Count(), got.Count(), rows)
	}
	_, err = e.FromBands(t.Context(), over, cols, slices.Chunk(words[stride:], stride))
	assert.ErrorContains(t, err, "the last rows are missing")
}
