package gpuworker

import (
	"context"
	"fmt"
	"time"

	"github.com/bmlp-go/bmlp/kernels/device"
)

// A Worker is a running worker, for one goroutine at a time. Its methods queue
// commands, and [Worker.Flush] runs them and reports how they fared.
type Worker struct {
	process
	Devices []Device

	queue      []command
	staged     int // words of shared memory that the queue uses
	lastBuffer Buffer
}

// Start runs the worker at path and learns its devices. A worker that takes
// longer than patience over any one batch counts as hung.
func Start(ctx context.Context, path string, patience time.Duration) (*Worker, error) {
	w := &Worker{process: process{patience: patience}}
	if err := w.start(path); err != nil {
		w.Stop()
		return nil, fmt.Errorf("the worker does not start: %w", err)
	}
	greeting, err := w.exchange(ctx, nil)
	if err != nil {
		return nil, err
	}
	if greeting.Version != version() {
		w.Stop()
		return nil, fmt.Errorf("%s belongs to another version of bmlp: build it again", path)
	}
	w.Devices = greeting.Devices
	return w, nil
}

// Open chooses among Devices. It comes before any other command.
func (w *Worker) Open(index int) {
	w.queue = append(w.queue, command{Verb: open, Device: index})
}

// Allocate makes a buffer whose content is undefined.
func (w *Worker) Allocate(words int) Buffer {
	w.lastBuffer++
	w.queue = append(w.queue, command{Verb: allocate, Buffer: w.lastBuffer, Words: words})
	return w.lastBuffer
}

// Free releases a buffer.
func (w *Worker) Free(b Buffer) { w.queue = append(w.queue, command{Verb: free, Buffer: b}) }

// Launch runs a kernel.
func (w *Worker) Launch(kernel device.Kernel, groups int, buffers []Buffer, numbers ...int) {
	c := command{Verb: launch, Kernel: kernel, Groups: groups, Buffers: buffers}
	for _, n := range numbers {
		c.Numbers = append(c.Numbers, uint64(n))
	}
	w.queue = append(w.queue, c)
}

// Room returns how many words can be written or read before the next Flush.
func (w *Worker) Room() int { return StagingWords - w.staged }

// Write returns shared memory that the caller fills, and Flush copies into b.
func (w *Worker) Write(b Buffer, offset, words int) []uint64 {
	return w.transfer(write, b, offset, words)
}

// Read returns shared memory that Flush fills from b. It is valid until the
// next command.
func (w *Worker) Read(b Buffer, offset, words int) []uint64 {
	return w.transfer(read, b, offset, words)
}

func (w *Worker) transfer(v verb, b Buffer, offset, words int) []uint64 {
	w.queue = append(w.queue, command{Verb: v, Buffer: b, Offset: offset, Words: words, Staging: w.staged})
	w.staged += words
	return w.staging[w.staged-words : w.staged]
}

// Flush runs the queued commands and waits for the device. After an error the
// worker has stopped and its shared memory is gone, unless the error is that
// of a context which was done beforehand.
func (w *Worker) Flush(ctx context.Context) error {
	if err := ctx.Err(); err != nil || len(w.queue) == 0 {
		return err
	}
	batch := w.queue
	w.queue, w.staged = nil, 0
	_, err := w.exchange(ctx, batch)
	return err
}
