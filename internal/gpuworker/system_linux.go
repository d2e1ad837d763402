package gpuworker

import (
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Supported reports whether workers run on this operating system.
const Supported = true

// newStaging returns shared memory that has no name, so none is left behind.
func newStaging() (*os.File, error) {
	fd, err := unix.MemfdCreate("bmlp-gpu", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("memfd_create", err)
	}
	file := os.NewFile(uintptr(fd), "staging")
	if err := file.Truncate(8 * stagingWords); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

func mapStaging(file *os.File) ([]uint64, error) {
	start, err := unix.MmapPtr(int(file.Fd()), 0, nil, 8*stagingWords, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	return unsafe.Slice((*uint64)(start), stagingWords), nil
}

func unmapStaging(staging []uint64) {
	_ = unix.MunmapPtr(unsafe.Pointer(&staging[0]), 8*stagingWords) // fails only for a bad address
}

func isReadable(fd uintptr) bool {
	n, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, 0) // an interruption is a no
	return n > 0
}

func closesWithin(fd uintptr, wait time.Duration) bool {
	n, _ := unix.Poll([]unix.PollFd{{Fd: int32(fd)}}, int(wait.Milliseconds()))
	return n > 0
}

// detached keeps a terminal's Ctrl-C from reaching the worker.
func detached() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
