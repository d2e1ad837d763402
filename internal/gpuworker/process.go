package gpuworker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/bmlp-go/bmlp/internal/parallel"
)

// grace is how long a cancelled exchange may take to end by itself, which
// saves the worker and what it holds.
const grace = 50 * time.Millisecond

// A process is the parent's handle on a worker.
type process struct {
	cmd     *exec.Cmd
	output  head
	exited  chan struct{} // closed once cmd and output may be read
	timeout time.Duration
	staging []uint64

	commands, replies *os.File
	files             []*os.File // to close at the end
	decoder           *json.Decoder
	stopped           bool
}

func (p *process) start(path string) error {
	staging, err := newStaging()
	if err != nil {
		return err
	}
	defer staging.Close()
	if p.staging, err = mapStaging(staging); err != nil {
		return err
	}
	// The parent holds both ends of this pipe, so that writing to a dead
	// worker raises no SIGPIPE in a host program.
	commandsIn, commandsOut, err := os.Pipe()
	if err != nil {
		return err
	}
	p.files = append(p.files, commandsIn, commandsOut)
	repliesIn, repliesOut, err := os.Pipe()
	if err != nil {
		return err
	}
	defer repliesOut.Close()
	p.files = append(p.files, repliesIn)
	p.connect(commandsOut, repliesIn)
	return p.spawn(path, commandsIn, repliesOut, staging)
}

func (p *process) connect(commands, replies *os.File) {
	p.commands, p.replies = commands, replies
	p.decoder = json.NewDecoder(eagerReader{replies})
}

func (p *process) spawn(path string, inherited ...*os.File) error {
	p.cmd = exec.Command(path, serveFlag)
	p.cmd.ExtraFiles = inherited
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	p.cmd.SysProcAttr = detached()
	p.cmd.WaitDelay = grace
	if err := p.cmd.Start(); err != nil {
		return err
	}
	p.exited = make(chan struct{})
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait()   // obituary reads the outcome from cmd
		p.commands.Close() // or a large batch would wait for room until the timeout
	}()
	return nil
}

// Alive reports whether the worker can take more commands.
func (p *process) Alive() bool {
	select {
	case <-p.exited:
		return false
	default:
		return !p.stopped
	}
}

// Stop ends the worker, which gives back all its device memory.
func (p *process) Stop() {
	if p.stopped {
		return
	}
	p.stopped = true
	if p.exited != nil {
		_ = p.cmd.Process.Kill() // it may be dead already
	}
	for _, file := range p.files {
		file.Close()
	}
	if p.staging != nil {
		unmapStaging(p.staging)
		p.staging = nil
	}
}

// send writes a batch to the pipe.
func (p *process) send(ctx context.Context, batch []command) error {
	return p.converse(ctx, p.commands, func() error { return writeBatch(p.commands, batch) })
}

// hear waits for the next reply.
func (p *process) hear(ctx context.Context) (r reply, err error) {
	if err = p.converse(ctx, p.replies, func() error { return p.decoder.Decode(&r) }); err == nil && r.Failure != nil {
		p.Stop()
		err = r.Failure
	}
	return r, err
}

// converse uses a pipe, within the time that is allowed. After an error the state of the device is unknown,
// so the worker is stopped.
func (p *process) converse(ctx context.Context, pipe *os.File, use func() error) error {
	_ = pipe.SetDeadline(time.Now().Add(p.timeout)) // on a closed pipe, use fails too
	shortened := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		_ = pipe.SetDeadline(time.Now().Add(grace))
		close(shortened)
	})
	var err error
	func() {
		defer parallel.Recover(func(cause error) { err = cause })
		err = use()
	}()
	if !stop() {
		<-shortened
	}
	if err == nil {
		return nil
	}
	defer p.Stop()
	if !errors.Is(err, os.ErrDeadlineExceeded) {
		return p.obituary(err)
	}
	return cmp.Or(ctx.Err(), fmt.Errorf("the worker hung: no answer in %v (BMLP_GPU_TIMEOUT sets the seconds)", p.timeout))
}

// obituary explains why a conversation broke off.
func (p *process) obituary(cause error) error {
	select {
	case <-p.exited:
	case <-time.After(time.Second):
		return fmt.Errorf("the worker's answer is unreadable: %w", cause)
	}
	// A worker that lacks its driver or device can die before main, in the
	// dynamic loader or in the init function of gorgonia.org/cu.
	said := strings.Join(strings.Fields(string(p.output)), " ")
	_, library, unloadable := strings.Cut(said, "error while loading shared libraries: ")
	_, code, uninitialised := strings.Cut(said, "for details on: ")
	switch {
	case unloadable:
		return fmt.Errorf("%w: %s", ErrNoDriver, library)
	case uninitialised && code == "NoDevice":
		return fmt.Errorf("%w: the driver finds no GPU", ErrNoDevice)
	case uninitialised:
		return fmt.Errorf("%w: the installed one does not start (%s)", ErrNoDriver, code)
	}
	return errors.New(strings.TrimSpace(fmt.Sprintf("the worker died (%v) %s", p.cmd.ProcessState, said)))
}

// A head keeps the start of what is written to it.
type head []byte

func (h *head) Write(text []byte) (int, error) {
	const limit = 400
	*h = append(*h, text[:min(len(text), limit-len(*h))]...)
	return len(text), nil
}
