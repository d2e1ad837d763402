package gpuworker

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/bmlp-go/bmlp/kernels/device"
)

// A Driver runs kernels on one device, whose allocations have the type M.
// All calls come from one OS thread, and take effect in order. Sizes and
// offsets are in words.
type Driver[M any] interface {
	Devices() ([]Device, error)
	// Open loads the kernels on the given one of Devices. Every Write and Read is of a part of staging.
	Open(index int, staging []uint64) error
	Allocate(words int) (M, error)
	Free(M) error
	Write(dst M, offset int, src []uint64) error
	Read(dst []uint64, src M, offset int) error
	Launch(kernel device.Kernel, groups int, buffers []M, numbers []uint64) error
	// Finish waits for all that was asked, and fails if any of it did.
	Finish() error
}

// Main is the whole of a worker's main function. Run by a person, the worker
// lists its devices.
func Main[M any](driver Driver[M]) {
	runtime.LockOSThread() // a CUDA context belongs to a thread
	run := listDevices[M]
	if len(os.Args) == 2 && os.Args[1] == serveFlag {
		run = serve[M]
	}
	if err := run(driver); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", filepath.Base(os.Args[0]), err)
		os.Exit(1)
	}
}

func listDevices[M any](driver Driver[M]) error {
	devices, err := driver.Devices()
	for _, d := range devices {
		fmt.Printf("%s, %d MiB\n", d.Name, d.Memory>>20)
	}
	return err
}

func serve[M any](driver Driver[M]) error {
	go exitWithParent()
	staging, err := mapStaging(os.NewFile(stagingFD, "staging"))
	if err != nil {
		return err
	}
	s := server[M]{driver: driver, staging: staging, buffers: map[Buffer]M{}}
	commands := bufio.NewReader(eagerReader{os.NewFile(commandsFD, "commands")})
	replies := json.NewEncoder(os.NewFile(repliesFD, "replies"))
	devices, err := driver.Devices()
	err = replies.Encode(reply{Failure: newFailure(err), Version: version(), Devices: devices})
	for failed := error(nil); err == nil; {
		batch, unread := readBatch(commands)
		if unread != nil {
			os.Exit(0) // the parent has gone
		}
		if len(batch) == 0 {
			continue
		}
		// A batch that was sent before the last one failed may name buffers that were never made.
		if failed == nil {
			failed = s.run(batch)
		}
		err = replies.Encode(reply{Failure: newFailure(failed)})
	}
	return err
}

// exitWithParent ends the process even if the driver has hung. The pipe closes, unless a forked child of the parent holds it.
func exitWithParent() {
	for parent := os.Getppid(); os.Getppid() == parent; {
		if closesWithin(commandsFD, time.Second) {
			break
		}
	}
	os.Exit(0)
}

type server[M any] struct {
	driver  Driver[M]
	staging []uint64
	buffers map[Buffer]M
}

func (s *server[M]) run(batch []command) error {
	for _, c := range batch {
		if err := s.execute(c); err != nil {
			return err
		}
	}
	return s.driver.Finish()
}

func (s *server[M]) execute(c command) (err error) {
	switch c.Verb {
	case open:
		return s.driver.Open(c.Device, s.staging)
	case allocate:
		s.buffers[c.Buffer], err = s.driver.Allocate(c.Words)
		return err
	case free:
		defer delete(s.buffers, c.Buffer)
		return s.driver.Free(s.buffers[c.Buffer])
	case write:
		return s.driver.Write(s.buffers[c.Buffer], c.Offset, s.staging[c.Staging:][:c.Words])
	case read:
		return s.driver.Read(s.staging[c.Staging:][:c.Words], s.buffers[c.Buffer], c.Offset)
	case launch:
		buffers := make([]M, c.Buffers)
		for i := range buffers {
			buffers[i] = s.buffers[Buffer(c.Arguments[i])]
		}
		return s.driver.Launch(kernels[c.Kernel], c.Groups, buffers, c.Arguments[c.Buffers:][:c.Numbers])
	}
	return fmt.Errorf("unknown command %d", c.Verb)
}
