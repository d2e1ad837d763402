//go:build swipl

// Command foreign is the shared object that SWI-Prolog loads. The Makefile
// builds it, with -buildmode=c-shared.
package main

// #cgo CFLAGS: -I${SRCDIR}/../c
// #include "bridge.h"
import "C"

import (
	"unsafe"

	_ "github.com/bmlp-go/bmlp/c"
	"github.com/bmlp-go/bmlp/foreign/internal/bridge"
	"github.com/bmlp-go/bmlp/internal/memory"
)

var server = bridge.New(func() { C.bmlp_wake() })

// At Go's own pace, each result of a few megabytes would start a collection, and
// its pages would go back to the system only to be fetched again. A large heap
// grows by only half: matrices hold few pointers, and peak memory matters more.
func init() { memory.Pace{Bytes: 64 << 20, Percent: 50}.Keep() }

//export bmlp_exchange
func bmlp_exchange(message *C.bmlp_message) {
	server.Exchange(contents(message), func(reply []byte) {
		size := C.size_t(len(reply))
		if message.length = 0; size <= message.capacity || C.bmlp_reserve(message, size) {
			message.length = size
			copy(contents(message), reply)
		}
	})
}

func contents(message *C.bmlp_message) []byte {
	return unsafe.Slice((*byte)(message.data), message.length)
}

func main() {}
