//go:build opencl

package main

// #include <CL/cl.h>
import "C"

import (
	"cmp"
	"fmt"
	"unsafe"
)

// A command has been queued. If the device aborts it, only its event need say
// so: the call that queued it, and clFinish, may both succeed.
type command struct {
	what  string
	event C.cl_event
}

// enqueue makes a call that queues a command, and keeps its event for Finish.
func (d *driver) enqueue(what string, call func(event *C.cl_event) C.cl_int) error {
	var event C.cl_event
	if err := check(what, call(&event)); err != nil {
		return err
	}
	d.queued = append(d.queued, command{what, event})
	return nil
}

// Finish waits for the queued commands, and returns the failure of the first that did not complete.
func (d *driver) Finish() error {
	finished := check("clFinish", C.clFinish(d.queue))
	var failure error
	for _, c := range d.queued {
		failure = cmp.Or(failure, c.outcome(), check("clReleaseEvent", C.clReleaseEvent(c.event)))
	}
	d.queued = d.queued[:0]
	return cmp.Or(failure, finished)
}

func (c command) outcome() error {
	// A driver may update an event a little after clFinish returns.
	waited := C.clWaitForEvents(1, &c.event)
	var status C.cl_int
	asked := C.clGetEventInfo(c.event, C.CL_EVENT_COMMAND_EXECUTION_STATUS,
		C.size_t(unsafe.Sizeof(status)), unsafe.Pointer(&status), nil)
	switch {
	case asked != C.CL_SUCCESS:
		return check("clGetEventInfo", asked)
	case status < 0:
		return check("the device aborted "+c.what, status)
	case status != C.CL_COMPLETE:
		return fmt.Errorf("the device did not complete %s", c.what)
	}
	return check("clWaitForEvents", waited)
}
