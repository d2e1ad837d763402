// Package gpuworker runs a GPU driver in a process of its own, where it can
// neither crash nor hang the program that uses it.
//
// A worker knows nothing of matrices. It greets its parent with its devices,
// then answers each batch of commands with one reply, once the device has
// finished them. The next batch may be sent before that, and an empty one gets no reply.
// Messages travel through pipes, and data through shared memory.
package gpuworker

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/kernels/device"
)

// The files that a worker inherits. Its standard streams are left to drivers,
// which print on them.
const (
	commandsFD = 3 + iota
	repliesFD
	stagingFD
)

// serveFlag tells a worker that bmlp started it, and not a person.
const serveFlag = "--serve"

// BatchWords is the most that one batch transfers. Larger transfers go in parts.
const BatchWords = 1 << 20

// stagingWords is the size of the shared memory. The parent fills or empties
// one half while the worker copies the other.
const stagingWords = 2 * BatchWords

// Errors that keep their identity on the way from a driver to the parent.
var (
	ErrNoDriver    = errors.New("no driver")
	ErrNoDevice    = errors.New("no device")
	ErrOutOfMemory = errors.New("out of device memory")
)

var knownErrors = []error{ErrNoDriver, ErrNoDevice, ErrOutOfMemory}

// A Device describes something that a driver can run kernels on.
type Device struct {
	Name       string
	Memory     int64 // bytes
	MaxBuffer  int64 // bytes in one allocation
	Units      int   // multiprocessors, each of which runs some groups at once
	GPU        bool  // false for a CPU or a simulator
	SharesHost bool  // its memory is the host's
	// TensorCores holds if it has the [device.TensorKernels], and runs them fast.
	TensorCores bool
}

// A Buffer names an allocation on the device. The parent chooses the names.
type Buffer uint64

type verb uint8

const (
	open verb = iota + 1
	allocate
	free
	write
	read
	launch
)

// A command holds no pointer, so a batch crosses as it lies in memory. Encoding a small one would take longer than running it.
type command struct {
	Verb    verb
	Device  int    // open
	Buffer  Buffer // allocate, free, write, read
	Words   int    // allocate, write, read
	Offset  int    // write, read: words into the buffer
	Staging int    // write, read: words into the shared memory

	Kernel           int // launch, as are the rest: a position in kernels
	Groups           int
	Buffers, Numbers int // how many of each are in Arguments
	Arguments        [12]uint64
}

var kernels = slices.Concat(device.Kernels, device.TensorKernels)

func memoryOf(batch []command) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(batch))), len(batch)*int(unsafe.Sizeof(command{})))
}

func writeBatch(w io.Writer, batch []command) error {
	_, err := w.Write(append(binary.NativeEndian.AppendUint64(nil, uint64(len(batch))), memoryOf(batch)...))
	return err
}

func readBatch(r io.Reader) ([]command, error) {
	var count uint64
	if err := binary.Read(r, binary.NativeEndian, &count); err != nil {
		return nil, err
	}
	batch := make([]command, count)
	_, err := io.ReadFull(r, memoryOf(batch))
	return batch, err
}

// A reply answers a batch. The first one, unasked, lists the devices.
type reply struct {
	Failure *failure
	Version uint32
	Devices []Device
}

// version differs between builds whose messages or kernels differ.
func version() uint32 {
	return crc32.ChecksumIEEE([]byte("protocol 4\n" + device.Source() + device.TensorSource()))
}

// A failure is an error in a form that can be sent.
type failure struct {
	Text  string
	Known string // the text of the known error that it wraps, if any
}

func newFailure(err error) *failure {
	if err == nil {
		return nil
	}
	f := &failure{Text: err.Error()}
	for _, known := range knownErrors {
		if errors.Is(err, known) {
			f.Known = known.Error()
		}
	}
	return f
}

func (f *failure) Error() string { return f.Text }

func (f *failure) Is(target error) bool { return f.Known == target.Error() }
