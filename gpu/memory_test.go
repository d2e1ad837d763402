package gpu

import (
	"runtime"
	"testing"
	"weak"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

func TestOperandsAndResultsStayOnTheDevice(t *testing.T) {
	copies := logCopies(t)
	b, r := private(t, "cuda", false), someProduct(1)
	c := agrees(t, b, r)
	copies()
	sum := agrees(t, b, engine.Request{Op: engine.OpAdd, A: r.B, B: c})
	assert.Equal(t, []string{copyOf("down", sum)}, copies())
}

func TestDroppedMatricesLeaveHostAndDevice(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		dropped := weak.Make(agrees(t, b, someProduct(1)))
		runtime.GC()
		assert.Nil(t, dropped.Value())

		r := someProduct(2)
		agrees(t, b, r)
		assert.Equal(t, 3*shapeOf(r.A).words(), b.session.memory.used)
	})
}

func TestCacheIsBounded(t *testing.T) {
	for _, bytes := range []string{"40000", "4000000"} {
		t.Setenv("BMLP_GPU_MEMORY", bytes)
		onEachBackend(t, func(t *testing.T, b *backend) {
			first := someProduct(1).A
			held := []*engine.Matrix{first}
			for range maxCached + 2 {
				held = append(held, agrees(t, b, engine.Request{Op: engine.OpTranspose, A: held[len(held)-1]}))
			}
			memory := b.session.memory
			assert.LessOrEqual(t, memory.peak, memory.capacity)
			assert.LessOrEqual(t, len(memory.cache), maxCached)
			_, stillThere := memory.take(first)
			assert.False(t, stillThere)
			agrees(t, b, engine.Request{Op: engine.OpMul, A: first, B: held[len(held)-1]})
		})
	}
}

func TestDeviceWithLessMemoryThanItClaims(t *testing.T) {
	needSimulators(t)
	t.Setenv("STANDIN_FREE", "9000")
	b := private(t, "cuda", false)
	agrees(t, b, someProduct(1))
	assert.Positive(t, b.ceiling)
}

func TestHostMemoryLimitHolds(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		d := numbers(12_000)
		m := scattered(d, 1, d.Len())
		require.NoError(t, b.start(background))
		runtime.GC()
		e := engine.Engine{MemoryLimit: engine.MemoryUsed() + m.Bytes()/8}
		_, err := b.Compute(background, e, engine.Request{Op: engine.OpNegate, A: m})
		var tooLarge *engine.MemoryError
		require.ErrorAs(t, err, &tooLarge)
		assert.True(t, b.session.worker.Alive())
		agrees(t, b, engine.Request{Op: engine.OpNegate, A: m})

		// A sparse result needs no room for its packed bits.
		sparse := chain(d)
		runtime.GC()
		e.MemoryLimit = engine.MemoryUsed() + m.Bytes()/4
		assert.Equal(t, sparse.Count(), must(b.Compute(background, e, engine.Request{Op: engine.OpAdd, A: sparse, B: sparse})).Matrix.Count())
		runtime.KeepAlive(m)
	})
}

func TestFreedBlocksAreUsedAgain(t *testing.T) {
	onEachBackend(t, func(t *testing.T, b *backend) {
		var buffers []gpuworker.Buffer
		require.NoError(t, b.use(background, cpu, func(j *job) {
			for _, s := range []shape{{300, 6400}, {600, 3200}, {601, 3200}} {
				buffers = append(buffers, j.zeros(s).buffer)
				j.releaseFrom(0)
			}
		}))
		assert.Equal(t, buffers[0], buffers[1])
		assert.NotEqual(t, buffers[1], buffers[2])
		assert.LessOrEqual(t, len(b.session.memory.spare), maxSpare)
	})
}
