package gpu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
	"github.com/bmlp-go/bmlp/internal/offload"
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
	// warm holds while a worker is ready, and rates are those of the last one's device.
	warm  atomic.Bool
	rates atomic.Pointer[rates]

	turn    chan struct{} // a lock that a context can stop waiting for; it guards the rest
	session *session
	idle    *time.Timer
	ceiling int // words; set once the device has refused less than it seemed to have
}

func newBackend(name string, forAuto bool) *backend {
	return &backend{name: name, forAuto: forAuto, turn: make(chan struct{}, 1)}
}

func (b *backend) Compute(ctx context.Context, e engine.Engine, r engine.Request) (engine.Result, error) {
	var result engine.Result
	if err := b.use(ctx, e, func(j *job) { result = j.run(r) }); err != nil {
		return engine.Result{}, err
	}
	return result, nil
}

// Available makes a backend an [offload.Device], as does Evaluate.
func (b *backend) Available(int, int64) bool { return true }

func (b *backend) Evaluate(ctx context.Context, e engine.Engine, roots []*offload.Node) ([]*engine.Matrix, error) {
	return b.evaluate(ctx, e, newSchedule(roots), math.MaxInt)
}

func (b *backend) evaluate(ctx context.Context, e engine.Engine, s *schedule, mostRounds int) ([]*engine.Matrix, error) {
	var results []*engine.Matrix
	if err := b.use(ctx, e, func(j *job) { results = j.evaluate(s, mostRounds) }); err != nil {
		return nil, err
	}
	return results, nil
}

// start returns once the worker is ready.
func (b *backend) start(ctx context.Context) error { return b.use(ctx, engine.Engine{}, func(*job) {}) }

// use does work on a live session. Other programs share the device, so when
// its memory runs out, work is tried again in smaller blocks.
func (b *backend) use(ctx context.Context, e engine.Engine, work func(*job)) error {
	select {
	case b.turn <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer b.endTurn()
	const retries = 4
	for attempt := 0; ; attempt++ {
		err := b.connect(ctx)
		if err == nil {
			if err = b.session.run(ctx, e, work); err == nil || b.session.worker.Alive() {
				return err // not the device's fault
			}
		}
		b.warm.Store(false)
		if !errors.Is(err, gpuworker.ErrOutOfMemory) || b.session == nil || attempt == retries {
			return b.blame(ctx, err)
		}
		b.ceiling = max((b.session.memory.reserved+b.session.memory.peak)/2, minMemory/8)
	}
}

func (b *backend) connect(ctx context.Context) (err error) {
	if b.session != nil && b.session.worker.Alive() {
		return nil
	}
	b.disconnect()
	if b.session, err = openSession(ctx, b.name, b.forAuto, b.ceiling); err == nil {
		if err = b.session.selfTest(ctx); err != nil {
			b.session.worker.Stop()
			err = fmt.Errorf("%s fails the self-test: %w", b.session.device.Name, err)
		}
	}
	if b.ruledOut.Store(err != nil && ctx.Err() == nil); err != nil {
		return err
	}
	b.rates.Store(ratesOf(b.session.device))
	b.warm.Store(true)
	return nil
}

func (b *backend) disconnect() {
	b.warm.Store(false)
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
