//go:build !linux

package gpuworker

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// Supported reports whether workers run on this operating system.
const Supported = false

func newStaging() (*os.File, error)            { return nil, errors.ErrUnsupported }
func mapStaging(*os.File) ([]uint64, error)    { return nil, errors.ErrUnsupported }
func unmapStaging([]uint64)                    {}
func isReadable(uintptr) bool                  { return true }
func closesWithin(uintptr, time.Duration) bool { return true }
func detached() *syscall.SysProcAttr           { return nil }
