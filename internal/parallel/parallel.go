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
	var queue queue
	workers := min(Threads(threads), tasks)
	for worker := 1; worker < workers; worker++ {
		queue.helpers.Go(func() { queue.work(ctx, worker, tasks, do) })
	}
	queue.work(ctx, 0, tasks, do)
	queue.helpers.Wait()
	if err := queue.failure.Load(); err != nil {
		return *err
	}
	return nil
}

type queue struct {
	next    atomic.Int64
	failure atomic.Pointer[error]
	helpers sync.WaitGroup
}

func (q *queue) work(ctx context.Context, worker, tasks int, do func(worker, task int) error) {
	defer Recover(q.fail)
	for q.failure.Load() == nil {
		task := int(q.next.Add(1)) - 1
		if task >= tasks {
			return
		}
		err := ctx.Err()
		if err == nil {
			err = do(worker, task)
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
