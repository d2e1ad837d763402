package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// Waking a thread takes as long as a small task does, and a fixpoint has thousands
// of those. So a helper that has finished looks for more work for a while before it ends.
const linger = 200 * time.Microsecond

var (
	// lingering counts the helpers that will take one more function from handed.
	lingering atomic.Int64
	handed    = make(chan func(), mostThreads)
)

// help has another goroutine call do.
func help(do func()) {
	if claimLingering() {
		handed <- do
		return
	}
	go func() {
		for ; do != nil; do = awaitWork() {
			do()
		}
	}()
}

func claimLingering() bool {
	for {
		if n := lingering.Load(); n == 0 || lingering.CompareAndSwap(n, n-1) {
			return n > 0
		}
	}
}

// awaitWork returns nil if none comes.
func awaitWork() (do func()) {
	lingering.Add(1)
	spin(func() bool {
		select {
		case do = <-handed:
		default:
		}
		return do != nil
	})
	if do != nil || claimLingering() {
		return do
	}
	return <-handed
}

// spin waits for a condition for a short while, and lets other goroutines run meanwhile.
func spin(done func() bool) {
	const looksBetweenTurns = 200
	for start := time.Now(); time.Since(start) < linger; runtime.Gosched() {
		for range looksBetweenTurns {
			if done() {
				return
			}
		}
	}
}
