package engine

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFromStrings(t *testing.T) {
	for want, pairs := range map[string][][2]string{
		"{}":                            nil,
		"{(a,a)}":                       {{"a", "a"}, {"a", "a"}},
		"{('',b), ('1','New York')}":    {{"1", "New York"}, {"", "b"}},
		"{(c2,c10), (c10,a), (c10,c2)}": {{"c10", "c2"}, {"c2", "c10"}, {"c10", "a"}},
	} {
		m, err := Engine{}.FromStrings(background, pairs)
		require.NoError(t, err)
		assert.Equal(t, want, m.String())
		assert.Same(t, m.Rows(), m.Cols())
	}
	_, err := Engine{MemoryLimit: 1}.FromStrings(background, make([][2]string, 1<<16))
	assert.ErrorAs(t, err, new(*MemoryError))
}

func TestStringOfVectorsAndLargeMatrices(t *testing.T) {
	v, err := Engine{}.Vector(background, integers(9), 7, 2)
	require.NoError(t, err)
	assert.Equal(t, "{2, 7}", v.String())
	for size, end := range map[int]string{20: ", (19,19)}", 1000: ", (19,19), and 980 more}"} {
		m, err := Engine{}.Identity(background, integers(size))
		require.NoError(t, err)
		assert.True(t, strings.HasSuffix(m.String(), end), m.String())
	}
}
