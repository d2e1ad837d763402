package main

import (
	"maps"
	"math"
	"runtime/debug"
	"sync"
	"time"

	"github.com/bmlp-go/bmlp/engine"
)

// handles holds the relations and programs of one session. They are immutable,
// so the sessions of a parent and its forks share them.
//
// Python chooses the handle of a result before it asks. If it is interrupted and
// never reads the reply, it still knows what to release.
type handles struct {
	mutex  sync.Mutex
	values map[uint64]any
	// releases counts those obeyed, and changed is signalled at each.
	releases uint64
	changed  sync.Cond
}

func newHandles(values map[uint64]any) *handles {
	h := &handles{values: values}
	h.changed.L = &h.mutex
	return h
}

// awaitReleases waits for the releases that Python sent, on another socket,
// before a call. What was dropped must not count against its memory limit.
func (h *handles) awaitReleases(count uint64) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	for h.releases < count {
		h.changed.Wait()
	}
}

// expect makes room for a result.
func (h *handles) expect(handle uint64) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.values[handle] = nil
}

// fill stores an expected result, unless its handle was released meanwhile.
func (h *handles) fill(handle uint64, value any) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if _, expected := h.values[handle]; expected {
		h.values[handle] = value
	}
}

func (h *handles) get(handle uint64) any {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.values[handle]
}

func (h *handles) len() int {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return len(h.values)
}

func (h *handles) clone() *handles {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return newHandles(maps.Clone(h.values))
}

func (h *handles) release(handle uint64) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	delete(h.values, handle)
	h.releases++
	h.changed.Broadcast()
	trimmer.Reset(trimDelay)
}

func (h *handles) clear() {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	clear(h.values)
	h.releases = math.MaxUint64
	h.changed.Broadcast()
	trimmer.Reset(trimDelay)
}

const (
	// trimDelay lets a loop that drops one result for the next reuse the pages.
	trimDelay = time.Second
	// trimAbove is the size of heap below which a collection is not worth running.
	trimAbove = 32 << 20
)

// trimmer returns memory to the system once releases have paused. An idle
// process allocates nothing, so Go would not collect for minutes.
var trimmer = time.AfterFunc(trimDelay, func() {
	if engine.MemoryUsed() > trimAbove {
		debug.FreeOSMemory()
	}
})
