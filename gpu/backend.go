package gpu

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

// idleLife is how long an unused worker keeps its device memory from others.
const idleLife = 2 * time.Minute

// A backend runs operations, one at a time, on a worker that it starts when
// there is none.
type backend struct {
	name    string
	forAuto bool // it takes only a real GPU

	// ruledOut records that the last start failed, so auto need not try again.
	ruledOut atomic.Bool

	turn    chan struct{} // a lock that a context can stop waiting for; it guards the rest
	session *session
	idle    *time.Timer
	ceiling int // words; set once the device has refused less than it seemed to have
}

func newBackend(name string, forAuto bool) *backend {
	return &backend{name: name, forAuto: forAuto, turn: make(chan struct{}, 1)}
}

func (b *backend) Compute(ctx context.Context, e engine.Engine, r engine.Request) (result engine.Result, err error) {
	err = b.use(ctx, func(s *session) (err error) {
		result, err = s.compute(ctx, e, r)
		return err
	})
	return result, err
}

// use calls work with a live session. Other programs share the device, so when
// its memory runs out, work is tried again in smaller blocks.
func (b *backend) use(ctx context.Context, work func(*session) error) error {
	select {
	case b.turn <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer b.endTurn()
	const retries = 4
	for attempt := 0; ; attempt++ {
		if err := b.connect(ctx); err != nil {
			return b.blame(ctx, err)
		}
		err := work(b.session)
		if err == nil || b.session.worker.Alive() {
			return err // not the device's fault
		}
		if !errors.Is(err, gpuworker.ErrOutOfMemory) || attempt == retries {
			return b.blame(ctx, err)
		}
		b.ceiling = max(b.session.memory.peak/2, minMemory/8)
	}
}

func (b *backend) connect(ctx context.Context) (err error) {
	if b.session != nil && b.session.worker.Alive() {
		return nil
	}
	b.disconnect()
	if b.session, err = openSession(ctx, b.name, b.forAuto); err != nil {
		b.ruledOut.Store(ctx.Err() == nil)
		return err
	}
	if b.ceiling > 0 {
		b.session.memory.capacity = min(b.session.memory.capacity, b.ceiling)
	}
	return nil
}

func (b *backend) disconnect() {
	if b.session != nil {
		b.session.worker.Stop()
		b.session = nil
	}
}

func (b *backend) blame(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return &Error{Backend: b.name, Err: err}
}

func (b *backend) endTurn() {
	if b.idle == nil {
		b.idle = time.AfterFunc(idleLife, b.retire)
	}
	b.idle.Reset(idleLife)
	<-b.turn
}

// retire stops the worker, unless it is at work.
func (b *backend) retire() {
	select {
	case b.turn <- struct{}{}:
		b.disconnect()
		b.ceiling = 0
		<-b.turn
	default:
	}
}
