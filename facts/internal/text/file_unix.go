//go:build unix

package text

import (
	"context"
	"errors"
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// openFile does not wait for a named pipe to have a writer, since nothing could cancel that.
func openFile(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
}

// awaitInput waits until a stream has something to read or has ended. A named pipe with no writer yet would read as empty.
func awaitInput(ctx context.Context, f *os.File) error {
	conn, err := f.SyscallConn()
	for ready := 0; err == nil && ready <= 0; {
		if err = ctx.Err(); err == nil {
			err = conn.Control(func(fd uintptr) {
				const milliseconds = 20
				ready, _ = unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}, milliseconds)
			})
		}
	}
	return err
}

func mapFile(f *os.File, size int64) ([]byte, error) {
	if size > math.MaxInt {
		return nil, errors.ErrUnsupported
	}
	return unix.Mmap(int(f.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
}

func unmap(data []byte) error { return unix.Munmap(data) }
