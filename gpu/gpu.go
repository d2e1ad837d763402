// Package gpu provides the CUDA and OpenCL back ends of package engine.
//
// The drivers run in worker processes, bmlp-cuda and bmlp-opencl, which start
// on first use. This package is therefore pure Go, and no fault of a driver can
// reach the program. Workers run on Linux. docs/gpu.md says how to build them,
// and lists the environment variables that this package reads.
package gpu

import (
	"context"
	"errors"
	"fmt"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

// What a back end can lack. Test for these with [errors.Is].
var (
	ErrNoWorker = errors.New("no worker")
	ErrNoDriver = gpuworker.ErrNoDriver
	ErrNoDevice = gpuworker.ErrNoDevice
)

// An Error is a failure of a GPU back end.
type Error struct {
	Backend string // "cuda" or "opencl"
	Err     error
}

func (e *Error) Error() string { return fmt.Sprintf("%s back end: %v", e.Backend, e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// The process has one of each, so that all its engines share workers.
var (
	cuda   = newBackend("cuda", false)
	opencl = newBackend("opencl", false)

	autoDevices = &standby{candidates: []*backend{newBackend("cuda", true), newBackend("opencl", true)}}
)

// Backend returns the value of [engine.Engine.Backend] that has the given name.
// It is cheap, and starts nothing.
//
//   - "cpu" is nil.
//   - "cuda" and "opencl" run every operation that the engine offers on a
//     device, or fail with an [*Error].
//   - "auto" takes a real GPU for the products that it should end sooner than
//     the CPU, which works on while the worker starts. If the GPU fails, it tells warn, which may be nil, and the CPU
//     takes over.
func Backend(name string, warn func(error)) (engine.Backend, error) {
	switch name {
	case "cpu":
		return nil, nil
	case "auto":
		return auto(warn), nil
	case cuda.name:
		return cuda, nil
	case opencl.name:
		return opencl, nil
	}
	return nil, fmt.Errorf("unknown back end %q: expected auto, cpu, cuda or opencl", name)
}

// Check starts the worker of the named back end, if it has one, and returns
// the reason why it cannot compute, or nil.
func Check(ctx context.Context, name string) error {
	named, err := Backend(name, nil)
	if b, ok := named.(*backend); ok {
		return b.start(ctx)
	}
	return err
}

// A Device is something that a back end can compute on.
type Device struct {
	Backend string // "cuda" or "opencl"
	Name    string
	Memory  int64 // bytes
	GPU     bool  // false for an OpenCL device that is the CPU, or a simulator
}

func deviceOf(backend string, d gpuworker.Device) Device {
	return Device{Backend: backend, Name: d.Name, Memory: d.Memory, GPU: d.GPU}
}

// DeviceOf starts the worker of "cuda" or "opencl", and returns the device that it computes on.
func DeviceOf(ctx context.Context, name string) (device Device, err error) {
	b, err := backendWithDevice(name)
	if err != nil {
		return Device{}, err
	}
	err = b.use(ctx, engine.Engine{}, func(j *job) { device = deviceOf(name, j.device) })
	return device, err
}

func backendWithDevice(name string) (*backend, error) {
	named, _ := Backend(name, nil)
	if b, ok := named.(*backend); ok {
		return b, nil
	}
	return nil, fmt.Errorf("%q has no device of its own: expected cuda or opencl", name)
}

// Devices lists the devices of both back ends. One that does not work has none,
// and [Check] says why. The only error is that of ctx.
func Devices(ctx context.Context) ([]Device, error) {
	var devices []Device
	for _, name := range []string{cuda.name, opencl.name} {
		worker, err := startWorker(ctx, name, defaultTimeout)
		if err != nil {
			continue
		}
		worker.Stop()
		for _, d := range worker.Devices {
			devices = append(devices, deviceOf(name, d))
		}
	}
	return devices, ctx.Err()
}
