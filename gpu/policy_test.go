package gpu

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/internal/offload"
)

// These tests hold the policy to the assumed rates, and need no device.

func square(n int) shape { return shape{n, n} }

// scattered has about one bit in 2^rarity, and only so many different rows.
func scattered(d *engine.Domain, rarity, different int) *engine.Matrix {
	r, stride := rand.New(rand.NewPCG(1, 2)), parts(d.Len(), 64)
	words := make([]uint64, d.Len()*stride)
	for i := range different * stride {
		words[i] = ^uint64(0)
		for range rarity {
			words[i] &= r.Uint64()
		}
	}
	for i := different * stride; i < len(words); i++ {
		words[i] = words[i-different*stride]
	}
	return must(cpu.FromBits(background, d, d, words, stride))
}

// acyclic keeps the facts below the diagonal, so that no row of a product fills up.
func acyclic(m *engine.Matrix) *engine.Matrix {
	stride := shapeOf(m).stride()
	words := make([]uint64, shapeOf(m).words())
	for i := range m.Rows().Len() {
		m.CopyRowBits(words[i*stride:][:stride], i)
		clear(words[i*stride:][i/64 : stride])
	}
	return must(cpu.FromBits(background, m.Rows(), m.Cols(), words, stride))
}

func sampled(cores int, a, b *engine.Matrix) choice {
	return productChoice(cores, shapeOf(a), shapeOf(b), float64(a.Count())).sample(background, cpu, a, b)
}

func TestTimeOfAProductFollowsTheRates(t *testing.T) {
	const n, bytes = 16384, 3 * 16384 * 16384 / 8
	r, l := &discreteRates, productChoice(1, square(n), square(n), n*n).load
	kernel := n*n*n/r.multiplyAdds + (3+1)*r.roundTrip
	assert.InEpsilon(t, kernel+bytes/r.packing, r.seconds(l, 1), 1e-9, "one core packs more slowly than the link copies")
	assert.InEpsilon(t, kernel+bytes/r.link, r.seconds(l, 64), 1e-9)
}

func TestWhatShapesAloneRuleOut(t *testing.T) {
	for name, c := range map[string]choice{
		"small":    productChoice(1, square(4000), square(4000), 4000*4000),
		"sparse":   productChoice(1, square(1e6), square(1e6), 1e7),
		"a vector": productChoice(1, shape{1, 1e6}, square(1e6), 1e6),
		"thin":     productChoice(1, shape{1e6, 64}, shape{64, 1e6}, 64e6),
		"empty":    productChoice(1, square(0), square(0), 0),
	} {
		assert.False(t, c.repays(&discreteRates), name)
	}
}

func TestPolicyFollowsTheEnginesEstimateAndTheCores(t *testing.T) {
	const n = 16384
	d := numbers(n)
	half, repeating := scattered(d, 1, n), scattered(d, 3, 100)
	hard := acyclic(half)
	c := sampled(2, hard, hard)
	assert.True(t, c.repays(&discreteRates))
	assert.False(t, c.repays(&integratedRates), "a slow device")
	assert.False(t, sampled(64, hard, hard).repays(&discreteRates), "many cores")
	assert.True(t, sampled(8, hard, hard).repays(ratesOf(gpuworker.Device{TensorCores: true, Units: 132})), "a large card")

	for name, m := range map[string]*engine.Matrix{"rows of the product fill up": half, "rows repeat": repeating} {
		assert.True(t, productChoice(2, square(n), square(n), float64(m.Count())).repays(&discreteRates), name)
		assert.False(t, sampled(2, m, m).repays(&discreteRates), name)
	}

	replace(t, &autoWork, func() float64 { return 1 << 40 })
	assert.False(t, c.repays(&discreteRates), "less than BMLP_GPU_AUTO_WORK")
}

func TestPolicyForGraphs(t *testing.T) {
	const n = 16384
	d := numbers(n)
	var g offload.Graph
	hard, sparse := g.Input(acyclic(scattered(d, 1, n))), g.Input(chain(d))
	weigh := func(root *offload.Node) graphChoice {
		return newGraphChoice(1, newSchedule([]*offload.Node{root})).sample(background, cpu)
	}
	squares := func(base *offload.Node) *offload.Node {
		var f offload.Fixpoint
		x := g.Variable(&f, d, d)
		return g.Solve(&f, g.Add(base, g.Mul(x, g.Transpose(x))))[0]
	}
	assert.True(t, weigh(g.Diff(g.Mul(hard, g.Transpose(hard)), sparse)).repays(&discreteRates))
	assert.False(t, weigh(g.Negate(g.Add(hard, g.Transpose(hard)))).repays(&discreteRates), "no product")
	assert.False(t, weigh(g.Mul(g.RMS(hard), hard)).repays(&discreteRates), "the CPU closes in one pass")
	assert.False(t, weigh(squares(sparse)).repays(&discreteRates))

	c := weigh(squares(hard))
	assert.True(t, c.repays(&discreteRates))
	extra := float64(c.mostRounds(&discreteRates) - leastRounds)
	all, round := discreteRates.seconds(c.load, 1), discreteRates.seconds(c.round, 1)
	assert.Positive(t, extra)
	assert.LessOrEqual(t, all+extra*round, c.onCPU(), "giving up loses no more than the CPU's first products take")
}
