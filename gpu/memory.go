package gpu

import (
	"slices"
	"weak"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

// maxCached bounds the cache where matrices are small, and so the cost of a search.
const maxCached = 128

// maxSpare bounds the freed blocks that wait to be used again. A driver takes
// longer to allocate and free one than a small product takes.
const maxSpare = 16

// flagWords is room for the flags that are in use at once: a graph's, its
// fixpoint's, and that of a closure inside.
const flagWords = 3

// A shape is the size of a matrix of packed bits.
type shape struct{ rows, cols int }

func shapeOf(m *engine.Matrix) shape { return shape{m.Rows().Len(), m.Cols().Len()} }

// stride is the number of words in a row.
func (s shape) stride() int { return parts(s.cols, 64) }

func (s shape) words() int { return s.rows * s.stride() }

// isDegenerate holds of a shape that has no bits, for which drivers make no buffer.
func (s shape) isDegenerate() bool { return s.words() == 0 }

func parts(total, size int) int { return (total + size - 1) / size }

// A block is a matrix, or a part of one, on the device.
type block struct {
	shape
	buffer gpuworker.Buffer
}

// memory keeps account of the device's memory, and fills what operations leave
// free with copies of recent matrices.
//
// An operation asks for no more than the capacity in all. Its operands are the
// most recent entries, or are taken out, so making room never evicts one of them.
type memory struct {
	worker *gpuworker.Worker
	cache  []cached // least recently used first
	spare  []block  // oldest first

	capacity, maxBuffer, used, peak int // words
	reserved                        int // words that are outside the capacity
}

type cached struct {
	matrix weak.Pointer[engine.Matrix] // so that the cache keeps no matrix alive
	block
}

func newMemory(worker *gpuworker.Worker, capacity, maxBuffer int) *memory {
	return &memory{worker: worker, capacity: capacity, maxBuffer: maxBuffer}
}

// holds reports whether blocks of these shapes, and the flags, fit together.
func (m *memory) holds(shapes ...shape) bool {
	total := flagWords
	for _, s := range shapes {
		if s.words() > m.maxBuffer || s.stride() > gpuworker.BatchWords {
			return false
		}
		total += s.words()
	}
	return total <= m.capacity
}

// reserve takes a block out of the capacity for good.
func (m *memory) reserve(s shape) block {
	m.capacity -= s.words()
	m.reserved += s.words()
	return block{s, m.worker.Allocate(s.words())}
}

func (m *memory) allocate(s shape) block {
	for m.used+s.words() > m.capacity && len(m.cache) > 0 {
		m.evictOldest()
	}
	m.used += s.words()
	if i := slices.IndexFunc(m.spare, func(b block) bool { return b.words() == s.words() }); i >= 0 {
		reused := block{s, m.spare[i].buffer}
		m.spare = slices.Delete(m.spare, i, i+1)
		return reused
	}
	for len(m.spare) > 0 && m.used+m.spareWords() > m.capacity {
		m.dropSpare()
	}
	m.peak = max(m.peak, m.used+m.spareWords())
	return block{s, m.worker.Allocate(s.words())}
}

func (m *memory) free(b block) {
	m.used -= b.words()
	if m.spare = append(m.spare, b); len(m.spare) > maxSpare {
		m.dropSpare()
	}
}

func (m *memory) spareWords() (total int) {
	for _, b := range m.spare {
		total += b.words()
	}
	return total
}

func (m *memory) dropSpare() {
	m.worker.Free(m.spare[0].buffer)
	m.spare = slices.Delete(m.spare, 0, 1)
}

func (m *memory) evictOldest() {
	m.free(m.cache[0].block)
	m.cache = slices.Delete(m.cache, 0, 1)
}

// remember takes over b, which holds the whole of matrix.
func (m *memory) remember(matrix *engine.Matrix, b block) {
	if len(m.cache) == maxCached {
		m.evictOldest()
	}
	m.cache = append(m.cache, cached{weak.Make(matrix), b})
}

// take hands over the copy of matrix, if there is one.
func (m *memory) take(matrix *engine.Matrix) (block, bool) {
	key := weak.Make(matrix)
	i := slices.IndexFunc(m.cache, func(c cached) bool { return c.matrix == key })
	if i < 0 {
		return block{}, false
	}
	found := m.cache[i].block
	m.cache = slices.Delete(m.cache, i, i+1)
	return found, true
}

// forgetDropped frees the copies of matrices that the program no longer has.
func (m *memory) forgetDropped() {
	m.cache = slices.DeleteFunc(m.cache, func(c cached) bool {
		dropped := c.matrix.Value() == nil
		if dropped {
			m.free(c.block)
		}
		return dropped
	})
}
