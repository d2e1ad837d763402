package gpu

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// mode is "simulated" under `make test-gpu-simulated`, and "real" under `make test-gpu`.
var mode = os.Getenv("BMLP_TEST_GPU")

var (
	background = context.Background()
	cpu        engine.Engine
)

func needSimulators(t *testing.T) {
	if mode != "simulated" {
		t.Skip("run by make test-gpu-simulated")
	}
}

// usableBackends names the back ends to test. Under simulation both must work.
func usableBackends(t testing.TB) (names []string) {
	if mode == "" {
		t.Skip("run by make test-gpu-simulated and make test-gpu")
	}
	for _, name := range []string{"cuda", "opencl"} {
		if mode == "real" {
			if err := Check(background, name); isMissing(err) {
				t.Log(err)
				continue
			}
		}
		names = append(names, name)
	}
	require.NotEmpty(t, names, "no back end has a device")
	return names
}

func onEachBackend(t *testing.T, test func(*testing.T, *backend)) {
	for _, name := range usableBackends(t) {
		t.Run(name, func(t *testing.T) { test(t, private(t, name, false)) })
	}
}

// private returns a back end whose worker is the test's own.
func private(t testing.TB, name string, forAuto bool) *backend {
	b := newBackend(name, forAuto)
	t.Cleanup(b.retire)
	return b
}

func replace[T any](t *testing.T, variable *T, value T) {
	old := *variable
	*variable = value
	t.Cleanup(func() { *variable = old })
}

// scriptAsWorker makes a shell script the only worker there is.
func scriptAsWorker(t *testing.T, name, script string) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "bmlp-"+name), []byte("#!/bin/sh\n"+script+"\n"), 0o755))
	t.Setenv("BMLP_WORKER_DIR", dir)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func numbers(n int) *engine.Domain {
	constants := make([]term.Term, n)
	for i := range constants {
		constants[i] = term.Int(i)
	}
	return engine.NewDomain(constants...)
}

// random draws density × rows × cols facts, with repeats.
func random(seed uint64, rows, cols *engine.Domain, density float64) *engine.Matrix {
	r := rand.New(rand.NewPCG(seed, 0))
	pairs := make([]engine.Pair, int(density*float64(rows.Len()*cols.Len())))
	for i := range pairs {
		pairs[i] = engine.Pair{Row: uint32(r.IntN(rows.Len())), Col: uint32(r.IntN(cols.Len()))}
	}
	return must(cpu.FromPairs(background, rows, cols, pairs))
}

// chain has an edge from each constant to the next.
func chain(d *engine.Domain) *engine.Matrix {
	var pairs []engine.Pair
	for i := 1; i < d.Len(); i++ {
		pairs = append(pairs, engine.Pair{Row: uint32(i - 1), Col: uint32(i)})
	}
	return must(cpu.FromPairs(background, d, d, pairs))
}

// onCPU is the answer that a back end must give.
func onCPU(r engine.Request) (result engine.Result, err error) {
	binary := map[engine.Op]func(context.Context, *engine.Matrix, *engine.Matrix) (*engine.Matrix, error){
		engine.OpAdd: cpu.Add, engine.OpAnd: cpu.And, engine.OpDiff: cpu.Diff, engine.OpMul: cpu.Mul,
	}
	unary := map[engine.Op]func(context.Context, *engine.Matrix) (*engine.Matrix, error){
		engine.OpAddI: cpu.AddI, engine.OpNegate: cpu.Negate, engine.OpTranspose: cpu.Transpose, engine.OpRMS: cpu.RMS,
	}
	switch {
	case r.Op == engine.OpRMSBySquaring:
		result.Matrix, result.Steps, err = cpu.RMSBySquaring(background, r.A)
	case r.Op == engine.OpSMP:
		result.Matrix, result.Steps, err = cpu.SMP(background, r.A, r.B)
	case r.B != nil:
		result.Matrix, err = binary[r.Op](background, r.A, r.B)
	default:
		result.Matrix, err = unary[r.Op](background, r.A)
	}
	return result, err
}

// agrees calls the back end itself, so the CPU cannot answer in its place.
func agrees(t require.TestingT, b engine.Backend, r engine.Request) *engine.Matrix {
	got, err := b.Compute(background, cpu, r)
	require.NoError(t, err, "op %v", r.Op)
	want := must(onCPU(r))
	require.Equal(t, want.Matrix.Count(), got.Matrix.Count(), "op %v", r.Op)
	require.True(t, must(cpu.Equal(background, want.Matrix, got.Matrix)), "op %v", r.Op)
	if r.Op != engine.OpRMS {
		require.Equal(t, want.Steps, got.Steps, "op %v", r.Op)
	}
	return got.Matrix
}

// everyOperation has operands of m × k, k × n and k × k.
func everyOperation(seed uint64, m, k, n int, density float64) []engine.Request {
	rows, inner, cols := numbers(m), numbers(k), numbers(n)
	a, other := random(seed, rows, inner, density), random(seed+1, rows, inner, 0.5)
	b, square := random(seed+2, inner, cols, density), random(seed+3, inner, inner, density)
	v := random(seed+4, engine.Unit(), inner, max(density, 1.5/float64(k)))
	return []engine.Request{
		{Op: engine.OpAdd, A: a, B: other}, {Op: engine.OpAnd, A: a, B: other}, {Op: engine.OpDiff, A: other, B: a},
		{Op: engine.OpMul, A: a, B: b}, {Op: engine.OpMul, A: v, B: b},
		{Op: engine.OpTranspose, A: a}, {Op: engine.OpNegate, A: b}, {Op: engine.OpNegate, A: v},
		{Op: engine.OpAddI, A: square}, {Op: engine.OpRMSBySquaring, A: square}, {Op: engine.OpSMP, A: v, B: square},
	}
}

func someProduct(seed uint64) engine.Request {
	d := numbers(200)
	return engine.Request{Op: engine.OpMul, A: random(seed, d, d, 0.05), B: random(seed+1, d, d, 0.05)}
}
