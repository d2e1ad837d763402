package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/bmlp-go/bmlp/internal/atomicfile"
)

// grace is how long cancelled work has to end by itself. Work that is stuck
// in a read or a write is abandoned after that.
const grace = 500 * time.Millisecond

var errClosedPipe = errors.New("standard output is closed")

// An interruption is a signal that asks the command to end.
type interruption struct{ signal syscall.Signal }

func (interruption) Error() string { return "interrupted" }

// raise dies of the signal, so that a shell stops the loop or script that ran
// the command. Where a process cannot signal itself, it returns the status that
// a shell would show.
func (i interruption) raise() int {
	signal.Reset(i.signal)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(i.signal) == nil {
		time.Sleep(grace)
	}
	return 128 + int(i.signal)
}

// A lifetime ends the command's work early: for a signal, a time limit or a closed pipe.
type lifetime struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	// onCtrlC, if set, is cancelled by Ctrl-C in place of the whole command.
	onCtrlC atomic.Pointer[context.CancelCauseFunc]
	// saving is held during work that must not be abandoned.
	saving sync.Mutex
	// tidy, if set, is run at the end, even if the work is abandoned.
	tidy atomic.Pointer[func()]
}

func newLifetime() *lifetime {
	l := &lifetime{}
	l.ctx, l.cancel = context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 4)
	// With SIGPIPE caught, a write to a closed pipe returns an error.
	for _, s := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE} {
		if !signal.Ignored(s) {
			signal.Notify(signals, s)
		}
	}
	go l.obey(signals)
	return l
}

func (l *lifetime) obey(signals <-chan os.Signal) {
	for s := range signals {
		stop := interruption{s.(syscall.Signal)}
		switch cancelQuery := l.onCtrlC.Load(); {
		case s == syscall.SIGPIPE:
		case s == syscall.SIGINT && cancelQuery != nil:
			(*cancelQuery)(stop)
		default:
			signal.Reset(s) // A second one does not wait.
			l.cancel(stop)
		}
	}
}

func (l *lifetime) atExit(tidy func()) { l.tidy.Store(&tidy) }

// supervise runs work, and returns its error or the reason why it was cancelled.
func (l *lifetime) supervise(work func(context.Context) error) error {
	defer func() {
		if tidy := l.tidy.Load(); tidy != nil {
			(*tidy)()
		}
	}()
	done := make(chan error, 1)
	go func() {
		defer func() {
			if fault := recover(); fault != nil {
				done <- fmt.Errorf("internal error: %v", fault)
			}
		}()
		done <- work(l.ctx)
	}()
	select {
	case err := <-done:
		return blame(l.ctx, err)
	case <-l.ctx.Done():
	}
	select {
	case err := <-done:
		return blame(l.ctx, err)
	case <-time.After(grace):
		l.saving.Lock()
		atomicfile.Abandon()
		return context.Cause(l.ctx)
	}
}

// blame returns the first cause of a failure: why ctx ended, if it has.
func blame(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if isClosedPipe(err) {
		return errClosedPipe
	}
	return err
}

func isClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232)
	if runtime.GOOS == "windows" {
		return errors.Is(err, brokenPipe) || errors.Is(err, noData)
	}
	return errors.Is(err, syscall.EPIPE)
}
