package prologlib

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// inlineTimeLimit is how long work may run on the host's own thread before it must block.
	inlineTimeLimit = 20 * time.Millisecond
	// worthBlocking is the duration from which work costs much more than blocking does.
	worthBlocking = 2 * time.Millisecond
)

// tryWithoutBlocking runs work on a program, when its cost cannot be told beforehand. Unless
// the last such work was slow, it first tries without blocking, and starts again
// if that takes too long. Work must take its context and engine from the call.
func tryWithoutBlocking[T any](c *call, p *program, work func() (T, error)) (result T, err error) {
	if !c.blocked && !p.slow.Load() && !c.options.namesDevice() {
		limited := &lazyDeadline{Context: c.ctx, start: time.Now()}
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

// A lazyDeadline is a context that ends after inlineTimeLimit. Unlike context.WithTimeout, it sets a timer only if Done is
// called: a timer wakes a thread, which costs more than a short call.
type lazyDeadline struct {
	context.Context
	start   time.Time
	expired atomic.Bool

	once   sync.Once
	done   chan struct{}
	finish func()
}

func (d *lazyDeadline) Err() error {
	if d.expired.Load() || time.Since(d.start) >= inlineTimeLimit {
		d.expired.Store(true)
		return context.DeadlineExceeded
	}
	return d.Context.Err()
}

func (d *lazyDeadline) Done() <-chan struct{} {
	d.once.Do(func() {
		d.done = make(chan struct{})
		timer := time.AfterFunc(inlineTimeLimit-time.Since(d.start), func() {
			d.expired.Store(true)
			close(d.done)
		})
		d.finish = func() { timer.Stop() }
	})
	return d.done
}

func (d *lazyDeadline) release() {
	if d.once.Do(func() {}); d.finish != nil {
		d.finish()
	}
}
