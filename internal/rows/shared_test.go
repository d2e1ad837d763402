package rows

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

type unlimited struct{}

func (unlimited) Reserve(int64) error { return nil }
func (unlimited) Err() error          { return nil }

const testColumns = 100 * BlockBits

// run returns a Shared row of 40 consecutive columns, in a store of its own.
func run(first uint32) (Row, []uint32) {
	w := NewWriter(unlimited{}, testColumns)
	defer w.Close()
	w.PreferShared = true
	columns := make([]uint32, 40)
	for k := range columns {
		columns[k] = first + uint32(k)
	}
	return w.FromList(columns), columns
}

func TestRowsOfMoreStoresThanOneCanAdopt(t *testing.T) {
	w := NewWriter(unlimited{}, testColumns)
	for first := range uint32(mostAdopted + 100) {
		r, columns := run(first)
		next, _ := run(first + 20)
		if !slices.Equal(w.Or(r, Single(first+40)).AppendTo(nil), append(columns, first+40)) ||
			!slices.Equal(w.Diff(r, next).AppendTo(nil), columns[:20]) ||
			!slices.Equal(w.And(r, next).AppendTo(nil), columns[20:]) || w.Or(r, next).Len() != 60 {
			t.Fatalf("wrong for the run from %d", first)
		}
	}
	r, _ := run(0)
	require.Nil(t, w.adopt(r))
}

func TestAChainOfResultsDropsTheSlabsItNoLongerUses(t *testing.T) {
	r, columns := run(0)
	for range 1000 {
		for _, change := range []func(w *Writer, a, b Row) Row{(*Writer).Or, (*Writer).Diff} {
			w := NewWriter(unlimited{}, testColumns)
			r = change(w, r, Single(100))
			w.Close()
		}
	}
	require.Equal(t, columns, r.AppendTo(nil))
	require.LessOrEqual(t, len(r.store().slabs), 3)
}
