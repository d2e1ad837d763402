package bridge

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// leastHeadroom is the garbage allowed before a collection, however little is
// live. With Go's default of 4 MB, each result of a few megabytes would start a
// collection, and its pages would go back to the system only to be fetched again.
const leastHeadroom = 64 << 20

// TuneCollector paces Go's garbage collector for a process whose only Go code
// is this library, unless the user has set GOGC.
func TuneCollector() {
	if os.Getenv("GOGC") == "" {
		pace(0)
	}
}

// pace sets the headroom, and does so again after the next collection.
func pace(previous int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var bytes uint64
	if previous != 0 {
		metrics.Read(live)
		bytes = live[0].Value.Uint64()
	}
	percent := headroomPercent(bytes)
	if percent != previous {
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new([32]byte), pace, percent)
}

// headroomPercent allows a large heap to grow by half: matrices hold few
// pointers, so collecting is cheap, and peak memory matters more.
func headroomPercent(live uint64) int {
	const smallestHeap = 4 << 20 // which Go scales by the percentage too
	return int(max(50, 100*leastHeadroom/max(live, smallestHeap)))
}
