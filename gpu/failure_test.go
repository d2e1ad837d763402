package gpu

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// faulty returns a function that makes the stand-in's next kernel misbehave.
func faulty(t *testing.T) (inject func(fault string)) {
	needSimulators(t)
	file := filepath.Join(t.TempDir(), "fault")
	t.Setenv("STANDIN_FAULT", file)
	return func(fault string) { require.NoError(t, os.WriteFile(file, []byte(fault), 0o600)) }
}

func failureOf(b *backend) error {
	_, err := b.Compute(background, cpu, someProduct(1))
	return err
}

func TestFailureGivesAnErrorAndThenANewWorker(t *testing.T) {
	inject := faulty(t)
	t.Setenv("BMLP_GPU_TIMEOUT", "2")
	b := private(t, "cuda", false)
	agrees(t, b, someProduct(1))
	for fault, message := range map[string]string{
		"crash": "cuda back end: the worker died (signal: killed)",
		"hang":  "cuda back end: the worker hung: no answer in 2s",
		"fail":  "LaunchFailed",
	} {
		inject(fault)
		err := failureOf(b)
		require.ErrorContains(t, err, message)
		assert.IsType(t, &Error{}, err)
		agrees(t, b, someProduct(1))
	}
}

func TestAbortedOpenCLCommandIsAnError(t *testing.T) {
	needSimulators(t)
	file := filepath.Join(t.TempDir(), "abort")
	t.Setenv("ABORT_FILE", file)
	t.Setenv("LD_PRELOAD", filepath.Join(os.Getenv("BMLP_WORKER_DIR"), "abort.so"))
	b := private(t, "opencl", false)
	for kind, what := range map[string]string{
		"kernel": "the kernel add_identity", "write": "a copy to the device", "read": "a copy from the device",
	} {
		require.NoError(t, b.start(background))
		require.NoError(t, os.WriteFile(file, []byte(kind), 0o600))
		_, err := b.Compute(background, cpu, engine.Request{Op: engine.OpRMS, A: chain(numbers(301))})
		require.EqualError(t, err, "opencl back end: the device aborted "+what+": OpenCL error -5")
	}
	assert.EqualValues(t, 45150, agrees(t, b, engine.Request{Op: engine.OpRMS, A: chain(numbers(301))}).Count())
}

func TestTimeLimitStopsAHungWorkerAndThoseWaitingForIt(t *testing.T) {
	inject := faulty(t)
	b := private(t, "cuda", false)
	agrees(t, b, someProduct(1))
	inject("hang")
	ctx, cancel := context.WithCancel(background)
	stopped := make(chan error)
	go func() {
		_, err := b.Compute(ctx, cpu, someProduct(1))
		stopped <- err
	}()
	awaitFault(t)

	waiting, done := context.WithTimeout(background, time.Millisecond)
	defer done()
	_, err := b.Compute(waiting, cpu, someProduct(1))
	assert.Equal(t, context.DeadlineExceeded, err)

	cancel()
	assert.Equal(t, context.Canceled, <-stopped)
	agrees(t, b, someProduct(1))
}

func awaitFault(t *testing.T) {
	require.Eventually(t, func() bool {
		_, err := os.Stat(os.Getenv("STANDIN_FAULT"))
		return err != nil
	}, time.Minute, time.Millisecond)
}

// expiring is a context that is done after a number of looks.
type expiring struct {
	context.Context
	looks chan struct{}
}

func (c expiring) Err() error {
	select {
	case c.looks <- struct{}{}:
		return nil
	default:
		return context.Canceled
	}
}

func TestCancellingAtAnyStepLeavesTheCacheRight(t *testing.T) {
	for _, bytes := range []string{"12000", "1000000"} {
		t.Setenv("BMLP_GPU_MEMORY", bytes)
		onEachBackend(t, func(t *testing.T, b *backend) {
			agrees(t, b, someProduct(1))
			worker := b.session.worker
			for looks := range 6 {
				for _, r := range everyOperation(uint64(looks), 150, 200, 70, 0.01) {
					if _, err := b.Compute(expiring{background, make(chan struct{}, looks)}, cpu, r); err != nil {
						require.ErrorIs(t, err, context.Canceled)
					}
					agrees(t, b, r)
				}
			}
			assert.Same(t, worker, b.session.worker)
		})
	}
}

