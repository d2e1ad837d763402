package gpu

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/kernels/device"
)

type transferClock struct{}

// ClockTransfers returns a context under which a back end adds to total the time that it takes to pack, upload,
// download and compress matrices. It then lets no transfer overlap other work. Use it for one call at a time.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func ClockTransfers(ctx context.Context, total *time.Duration) context.Context {
	return context.WithValue(ctx, transferClock{}, total)
}

// clockTransfer is called as a transfer begins, and its result as that ends.
func (j *job) clockTransfer() (end func()) {
	total, _ := j.ctx.Value(transferClock{}).(*time.Duration)
	if total == nil {
		return func() {}
	}
	j.flush()
	began := time.Now()
	return func() {
		j.flush()
		*total += time.Since(began)
	}
}

// A Rate is something that the back end "auto" assumes of a device.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Rate struct {
	Name              string // with its unit
	Assumed, Measured float64
}

// MeasureRates times the device of "cuda" or "opencl" on square matrices of up to so many rows.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func MeasureRates(ctx context.Context, name string, side int) (found []Rate, err error) {
	b, err := backendWithDevice(name)
	if err != nil {
		return nil, err
	}
	err = b.use(ctx, engine.Engine{Threads: 1}, func(j *job) {
		s := shape{max(side, 1), max(side, 1)}
		side := min(s.rows, j.sideFor(s, s, s, shape{1, s.cols}))
		assumed, measured := ratesOf(j.device), j.measure(shape{side, side})
		found = []Rate{
			{"Boolean multiply-adds a second", assumed.multiplyAdds, measured.multiplyAdds},
			{"Device memory, bytes a second", assumed.memory, measured.memory},
			{"Copying to or from the device, bytes a second", assumed.link, measured.link},
			{"Packing or compressing on one core, bytes a second", assumed.packing, measured.packing},
			{"Sending a batch and hearing back, seconds", assumed.roundTrip, measured.roundTrip},
		}
	})
	if err != nil {
		return nil, fmt.Errorf("measuring the rates: %w", err)
	}
	return found, nil
}

func (j *job) measure(s shape) (r rates) {
	const repeats = 20
	zeros, flag := j.zeros(s), j.newFlag()
	c, ones := j.zeros(s), j.unary(device.Negate, j.allocate(s), zeros)
	// With ones on the left, and on the right one column in each word, the kernels can skip nothing.
	stripes := j.outer(zeros, block{shape{1, s.rows}, ones.buffer}, j.oneBitInEachWord(s.cols))
	var product load
	product.multiply(s, s, 1)
	r.multiplyAdds = product.multiplyAdds / j.seconds(func() { j.multiply(c, ones, stripes, flag, 0) })
	r.memory = repeats * 3 * s.bytes() / j.seconds(func() {
		for range repeats {
			j.combine(c, ones, stripes, device.Union)
		}
	})
	r.link = 2 * s.bytes() / j.seconds(func() {
		for first, height := range j.bands(c, c.rows) {
			j.worker.Write(c.buffer, first*s.stride(), height*s.stride())
		}
		for first, height := range j.bands(c, c.rows) {
			j.worker.Read(c.buffer, first*s.stride(), height*s.stride())
		}
	})
	r.roundTrip = j.seconds(func() {
		for range repeats {
			j.readFlag(flag)
		}
	}) / repeats
	r.packing = j.measurePacking(shape{min(s.rows, 4096), s.cols})
	return r
}

func (j *job) oneBitInEachWord(cols int) block {
	v := j.allocate(shape{1, cols})
	for range j.bands(v, 1) {
		words := j.worker.Write(v.buffer, 0, v.words())
		for i := range words {
			words[i] = 1
		}
	}
	return v
}

func (j *job) measurePacking(s shape) float64 {
	if j.err = cmp.Or(j.err, j.engine.Reserve(int64(s.bytes()))); j.err != nil {
		return 0
	}
	words := make([]uint64, s.words())
	for i := range words {
		words[i] = uint64(i+1) * 0x9e3779b97f4a7c15
	}
	return 2 * s.bytes() / j.seconds(func() {
		if m := j.compress(engine.Positions(s.rows), engine.Positions(s.cols), slices.Values([][]uint64{words})); j.err == nil {
			j.err = pack(j.ctx, 1, words, m, whole(m))
		}
	})
}

// seconds returns the median time that some work takes to finish, after a run to warm up.
func (j *job) seconds(work func()) float64 {
	var times [4]float64
	for i := range times {
		j.flush()
		began := time.Now()
		work()
		j.flush()
		times[i] = time.Since(began).Seconds()
	}
	slices.Sort(times[1:])
	return times[2]
}
