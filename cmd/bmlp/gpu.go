package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/prologlib"
)

func init() { optionalCommands = append(optionalCommands, (*app).gpuCommand) }

// A gpuReport compares devices with the CPU.
type gpuReport struct {
	nodes, runs int
	freebase    string

	cpu     engine.Engine
	devices []testedDevice
}

type testedDevice struct {
	gpu.Device
	engine engine.Engine
	start  time.Duration
}

func (a *app) gpuCommand() *cobra.Command {
	var r gpuReport
	cmd := &cobra.Command{
		Use:   "gpu",
		Short: "Check the GPU, and time the paper's benchmarks on it and on the CPU",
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
	if r.devices, err = a.startDevices(ctx, r.cpu); err != nil {
		return err
	}
	a.screen.show("Checking")
	for _, t := range checkTrials(r.nodes) {
		if _, _, err := r.measure(ctx, t, 0); err != nil {
			return err
		}
	}
	r.writeHeading(a.screen.stdout)
	for _, t := range slices.Concat(graphTrials(r.nodes), []trial{foreign, productTrial(r.nodes)}) {
		a.screen.show(t.name)
		facts, times, err := r.measure(ctx, t, r.runs)
		if err != nil {
			return err
		}
		cells := []string{t.name, fmt.Sprint(facts), milliseconds(times[0])}
		for _, d := range times[1:] {
			cells = append(cells, milliseconds(d), fmt.Sprintf("%.3g", times[0].Seconds()/d.Seconds()))
		}
		writeRow(a.screen.stdout, cells...)
	}
	_, err = fmt.Fprintf(a.screen.stdout, "\nEach time is the median of %d runs. A device's includes packing and uploading the inputs, and "+
		"downloading the result, which equals the CPU's. A device closes a graph by squaring, whatever the method.\n", r.runs)
	return err
}

// startDevices passes over a back end that is missing, unless all are.
func (a *app) startDevices(ctx context.Context, e engine.Engine) (devices []testedDevice, err error) {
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
		if err == nil {
			e.Backend, err = gpu.Backend(name, nil)
		}
		if err != nil {
			return nil, err
		}
		devices = append(devices, testedDevice{device, e, time.Since(began)})
	}
	if len(devices) == 0 {
		return nil, errors.Join(missing...)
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

// measure returns the size of a trial's answer, and its time on the CPU and then on each device.
func (r *gpuReport) measure(ctx context.Context, t trial, runs int) (facts int64, times []time.Duration, err error) {
	want, median, err := t.repeat(ctx, r.cpu, runs, nil)
	if err != nil {
		return 0, nil, fmt.Errorf("%s, on the CPU: %w", t.name, err)
	}
	times = append(times, median)
	for _, d := range r.devices {
		if _, median, err = t.repeat(ctx, d.engine, runs, want); err != nil {
			return 0, nil, fmt.Errorf("%s, on %s: %w", t.name, d.Name, err)
		}
		times = append(times, median)
	}
	return want.Count(), times, nil
}

// repeat runs a trial once to warm up, and so many times more for the median.
// Every answer must equal want, unless that is nil.
func (t trial) repeat(ctx context.Context, e engine.Engine, runs int, want *engine.Matrix) (got *engine.Matrix, median time.Duration, err error) {
	cpu := e
	cpu.Backend = nil
	times := make([]time.Duration, runs+1)
	for i := range times {
		run, err := t.prepare(ctx, cpu)
		if err != nil {
			return nil, 0, err
		}
		runtime.GC()
		began := time.Now()
		if got, err = run(ctx, e); err != nil {
			return nil, 0, err
		}
		if times[i] = time.Since(began); want == nil {
			continue
		}
		if equal, err := cpu.Equal(ctx, got, want); err != nil {
			return nil, 0, err
		} else if !equal {
			return nil, 0, fmt.Errorf("the answer is wrong: %d facts, where the CPU finds %d", got.Count(), want.Count())
		}
	}
	slices.Sort(times[1:])
	return got, times[(runs+1)/2], nil
}

func (r *gpuReport) writeHeading(w io.Writer) {
	fmt.Fprintf(w, "- bmlp %s, %s/%s\n", prologlib.Version, runtime.GOOS, runtime.GOARCH)
	fmt.Fprintf(w, "- CPU: %s, %d threads, %s\n", processorName(), parallel.Threads(r.cpu.Threads), kernels.Name())
	titles := []string{"Benchmark", "Facts", "CPU (ms)"}
	for _, d := range r.devices {
		remark := ""
		if !d.GPU {
			remark = " **It is not a GPU, so its times say nothing of one.**"
		}
		fmt.Fprintf(w, "- %s: %s, %s. It started in %.2f s, and every operation equals the CPU's.%s\n",
			d.Backend, d.Name, megabytes(d.Memory), d.start.Seconds(), remark)
		titles = append(titles, d.Backend+" (ms)", "CPU / "+d.Backend)
	}
	fmt.Fprintln(w)
	writeRow(w, titles...)
	fmt.Fprintf(w, "|---|%s\n", strings.Repeat("--:|", len(titles)-1))
}

func writeRow(w io.Writer, cells ...string) { fmt.Fprintf(w, "| %s |\n", strings.Join(cells, " | ")) }

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.3f", 1000*d.Seconds()) }

func processorName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // without it, the name is unknown
	if match := regexp.MustCompile(`(?m)^model name\s*: (.+)$`).FindSubmatch(info); match != nil {
		return string(match[1])
	}
	return "unknown model"
}
