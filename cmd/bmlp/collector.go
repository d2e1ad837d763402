package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// headroom is the least that the heap grows between collections.
	headroom = 32 << 20
	// smallestHeap is what the runtime takes any smaller heap to be.
	smallestHeap = 4 << 20
)

// tuneCollector spares a short run any garbage collection, and a run with a
// small heap most of them. A large heap is collected as usual. $GOGC overrides it.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		paceCollector(0)
	}
}

// paceCollector sets the pace for a live heap of some size, and again after each collection.
func paceCollector(live uint64) {
	debug.SetGCPercent(int(max(100, 100*headroom/max(live, smallestHeap))))
	runtime.AddCleanup(new(*byte), func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		paceCollector(sample[0].Value.Uint64())
	}, struct{}{})
}
