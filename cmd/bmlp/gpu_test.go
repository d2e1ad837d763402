package main

import (
	"context"
	"os"
	"path/filepath"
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
	f := newFolder(t, "places/location.facts", "a\nb\nc\n", "places/contains.facts", "a\tb\n", "places/adjoins.facts", "a\tc\n")
	for line, parts := range map[string][]string{
		"gpu --nodes 100 --runs 1":                            {"- cuda: Stand-in 0", "| CPU / cuda |", "isForeign on random facts, n = 290 |"},
		"gpu --nodes 100 --runs 1 --backend opencl -F places": {"It is not a GPU", "| isForeign on places | 6 |"},
	} {
		report, err := simulated(t, f, line)
		require.NoError(t, err, report)
		for _, part := range append(parts, "| DG by squaring, n = 100, p = 0.5 | 10000 |", "| DG+partial, n = 100, p = 0.5 | 100 |") {
			assert.Contains(t, report, part)
		}
		const lines, columns, rateLines, rateColumns = 14, 6, 7, 3
		assert.Equal(t, lines*(columns+1)+rateLines*(rateColumns+1), strings.Count(report, "|"), report)
	}
}

// simulated runs the command with the simulated devices, and with some more variables.
func simulated(t *testing.T, f folder, line string, variables ...string) (string, error) {
	if os.Getenv("BMLP_TEST_GPU") != "simulated" {
		t.Skip("run by make test-gpu-simulated")
	}
	cmd := f.command(line)
	cmd.Env = append(os.Environ(), variables...)
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func TestGPUReportGoesOnWithoutABrokenBackEnd(t *testing.T) {
	report, err := simulated(t, newFolder(t), "gpu --nodes 20 --runs 1", "STANDIN_COMPLAINT=a bad line")
	require.Error(t, err)
	assert.Contains(t, report, "a bad line")
	assert.Contains(t, report, "| One product of acyclic graphs, n = 131,")
}

func TestGPUReportOutlivesPyTorch(t *testing.T) {
	f := newFolder(t)
	for script, message := range map[string]string{
		"echo No module named torch >&2; exit 1":                                                   "PyTorch does not start: No module named torch",
		`echo '{"Name": "PyTorch 0"}'; exit 0`:                                                     "One product of acyclic graphs, n = 131, p = 0.1, in PyTorch: it has stopped",
		`echo '{"Name": "PyTorch 0"}'; while read -r line; do echo '{"Error": "no memory"}'; done`: "in PyTorch: no memory",
		`echo '{"Name": "PyTorch 0"}'; while read -r line; do echo '{"Whole": 1}'; done`:           "in PyTorch: the answer is wrong",
	} {
		python := filepath.Join(t.TempDir(), "python")
		require.NoError(t, os.WriteFile(python, []byte("#!/bin/sh\n"+script), 0o755))
		report, _ := simulated(t, f, "gpu --nodes 20 --runs 1 --backend cuda --pytorch "+python)
		assert.Contains(t, report, message)
		assert.Contains(t, report, "Each time is the median")
	}
}

func TestGPUReportBesidePyTorch(t *testing.T) {
	python := os.Getenv("BMLP_TEST_PYTORCH")
	if python == "" {
		t.Skip("BMLP_TEST_PYTORCH names no Python that has PyTorch")
	}
	report, err := simulated(t, newFolder(t), "gpu --nodes 130 --runs 1 --backend opencl --pytorch "+python)
	require.NoError(t, err, report)
	assert.Contains(t, report, "| PyTorch / opencl |")
	assert.Equal(t, 3, strings.Count(report, "|  |  |  |"), "only the CPU's default method has no twin\n%s", report)
}
