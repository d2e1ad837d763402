package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/gpu"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/kernels"
	"github.com/bmlp-go/bmlp/prologlib"
)

func (a *app) infoCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "info",
		Example: "  bmlp info",
		Args:    cobra.NoArgs,
		RunE: a.timed(func(ctx context.Context, _ []string) error {
			a.screen.show("Looking for devices")
			devices, err := gpu.Devices(ctx)
			if err != nil {
				return err
			}
			table := tabwriter.NewWriter(a.screen.stdout, 0, 0, 2, ' ', 0)
			fmt.Fprintf(table, "version\t%s\n", prologlib.Version)
			fmt.Fprintf(table, "built with\t%s for %s/%s\n", runtime.Version(), runtime.GOOS, runtime.GOARCH)
			fmt.Fprintf(table, "simd\t%s\n", kernels.Name())
			fmt.Fprintf(table, "threads\t%d\n", parallel.Threads(a.threads))
			fmt.Fprintf(table, "memory limit\t%s\n", megabytes(cmp.Or(a.memoryLimit, engine.DefaultMemoryLimit())))
			fmt.Fprintf(table, "backend\t%s\n", a.backend)
			listDevices(ctx, table, "cuda", devices)
			listDevices(ctx, table, "opencl", devices)
			return table.Flush()
		}),
	}
}

// listDevices writes a line for each device of a back end, or one that says why it has none.
func listDevices(ctx context.Context, w io.Writer, backend string, devices []gpu.Device) {
	found := false
	for _, device := range devices {
		if device.Backend != backend {
			continue
		}
		remark := ""
		if found = true; !device.GPU {
			remark = ", not a GPU"
		}
		fmt.Fprintf(w, "%s\t%s (%s%s)\n", backend, device.Name, megabytes(device.Memory), remark)
	}
	if !found {
		err := gpu.Check(ctx, backend)
		if failure, ok := errors.AsType[*gpu.Error](err); ok {
			err = failure.Err
		}
		fmt.Fprintf(w, "%s\tnone: %v\n", backend, err)
	}
}

func megabytes(bytes int64) string { return fmt.Sprintf("%.0f MB", float64(bytes)/1e6) }
