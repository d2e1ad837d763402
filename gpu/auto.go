package gpu

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
)

// auto is the back end that chooses. Its value is the function that warns.
type auto func(error)

// Compute considers only products. Every other operation, the default closure
// included, takes the CPU about as long as packing its operands would.
func (warn auto) Compute(ctx context.Context, e engine.Engine, r engine.Request) (engine.Result, error) {
	switch r.Op {
	case engine.OpMul:
		c := productChoice(coresOf(e), shapeOf(r.A), shapeOf(r.B), float64(r.A.Count()))
		result, _, err := warn.multiply(ctx, e, c, r.A, r.B, nil)
		return result, err
	case engine.OpRMSBySquaring:
		if s := shapeOf(r.A); warn.considers(squaringChoice(coresOf(e), s, 8*s.bytes())) {
			return warn.rms(ctx, e, r.A)
		}
	}
	return engine.Result{}, engine.ErrDeclined
}

// considers reports whether c would be faster on the best device that is running, or that might start.
func (warn auto) considers(c choice) bool {
	if !c.repays(&bestRates) {
		return false
	}
	warn.of(autoDevices.takeFailure())
	_, r := autoDevices.best()
	return r != nil && c.repays(r)
}

func (warn auto) of(err error) {
	if err != nil && warn != nil {
		warn(err)
	}
}

// fallBack leaves work to the CPU, whatever kept the device from doing it.
func (warn auto) fallBack(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil {
		return err
	}
	if _, failed := errors.AsType[*Error](err); failed && !isMissing(err) {
		warn.of(err)
	}
	return engine.ErrDeclined
}

// multiply returns a × b, or declines. If a device takes the product and there
// is a function instead, the device runs that, and onDevice says so.
func (warn auto) multiply(ctx context.Context, e engine.Engine, c choice, a, b *engine.Matrix,
	instead func(*job) engine.Result) (result engine.Result, onDevice bool, err error) {
	if !warn.considers(c) {
		return result, false, engine.ErrDeclined
	}
	if c = c.sample(ctx, e, a, b); !warn.considers(c) {
		return result, false, engine.ErrDeclined
	}
	if device, _ := autoDevices.best(); device == nil {
		result.Matrix, err = multiplyUntilWarm(ctx, e, c, a, b)
		if warn.of(autoDevices.takeFailure()); !errors.Is(err, errOvertaken) {
			return result, false, err
		}
	}
	device, _ := autoDevices.best()
	if device == nil {
		return result, false, engine.ErrDeclined
	}
	if instead == nil {
		instead = func(j *job) engine.Result { return engine.Result{Matrix: j.product(a, b)} }
	}
	var computed engine.Result
	if err := device.use(ctx, e, func(j *job) { computed = instead(j) }); err != nil {
		return result, true, warn.fallBack(ctx, err)
	}
	return computed, true, nil
}

var errOvertaken = errors.New("a device will end the product sooner")

// multiplyUntilWarm starts a worker, and meanwhile multiplies on the CPU. It
// returns errOvertaken if the worker is ready soon enough to end first.
func multiplyUntilWarm(ctx context.Context, e engine.Engine, c choice, a, b *engine.Matrix) (*engine.Matrix, error) {
	racing, stop := context.WithCancelCause(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer stop(nil)
	began, started := time.Now(), autoDevices.start()
	watcher.Go(func() {
		select {
		case <-started:
			if device, r := autoDevices.best(); device != nil && time.Since(began).Seconds() < c.lead(r) {
				stop(errOvertaken)
			}
		case <-racing.Done():
		}
	})
	product, err := e.Mul(racing, a, b)
	if err != nil && errors.Is(context.Cause(racing), errOvertaken) {
		return nil, errOvertaken
	}
	return product, err
}

// rms squares on the CPU, and estimates each step. Once a device takes one it runs all the rest, so that the intermediate
// powers are not transferred.
func (warn auto) rms(ctx context.Context, e engine.Engine, m *engine.Matrix) (engine.Result, error) {
	r, err := e.AddI(ctx, m)
	if err != nil {
		return engine.Result{}, err
	}
	for steps, failed := 0, false; ; steps++ {
		c := squaringChoice(coresOf(e), shapeOf(m), float64(r.Count()))
		if failed {
			c.onCore = 0 // which repays no device
		}
		result, onDevice, err := warn.multiply(ctx, e, c, r, r, func(j *job) engine.Result { return j.rms(m, r) })
		if errors.Is(err, engine.ErrDeclined) {
			failed = failed || onDevice
			result.Matrix, err = e.Mul(ctx, r, r)
		} else if onDevice && err == nil {
			return engine.Result{Matrix: result.Matrix, Steps: steps + result.Steps}, nil
		}
		if err != nil {
			return engine.Result{}, err
		}
		if result.Matrix.Count() == r.Count() {
			closure, err := e.Mul(ctx, r, m)
			return engine.Result{Matrix: closure, Steps: steps}, err
		}
		r = result.Matrix
	}
}

// Available makes auto an [offload.Device], as does Evaluate. It supposes one
// core, on which a device has its best chance.
func (warn auto) Available(side int, facts int64) bool {
	s := shape{side, side}
	return warn.considers(productChoice(1, s, s, float64(facts)))
}

// Evaluate never waits for a worker: it starts one for later work, and declines.
func (warn auto) Evaluate(ctx context.Context, e engine.Engine, roots []*offload.Node) ([]*engine.Matrix, error) {
	s := newSchedule(roots)
	c := newGraphChoice(coresOf(e), s)
	if !warn.considers(c.choice) {
		return nil, engine.ErrDeclined
	}
	if c = c.sample(ctx, e); !warn.considers(c.choice) {
		return nil, engine.ErrDeclined
	}
	device, r := autoDevices.best()
	if device == nil {
		autoDevices.start()
		return nil, engine.ErrDeclined
	}
	results, err := device.evaluate(ctx, e, s, c.mostRounds(r))
	return results, warn.fallBack(ctx, err)
}
