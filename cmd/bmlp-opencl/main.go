//go:build opencl

// Command bmlp-opencl is the worker process behind bmlp's OpenCL back end. bmlp
// starts it when needed. Run by hand, it lists the devices that it can use.
//
// It builds with the tag opencl, against the system's OpenCL loader.
package main

/*
#cgo CFLAGS: -DCL_TARGET_OPENCL_VERSION=120
#cgo LDFLAGS: -lOpenCL
#include <stdlib.h>
#include <CL/cl.h>
*/
import "C"

import (
	"fmt"
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/kernels/device"
)

func main() { gpuworker.Main[C.cl_mem](&driver{}) }

// A driver is a [gpuworker.Driver] with one in-order queue. What Open creates
// lasts as long as the process.
type driver struct {
	ids     []C.cl_device_id
	context C.cl_context
	queue   C.cl_command_queue
	kernels map[device.Kernel]C.cl_kernel
	queued  []command // since the last Finish
}

func (d *driver) Devices() (devices []gpuworker.Device, err error) {
	d.ids, err = usableDevices()
	for _, id := range d.ids {
		devices = append(devices, describe(id))
	}
	return devices, err
}

func (d *driver) Open(index int, _ []uint64) error {
	id := d.ids[index]
	var status C.cl_int
	properties := [3]C.cl_context_properties{C.CL_CONTEXT_PLATFORM, property[C.cl_context_properties](id, C.CL_DEVICE_PLATFORM)}
	if d.context = C.clCreateContext(&properties[0], 1, &id, nil, nil, &status); status != C.CL_SUCCESS {
		return check("clCreateContext", status)
	}
	if d.queue = C.clCreateCommandQueue(d.context, id, 0, &status); status != C.CL_SUCCESS {
		return check("clCreateCommandQueue", status)
	}
	program, err := d.build(id)
	if err != nil {
		return err
	}
	d.kernels = map[device.Kernel]C.cl_kernel{}
	for _, kernel := range device.Kernels {
		name := C.CString(string(kernel))
		d.kernels[kernel] = C.clCreateKernel(program, name, &status)
		C.free(unsafe.Pointer(name))
		if status != C.CL_SUCCESS {
			return check("clCreateKernel", status)
		}
	}
	return nil
}

func (d *driver) build(id C.cl_device_id) (C.cl_program, error) {
	source := C.CString(device.Source())
	defer C.free(unsafe.Pointer(source))
	var status C.cl_int
	program := C.clCreateProgramWithSource(d.context, 1, &source, nil, &status)
	if status != C.CL_SUCCESS {
		return nil, check("clCreateProgramWithSource", status)
	}
	if err := check("clBuildProgram", C.clBuildProgram(program, 1, &id, nil, nil, nil)); err != nil {
		return nil, fmt.Errorf("%w: %s", err, text(func(size C.size_t, dst unsafe.Pointer, needed *C.size_t) {
			C.clGetProgramBuildInfo(program, id, C.CL_PROGRAM_BUILD_LOG, size, dst, needed)
		}))
	}
	return program, nil
}

func (d *driver) Allocate(words int) (C.cl_mem, error) {
	var status C.cl_int
	memory := C.clCreateBuffer(d.context, C.CL_MEM_READ_WRITE, C.size_t(8*words), nil, &status)
	return memory, check("clCreateBuffer", status)
}

// Free waits first, so that the memory is free for the next allocation.
func (d *driver) Free(memory C.cl_mem) error {
	if err := d.Finish(); err != nil {
		return err
	}
	return check("clReleaseMemObject", C.clReleaseMemObject(memory))
}

func (d *driver) Write(dst C.cl_mem, offset int, src []uint64) error {
	return d.enqueue("a copy to the device", func(event *C.cl_event) C.cl_int {
		return C.clEnqueueWriteBuffer(d.queue, dst, C.CL_TRUE,
			C.size_t(8*offset), C.size_t(8*len(src)), unsafe.Pointer(&src[0]), 0, nil, event)
	})
}

// Read waits first, so that the error names the kernel that failed, and not the copy.
func (d *driver) Read(dst []uint64, src C.cl_mem, offset int) error {
	if err := d.Finish(); err != nil {
		return err
	}
	return d.enqueue("a copy from the device", func(event *C.cl_event) C.cl_int {
		return C.clEnqueueReadBuffer(d.queue, src, C.CL_TRUE,
			C.size_t(8*offset), C.size_t(8*len(dst)), unsafe.Pointer(&dst[0]), 0, nil, event)
	})
}

func (d *driver) Launch(name device.Kernel, groups int, buffers []C.cl_mem, numbers []uint64) error {
	kernel := d.kernels[name]
	if err := setArguments(kernel, 0, buffers); err != nil {
		return err
	}
	if err := setArguments(kernel, len(buffers), numbers); err != nil {
		return err
	}
	items, groupSize := C.size_t(groups*device.GroupSize), C.size_t(device.GroupSize)
	return d.enqueue("the kernel "+string(name), func(event *C.cl_event) C.cl_int {
		return C.clEnqueueNDRangeKernel(d.queue, kernel, 1, nil, &items, &groupSize, 0, nil, event)
	})
}

func setArguments[T any](kernel C.cl_kernel, first int, values []T) error {
	for i, value := range values {
		status := C.clSetKernelArg(kernel, C.cl_uint(first+i), C.size_t(unsafe.Sizeof(value)), unsafe.Pointer(&value))
		if status != C.CL_SUCCESS {
			return check("clSetKernelArg", status)
		}
	}
	return nil
}

// check names the call that failed.
func check(call string, status C.cl_int) error {
	switch status {
	case C.CL_SUCCESS:
		return nil
	case C.CL_MEM_OBJECT_ALLOCATION_FAILURE:
		return fmt.Errorf("%s: %w", call, gpuworker.ErrOutOfMemory)
	}
	return fmt.Errorf("%s: OpenCL error %d", call, status)
}
