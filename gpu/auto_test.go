package gpu

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
)

// An eager is auto with one candidate, which it takes to cost no time.
type eager struct {
	engine.Backend
	candidate *backend
	warnings  []error
}

func newEager(t *testing.T, name string) *eager {
	a := &eager{candidate: private(t, name, true)}
	a.Backend = must(Backend("auto", func(err error) { a.warnings = append(a.warnings, err) }))
	replace(t, &autoDevices, &standby{candidates: []*backend{a.candidate}})
	replace(t, &autoWork, func() float64 { return 0 })
	replace(t, &discreteRates, rates{multiplyAdds: 1e30, memory: 1e30, link: 1e30, packing: 1e30})
	replace(t, &bestRates, discreteRates)
	t.Cleanup(a.awaitStart)
	return a
}

// awaitStart waits for the start that is under way, if one is.
func (*eager) awaitStart() {
	autoDevices.mu.Lock()
	starting := autoDevices.starting
	autoDevices.mu.Unlock()
	if starting != nil {
		<-starting
	}
}

// multiplies goes through an engine, so either side may answer.
func (a *eager) multiplies(t *testing.T) {
	r := someProduct(1)
	got := must(engine.Engine{Backend: a.Backend}.Mul(background, r.A, r.B))
	assert.True(t, must(cpu.Equal(background, must(onCPU(r)).Matrix, got)))
}

func declines(t *testing.T, b engine.Backend, r engine.Request) {
	_, err := b.Compute(background, cpu, r)
	assert.ErrorIs(t, err, engine.ErrDeclined)
}

func TestAutoDeclinesSmallWorkAtNoCost(t *testing.T) {
	candidate := private(t, "cuda", true)
	replace(t, &autoDevices, &standby{candidates: []*backend{candidate}})
	for _, r := range everyOperation(1, 300, 300, 300, 2) {
		assert.Zero(t, testing.AllocsPerRun(10, func() {
			_, _ = must(Backend("auto", nil)).Compute(background, cpu, r)
		}))
		declines(t, auto(nil), r)
	}
	assert.False(t, offload.Available(engine.Engine{Backend: auto(nil)}, 4000, 4000*4000))
	assert.False(t, offload.Available(engine.Engine{Backend: auto(nil)}, 1e6, 1e7))
	assert.Nil(t, candidate.idle, "it was never used")
}

func TestAutoIsQuietWithoutAWorker(t *testing.T) {
	t.Setenv("BMLP_WORKER_DIR", t.TempDir())
	a := newEager(t, "cuda")
	declines(t, a, someProduct(1))
	assert.False(t, offload.Available(engine.Engine{Backend: a.Backend}, 1<<20, 1<<40))
	assert.Empty(t, a.warnings)
}

func TestAutoNeverTakesTheCPUThroughOpenCL(t *testing.T) {
	needSimulators(t)
	replace(t, &gpuNodes, []string{t.TempDir()})
	a := newEager(t, "opencl")
	a.multiplies(t)
	a.awaitStart()
	declines(t, a, someProduct(1))
	assert.Empty(t, a.warnings)
	assert.ErrorContains(t, failureOf(a.candidate), "the devices are")
}

func TestAutoDoesNotWaitForAWorker(t *testing.T) {
	copies := logCopies(t)
	gate := filepath.Join(t.TempDir(), "gate")
	scriptAsWorker(t, "cuda", fmt.Sprintf(`until [ -e '%s' ]; do sleep 0.01; done; exec '%s' "$@"`, gate, must(locate("bmlp-cuda"))))
	a := newEager(t, "cuda")
	a.multiplies(t)
	a.multiplies(t)
	assert.False(t, a.candidate.warm.Load())

	require.NoError(t, os.WriteFile(gate, nil, 0o600))
	a.awaitStart()
	copies()
	a.multiplies(t)
	assert.Len(t, copies(), 3)
	assert.Empty(t, a.warnings)
}

func TestWarmDeviceOvertakesALongProduct(t *testing.T) {
	needSimulators(t)
	a, d := newEager(t, "cuda"), numbers(2000)
	m := scattered(d, 6, d.Len())
	// The CPU gets no further than its first report until the worker is warm.
	for _, c := range []struct {
		onCore float64
		want   error
	}{{3600, errOvertaken}, {1e-6, nil}} {
		a.candidate.retire()
		e := engine.Engine{Threads: 1, Progress: func(int64, int64) { a.awaitStart(); time.Sleep(time.Millisecond) }}
		_, err := multiplyUntilWarm(background, e, choice{cores: 1, onCore: c.onCore}, m, m)
		assert.Equal(t, c.want, err)
	}

	cancelled, cancel := context.WithCancel(background)
	cancel()
	_, err := multiplyUntilWarm(cancelled, cpu, choice{cores: 1}, m, m)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestAutoTakesASquaringOnceItIsDense(t *testing.T) {
	copies := logCopies(t)
	a, d := newEager(t, "cuda"), numbers(1000)
	<-autoDevices.start()
	copies()
	r := engine.Request{Op: engine.OpRMSBySquaring, A: random(1, d, d, 0.002)}
	first := must(cpu.AddI(background, r.A))
	replace(t, &autoWork, func() float64 { return 3 * sampledSeconds(background, cpu, first, first) * unionsPerSecond })

	agrees(t, a, r)
	up, down := copyOf("up", r.A), copyOf("down", r.A)
	assert.Equal(t, []string{up, up, down}, copies(), "M, the power that the CPU reached, and the closure")
	declines(t, a, engine.Request{Op: engine.OpRMS, A: r.A})
}

func TestAutoTakesAGraphOnceTheWorkerIsWarm(t *testing.T) {
	copies := logCopies(t)
	a := newEager(t, "cuda")
	var g offload.Graph
	e, r := engine.Engine{Backend: a.Backend}, someProduct(1)
	root := g.Transpose(g.Mul(g.Input(r.A), g.Input(r.B)))
	require.True(t, offload.Available(e, 200, 2000))
	_, err := g.Evaluate(background, e, root)
	require.ErrorIs(t, err, engine.ErrDeclined)

	a.awaitStart()
	copies()
	assert.Equal(t, must(onCPU(r)).Matrix.Count(), must(g.Evaluate(background, e, root))[0].Count())
	assert.Len(t, copies(), 3)
}

func TestAutoSurvivesTheDeathOfItsWorker(t *testing.T) {
	inject := faulty(t)
	a := newEager(t, "cuda")
	for i, work := range []func(){
		func() { a.multiplies(t) },
		func() { agrees(t, a, engine.Request{Op: engine.OpRMSBySquaring, A: chain(numbers(100))}) },
	} {
		<-autoDevices.start()
		inject("crash")
		work()
		require.Len(t, a.warnings, i+1)
		assert.ErrorContains(t, a.warnings[i], "the worker died")
	}
	a.multiplies(t)
	a.awaitStart()
	assert.True(t, a.candidate.warm.Load())
}

func TestAutoWarnsOnceOfAWrongDevice(t *testing.T) {
	faulty(t)("skip")
	a := newEager(t, "cuda")
	a.multiplies(t)
	a.awaitStart()
	declines(t, a, someProduct(1))
	declines(t, a, someProduct(1))
	require.Len(t, a.warnings, 1)
	assert.ErrorContains(t, a.warnings[0], "self-test")
}
