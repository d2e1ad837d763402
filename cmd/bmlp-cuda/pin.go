//go:build cuda

package main

// #include <cuda.h>
import "C"

import "unsafe"

// pin lets the card copy to and from some memory directly, which is several times faster.
// Where the system does not allow that, copies still work. gorgonia.org/cu lacks the call.
func pin(words []uint64) { C.cuMemHostRegister(unsafe.Pointer(&words[0]), C.size_t(8*len(words)), 0) }
