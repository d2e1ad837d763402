package gpu

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
)

func agreesOnAll(t require.TestingT, b *backend, requests []engine.Request) {
	for _, r := range requests {
		agrees(t, b, r)
	}
}

func TestEveryOperationEqualsTheCPU(t *testing.T) {
	side := rapid.OneOf(rapid.IntRange(1, 300), rapid.SampledFrom([]int{31, 32, 33, 63, 64, 65, 127, 128, 129, 255, 256, 257}))
	density := rapid.SampledFrom([]float64{0, 0.002, 0.008, 0.03, 0.3, 8})
	operations := rapid.Custom(func(t *rapid.T) []engine.Request {
		return everyOperation(rapid.Uint64().Draw(t, "seed"), side.Draw(t, "m"), side.Draw(t, "k"), side.Draw(t, "n"), density.Draw(t, "density"))
	})
	onEachBackend(t, func(t *testing.T, b *backend) {
		for seed := range 60 {
			t.Run(fmt.Sprint(seed), func(t *testing.T) { agreesOnAll(t, b, operations.Example(seed)) })
		}
	})
}

func TestSizesAroundWholeTiles(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		for _, s := range [][3]int{{1023, 1025, 1024}, {1025, 130, 2049}, {3, 70, 8193}, {8200, 65, 2}} {
			agreesOnAll(t, b, everyOperation(1, s[0], s[1], s[2], 0.01))
		}
	})
}

func TestLongPath(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		const n = 333
		d := numbers(n)
		assert.EqualValues(t, n*(n-1)/2, agrees(t, b, engine.Request{Op: engine.OpRMS, A: chain(d)}).Count())
		agrees(t, b, engine.Request{Op: engine.OpRMSBySquaring, A: chain(d)})
		for _, depth := range []int{0, 1, 3, 4, 5, 11, 12, 13, 28, 124, n - 1} { // around the looks at the flag
			start := must(cpu.Vector(background, d, uint32(n-1-depth)))
			assert.EqualValues(t, depth, agrees(t, b, engine.Request{Op: engine.OpSMP, A: start, B: chain(d)}).Count())
		}
	})
}

func TestProductInManyLaunches(t *testing.T) {
	replace(t, &launchDepth, 128)
	replace(t, &launchTiles, 2)
	withoutTensorCores(t)
	onEachBackend(t, func(t *testing.T, b *backend) {
		agreesOnAll(t, b, everyOperation(2, 400, 300, 1100, 0.006))

		var reports [][2]int64
		e := engine.Engine{Progress: func(done, total int64) { reports = append(reports, [2]int64{done, total}) }}
		must(b.Compute(background, e, someProduct(1)))
		assert.Contains(t, reports, [2]int64{200 * 128, 200 * 200})
	})
}

func TestMatrixLargerThanSharedMemory(t *testing.T) {
	m := random(3, numbers(9001), numbers(16003), 1e-4)
	onEachBackend(t, func(t *testing.T, b *backend) { agrees(t, b, engine.Request{Op: engine.OpTranspose, A: m}) })
}

func TestWorkLargerThanTheDevice(t *testing.T) {
	for _, bytes := range []int{minMemory, 7000, 30000} {
		t.Setenv("BMLP_GPU_MEMORY", fmt.Sprint(bytes))
		t.Setenv("STANDIN_FREE", fmt.Sprint(bytes))
		onEachBackend(t, func(t *testing.T, b *backend) {
			agreesOnAll(t, b, everyOperation(4, 333, 290, 401, 0.006))
			agreesOnAll(t, b, everyOperation(5, 5, 131, 900, 0.05))
			assert.LessOrEqual(t, 8*b.session.memory.peak, bytes)
			assert.Zero(t, b.ceiling, "the device ran out of memory")
		})
	}
}

func TestEmptyDomainsAreLeftToTheCPU(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		none, some := numbers(0), numbers(3)
		c, err := engine.Engine{Backend: b}.Mul(background, engine.Zero(some, none), engine.Zero(none, some))
		require.NoError(t, err)
		assert.Zero(t, c.Count())
	})
}

func TestGoroutinesShareAWorker(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		var group sync.WaitGroup
		for seed := range uint64(6) {
			group.Go(func() {
				t.Run(fmt.Sprint(seed), func(t *testing.T) { agreesOnAll(t, b, everyOperation(seed, 90, 100, 110, 0.02)) })
			})
		}
		group.Wait()
	})
}

func TestOclgrindFindsNoFault(t *testing.T) {
	needSimulators(t)
	log := filepath.Join(t.TempDir(), "log")
	scriptAsWorker(t, "opencl", fmt.Sprintf(`exec oclgrind --check-api --data-races --uniform-writes --log '%s' '%s' "$@"`,
		log, must(locate("bmlp-opencl"))))
	b := private(t, "opencl", false)
	agreesOnAll(t, b, everyOperation(6, 3, 67, 5, 0.1))

	// Several groups along each side of the product, the transpose and the vector product.
	tall, inner, wide := numbers(260), numbers(35), numbers(1030)
	agreesOnAll(t, b, []engine.Request{
		{Op: engine.OpMul, A: random(7, numbers(130), inner, 0.02), B: random(8, inner, wide, 0.1)},
		{Op: engine.OpTranspose, A: random(9, tall, tall, 0.1)},
		{Op: engine.OpMul, A: random(10, engine.Unit(), tall, 0.1), B: must(cpu.Negate(background, engine.Zero(tall, numbers(8200))))},
	})
	var g offload.Graph
	tree, count := binaryTree(3)
	pairs := g.Outer(g.Full(numbers(70)), g.Full(numbers(130)))
	results := must(g.Evaluate(background, engine.Engine{Backend: b}, sameGeneration(&g, tree), pairs))
	assert.Equal(t, []int64{count, 70 * 130}, []int64{results[0].Count(), results[1].Count()})
	assert.Equal(t, "Oclgrind Simulator (CPU)", b.session.worker.Devices[0].Name)
	assert.Empty(t, string(must(os.ReadFile(log))))
}

func TestTilesAreLowerWhereTheyWouldBeTooFew(t *testing.T) {
	const h100 = 132
	for n, want := range map[int]int{2000: 32, 5000: 64, 8192: 128, 32768: 128} {
		assert.Equal(t, want, tileRowsFor(square(n), h100), n)
	}
	assert.Equal(t, 128, tileRowsFor(square(5000), 20))
	assert.Equal(t, 128, tileRowsFor(square(5000), 0), "a driver that does not say")
}

func TestEveryHeightOfTile(t *testing.T) {
	replace(t, &launchTiles, 6)
	withoutTensorCores(t)
	for _, height := range tileHeights {
		replace(t, &tileHeights, []int{height})
		onEachBackend(t, func(t *testing.T, b *backend) { agreesOnAll(t, b, everyOperation(3, 513, 161, 1030, 0.01)) })
	}
}
