package engine

import (
	"cmp"
	"math/big"
	"slices"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/term"
)

func (t trial) constants() []term.Term {
	prefix := []string{"", "c", "http://example.org/a/long/prefix/"}[t.IntN(3)]
	constants := make([]term.Term, []int{0, 1, 20, 700}[t.IntN(4)])
	kinds := 1 + t.IntN(9)
	for i := range constants {
		text := prefix
		for range t.IntN(12) {
			text += []string{"a", "b", "é", "\x00"}[t.IntN(4)]
		}
		n := int64(t.IntN(300) - 100)
		constants[i] = []term.Term{
			term.Atom(text), term.Int(n), term.Int(t.Uint64()), term.Float(n), term.String(text), term.Nil{},
			term.New("f", term.Int(n)), term.NewInteger(new(big.Int).Lsh(big.NewInt(n), 70)), term.Atom("[]"),
		}[t.IntN(kinds)]
	}
	return constants
}

func plainlySorted(constants []term.Term) []term.Term {
	return slices.CompactFunc(slices.SortedFunc(slices.Values(constants), compareConstants), term.Equal)
}

func TestDomainsAgreeWithAPlainSort(t *testing.T) {
	forSeeds(t, 120, func(t trial) {
		constants, others := t.constants(), t.constants()
		d, positions, err := t.Number(background, constants)
		require.NoError(t, err)
		require.True(t, slices.EqualFunc(plainlySorted(constants), d.Constants(), term.Equal))
		for k, constant := range constants {
			i, ok := d.Index(constant)
			require.True(t, ok && i == int(positions[k]) && term.Equal(d.At(i), constant))
		}
		_, ok := d.Index(term.Atom("missing"))
		require.False(t, ok)

		union := d.Union(NewDomain(others...))
		require.True(t, slices.EqualFunc(plainlySorted(slices.Concat(constants, others)), union.Constants(), term.Equal))
		require.Same(t, union, union.Union(d))
		require.Equal(t, union.Len() == d.Len(), union.Equal(d))
	})
}

func TestShorterConstantsComeFirst(t *testing.T) {
	d := NewDomain(term.Atom("c10"), term.Atom("c2"), term.Int(10), term.Atom("é"), term.Atom("c2"), term.Int(9))
	require.Equal(t, []term.Term{term.Int(9), term.Atom("é"), term.Int(10), term.Atom("c2"), term.Atom("c10")}, d.Constants())
}

func TestUnitEqualsNoOtherDomain(t *testing.T) {
	require.False(t, NewDomain(Unit().Constants()...).Equal(Unit()))
}

func TestADomainWithNoRoomForItsIndexStillFindsConstants(t *testing.T) {
	constants := make([]term.Term, 20_000)
	for i := range constants {
		constants[i] = term.Int(2 * i)
	}
	d := NewDomain(constants...)
	d.memoryLimit = 1
	for i := range 2 * len(constants) {
		at, ok := d.Index(term.Int(i))
		require.True(t, ok == (i%2 == 0) && (!ok || at == i/2))
	}
	require.False(t, d.hasIndex.Load())
}

func compareConstants(a, b term.Term) int {
	return cmp.Or(cmp.Compare(utf8.RuneCountInString(term.Text(a)), utf8.RuneCountInString(term.Text(b))), term.Compare(a, b))
}
