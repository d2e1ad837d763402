package prologlib

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// patience is how long work may run on the host's own thread before it must block.
	patience = 20 * time.Millisecond
	// worthBlocking is the duration from which work costs much more than blocking does.
	worthBlocking = 2 * time.Millisecond
)

// tryWithoutBlocking runs work on a program, when its cost cannot be told beforehand. Unless
// the last such work was slow, it first tries without blocking, and starts again
// if that takes too long. Work must take its context and engine from the call.
func tryWithoutBlocking[T any](c *call, p *program, work func() (T, error)) (result T, err error) {
	if !c.blocked && !p.slow.Load() && !c.options.namesDevice() {
		limited := &impatient{Context: c.ctx, start: time.Now()}
		c.ctx = limited
		result, err = work()
		c.ctx = limited.Context
		limited.release()
		if p.noteTime(limited.start); err == nil || !limited.expired.Load() {
			return result, err
		}
	}
	if err := c.block(); err != nil {
		return result, err
	}
	defer p.noteTime(time.Now())
	return work()
}

func (p *program) noteTime(start time.Time) {
	if slow := time.Since(start) > worthBlocking; slow != p.slow.Load() {
		p.slow.Store(slow)
	}
}

// An impatient context ends once the duration patience has passed.
// It sets a timer only if
// something waits on it: that wakes a thread, which costs more than a short call.
type impatient struct {
	context.Context
	start   time.Time
	expired atomic.Bool

	once   sync.Once
	done   chan struct{}
	finish func()
}

func (i *impatient) Err() error {
	if i.expired.Load() || time.Since(i.start) >= patience {
		i.expired.Store(true)
		return context.DeadlineExceeded
	}
	return i.Context.Err()
}

func (i *impatient) Done() <-chan struct{} {
	i.once.Do(func() {
		i.done = make(chan struct{})
		timer := time.AfterFunc(patience-time.Since(i.start), func() {
			i.expired.Store(true)
			close(i.done)
		})
		i.finish = func() { timer.Stop() }
	})
	return i.done
}

func (i *impatient) release() {
	if i.once.Do(func() {}); i.finish != nil {
		i.finish()
	}
}
