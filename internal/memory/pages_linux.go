package memory

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	// heapStep is the aligned size by which Go grows its heap: two huge pages.
	heapStep = 4 << 20
	// leastAdvised is the size from which Go gives an allocation pages of its own.
	leastAdvised = 32 << 10
)

// advisedEnd is the end of the highest step that has had the advice.
var advisedEnd atomic.Uintptr

// PreferHugePages asks for huge pages under and around a slice that is about to
// be filled. Faults on fresh pages otherwise cost more than the arithmetic.
func PreferHugePages[T any](slice []T) {
	var item T
	if size := uintptr(len(slice)) * unsafe.Sizeof(item); size >= leastAdvised {
		advise(uintptr(unsafe.Pointer(unsafe.SliceData(slice))), size)
	}
}

func advise(address, size uintptr) {
	start, end := address&^(heapStep-1), (address+size+heapStep-1)&^(heapStep-1)
	if grew := end > advisedEnd.Load(); grew {
		advisedEnd.Store(end)
	} else if size < heapStep/2 {
		return
	}
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE) // only advice
}
