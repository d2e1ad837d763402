// Package engine holds binary relations as Boolean matrices, and computes with them.
//
// A [Matrix] is an immutable relation between two ordered sets of constants,
// its [Domain]s; a vector is a matrix whose one row is over [Unit]. Any
// goroutine may read either. Operations are methods of an [Engine], which says
// what they may use. They stop when their context ends, and fail with a
// [*MemoryError] before they would pass the memory limit.
//
// Time and space follow a matrix's content rather than its size: empty rows
// cost nothing, and results share what they can with their operands.
package engine

import "github.com/bmlp-go/bmlp/internal/memory"

// An Engine carries the settings of operations. The zero Engine computes on
// all the CPU's cores, within [DefaultMemoryLimit].
type Engine struct {
	// Threads is the most goroutines that an operation uses. Zero means one for each core.
	Threads int
	// MemoryLimit bounds the process's Go heap, in bytes. Zero means [DefaultMemoryLimit].
	MemoryLimit int64
	// Backend, if set, is offered each operation before the CPU.
	Backend Backend
	// Progress, if set, hears how far the current step of a large operation has
	// come. It is called often, from the goroutine that began the operation.
	Progress func(done, total int64)
	// Stage, if set, hears the name of a predicate as the rules for it begin to run. Any goroutine may call it.
	Stage func(name string)
}

// DefaultMemoryLimit returns three quarters of the memory that the machine, the
// cgroup and the process's resource limits allow.
func DefaultMemoryLimit() int64 { return memory.DefaultLimit() }

// MemoryUsed returns the bytes that count against a memory limit: the Go heap,
// garbage not yet collected included.
func MemoryUsed() int64 { return memory.Used() }

// Reserve returns a [*MemoryError] if allocating so many bytes would pass the memory limit.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) Reserve(bytes int64) error {
	limit := e.memoryLimit()
	if used, ok := memory.Reserve(bytes, limit); !ok {
		return &MemoryError{Needed: bytes, Used: used, Limit: limit}
	}
	return nil
}

func (e Engine) memoryLimit() int64 {
	if e.MemoryLimit <= 0 {
		return DefaultMemoryLimit()
	}
	return e.MemoryLimit
}
