package gpu

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/internal/parallel"
)

// A standby holds the back ends that auto may use, and starts a worker in the
// background, since a driver can take seconds to start.
type standby struct {
	candidates []*backend // in order of preference
	surveyed   sync.Once

	mu       sync.Mutex
	starting chan struct{} // closed when the start under way ends; nil if none is
	failure  error         // of a start, until a caller has been warned of it
}

// best returns the warm back end and its rates. If none is warm it returns nil, and the rates expected of one that might
// start, or nil if none can.
func (s *standby) best() (*backend, *rates) {
	s.surveyed.Do(s.survey)
	var expected *rates
	for _, b := range s.candidates {
		if b.warm.Load() {
			return b, b.rates.Load()
		}
		if !b.ruledOut.Load() {
			expected = cmp.Or(expected, b.rates.Load(), &bestRates)
		}
	}
	return nil, expected
}

// survey rules out the back ends that are plainly absent, so that a computer with no GPU never estimates work for one.
func (s *standby) survey() {
	for _, b := range s.candidates {
		if _, err := locate("bmlp-" + b.name); err != nil || b.name == "opencl" && !mayHaveGPU() {
			b.ruledOut.Store(true)
		}
	}
}

// start returns a channel that closes when a back end is warm, or all have failed.
func (s *standby) start() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.starting == nil {
		s.starting = make(chan struct{})
		go s.startFirst()
	}
	return s.starting
}

func (s *standby) startFirst() {
	var failure error
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		close(s.starting)
		s.starting, s.failure = nil, cmp.Or(s.failure, failure)
	}()
	defer parallel.Recover(func(err error) { failure = err })
	for _, b := range s.candidates {
		if b.ruledOut.Load() {
			continue
		}
		err := b.start(context.Background())
		if err == nil {
			return
		}
		if !isMissing(err) {
			failure = cmp.Or(failure, err)
		}
	}
}

// takeFailure returns why a start failed, once.
func (s *standby) takeFailure() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	err, s.failure = s.failure, nil
	return err
}

func isMissing(err error) bool {
	return errors.Is(err, ErrNoWorker) || errors.Is(err, ErrNoDriver) || errors.Is(err, ErrNoDevice)
}

// mayHaveGPU saves loading every OpenCL platform where the system shows no
// graphics or compute device at all.
func mayHaveGPU() bool {
	return slices.ContainsFunc(gpuNodes, func(node string) bool {
		_, err := os.Stat(node)
		return err == nil
	})
}

var gpuNodes = []string{"/dev/dri", "/dev/kfd", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"}
