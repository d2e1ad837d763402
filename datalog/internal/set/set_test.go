package set

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// A twin is a plain set.
type twin map[uint32]bool

func (t twin) sorted() []uint32 { return append([]uint32{}, slices.Sorted(maps.Keys(t))...) }

// randomTwin has a few clusters, each of any density, so that every kind of set comes up.
func randomTwin(random *rand.Rand) twin {
	t := twin{}
	for range random.IntN(4) {
		start, extent := random.IntN(1<<(4*random.IntN(5))), 1+random.IntN(1<<random.IntN(13))
		for range 1 + random.IntN(1<<random.IntN(11)) {
			t[uint32(start+random.IntN(extent))] = true
		}
	}
	return t
}

func requireHolds(t *testing.T, want twin, s Set) {
	t.Helper()
	if members := want.sorted(); !slices.Equal(members, s.AppendTo(nil)) || len(want) != s.Len() {
		require.Equal(t, members, s.AppendTo([]uint32{}))
		require.Equal(t, len(want), s.Len())
	}
	for member := range want {
		if !s.Has(member) || s.Has(member+1) != want[member+1] || int(member) >= s.Bound() {
			t.Fatalf("wrong about %d or the next", member)
		}
	}
}

func TestOperationsAgreeWithPlainSets(t *testing.T) {
	random, w := rand.New(rand.NewPCG(1, 2)), NewTeam(t.Context(), engine.Engine{}).Lead()
	pairs := map[[2]rows.Kind]bool{}
	var buffer Buffer
	for range 1500 {
		want := randomTwin(random)
		got := w.FromList(want.sorted())
		for range 3 {
			other := randomTwin(random)
			s := w.FromList(other.sorted())
			if got.Len() > 1 && s.Len() > 1 {
				pairs[[2]rows.Kind{got.Kind(), s.Kind()}] = true
			}
			require.Equal(t, slices.ContainsFunc(want.sorted(), func(member uint32) bool { return other[member] }), w.Meets(got, s))
			switch random.IntN(4) {
			case 0:
				maps.DeleteFunc(want, func(member uint32, _ bool) bool { return !other[member] })
				got = buffer.And(w, got, s)
			case 1:
				maps.DeleteFunc(want, func(member uint32, _ bool) bool { return other[member] })
				got = buffer.AndNot(w, got, s)
			case 2:
				maps.DeleteFunc(other, func(member uint32, _ bool) bool { return want[member] })
				want, got = other, buffer.AndNot(w, s, got)
			default:
				maps.Copy(want, other)
				got = w.Unite(got, s)
			}
			requireHolds(t, want, got)
		}
		requireHolds(t, want, w.Keep(got))
	}
	require.Len(t, pairs, 9)
}

func TestUnionOfMany(t *testing.T) {
	random, w := rand.New(rand.NewPCG(3, 4)), NewTeam(t.Context(), engine.Engine{}).Lead()
	u := w.Union()
	for range 400 {
		want := twin{}
		for range random.IntN(6) {
			other := randomTwin(random)
			maps.Copy(want, other)
			s := w.FromList(other.sorted())
			for range 1 + random.IntN(2) {
				u.Add(s)
			}
		}
		requireHolds(t, want, u.Take())
	}
}

func TestEqualSetsAreStoredOnce(t *testing.T) {
	random, w := rand.New(rand.NewPCG(5, 6)), NewTeam(t.Context(), engine.Engine{}).Lead()
	w.made = 1000
	for range 200 {
		members := randomTwin(random).sorted()
		if half := len(members) / 2; half > 6 {
			require.True(t, w.FromList(members) == w.Unite(w.FromList(members[:half]), w.FromList(members[half:])))
		}
	}
}

func TestGrowingInPlace(t *testing.T) {
	random, w := rand.New(rand.NewPCG(7, 8)), NewTeam(t.Context(), engine.Engine{}).Lead()
	want, s := twin{5000: true}, Single(5000)
	for range 60 {
		fresh := randomTwin(random)
		if maps.DeleteFunc(fresh, func(member uint32, _ bool) bool { return want[member] }); len(fresh) > 0 {
			maps.Copy(want, fresh)
			s = w.Grow(s, w.FromList(fresh.sorted()))
			requireHolds(t, want, s)
		}
	}
	require.False(t, w.Keep(s).Borrowed())
}

func BenchmarkUnion(b *testing.B) {
	random, w := rand.New(rand.NewPCG(9, 10)), NewTeam(b.Context(), engine.Engine{}).Lead()
	sets := make([]Set, 256)
	for i := range sets {
		sets[i] = w.FromList(randomTwin(random).sorted())
	}
	for i := 0; b.Loop(); i++ {
		w.Unite(sets[i%256], sets[i/256%256])
	}
}
