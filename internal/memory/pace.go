package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// A Pace says how far the heap may grow between garbage collections: the more
// of a number of bytes, and a percentage of what is live. A heap that is full of
// pointers may double, since a collection costs by those.
type Pace struct {
	Bytes   uint64
	Percent uint64
	// First, if it is more than Bytes, is the size of the heap at the first collection.
	First uint64
}

// Keep holds the process to the pace from now on, unless the user has set GOGC.
// It is for a process whose only Go code is bmlp.
func (p Pace) Keep() {
	if os.Getenv("GOGC") == "" {
		p.adjust(0)
	}
}

// adjust sets the runtime's percentage, and does so again after the next collection.
func (p Pace) adjust(previous int) {
	var live, scanned uint64
	if previous != 0 {
		live, scanned = readMetric("/gc/heap/live:bytes"), readMetric("/gc/scan/heap:bytes")
	}
	percent := p.percentAt(live, scanned)
	if percent != previous {
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new([32]byte), p.adjust, percent)
}

func (p Pace) percentAt(live, scanned uint64) int {
	const smallestHeap = 4 << 20 // which Go scales by the percentage too
	if live == 0 {
		p.Bytes = max(p.Bytes, p.First)
	}
	p.Bytes = max(p.Bytes, min(live, 3*scanned))
	return int(max(p.Percent, 100*p.Bytes/max(live, smallestHeap)))
}

func readMetric(name string) uint64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
