//go:build cuda

// Command bmlp-cuda is the worker process behind bmlp's CUDA back end. bmlp
// starts it when needed. Run by hand, it lists the devices that it can use.
//
// `make cuda-worker` builds it, with the tag cuda.
package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/kernels/device"
)

func main() { gpuworker.Main[cu.DevicePtr](&driver{}) }

// A driver is a [gpuworker.Driver] that puts all its work on the default stream.
type driver struct {
	functions map[device.Kernel]cu.Function
}

func (*driver) Devices() ([]gpuworker.Device, error) {
	count, err := cu.NumDevices()
	if err != nil {
		return nil, check("cuDeviceGetCount", err)
	}
	if count == 0 {
		return nil, fmt.Errorf("%w: the driver finds no GPU", gpuworker.ErrNoDevice)
	}
	devices := make([]gpuworker.Device, count)
	for i := range devices {
		if devices[i], err = describe(i); err != nil {
			return nil, fmt.Errorf("describing device %d: %w", i, err)
		}
	}
	return devices, nil
}

func describe(index int) (gpuworker.Device, error) {
	d, err := cu.GetDevice(index)
	if err != nil {
		return gpuworker.Device{}, err
	}
	name, nameErr := d.Name()
	memory, memoryErr := d.TotalMem()
	units, unitsErr := d.Attribute(cu.MultiprocessorCount)
	generation, generationErr := d.Attribute(cu.ComputeCapabilityMajor)
	integrated, err := d.Attribute(cu.Integrated)
	return gpuworker.Device{
		Name: name, Memory: memory, MaxBuffer: memory, Units: units, GPU: true, SharesHost: integrated != 0,
		// Earlier cards lack the one-bit instruction, and later ones emulate it.
		TensorCores: generation == 8 || generation == 9,
	}, errors.Join(nameErr, memoryErr, unitsErr, generationErr, err)
}

func (d *driver) Open(index int, staging []uint64) error {
	chosen, err := cu.GetDevice(index)
	if err != nil {
		return check("cuDeviceGet", err)
	}
	if _, err := chosen.MakeContext(cu.SchedAuto); err != nil {
		return check("cuCtxCreate", err)
	}
	pin(staging)
	d.functions = map[device.Kernel]cu.Function{}
	described, err := describe(index)
	if err == nil && described.TensorCores {
		err = d.load(device.TensorPTX, device.TensorKernels)
	}
	if err != nil {
		return err
	}
	return d.load(device.PTX, device.Kernels)
}

func (d *driver) load(ptx string, kernels []device.Kernel) error {
	// The driver compiles the PTX here, and only its log says what it disliked.
	log := &cu.JITErrorLogBuffer{Buffer: make([]byte, 16<<10)}
	module, err := cu.LoadDataEx(ptx, log)
	if text, _, _ := bytes.Cut(log.Buffer, []byte{0}); err != nil {
		return fmt.Errorf("%w: %s", check("cuModuleLoadDataEx", err), cmp.Or(string(bytes.TrimSpace(text)), "the log is empty"))
	}
	for _, kernel := range kernels {
		if d.functions[kernel], err = module.Function(string(kernel)); err != nil {
			return check("cuModuleGetFunction", err)
		}
	}
	return nil
}

func (*driver) Allocate(words int) (cu.DevicePtr, error) {
	memory, err := cu.MemAlloc(8 * int64(words))
	return memory, check("cuMemAlloc", err)
}

// Free waits first, since cuMemFree does not promise to.
func (d *driver) Free(memory cu.DevicePtr) error {
	if err := d.Finish(); err != nil {
		return err
	}
	return check("cuMemFree", cu.MemFree(memory))
}

func (*driver) Write(dst cu.DevicePtr, offset int, src []uint64) error {
	return check("cuMemcpyHtoDAsync", cu.MemcpyHtoDAsync(dst+8*cu.DevicePtr(offset), unsafe.Pointer(&src[0]), 8*int64(len(src)), cu.NoStream))
}

func (*driver) Read(dst []uint64, src cu.DevicePtr, offset int) error {
	return check("cuMemcpyDtoHAsync", cu.MemcpyDtoHAsync(unsafe.Pointer(&dst[0]), src+8*cu.DevicePtr(offset), 8*int64(len(dst)), cu.NoStream))
}

func (d *driver) Launch(kernel device.Kernel, groups int, buffers []cu.DevicePtr, numbers []uint64) error {
	var args []unsafe.Pointer
	for i := range buffers {
		args = append(args, unsafe.Pointer(&buffers[i]))
	}
	for i := range numbers {
		args = append(args, unsafe.Pointer(&numbers[i]))
	}
	return check("cuLaunchKernel", d.functions[kernel].Launch(groups, 1, 1, device.GroupSize, 1, 1, 0, cu.NoStream, args))
}

func (*driver) Finish() error { return check("cuCtxSynchronize", cu.Synchronize()) }

// check names the call that failed.
func check(call string, err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, cu.OutOfMemory) {
		err = gpuworker.ErrOutOfMemory
	}
	return fmt.Errorf("%s: %w", call, err)
}
