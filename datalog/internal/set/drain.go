package set

import (
	"sync"
	"sync/atomic"
)

// A worklist holds the items that no worker has taken.
type worklist struct {
	mu      sync.Mutex
	changed sync.Cond
	items   []uint32
	busy    int // workers that have items of their own
	failed  bool
	waiting atomic.Int32
}

// Drain has the workers visit some items, and those that a visit appends to its worker's stack. A worker
// keeps to its own stack, and gives half of it away only when another has nothing to do.
func (t *Team) Drain(items []uint32, visit func(w *Worker, item uint32, stack []uint32) []uint32) {
	list := &worklist{items: items}
	list.changed.L = &list.mu
	t.Tasks(t.Size(), func(w *Worker, _ int) {
		var stack []uint32
		finished := false
		defer func() { list.stop(!finished) }()
		for stack = list.take(stack, t.Size(), false); len(stack) > 0; stack = list.take(stack, t.Size(), true) {
			for gave := w.Spent(); len(stack) > 0; {
				stack = visit(w, stack[len(stack)-1], stack[:len(stack)-1])
				if len(stack) > 1 && list.waiting.Load() > 0 && w.Spent()-gave >= int64(*worthSharing)/4 {
					stack, gave = list.give(stack), w.Spent()
				}
			}
		}
		finished = true
	})
}

// take fills an empty stack, unless all the work is done.
func (l *worklist) take(stack []uint32, workers int, wasBusy bool) []uint32 {
	l.mu.Lock()
	defer l.mu.Unlock()
	if wasBusy {
		l.busy--
	}
	for len(l.items) == 0 && l.busy > 0 && !l.failed {
		l.waiting.Add(1)
		l.changed.Wait()
		l.waiting.Add(-1)
	}
	if len(l.items) == 0 || l.failed {
		return stack
	}
	left := len(l.items) - 1 - len(l.items)/(4*workers)
	stack, l.items, l.busy = append(stack, l.items[left:]...), l.items[:left], l.busy+1
	return stack
}

// give hands over the older half of a stack.
func (l *worklist) give(stack []uint32) []uint32 {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.items = append(l.items, stack[:len(stack)/2]...)
	l.changed.Broadcast()
	return append(stack[:0], stack[len(stack)/2:]...)
}

func (l *worklist) stop(failed bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.failed = l.failed || failed
	l.changed.Broadcast()
}
