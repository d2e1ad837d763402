package gpu

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
)

func TestWhatIsWorthwhile(t *testing.T) {
	square := func(n, aDensity, bDensity float64) bool {
		return worthwhile(n, n, n, aDensity*n*n, bDensity*n*n, defaultAutoWork)
	}
	assert.True(t, square(8192, 0.5, 0.5))
	assert.True(t, square(50_000, 0.01, 0.01))
	assert.False(t, square(5000, 1, 1), "too small")
	assert.False(t, square(1e6, 1e-5, 1e-5), "sparse")
	assert.False(t, square(20_000, 0.5, 1e-5), "sparse on the right")
	assert.False(t, worthwhile(1, 1e6, 1e6, 1e6, 1e12, defaultAutoWork), "a vector product reads b once")
	assert.False(t, worthwhile(0, 0, 0, 0, 0, 0))
}

// eagerAuto returns auto with one candidate and no least size, a product that
// it wants, and its warnings.
func eagerAuto(t *testing.T, name string) (engine.Backend, engine.Request, *[]error) {
	replace(t, &autoCandidates, []*backend{private(t, name, true)})
	replace(t, &autoWork, func() float64 { return 0 })
	var warnings []error
	d := numbers(1600)
	m := must(cpu.Negate(background, random(1, d, d, 0.01)))
	b := must(Backend("auto", func(err error) { warnings = append(warnings, err) }))
	return b, engine.Request{Op: engine.OpMul, A: m, B: m}, &warnings
}

func declines(t *testing.T, b engine.Backend, r engine.Request) {
	_, err := b.Compute(background, cpu, r)
	assert.ErrorIs(t, err, engine.ErrDeclined)
}

func TestAutoDeclinesSmallWorkAtNoCost(t *testing.T) {
	candidate := private(t, "cuda", true)
	replace(t, &autoCandidates, []*backend{candidate})
	for _, r := range everyOperation(1, 300, 300, 300, 2) {
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			_, _ = must(Backend("auto", nil)).Compute(background, cpu, r)
		}))
		declines(t, auto(nil), r)
	}
	assert.Nil(t, candidate.idle, "it was never used")
}

func TestAutoIsQuietWithoutAWorker(t *testing.T) {
	t.Setenv("BMLP_WORKER_DIR", t.TempDir())
	b, r, warnings := eagerAuto(t, "cuda")
	declines(t, b, r)
	assert.Empty(t, *warnings)
	assert.True(t, autoCandidates[0].ruledOut.Load())
}

func TestAutoNeverTakesTheCPUThroughOpenCL(t *testing.T) {
	needSimulators(t)
	replace(t, &gpuNodes, []string{t.TempDir()})
	b, r, warnings := eagerAuto(t, "opencl")
	declines(t, b, r)
	assert.Empty(t, *warnings)
	assert.ErrorContains(t, failureOf(autoCandidates[0]), "the devices are")
}

func TestAutoTakesAGPUAndSurvivesItsDeath(t *testing.T) {
	inject := faulty(t)
	b, r, warnings := eagerAuto(t, "cuda")
	want := agrees(t, b, r)
	declines(t, b, engine.Request{Op: engine.OpRMS, A: r.A})

	inject("crash")
	got, err := engine.Engine{Backend: b}.Mul(background, r.A, r.B)
	require.NoError(t, err)
	assert.True(t, must(cpu.Equal(background, want, got)))
	require.Len(t, *warnings, 1)
	assert.ErrorContains(t, (*warnings)[0], "the worker died")
	agrees(t, b, r)
}

func TestAutoWarnsOnceOfAWrongDevice(t *testing.T) {
	faulty(t)("skip")
	b, r, warnings := eagerAuto(t, "cuda")
	declines(t, b, r)
	declines(t, b, r)
	require.Len(t, *warnings, 1)
	assert.ErrorContains(t, (*warnings)[0], "self-test")
}
