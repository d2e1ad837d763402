package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/gpu"
)

func init() {
	subcommands["gpu"] = subcommand{"Check the GPU, and time the paper's benchmarks on it and on the CPU", (*app).gpuCommand}
}

// A gpuReport compares devices with the CPU.
type gpuReport struct {
	nodes, runs int
	freebase    string
	python      string

	cpu     engine.Engine
	devices []testedDevice
	pytorch *pytorch
	// faults did not stop the report, but fail it.
	faults []error
}

type testedDevice struct {
	gpu.Device
	engine engine.Engine
	start  time.Duration
}

func (a *app) gpuCommand() *cobra.Command {
	var r gpuReport
	cmd := &cobra.Command{
		Use: "gpu",
		Long: "Check each GPU back end against the CPU, time the paper's benchmarks on both, and print a\n" +
			"Markdown table. --backend picks one back end. A wrong answer is an error.",
		Example: "  bmlp gpu\n  bmlp gpu --backend cuda --fact-dir fb15k237 > report.md",
		Args:    cobra.NoArgs,
		RunE:    a.timed(func(ctx context.Context, _ []string) error { return a.reportOnGPU(ctx, &r) }),
	}
	flags := cmd.Flags()
	flags.IntVar(&r.nodes, "nodes", paperNodes, "give the graphs `N` nodes, and scale the other benchmarks with them")
	flags.IntVar(&r.runs, "runs", 5, "report the median of `N` runs")
	flags.StringVarP(&r.freebase, "fact-dir", "F", "",
		"read FB15K-237's location, contains and adjoins from `DIR` (default: random facts, as many)")
	flags.StringVar(&r.python, "pytorch", "", "also time the paper's method, in the PyTorch of the interpreter `PYTHON`")
	must(cmd.MarkFlagDirname("fact-dir"))
	completeWith(cmd, "nodes")
	completeWith(cmd, "runs")
	return cmd
}

func (a *app) reportOnGPU(ctx context.Context, r *gpuReport) (err error) {
	if r.nodes < 10 || r.nodes > 100_000 || r.runs < 1 {
		return usagef("--nodes takes 10 to 100000, and --runs 1 or more")
	}
	if a.backend == "cpu" {
		return usagef("--backend names the back end to compare with the CPU: cuda or opencl")
	}
	r.cpu = engine.Engine{Threads: a.threads, MemoryLimit: a.memoryLimit}
	foreign := foreignTrial(r.nodes, r.freebase)
	if _, err := foreign.prepare(ctx, r.cpu); err != nil { // so that a wrong folder is found at once
		return err
	}
	a.screen.show("Starting the devices")
	if r.devices, err = a.startDevices(ctx, r); err != nil {
		return err
	}
	a.screen.show("Checking")
	for _, t := range checkTrials(r.nodes) {
		if _, _, err := r.measure(ctx, t, 0); err != nil {
			return errors.Join(append(r.faults, err)...)
		}
	}
	if r.python != "" {
		a.screen.show("Starting PyTorch")
		if r.pytorch, err = startPyTorch(ctx, r.python, r.devices[0].GPU); err != nil {
			a.warn(err)
		}
		defer r.pytorch.stop()
	}
	r.writeHeading(a.screen.stdout)
	large := productSide * r.nodes / paperNodes
	a.screen.show("Measuring the rates")
	err = r.writeRates(ctx, a.screen.stdout, large/2)
	if err == nil {
		err = a.writeTimes(ctx, r, slices.Concat(graphTrials(r.nodes), []trial{foreign, productTrial(r.nodes), productTrial(large)}))
	}
	return errors.Join(append(r.faults, err)...)
}

// startDevices passes over a back end that is missing or does not start, unless no other does.
func (a *app) startDevices(ctx context.Context, r *gpuReport) (devices []testedDevice, err error) {
	names := []string{a.backend}
	if a.backend == "auto" {
		names = []string{"cuda", "opencl"}
	}
	var missing []error
	for _, name := range names {
		began := time.Now()
		device, err := gpu.DeviceOf(ctx, name)
		if errors.Is(err, gpu.ErrNoWorker) || errors.Is(err, gpu.ErrNoDriver) || errors.Is(err, gpu.ErrNoDevice) {
			missing = append(missing, err)
			continue
		}
		e := r.cpu
		if err == nil {
			e.Backend, err = gpu.Backend(name, nil)
		}
		if err != nil {
			r.faults = append(r.faults, err)
			continue
		}
		devices = append(devices, testedDevice{device, e, time.Since(began)})
	}
	if len(devices) == 0 {
		return nil, errors.Join(slices.Concat(r.faults, missing)...)
	}
	for _, err := range missing {
		a.warn(err)
	}
	// With a GPU to time, a CPU driver would only add minutes.
	if slices.ContainsFunc(devices, func(d testedDevice) bool { return d.GPU }) {
		devices = slices.DeleteFunc(devices, func(d testedDevice) bool { return !d.GPU })
	}
	return devices, nil
}

// measure returns a trial's answer, and its times on the CPU and then on each device.
func (r *gpuReport) measure(ctx context.Context, t trial, runs int) (want *engine.Matrix, times []timing, err error) {
	times = make([]timing, 1+len(r.devices))
	if want, times[0].whole, err = t.repeat(ctx, r.cpu, runs, nil, true); err != nil {
		return nil, nil, fmt.Errorf("%s, on the CPU: %w", t.name, err)
	}
	for i, d := range r.devices {
		if _, times[1+i].whole, err = t.repeat(ctx, d.engine, runs, want, true); err == nil && runs > 0 {
			_, times[1+i].onDevice, err = t.repeat(ctx, d.engine, runs, want, false)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("%s, on %s: %w", t.name, d.Name, err)
		}
	}
	return want, times, nil
}

// enoughTime ends the runs of a trial. One core takes longer than this over the largest product.
const enoughTime = 10 * time.Second

// repeat runs a trial once to warm up, and up to so many times more for the median.
// Every answer must equal want, unless that is nil.
func (t trial) repeat(ctx context.Context, e engine.Engine, runs int, want *engine.Matrix, withTransfers bool) (got *engine.Matrix, median time.Duration, err error) {
	cpu := e
	cpu.Backend = nil
	var transfers time.Duration
	if !withTransfers {
		ctx = gpu.ClockTransfers(ctx, &transfers)
	}
	var times []time.Duration
	for spent := time.Duration(0); len(times) <= runs && spent < enoughTime; {
		run, err := t.prepare(ctx, cpu)
		if err != nil {
			return nil, 0, err
		}
		runtime.GC()
		began, before := time.Now(), transfers
		got, err = run(ctx, e)
		took := time.Since(began)
		if spent, times = spent+took, append(times, took-(transfers-before)); err == nil && want != nil {
			err = requireEqual(ctx, cpu, got, want)
		}
		if err != nil {
			return nil, 0, err
		}
	}
	times = times[min(1, len(times)-1):]
	slices.Sort(times)
	return got, times[(len(times)-1)/2], nil
}

func requireEqual(ctx context.Context, cpu engine.Engine, got, want *engine.Matrix) error {
	equal, err := cpu.Equal(ctx, got, want)
	if err == nil && !equal {
		return fmt.Errorf("the answer is wrong: %d facts, where the CPU finds %d", got.Count(), want.Count())
	}
	return err
}
