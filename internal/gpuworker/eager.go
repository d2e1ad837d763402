package gpuworker

import (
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
	if raw, err := r.pipe.SyscallConn(); err == nil && runtime.NumCPU() >= leastCores {
		_ = raw.Control(watch) // if the pipe is closed, Read says so
	}
	return r.pipe.Read(p)
}

func watch(fd uintptr) {
	for start := time.Now(); time.Since(start) < watchFor; {
		if isReadable(fd) {
			return
		}
	}
}
