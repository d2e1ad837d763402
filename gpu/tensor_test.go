package gpu

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
)

// withoutTensorCores asks for panels that no card has room for.
func withoutTensorCores(t *testing.T) { replace(t, &panelStrips, 1<<30) }

func onTensorCores(t *testing.T, test func(*testing.T, *backend)) {
	t.Setenv("STANDIN_GENERATION", "9")
	onEachBackend(t, func(t *testing.T, b *backend) {
		require.NoError(t, b.start(background))
		if !b.session.device.TensorCores {
			require.False(t, mode == "simulated" && b.name == "cuda")
			t.Skip("the device has no one-bit tensor cores")
		}
		require.NotNil(t, b.session.panels)
		test(t, b)
	})
}

func TestTensorCoresEqualTheCPU(t *testing.T) {
	onTensorCores(t, func(t *testing.T, b *backend) {
		for i, s := range [][3]int{{2, 1, 1}, {63, 255, 65}, {64, 256, 64}, {129, 257, 17}, {9, 700, 300}, {2200, 40, 130}} {
			for _, density := range []float64{0, 0.002, 0.05, 0.3, 8} {
				agreesOnAll(t, b, everyOperation(uint64(i), s[0], s[1], s[2], density))
			}
		}
	})
}

// Each step of the product alone gives one fact, so none may be passed over.
func TestTensorCoresTakeEveryStep(t *testing.T) {
	onTensorCores(t, func(t *testing.T, b *backend) {
		const steps = 70
		few, many := numbers(steps), numbers(256*steps)
		var pairs []engine.Pair
		for i := range uint32(steps) {
			pairs = append(pairs, engine.Pair{Row: i, Col: 256*i + 37*i%256})
		}
		a := must(cpu.FromPairs(background, few, many, pairs))
		assert.EqualValues(t, steps, agrees(t, b, engine.Request{Op: engine.OpMul, A: a, B: must(cpu.Transpose(background, a))}).Count())
	})
}

func TestTensorCoresInManyPanels(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {3, 2}, {5, 5}} {
		replace(t, &panelStrips, size[0])
		replace(t, &panelSteps, size[1])
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			onTensorCores(t, func(t *testing.T, b *backend) {
				rows, inner, cols := numbers(400), numbers(1400), numbers(450)
				for _, density := range []float64{0.02, 0.2} {
					agrees(t, b, engine.Request{Op: engine.OpMul, A: random(1, rows, inner, density), B: random(2, inner, cols, density)})
				}
				agrees(t, b, engine.Request{Op: engine.OpRMSBySquaring, A: chain(rows)})
			})
		})
	}
}

func TestOnlySomeCardsUseTensorCores(t *testing.T) {
	needSimulators(t)
	for _, c := range []struct {
		generation, bytes string
		want              bool
	}{{"7", "", false}, {"8", "", true}, {"9", "", true}, {"10", "", false}, {"9", "100000000", false}} {
		t.Setenv("STANDIN_GENERATION", c.generation)
		t.Setenv("BMLP_GPU_MEMORY", c.bytes)
		b := private(t, "cuda", false)
		agrees(t, b, someProduct(1))
		assert.Equal(t, c.want, b.session.panels != nil, "%+v", c)
		assert.Equal(t, c.want, b.rates.Load() != &discreteRates, "%+v", c)
	}
}
