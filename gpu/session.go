package gpu

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/gpuworker"
)

// A session is one worker, from its self-test to its end, and what it holds.
type session struct {
	worker *gpuworker.Worker
	memory *memory
	device gpuworker.Device
	panels *panels // nil unless products run on tensor cores
}

// openSession starts a worker, which may use at most so many words of its device unless that is 0.
func openSession(ctx context.Context, backend string, onlyGPU bool, ceiling int) (*session, error) {
	set, err := readSettings()
	if err != nil {
		return nil, err
	}
	worker, err := startWorker(ctx, backend, set.timeout)
	if err != nil {
		return nil, err
	}
	index, err := chooseDevice(worker.Devices, set.device, onlyGPU)
	if err != nil {
		worker.Stop()
		return nil, err
	}
	d := worker.Devices[index]
	worker.Open(index)
	capacity := int(usableBytes(d, set.memory) / 8)
	s := &session{worker: worker, memory: newMemory(worker, min(capacity, cmp.Or(ceiling, capacity)), int(d.MaxBuffer/8)), device: d}
	if d.TensorCores {
		s.panels = reservePanels(s.memory)
		s.device.TensorCores = s.panels != nil
	}
	return s, nil
}

// chooseDevice returns the best of the devices that are wanted: all of them, or
// one by its position, or those whose name holds the given text.
func chooseDevice(devices []gpuworker.Device, wanted string, onlyGPU bool) (int, error) {
	position, notNumber := strconv.Atoi(wanted)
	best := -1
	var names []string
	for i, d := range devices {
		names = append(names, d.Name)
		matches := i == position
		if notNumber != nil {
			matches = strings.Contains(strings.ToLower(d.Name), strings.ToLower(wanted))
		}
		if matches && (d.GPU || !onlyGPU) && (best < 0 || better(d, devices[best])) {
			best = i
		}
	}
	if best < 0 {
		return 0, fmt.Errorf("%w: BMLP_GPU_DEVICE is %q, and the devices are %q", ErrNoDevice, wanted, names)
	}
	return best, nil
}

func better(d, other gpuworker.Device) bool {
	if d.GPU != other.GPU {
		return d.GPU
	}
	if d.SharesHost != other.SharesHost {
		return other.SharesHost
	}
	return d.Memory > other.Memory
}

// usableBytes leaves room for the driver and the display, and takes little
// from a device whose memory is the host's.
func usableBytes(d gpuworker.Device, requested float64) int64 {
	switch {
	case requested > 0:
		return int64(min(requested, float64(d.Memory)))
	case d.SharesHost:
		return min(d.Memory/4, 1<<30)
	}
	return d.Memory / 4 * 3
}

// run does work as a job, and leaves the worker idle.
func (s *session) run(ctx context.Context, e engine.Engine, work func(*job)) error {
	if err := s.worker.Wake(ctx); err != nil {
		return err
	}
	s.memory.forgetDropped()
	j := &job{ctx: ctx, engine: e, session: s}
	defer j.releaseFrom(0)
	work(j)
	return cmp.Or(s.worker.Wait(ctx), j.err)
}
