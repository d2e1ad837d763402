package engine

import (
	"context"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// expiring is a context that ends after it has been consulted so many times.
type expiring struct {
	context.Context
	left atomic.Int64
}

func (c *expiring) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func operations(e Engine, m *Matrix) map[string]func(context.Context) (*Matrix, error) {
	dense, _ := e.RMS(background, m)
	v, _ := e.Vector(background, m.rows, 0)
	var pairs []Pair
	for i, j := range dense.Pairs() {
		pairs = append(pairs, Pair{uint32(i), uint32(j)})
	}
	type ctx = context.Context
	return map[string]func(ctx) (*Matrix, error){
		"pairs":     func(c ctx) (*Matrix, error) { return e.FromPairs(c, m.rows, m.cols, pairs) },
		"few pairs": func(c ctx) (*Matrix, error) { return e.FromPairs(c, m.rows, m.cols, pairs[:50_000]) },
		"diff":      func(c ctx) (*Matrix, error) { return e.Diff(c, dense, m) },
		"negate":    func(c ctx) (*Matrix, error) { return e.Negate(c, m) },
		"sparse":    func(c ctx) (*Matrix, error) { return e.Mul(c, m, dense) },
		"columns":   func(c ctx) (*Matrix, error) { return e.Mul(c, dense, m) },
		"dense":     func(c ctx) (*Matrix, error) { return e.Mul(c, dense, dense) },
		"meet":      func(c ctx) (*Matrix, error) { return e.Meet(c, dense, dense, m) },
		"masked":    func(c ctx) (*Matrix, error) { return e.MulMasked(c, dense, dense, m) },
		"transpose": func(c ctx) (*Matrix, error) { return e.Transpose(c, dense) },
		"rms":       func(c ctx) (*Matrix, error) { return e.RMS(c, m) },
		"squaring": func(c ctx) (*Matrix, error) {
			result, _, err := e.RMSBySquaring(c, m)
			return result, err
		},
		"smp": func(c ctx) (*Matrix, error) {
			result, _, err := e.SMP(c, v, m)
			return result, err
		},
	}
}

func randomDAG(t *testing.T, nodes int) *Matrix {
	random := rand.New(rand.NewPCG(2, 2))
	var pairs []Pair
	for i := range nodes - 40 {
		for range 3 {
			pairs = append(pairs, Pair{uint32(i), uint32(i + 1 + random.IntN(39))})
		}
	}
	d := integers(nodes)
	m, err := Engine{}.FromPairs(background, d, d, pairs)
	require.NoError(t, err)
	return m
}

// Wherever an operation is stopped, it returns the context's error, and the next call is right.
func TestCancellationAtEveryStage(t *testing.T) {
	e := Engine{Threads: 2}
	for name, operation := range operations(e, randomDAG(t, 1100)) {
		want, err := operation(background)
		require.NoError(t, err)
		for polls := int64(0); ; polls += 1 + polls/2 {
			ctx := &expiring{Context: background}
			ctx.left.Store(polls)
			got, err := operation(ctx)
			if err != nil {
				require.Equal(t, context.Canceled, err, name)
				continue
			}
			require.NotZero(t, polls, name)
			equal, err := e.Equal(background, want, got)
			require.True(t, equal && err == nil, name)
			break
		}
	}
}

func TestMemoryLimit(t *testing.T) {
	m := randomDAG(t, 300_000)
	runtime.GC()
	e := Engine{MemoryLimit: MemoryUsed() + 60<<20}
	for _, operation := range []func(context.Context, *Matrix) (*Matrix, error){e.RMS, e.Negate} {
		_, err := operation(background, m)
		var refusal *MemoryError
		require.ErrorAs(t, err, &refusal)
		require.Greater(t, refusal.Needed+refusal.Used, e.MemoryLimit)
		require.Greater(t, refusal.Needed, int64(10<<20))
		require.Less(t, MemoryUsed(), e.MemoryLimit+8<<20)
	}
	transposed, err := e.Transpose(background, m)
	require.NoError(t, err)
	require.Equal(t, m.Count(), transposed.Count())
}

func TestOperandsThatDoNotFit(t *testing.T) {
	var e Engine
	three, four := integers(3), integers(4)
	square, wide := Zero(three, three), Zero(three, four)
	const cure = "; join the domains with Domain.Union, and move each operand there with Engine.Reindex"
	failure := func(_ *Matrix, err error) error { return err }
	for message, err := range map[string]error{
		"add: the operands' columns differ in number (3 and 4)" + cure:                                   failure(e.Add(background, square, wide)),
		"mul: the left operand's columns and the right operand's rows differ in number (4 and 3)" + cure: failure(e.Mul(background, wide, wide)),
		"rms: the matrix's rows and columns are over different constants":                                failure(e.RMS(background, Zero(Unit(), integers(1)))),
		"keep rows: needs a vector, not a 3 x 3 matrix":                                                  failure(e.KeepRows(background, square, square)),
		"from pairs: column 3 is outside a domain of 3 constants":                                        failure(e.FromPairs(background, three, three, []Pair{{0, 3}})),
		"from rows: column 4 is outside a domain of 3 constants":                                         failure(e.FromRows(background, Unit(), three, []Row{{Bits: []uint64{16}}}, []int32{0})),
		"from bits: 2 words in rows of 1 do not hold a 3 x 3 matrix":                                     failure(e.FromBits(background, three, three, []uint64{0, 0}, 1)),
	} {
		require.ErrorAs(t, err, new(*ShapeError))
		require.EqualError(t, err, message)
	}
}

type transposer struct{}

func (transposer) Compute(ctx context.Context, e Engine, request Request) (Result, error) {
	if request.Op != OpNegate {
		return Result{}, ErrDeclined
	}
	m, err := e.Transpose(ctx, request.A)
	return Result{Matrix: m}, err
}

func TestBackendIsOfferedOperationsFirst(t *testing.T) {
	e, d := Engine{Backend: transposer{}}, integers(3)
	m, err := e.FromPairs(background, d, d, []Pair{{0, 1}})
	require.NoError(t, err)
	taken, err := e.Negate(background, m)
	require.True(t, err == nil && taken.Count() == 1 && taken.Has(1, 0))
	declined, err := e.AddI(background, m)
	require.True(t, err == nil && declined.Count() == 4)
}
