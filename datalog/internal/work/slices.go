package work

import (
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/memory"
)

// Make returns n zeroed items, within the memory limit.
func Make[T any](m *Meter, n int) []T {
	var item T
	m.Reserve(n * int(unsafe.Sizeof(item)))
	return memory.Make[T](n)
}

// Grow returns items with room for n more, within the memory limit.
func Grow[T any](m *Meter, items []T, n int) []T {
	if cap(items)-len(items) >= n {
		return items
	}
	return regrow(m, items, n)
}

func regrow[T any](m *Meter, items []T, n int) []T {
	const least, large = 8, 1 << 20
	size := 2 * cap(items)
	if size > large {
		size = cap(items) * 3 / 2
	}
	grown := Make[T](m, max(least, size, len(items)+n))
	return grown[:copy(grown, items)]
}

// Extend returns items, lengthened with zeros to at least n.
func Extend[T any](m *Meter, items []T, n int) []T {
	if n <= len(items) {
		return items
	}
	extended := Grow(m, items, n-len(items))[:n]
	clear(extended[len(items):])
	return extended
}

// Clone returns a copy of items, within the memory limit.
func Clone[T any](m *Meter, items []T) []T {
	clone := Make[T](m, len(items))
	copy(clone, items)
	return clone
}

// Recycle returns items emptied, to be filled again. A large slice is left to be collected, as the next use is likely to be smaller.
func Recycle[T any](items []T) []T {
	const large = 1 << 14
	if cap(items) > large {
		return nil
	}
	return items[:0]
}
