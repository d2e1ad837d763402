// Package parallel spreads numbered tasks over goroutines.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
)

// mostThreads bounds per-worker state, whatever number a caller asks for.
const mostThreads = 1024

// Threads returns the number of workers for a request, where zero means all cores.
func Threads(requested int) int {
	if requested <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return min(requested, mostThreads)
}

// For runs do for every task below tasks, on workers numbered below
// Threads(threads). Worker 0 is the caller. The first error, panic or
// cancellation stops the tasks that have not begun, and is returned.
func For(ctx context.Context, threads, tasks int, do func(worker, task int) error) error {
	queue := &queue{ctx: ctx, tasks: tasks, do: do}
	workers := min(Threads(threads), tasks)
	for worker := 1; worker < workers; worker++ {
		help(func() {
			// A helper that comes too late is not waited for.
			if queue.busy.TryRLock() {
				defer queue.busy.RUnlock()
				queue.work(worker)
			}
		})
	}
	if queue.work(0); workers > 1 {
		queue.close()
	}
	if err := queue.failure.Load(); err != nil {
		return *err
	}
	return nil
}

type queue struct {
	ctx   context.Context
	tasks int
	do    func(worker, task int) error

	next    atomic.Int64
	failure atomic.Pointer[error]
	// busy is held for reading by each helper, and at the end for good by the caller.
	busy sync.RWMutex
}

func (q *queue) close() {
	closed := false
	if spin(func() bool { closed = q.busy.TryLock(); return closed }); !closed {
		q.busy.Lock()
	}
	q.do = nil // a helper that lingers must keep none of the work's memory alive
}

func (q *queue) work(worker int) {
	defer Recover(q.fail)
	for q.failure.Load() == nil {
		task := int(q.next.Add(1)) - 1
		if task >= q.tasks {
			return
		}
		err := q.ctx.Err()
		if err == nil {
			err = q.do(worker, task)
		}
		if err != nil {
			q.fail(err)
		}
	}
}

func (q *queue) fail(err error) { q.failure.CompareAndSwap(nil, &err) }

// Recover, when deferred, passes a panic to fail as an error.
func Recover(fail func(error)) {
	switch cause := recover().(type) {
	case nil:
	case error:
		fail(fmt.Errorf("internal error: %w", cause))
	default:
		fail(fmt.Errorf("internal error: %v", cause))
	}
}
