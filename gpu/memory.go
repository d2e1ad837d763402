package gpu

import (
	"slices"
	"weak"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

// maxCached bounds the cache where matrices are small, and so the cost of a search.
const maxCached = 128

// A shape is the size of a matrix of packed bits.
type shape struct{ rows, cols int }

func shapeOf(m *engine.Matrix) shape { return shape{m.Rows().Len(), m.Cols().Len()} }

// stride is the number of words in a row.
func (s shape) stride() int { return parts(s.cols, 64) }

func (s shape) words() int { return s.rows * s.stride() }

func parts(total, size int) int { return (total + size - 1) / size }

// A block is a matrix, or a part of one, on the device.
type block struct {
	shape
	buffer gpuworker.Buffer
}

// memory keeps account of the device's memory, and fills what operations leave
// free with copies of recent matrices.
//
// An operation asks for no more than the capacity in all, and its operands are
// the most recent entries, so making room never evicts one of them.
type memory struct {
	worker *gpuworker.Worker
	cache  []cached // least recently used first

	capacity, maxBuffer, used, peak int // words
}

type cached struct {
	matrix weak.Pointer[engine.Matrix] // so that the cache keeps no matrix alive
	block
}

func newMemory(worker *gpuworker.Worker, capacity, maxBuffer int) *memory {
	return &memory{worker: worker, capacity: capacity, maxBuffer: maxBuffer}
}

// holds reports whether blocks of these shapes, and a flag, fit together.
func (m *memory) holds(shapes ...shape) bool {
	total := 1
	for _, s := range shapes {
		if s.words() > m.maxBuffer || s.stride() > gpuworker.StagingWords {
			return false
		}
		total += s.words()
	}
	return total <= m.capacity
}

func (m *memory) allocate(s shape) block {
	for m.used+s.words() > m.capacity && len(m.cache) > 0 {
		m.evictOldest()
	}
	m.used += s.words()
	m.peak = max(m.peak, m.used)
	return block{s, m.worker.Allocate(s.words())}
}

func (m *memory) free(b block) {
	m.used -= b.words()
	m.worker.Free(b.buffer)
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

func (m *memory) recall(matrix *engine.Matrix) (block, bool) {
	key := weak.Make(matrix)
	i := slices.IndexFunc(m.cache, func(c cached) bool { return c.matrix == key })
	if i < 0 {
		return block{}, false
	}
	found := m.cache[i]
	m.cache = append(slices.Delete(m.cache, i, i+1), found)
	return found.block, true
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
