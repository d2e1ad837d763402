//go:build opencl

package main

// #include <CL/cl.h>
import "C"

import (
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// usableDevices returns the devices, of every platform, that can run the kernels.
func usableDevices() ([]C.cl_device_id, error) {
	platforms := list(func(size C.cl_uint, dst *C.cl_platform_id, count *C.cl_uint) {
		C.clGetPlatformIDs(size, dst, count)
	})
	if len(platforms) == 0 {
		return nil, fmt.Errorf("%w: the OpenCL loader finds no platform; install the one for your GPU", gpuworker.ErrNoDriver)
	}
	var ids []C.cl_device_id
	for _, platform := range platforms {
		ids = append(ids, list(func(size C.cl_uint, dst *C.cl_device_id, count *C.cl_uint) {
			C.clGetDeviceIDs(platform, C.CL_DEVICE_TYPE_ALL, size, dst, count)
		})...)
	}
	if ids = slices.DeleteFunc(ids, unusable); len(ids) == 0 {
		return nil, fmt.Errorf("%w: no OpenCL platform has one that can run the kernels", gpuworker.ErrNoDevice)
	}
	return ids, nil
}

func unusable(id C.cl_device_id) bool {
	return property[C.cl_bool](id, C.CL_DEVICE_AVAILABLE) == C.CL_FALSE ||
		property[C.cl_bool](id, C.CL_DEVICE_COMPILER_AVAILABLE) == C.CL_FALSE ||
		property[C.cl_bool](id, C.CL_DEVICE_ENDIAN_LITTLE) == C.CL_FALSE ||
		property[C.size_t](id, C.CL_DEVICE_MAX_WORK_GROUP_SIZE) < device.GroupSize
}

func describe(id C.cl_device_id) gpuworker.Device {
	kind := property[C.cl_device_type](id, C.CL_DEVICE_TYPE)
	onCPU := kind&C.CL_DEVICE_TYPE_CPU != 0 // a simulator claims every type
	name := text(func(size C.size_t, dst unsafe.Pointer, needed *C.size_t) {
		C.clGetDeviceInfo(id, C.CL_DEVICE_NAME, size, dst, needed)
	})
	if onCPU {
		name += " (CPU)" // so that no one takes its times for a GPU's
	}
	return gpuworker.Device{
		Name:       name,
		Memory:     int64(property[C.cl_ulong](id, C.CL_DEVICE_GLOBAL_MEM_SIZE)),
		MaxBuffer:  int64(property[C.cl_ulong](id, C.CL_DEVICE_MAX_MEM_ALLOC_SIZE)),
		Units:      int(property[C.cl_uint](id, C.CL_DEVICE_MAX_COMPUTE_UNITS)),
		GPU:        kind&C.CL_DEVICE_TYPE_GPU != 0 && !onCPU,
		SharesHost: onCPU || property[C.cl_bool](id, C.CL_DEVICE_HOST_UNIFIED_MEMORY) != C.CL_FALSE,
	}
}

// property returns a fixed-size property of a device, or zero if it has none.
func property[T any](id C.cl_device_id, name C.cl_device_info) (value T) {
	C.clGetDeviceInfo(id, name, C.size_t(unsafe.Sizeof(value)), unsafe.Pointer(&value), nil)
	return value
}

// list asks a query for its length and then for its items. A query that fails has none.
func list[T any, N C.cl_uint | C.size_t](query func(size N, dst *T, count *N)) []T {
	var count N
	if query(0, nil, &count); count == 0 {
		return nil
	}
	items := make([]T, count)
	query(count, &items[0], nil)
	return items
}

func text(query func(size C.size_t, dst unsafe.Pointer, needed *C.size_t)) string {
	letters := list(func(size C.size_t, dst *byte, needed *C.size_t) { query(size, unsafe.Pointer(dst), needed) })
	return strings.Trim(string(letters), "\x00 \n")
}
