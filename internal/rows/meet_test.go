package rows

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// A relation keeps its width when an update adds constants, so rows of several widths meet.
func TestRowsOfDifferentWidthsMeet(t *testing.T) {
	bitsOf := func(blocks int, columns ...uint32) Row {
		memory := make([]Block, blocks)
		for _, column := range columns {
			SetBit(Words(memory), column)
		}
		return ofBits(memory, len(columns))
	}
	narrow := bitsOf(1, 3, 5)
	for _, c := range []struct {
		other Row
		want  bool
	}{
		{bitsOf(2, 4, 600), false}, {bitsOf(2, 5, 600), true},
		{OfList([]uint32{4, 600}), false}, {OfList([]uint32{5, 600}), true}, {Single(600), false},
	} {
		require.Equal(t, c.want, narrow.Meets(c.other))
		require.Equal(t, c.want, c.other.Meets(narrow))
	}
}
