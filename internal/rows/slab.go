package rows

import (
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/memory"
)

// largestSlab bounds what one surviving row can keep alive, and is all that a Ref can address.
const largestSlab = BlockBytes << offsetBits

// ManyApart is how many bytes of small pieces show that the heap is about to grow by many more.
const ManyApart = 1 << 20

// A slab hands out zeroed pieces of allocations that grow with its use, so
// that small results stay small and large ones take few allocations.
type slab[T any] struct {
	free  []T
	total int
	apart int // bytes of the pieces that had allocations of their own
}

func (s *slab[T]) take(w *Writer, n int) []T {
	if w.Separate {
		var item T
		w.reserve(n * int(unsafe.Sizeof(item)))
		piece := make([]T, n)
		if s.apart += n * int(unsafe.Sizeof(item)); s.apart >= ManyApart {
			memory.PreferHugePagesAround(piece)
		}
		return piece
	}
	if len(s.free) < n {
		s.grow(w, n)
	}
	piece := s.free[:n:n]
	s.free = s.free[n:]
	return piece
}

func (s *slab[T]) grow(w *Writer, n int) {
	var item T
	size := int(unsafe.Sizeof(item))
	length := max(n, min(s.total/2, largestSlab/size), 128/size)
	if !w.reserve(length * size) {
		length = n // enough to finish the row, after which the caller sees the error
	}
	s.free = make([]T, length)
	s.total += length
	memory.PreferHugePages(s.free)
}
