package values

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/term"
)

// sample returns terms of every form, many of them more than once.
func sample(r *rand.Rand, n int) (terms []term.Term) {
	for range n {
		k := r.IntN(n/8 + 1)
		name := []string{"", "a\x00", "é", "n", "<java.lang.Object: void <init>()>/"}[r.IntN(5)] + fmt.Sprint(k)[:r.IntN(len(fmt.Sprint(k))+1)]
		terms = append(terms, []term.Term{
			term.Int(k), term.Int(-k), term.Int(k * 1_000_003), term.Int(math.MinInt64 + k), term.Int(int64(k%5)<<60 + int64(k)<<21), term.Atom(name), term.Atom(name), term.String(name),
			term.Float(k), term.Float(math.NaN()), term.Nil{}, term.New("f", term.Atom(name), term.Int(k%3)),
			term.NewInteger(new(big.Int).Lsh(big.NewInt(int64(k)), 70)),
		}[r.IntN(13)])
	}
	long := strings.Repeat("x", longestText)
	return append(terms, term.Atom(long), term.Atom(long+"y"), term.String(long+"y"), term.Atom(long+"y"))
}

func TestATableAgreesWithAMap(t *testing.T) {
	for _, n := range []int{0, 10, 100_000} {
		var table Table
		var terms []term.Term
		numbers := map[string]uint32{}
		for _, constant := range sample(rand.New(rand.NewPCG(1, 2)), n) {
			want, known := numbers[term.Key(constant)]
			if !known {
				require.EqualValues(t, uint32(None), table.Find(Of(constant)))
				want, terms = uint32(len(terms)), append(terms, constant)
				numbers[term.Key(constant)] = want
			}
			require.Equal(t, want, table.AddTerm(constant))
		}
		listed, reversed := List(terms), make([]uint32, len(terms))
		listed.Index()
		for i := range reversed {
			reversed[i] = uint32(len(terms) - 1 - i)
		}
		var merged Table
		ids := make([]uint32, len(terms))
		merged.FindFrom(&table, 0, ids)
		merged.AddMissing(&table, 0, ids, true)
		renumbered := table.Renumbered(reversed, reversed)
		for i, constant := range terms {
			require.True(t, term.Equal(constant, table.At(uint32(i)).Term()) && term.Equal(constant, renumbered.At(reversed[i]).Term()))
			require.Equal(t, []uint32{uint32(i), uint32(i), reversed[i]},
				[]uint32{listed.Find(Of(constant)), merged.Find(Of(constant)), renumbered.Find(Of(constant))})
		}
	}
}

func TestSortAgreesWithComparing(t *testing.T) {
	terms := sample(rand.New(rand.NewPCG(3, 4)), 30_000)
	var table Table
	for _, constant := range terms {
		table.AddTerm(constant)
	}
	ids := make([]uint32, table.Len())
	for i := range ids {
		ids[i] = uint32(i)
	}
	require.NoError(t, table.Sort(t.Context(), 3, ids))
	length := func(constant term.Term) int { return utf8.RuneCountInString(term.Text(constant)) }
	slices.SortFunc(terms, func(a, b term.Term) int { return cmp.Or(cmp.Compare(length(a), length(b)), term.Compare(a, b)) })
	sorted := table.Select(ids)
	distinct, ranks, err := List(terms).Ranks(t.Context(), 3, Numbers(len(terms)))
	require.NoError(t, err)
	require.Len(t, distinct, len(ids))
	for i, rank := range ranks {
		require.True(t, term.Equal(terms[i], sorted.At(rank).Term()))
	}
	for i, constant := range slices.CompactFunc(terms, term.Equal) {
		at, found := sorted.Search(Of(constant))
		require.True(t, found && at == i, constant)
	}
}

func TestValuesAreFoundWhileOthersAreAdded(t *testing.T) {
	terms := sample(rand.New(rand.NewPCG(5, 6)), 50_000)
	var table Table
	var added atomic.Int64
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			for n := 0; n < len(terms); n = int(added.Load()) {
				i := rand.IntN(len(terms))
				if id := table.Find(Of(terms[i])); id == None && i < n || id != None && !Equal(table.At(id), Of(terms[i])) {
					t.Errorf("%v has the number %d", terms[i], id)
				}
			}
		})
	}
	for _, constant := range terms {
		table.AddTerm(constant)
		added.Add(1)
	}
	readers.Wait()
}

// Names that agree in length and in their first bytes are told apart by one thread, however many they are.
func TestSortTellsApartMoreTiesThanATaskHas(t *testing.T) {
	var table Table
	ids := []uint32{table.AddTerm(term.Atom("other"))}
	for _, i := range rand.New(rand.NewPCG(7, 8)).Perm(2*keysInTask + 1) {
		ids = append(ids, table.AddTerm(term.Atom(fmt.Sprintf("java.lang.Object/%06d", i))))
	}
	require.NoError(t, table.Sort(t.Context(), 3, ids))
	for i, id := range ids[1:] {
		require.Equal(t, term.Atom(fmt.Sprintf("java.lang.Object/%06d", i)), table.At(id).Term())
	}
}
