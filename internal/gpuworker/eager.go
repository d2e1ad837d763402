package gpuworker

import (
	"errors"
	"os"
	"runtime"
	"time"
)

// Waking a thread takes longer than a small batch does. So each end of a pipe
// watches it for a while before it sleeps, where there are cores to spare.
const (
	watchFor   = time.Millisecond
	leastCores = 4
)

type eagerReader struct{ pipe *os.File }

func (r eagerReader) Read(p []byte) (int, error) {
	if runtime.NumCPU() >= leastCores {
		r.control(watch)
	}
	n, err := r.pipe.Read(p)
	// A program that was suspended past its deadline may find the answer waiting.
	waiting := false
	if errors.Is(err, os.ErrDeadlineExceeded) {
		r.control(func(fd uintptr) { waiting = isReadable(fd) })
	}
	if waiting && r.pipe.SetReadDeadline(time.Now().Add(grace)) == nil {
		return r.pipe.Read(p)
	}
	return n, err
}

func (r eagerReader) control(use func(fd uintptr)) {
	if raw, err := r.pipe.SyscallConn(); err == nil {
		_ = raw.Control(use) // if the pipe is closed, Read says so
	}
}

func watch(fd uintptr) {
	for start := time.Now(); time.Since(start) < watchFor; {
		if isReadable(fd) {
			return
		}
	}
}
