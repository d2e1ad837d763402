package gpuworker

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bmlp-go/bmlp/kernels/device"
)

// A Worker is a running worker, for one goroutine at a time. Its methods queue
// commands, [Worker.Submit] starts them as a batch, and [Worker.Wait] reports how they fared.
type Worker struct {
	process
	Devices []Device

	queue      []command
	running    bool // the batch that was submitted last has not been awaited
	half       int  // where the queue's half of the shared memory begins
	staged     int  // words of that half that the queue uses
	lastBuffer Buffer
}

// Start runs the worker at path and learns its devices. A worker that takes
// longer than timeout over any one batch counts as hung.
func Start(ctx context.Context, path string, timeout time.Duration) (*Worker, error) {
	w := &Worker{process: process{timeout: timeout}}
	if err := w.start(path); err != nil {
		w.Stop()
		return nil, fmt.Errorf("the worker does not start: %w", err)
	}
	greeting, err := w.hear(ctx)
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
	c := command{Verb: launch, Kernel: slices.Index(kernels, kernel), Groups: groups, Buffers: len(buffers), Numbers: len(numbers)}
	for i, b := range buffers {
		c.Arguments[i] = uint64(b)
	}
	for i, n := range numbers {
		c.Arguments[len(buffers)+i] = uint64(n)
	}
	w.queue = append(w.queue, c)
}

// Room returns how many more words the queue can write or read.
func (w *Worker) Room() int { return BatchWords - w.staged }

// Write returns shared memory that the caller fills, and the batch copies into b.
func (w *Worker) Write(b Buffer, offset, words int) []uint64 {
	return w.transfer(write, b, offset, words)
}

// Read returns shared memory that the batch fills from b. It is valid from the
// end of that batch until the batch after the next is begun.
func (w *Worker) Read(b Buffer, offset, words int) []uint64 {
	return w.transfer(read, b, offset, words)
}

func (w *Worker) transfer(v verb, b Buffer, offset, words int) []uint64 {
	start := w.half + w.staged
	w.queue = append(w.queue, command{Verb: v, Buffer: b, Offset: offset, Words: words, Staging: start})
	w.staged += words
	return w.staging[start : start+words]
}

// Submit sends the queued commands as the next batch, and then waits for the one before. So the worker never
// waits for the pipe while there is work. Its errors are those of Wait, and that of a context which is done.
func (w *Worker) Submit(ctx context.Context) error {
	if ctx.Err() != nil || len(w.queue) == 0 {
		return cmp.Or(w.Wait(ctx), ctx.Err())
	}
	batch := w.queue
	w.queue, w.half, w.staged = nil, BatchWords-w.half, 0
	err := w.send(ctx, batch)
	if err == nil {
		err = w.Wait(ctx)
	}
	w.running = err == nil
	return err
}

// Wake has the worker look out for a batch, which it then starts sooner.
func (w *Worker) Wake(ctx context.Context) error { return w.send(ctx, nil) }

// Wait waits until the device has finished the running batch, if there is one.
// After an error the worker has stopped and its shared memory is gone.
func (w *Worker) Wait(ctx context.Context) (err error) {
	if w.running {
		w.running = false
		_, err = w.hear(ctx)
	}
	return err
}
