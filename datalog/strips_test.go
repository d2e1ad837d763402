package datalog_test

import (
	"iter"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

func listed(t *testing.T, pieces iter.Seq2[*datalog.Answers, error]) (texts []string) {
	t.Helper()
	yielded := false
	for piece, err := range pieces {
		require.NoError(t, err)
		yielded = true
		for fact := range piece.All() {
			texts = append(texts, term.Quoted(fact))
		}
	}
	require.True(t, yielded)
	return texts
}

// Query, which the other tests hold to clingo, is the twin here.
func TestPartsAddUpToTheWhole(t *testing.T) {
	split := 0
	eachWideSample(t, wideSamples(500, 40), func(t *testing.T, s *wideSample) {
		p := s.compile(t, physical.Options{})
		for _, goal := range s.wideGoals() {
			whole, err := p.Query(ctx, cpu, goal)
			require.NoError(t, err)
			want := listed(t, p.Stream(ctx, cpu, goal))
			require.Len(t, want, int(whole.Count()))
			requireCountsBy(t, p, goal, whole)

			strips, err := p.Strips(ctx, cpu, goal)
			if err != nil {
				requireRefusal(t, err, datalog.Unsupported, "does not split into strips")
				continue
			}
			split++
			if whole.Domain() == p.Domain() {
				require.Equal(t, want, listed(t, s.compile(t, physical.Options{}).StreamInStrips(ctx, cpu, goal)), term.Quoted(goal))
			}
			var got []string
			var total int64
			for i := range 3 {
				count, err := strips.Count(ctx, cpu, datalog.Part{Index: i, Of: 3})
				require.NoError(t, err)
				total += count
				got = append(got, listed(t, strips.Stream(ctx, cpu, datalog.Part{Index: i, Of: 3}))...)
			}
			require.EqualValues(t, len(want), total, term.Quoted(goal))
			require.Equal(t, slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(got)), term.Quoted(goal))
		}
	})
	require.Greater(t, split, 2*scaled(40))
}

func requireCountsBy(t *testing.T, p *datalog.Program, goal term.Term, whole *datalog.Answers) {
	for i, v := range whole.Vars() {
		want, got := map[string]int64{}, map[string]int64{}
		for values := range whole.Values() {
			want[term.Quoted(values[i])]++
		}
		counts, err := p.CountBy(ctx, cpu, goal, v)
		require.NoError(t, err)
		for value, count := range counts.All() {
			got[term.Quoted(value)] = count
		}
		require.Equal(t, want, got)
	}
}

const largeRules = closureRules + `
	far(X,Y) :- path(X,Y), \+ edge(X,Y).
	% Only the second argument passes through this recursion.
	open(X,Y) :- edge(X,Y).
	open(X,Y) :- edge(X,Z), open(Z,Y), \+ shut(X,Y).
	shut(X,Y) :- edge(Y,Z), edge(Z,X).
	% Neither argument passes through this one.
	mirror(X,Y) :- path(X,Y).
	mirror(X,Y) :- edge(X,A), mirror(A,B), edge(Y,B).
`

// scattered returns a program over an acyclic graph whose closure shares little, and so takes about its bits.
func scattered(t *testing.T, nodes int) *datalog.Program {
	random := rand.New(rand.NewPCG(1, 2))
	name := random.Perm(nodes)
	return compile(t, datalog.Text("rules", largeRules), datalog.Relation("edge", tabulate(numbers(nodes), 3*(nodes-1), func(i int) (int, int) {
		return name[1+i/3], name[max(0, i/3-random.IntN(nodes/10))]
	})))
}

// digest depends on every answer and on their order. It reads a matrix by words.
func digest(t *testing.T, pieces iter.Seq2[*datalog.Answers, error]) (sum uint64, count int) {
	var words []uint64
	for piece, err := range pieces {
		require.NoError(t, err)
		count++
		m := piece.Matrix()
		for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
			words = slices.Grow(words[:0], m.Cols().Len()/64+1)[:m.Cols().Len()/64+1]
			m.CopyRowBits(words, i)
			for _, word := range words {
				sum = sum*1099511628211 + word + uint64(i)
			}
		}
	}
	return sum, count
}

func TestGoalsThatDoNotFitGoInStrips(t *testing.T) {
	const nodes = 20_000
	for _, text := range []string{"path(X,Y)", "far(X,Y)", "open(X,Y)"} {
		t.Run(text, func(t *testing.T) {
			if text == "open(X,Y)" && !isSlow() {
				t.Skip("it is computed many times over; set BMLP_SLOW=1")
			}
			if text == "far(X,Y)" && testing.Short() {
				t.Skip("it is long")
			}
			goal := parse(text)
			want, pieces := digest(t, scattered(t, nodes).Stream(ctx, cpu, goal))
			require.Equal(t, 1, pieces)
			whole, err := scattered(t, nodes).Query(ctx, cpu, goal)
			require.NoError(t, err)
			wantCount, first, wantOfFirst := whole.Count(), whole.Vars()[0], whole.Matrix().RowCount(7)

			p, reports := scattered(t, nodes), 0
			e := within(24)
			e.Progress = func(_, _ int64) { reports++ }
			_, err = p.Query(ctx, e, goal)
			require.ErrorAs(t, err, new(*engine.MemoryError))

			got, pieces := digest(t, p.Stream(ctx, e, goal))
			require.Equal(t, want, got)
			require.Greater(t, pieces, 1)
			require.GreaterOrEqual(t, reports, pieces)
			count, err := p.Count(ctx, e, goal)
			require.NoError(t, err)
			require.Equal(t, wantCount, count)
			counts, err := p.CountBy(ctx, e, goal, first)
			require.NoError(t, err)
			require.EqualValues(t, wantOfFirst, counts.Answers[7])
		})
	}
}

func TestAGoalThatNeitherFitsNorSplitsSaysWhy(t *testing.T) {
	p, goal := scattered(t, 20_000), parse("mirror(X,Y)")
	_, err := p.Count(ctx, within(20), goal)
	require.ErrorAs(t, err, new(*engine.MemoryError))
	require.ErrorContains(t, err, "mirror(X,Y) does not split into strips: with X bound")
	_, err = p.Strips(ctx, cpu, goal)
	requireRefusal(t, err, datalog.Unsupported, "with Y bound")
}

func TestACheapClosureIsKeptWhenCounted(t *testing.T) {
	const n = 20_000
	p := compile(t, line(n), datalog.Text("rules", closureRules))
	require.EqualValues(t, n*(n-1)/2, count(t, p, "path(X,Y)"))
	require.NotNil(t, p.Computed(pathPredicate))

	strips, err := p.Strips(ctx, cpu, parse("path(X,Y)"))
	require.NoError(t, err)
	_, err = strips.Count(ctx, cpu, datalog.Part{Index: 2, Of: 2})
	requireRefusal(t, err, datalog.Unsupported, "no part 2 among 2")
}

func TestStripsPassOverAVariableWithFewValues(t *testing.T) {
	const n = 4000
	p := compile(t, line(n), datalog.Text("rules", "k(0). k(1). w(K,X,Y) :- edge(X,Y), k(K)."))
	strips, err := p.Strips(ctx, cpu, parse("w(K,X,Y)"))
	require.NoError(t, err)
	count, err := strips.Count(ctx, cpu, datalog.Part{Index: 0, Of: 4})
	require.NoError(t, err)
	require.EqualValues(t, 2*n/4, count)
}
