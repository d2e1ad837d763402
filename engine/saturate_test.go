package engine

import (
	"context"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

// saturate tries every step for every trial, until nothing changes.
func (n naive) saturate(needs, makes, off naive) (result naive, rounds int) {
	result = n.add(n)
	for trial, have := range result.rows {
		for before, round := big.NewInt(-1), 0; before.Cmp(have) != 0; round++ {
			rounds = max(rounds, round)
			before.Set(have)
			for step, needed := range needs.rows {
				if !off.has(trial, step) && new(big.Int).AndNot(needed, before).Sign() == 0 {
					have.Or(have, makes.rows[step])
				}
			}
		}
	}
	return result, rounds
}

func sparseNaive(random *rand.Rand, height, columns, fewest, most int) naive {
	n := newNaive(height, columns)
	for i := range height {
		for range min(columns, fewest+random.IntN(most-fewest+1)) {
			n.set(i, random.IntN(columns))
		}
	}
	return n
}

// repeated returns the matrix in which every row is the first of n.
func (n naive) repeated(height int) naive {
	result := newNaive(height, n.columns)
	for _, row := range result.rows {
		row.Set(n.rows[0])
	}
	return result
}

func TestSaturate(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 4))
	for _, size := range [][3]int{{0, 3, 3}, {3, 0, 3}, {3, 3, 0}, {1, 1, 1}, {70, 40, 30}, {1100, 60, 50}, {20, 700, 600}} {
		trials, steps, items := integers(size[0]), integers(size[1]), integers(size[2])
		for round := range 4 {
			starts, off := sparseNaive(random, size[0], size[2], 0, size[2]/4+1), sparseNaive(random, size[0], size[1], 0, 9)
			needs, makes := sparseNaive(random, size[1], size[2], round%2, 3), sparseNaive(random, size[1], size[2], 0, 3)
			if round == 3 {
				starts, needs = randomNaive(random, size[0], size[2], size[0]), randomNaive(random, size[1], size[2], size[1])
			}
			check := func(starts, off naive, storedStarts, storedOff *Matrix) {
				want, wantRounds := starts.saturate(needs, makes, off)
				got, rounds, err := Engine{Threads: 1 + round}.Saturate(background, storedStarts,
					stored(random, needs, steps, items), stored(random, makes, steps, items), storedOff)
				requireSame(t, want, got, err)
				require.Equal(t, wantRounds, rounds)
			}
			storedStarts, storedOff := stored(random, starts, trials, items), stored(random, off, trials, steps)
			check(starts, off, storedStarts, storedOff)
			check(starts, newNaive(size[0], size[1]), storedStarts, nil)
			if size[0] > 0 {
				check(starts.repeated(size[0]), off, stored(random, starts, Unit(), items), storedOff)
				check(starts, off.repeated(size[0]), storedStarts, stored(random, off, Unit(), steps))
			}
		}
	}
}

func TestSMPBatch(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 5))
	for _, size := range [][2]int{{0, 5}, {5, 0}, {1, 1}, {3, 90}, {200, 90}, {40, 700}, {600, 4000}} {
		sets, nodes := integers(size[0]), integers(size[1])
		for degree := 1; degree <= 2; degree++ {
			starts, graph := sparseNaive(random, size[0], size[1], 0, 9), sparseNaive(random, size[1], size[1], degree-1, 2)
			want := starts.mul(graph)
			for delta := want; !delta.equal(newNaive(size[0], size[1])); want = want.add(delta) {
				delta = delta.mul(graph).diff(want)
			}
			got, err := Engine{}.SMPBatch(background, stored(random, starts, sets, nodes), stored(random, graph, nodes, nodes))
			requireSame(t, want, got, err)
		}
	}
}

func TestBatchesObeyLimits(t *testing.T) {
	m := randomDAG(t, 5000)
	starts := stored(rand.New(rand.NewPCG(1, 1)), naiveIdentity(600), integers(600), m.rows)
	for _, operation := range []func(Engine, context.Context) (*Matrix, error){
		func(e Engine, ctx context.Context) (*Matrix, error) { return e.SMPBatch(ctx, starts, m) },
		func(e Engine, ctx context.Context) (*Matrix, error) {
			saturated, _, err := e.Saturate(ctx, starts, m, m, nil)
			return saturated, err
		},
	} {
		_, err := operation(Engine{MemoryLimit: 1}, background)
		require.ErrorAs(t, err, new(*MemoryError))
		want, err := operation(Engine{}, background)
		require.NoError(t, err)
		for polls, finished := int64(0), false; !finished; polls += 1 + polls/2 {
			ctx := &expiring{Context: background}
			ctx.left.Store(polls)
			got, err := operation(Engine{}, ctx)
			if finished = err == nil; finished {
				require.Equal(t, want.Count(), got.Count())
			} else {
				require.Equal(t, context.Canceled, err)
			}
		}
	}
}

func TestSaturateRefusesMisfits(t *testing.T) {
	square, wide := Zero(integers(3), integers(3)), Zero(integers(3), integers(4))
	for _, m := range [][4]*Matrix{
		{wide, square, square, nil}, {square, square, wide, nil}, {square, square, square, wide},
		{square, square, square, Zero(integers(4), integers(3))},
	} {
		_, _, err := Engine{}.Saturate(background, m[0], m[1], m[2], m[3])
		require.ErrorAs(t, err, new(*ShapeError))
	}
}
