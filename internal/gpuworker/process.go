package gpuworker

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"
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

	files   []*os.File // to close at the end
	encoder *gob.Encoder
	decoder *gob.Decoder
	stopped bool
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
	p.encoder, p.decoder = gob.NewEncoder(commandsOut), gob.NewDecoder(repliesIn)
	return p.spawn(path, commandsIn, repliesOut, staging)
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
		_ = p.cmd.Wait() // obituary reads the outcome from cmd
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

// An exchange is a batch on its way, and then the reply.
type exchange struct {
	sent, heard chan struct{} // closed when it has done with each pipe
	done        chan error
	reply       reply
}

// begin sends a batch, if there is one, and listens for a reply. It takes its turns after an exchange that may be under way.
func (p *process) begin(batch []command, earlier *exchange) *exchange {
	x := &exchange{sent: make(chan struct{}), heard: make(chan struct{}), done: make(chan error, 1)}
	go func() {
		defer close(x.heard)
		x.done <- p.converse(batch, x, earlier)
	}()
	return x
}

// end waits for the reply. After an error the state of the device is unknown,
// so the worker is stopped.
func (p *process) end(ctx context.Context, x *exchange) (reply, error) {
	err := p.await(ctx, x.done)
	if err == nil && x.reply.Failure != nil {
		err = x.reply.Failure
	}
	if err != nil {
		p.Stop()
		return reply{}, err
	}
	return x.reply, nil
}

func (p *process) converse(batch []command, x, earlier *exchange) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	if earlier != nil {
		<-earlier.sent
	}
	if batch != nil {
		err = p.encoder.Encode(batch)
	}
	if close(x.sent); err != nil {
		return err
	}
	if earlier != nil {
		<-earlier.heard
	}
	return p.decoder.Decode(&x.reply)
}

func (p *process) await(ctx context.Context, done <-chan error) error {
	timeout := time.NewTimer(p.timeout)
	defer timeout.Stop()
	for cancelled := ctx.Done(); ; {
		select {
		case err := <-done:
			if err != nil {
				return p.obituary(err)
			}
			return nil
		case <-cancelled:
			cancelled = nil
			timeout.Reset(grace)
		case <-timeout.C:
			if err := ctx.Err(); err != nil {
				return err
			}
			return fmt.Errorf("the worker hung: no answer in %v (BMLP_GPU_TIMEOUT sets the seconds)", p.timeout)
		}
	}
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
