// Package memory keeps the Go heap under a limit, since Go cannot recover from
// running out. The heap belongs to the process, and so does this account of it.
package memory

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"
)

// remeasureAfter bounds how stale the last measurement may grow. Under a low limit, a sixteenth of that does.
const remeasureAfter = 32 << 20

// assumedMemory stands in where the system does not say how much it has.
const assumedMemory = 8 << 30

var (
	measuring sync.Mutex
	measured  atomic.Int64 // the heap at the last measurement
	promised  atomic.Int64 // bytes granted since then
)

// DefaultLimit returns three quarters of what the machine, the cgroup and the
// process's resource limits allow.
var DefaultLimit = sync.OnceValue(func() int64 { return allowed() / 4 * 3 })

// Used returns the bytes on the heap, garbage not yet collected included.
func Used() int64 { return int64(readMetric("/memory/classes/heap/objects:bytes")) }

// Reserve reports whether bytes more fit under limit, and what is in use. It
// collects garbage before it says no.
func Reserve(bytes, limit int64) (used int64, ok bool) {
	if bytes < 0 || bytes > limit {
		return Used(), false
	}
	since := promised.Add(bytes)
	if used = measured.Load() + since; since < min(remeasureAfter, limit/16) && used <= limit {
		return used - bytes, true
	}
	measuring.Lock()
	defer measuring.Unlock()
	if used = Used(); used > limit-bytes {
		runtime.GC()
		used = Used()
	}
	measured.Store(used)
	if used > limit-bytes {
		promised.Store(0)
		return used, false
	}
	promised.Store(bytes)
	return used, true
}

// Make is make for a slice that may be large, and is about to be filled.
func Make[T any](n int) []T {
	// The collector finds the pointers in an array of large items many times faster than in one of small ones.
	const group, large = 32, 256
	if n < large {
		return make([]T, n)
	}
	items := unsafe.Slice(&make([][group]T, (n+group-1)/group)[0][0], n)
	PreferHugePages(items)
	return items
}

// Zeroed is make for memory that is read before it is written. Writing it
// first spares each fresh page a second fault, to replace the shared page of zeros.
func Zeroed[T any](n int) []T {
	s := make([]T, n)
	PreferHugePages(s)
	clear(s)
	return s
}
