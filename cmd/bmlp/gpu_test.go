package main

import (
	"context"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/gpu"
)

func TestGPUSaysWhatIsMissing(t *testing.T) {
	f := newFolder(t)
	f.fails("gpu --nodes 10", exitError, "cuda back end: no worker", "opencl back end: no worker")
	f.fails("gpu -F nowhere", exitError, "nowhere")
	f.fails("gpu --backend cpu", exitUsage, "cuda or opencl")
	f.fails("gpu --nodes 0", exitUsage, "--nodes")
}

// forgetful is a back end that finds no facts.
type forgetful struct{}

func (forgetful) Compute(_ context.Context, _ engine.Engine, r engine.Request) (engine.Result, error) {
	return engine.Result{Matrix: engine.Zero(r.A.Rows(), r.A.Cols())}, nil
}

func TestGPURefusesAWrongAnswer(t *testing.T) {
	r := gpuReport{devices: []testedDevice{{Device: gpu.Device{Name: "a card"}, engine: engine.Engine{Backend: forgetful{}}}}}
	for _, check := range checkTrials(200) {
		_, _, err := r.measure(t.Context(), check, 0)
		assert.ErrorContains(t, err, check.name+", on a card: the answer is wrong: 0 facts")
	}
}

func TestGPURandomGraphHasItsDensity(t *testing.T) {
	for _, p := range []float64{0.01, 0.5} {
		m, err := newRandomGraph(1000, p, 1).matrix(t.Context(), engine.Engine{})
		require.NoError(t, err)
		assert.InEpsilon(t, p*1e6, m.Count(), 0.03)
	}
}

func TestGPUReport(t *testing.T) {
	if os.Getenv("BMLP_TEST_GPU") != "simulated" {
		t.Skip("run by make test-gpu-simulated")
	}
	f := newFolder(t, "places/location.facts", "a\nb\nc\n", "places/contains.facts", "a\tb\n", "places/adjoins.facts", "a\tc\n")
	for line, parts := range map[string][]string{
		"gpu --nodes 100 --runs 1":                            {"- cuda: Stand-in 0", "| CPU / cuda |", "isForeign on random facts, n = 290 |"},
		"gpu --nodes 100 --runs 1 --backend opencl -F places": {"It is not a GPU", "| isForeign on places | 6 |"},
	} {
		cmd := f.command(line)
		cmd.Env = os.Environ()
		output, err := cmd.CombinedOutput()
		report := string(output)
		require.NoError(t, err, report)
		for _, part := range append(parts, "| DG by squaring, n = 100, p = 0.5 | 10000 |", "| DG+partial, n = 100, p = 0.5 | 100 |") {
			assert.Contains(t, report, part)
		}
		const lines, columns = 13, 5
		assert.Equal(t, lines*(columns+1), strings.Count(report, "|"), report)
	}
}