func TestSelfTestRefusesAWrongDevice(t *testing.T) {
	faulty(t)("skip")
	assert.EqualError(t, failureOf(private(t, "cuda", false)), "cuda back end: Stand-in 0 fails the self-test: its closure is wrong")
}

func TestSelfTestRunsEachKernelInSeveralGroups(t *testing.T) {
	needSimulators(t)
	for _, kernel := range slices.Concat(device.Kernels, device.TensorKernels) {
		t.Setenv("STANDIN_GENERATION", "9")
		t.Setenv("STANDIN_LOSSY", string(kernel))
		assert.ErrorContains(t, private(t, "cuda", false).start(background), "fails the self-test", kernel)
	}
}

func TestFailedCompilationShowsItsLog(t *testing.T) {
	needSimulators(t)
	t.Setenv("STANDIN_COMPLAINT", "line 5; fatal: Unsupported .version")
	assert.ErrorContains(t, failureOf(private(t, "cuda", false)), "cuModuleLoadDataEx: InvalidPtx: line 5; fatal: Unsupported .version")
}

func TestErrorSaysWhatIsMissing(t *testing.T) {
	needSimulators(t)
	for _, c := range []struct {
		backend, variable, value string
		want                     error
	}{
		{"cuda", "BMLP_WORKER_DIR", t.TempDir(), ErrNoWorker},
		{"cuda", "LD_LIBRARY_PATH", brokenDriver(t), ErrNoDriver},
		{"cuda", "STANDIN_DEVICES", "0", ErrNoDevice},
		{"opencl", "OCL_ICD_VENDORS", t.TempDir(), ErrNoDriver},
		{"opencl", "POCL_DEVICES", "none", ErrNoDevice},
		{"opencl", "BMLP_GPU_DEVICE", "no such card", ErrNoDevice},
	} {
		t.Run(c.variable, func(t *testing.T) {
			t.Setenv(c.variable, c.value)
			err := failureOf(private(t, c.backend, false))
			assert.ErrorIs(t, err, c.want)
			assert.ErrorContains(t, err, fmt.Sprintf("%s back end: %v: ", c.backend, c.want))
		})
	}
}

// brokenDriver returns a folder whose libcuda hides any that is installed.
func brokenDriver(t *testing.T) string {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "libcuda.so.1"), nil, 0o600))
	return dir
}

func TestProgramThatIsNoWorker(t *testing.T) {
	if !gpuworker.Supported {
		t.Skip("workers do not run here")
	}
	for script, message := range map[string]string{
		"echo broken; exit 3":                 "the worker died (exit status 3) broken",
		`printf '\003abc' >&4; exec sleep 60`: "the worker's answer is unreadable",
	} {
		scriptAsWorker(t, "cuda", script)
		assert.ErrorContains(t, failureOf(private(t, "cuda", false)), message)
	}
}

func TestHungWorkerEndsWithItsParent(t *testing.T) {
	if os.Getenv("BMLP_TEST_PARENT") != "" {
		t.Fatal(failureOf(cuda)) // not reached: the worker hangs
	}
	faulty(t)("hang")
	pidFile := filepath.Join(t.TempDir(), "pid")
	scriptAsWorker(t, "cuda", fmt.Sprintf(`echo $$ > '%s'; exec '%s' "$@"`, pidFile, must(locate("bmlp-cuda"))))
	parent := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	parent.Env = append(os.Environ(), "BMLP_TEST_PARENT=1")
	require.NoError(t, parent.Start())
	awaitFault(t)
	status := "/proc/" + strings.TrimSpace(string(must(os.ReadFile(pidFile)))) + "/status"
	require.FileExists(t, status)

	require.NoError(t, parent.Process.Kill())
	require.Error(t, parent.Wait())
	assert.Eventually(t, func() bool {
		text, err := os.ReadFile(status)
		return err != nil || strings.Contains(string(text), "zombie")
	}, time.Minute, time.Millisecond)
}

func TestIdleWorkerIsStoppedAndReplaced(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		r := someProduct(1)
		agrees(t, b, r)
		worker := b.session.worker
		b.retire()
		assert.False(t, worker.Alive())
		agrees(t, b, engine.Request{Op: engine.OpNegate, A: r.A})
	})
}
