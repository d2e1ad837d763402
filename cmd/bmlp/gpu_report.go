package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/prologlib"
)

func (r *gpuReport) writeRates(ctx context.Context, w io.Writer, side int) error {
	var rows [][]string
	titles := []string{"Rate"}
	for _, d := range r.devices {
		rates, err := gpu.MeasureRates(ctx, d.Backend, side)
		if err != nil {
			return err
		}
		titles = append(titles, d.Backend+", measured", d.Backend+", assumed")
		for i, rate := range rates {
			if i == len(rows) {
				rows = append(rows, []string{rate.Name})
			}
			rows[i] = append(rows[i], fmt.Sprintf("%.3g", rate.Measured), fmt.Sprintf("%.3g", rate.Assumed))
		}
	}
	writeTitles(w, titles)
	for _, row := range rows {
		writeRow(w, row...)
	}
	return nil
}

// writeTimes prints each row as soon as it has it, so that a failure loses no earlier one.
func (a *app) writeTimes(ctx context.Context, r *gpuReport, trials []trial) error {
	w, titles := a.screen.stdout, []string{"Benchmark", "Facts", "CPU (ms)"}
	for _, d := range r.devices {
		titles = append(titles, d.Backend+" (ms)", "without transfers", "CPU / "+d.Backend)
	}
	if r.pytorch != nil {
		titles = append(titles, "PyTorch (ms)", "without transfers", "PyTorch / "+r.devices[0].Backend)
	}
	writeTitles(w, titles)
	for _, t := range trials {
		a.screen.show(t.name)
		want, times, err := r.measure(ctx, t, r.runs)
		if err != nil {
			return err
		}
		cells := []string{t.name, fmt.Sprint(want.Count()), milliseconds(times[0].whole)}
		for _, d := range times[1:] {
			cells = append(cells, d.cells(times[0].whole, d.whole)...)
		}
		if r.pytorch != nil {
			cells = append(cells, r.timePyTorch(ctx, t, want, times[1].whole)...)
		}
		writeRow(w, cells...)
	}
	_, err := fmt.Fprintf(w, "\nEach time is the median of %d runs, or of as many as start within %v. "+
		"A device's includes packing and uploading the inputs, and downloading the result, "+
		"which equals the CPU's. The time without those comes from other runs. A device closes a graph by squaring, whatever the method.\n", r.runs, enoughTime)
	return err
}

// timePyTorch returns its cells of a row. Its failure, for want of memory say, loses only those.
func (r *gpuReport) timePyTorch(ctx context.Context, t trial, want *engine.Matrix, ours time.Duration) []string {
	if t.task == "" {
		return make([]string, 3)
	}
	theirs, err := r.pytorch.measure(ctx, r.cpu, t, r.runs, want)
	if err != nil {
		r.faults = append(r.faults, fmt.Errorf("%s, in PyTorch: %w", t.name, err))
		return []string{"failed", "", ""}
	}
	return theirs.cells(theirs.whole, ours)
}

// A timing is the time of a trial, and that without moving its inputs and its result.
type timing struct{ whole, onDevice time.Duration }

func (t timing) cells(above, below time.Duration) []string {
	return []string{milliseconds(t.whole), milliseconds(t.onDevice), fmt.Sprintf("%.3g", above.Seconds()/below.Seconds())}
}

func (r *gpuReport) writeHeading(w io.Writer) {
	fmt.Fprintf(w, "- bmlp %s, %s/%s\n", prologlib.Version, runtime.GOOS, runtime.GOARCH)
	fmt.Fprintf(w, "- CPU: %s, %d threads, %s\n", processorName(), parallel.Threads(r.cpu.Threads), kernels.Name())
	for _, d := range r.devices {
		remark := ""
		if !d.GPU {
			remark = " **It is not a GPU, so its times say nothing of one.**"
		}
		fmt.Fprintf(w, "- %s: %s, %s. It started in %.2f s, and every operation equals the CPU's.%s\n",
			d.Backend, d.Name, megabytes(d.Memory), d.start.Seconds(), remark)
	}
	if r.pytorch != nil {
		fmt.Fprintf(w, "- %s\n", r.pytorch.name)
	}
}

func writeTitles(w io.Writer, titles []string) {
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
