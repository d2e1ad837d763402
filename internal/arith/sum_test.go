package arith_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/internal/arith"
)

func TestAFloatSumIsTheExactSumRoundedOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var sum arith.FloatSum
		exact := new(big.Rat)
		for range 1 + random.IntN(40) {
			f := math.Ldexp(random.NormFloat64(), random.IntN(200)-100)
			require.True(t, sum.Add(arith.Float(f)))
			exact.Add(exact, new(big.Rat).SetFloat64(f))
		}
		want, _ := exact.Float64()
		got, err := sum.Plus(arith.Int(0))
		require.NoError(t, err)
		require.Equal(t, arith.Float(want), got)
	}
	for _, other := range []arith.Number{arith.Int(1), arith.Float(math.NaN()), arith.Float(math.MaxFloat64)} {
		require.False(t, new(arith.FloatSum).Add(other))
	}
}
