package memory

import (
	"os"
	"strings"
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

// forbidden is set where the user has told Go to use no huge pages.
var forbidden = disablesHugePages(os.Getenv("GODEBUG"))

// disablesHugePages reads a list of settings, in which the last of a name counts.
func disablesHugePages(settings string) (disabled bool) {
	for setting := range strings.SplitSeq(settings, ",") {
		if value, found := strings.CutPrefix(setting, "disablethp="); found {
			disabled = value != "0"
		}
	}
	return disabled
}

// PreferHugePages asks for huge pages under and around a slice that is about to
// be filled. Faults on fresh pages otherwise cost more than the arithmetic.
func PreferHugePages[T any](slice []T) {
	var item T
	if size := uintptr(len(slice)) * unsafe.Sizeof(item); size >= leastAdvised && !forbidden {
		advise(uintptr(unsafe.Pointer(unsafe.SliceData(slice))), size)
	}
}

// PreferHugePagesAround is [PreferHugePages] for a slice of any size, which is one of very many.
func PreferHugePagesAround[T any](slice []T) {
	if len(slice) > 0 && !forbidden {
		advise(uintptr(unsafe.Pointer(&slice[0])), 1)
	}
}

// PrepareAround is [PreferHugePagesAround], and also has another thread fault in the pages that will be filled next.
func PrepareAround[T any](slice []T) {
	address := uintptr(unsafe.Pointer(&slice[0]))
	if address < advisedEnd.Load() || forbidden {
		return
	}
	advise(address, 1)
	go func() {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, address&^(heapStep-1), heapStep, unix.MADV_POPULATE_WRITE) // only advice
	}()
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
