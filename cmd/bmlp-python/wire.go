package main

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"io"
	"sync"
	"unsafe"
)

// A frame, either way, is the length of a JSON header in four bytes, the header,
// and the arrays whose sizes in bytes it lists. Both ends are on one machine, so
// arrays cross in its byte order. python/bmlp/_worker.py is the other end.
//
// A call is one request, any number of replies that give progress or a part of
// the result, and a last reply. Python cancels it by closing the connection.

// A request is the header of a call.
type request struct {
	Op string
	// Operands are handles, and Into is the one for the result, if it is to be kept.
	Operands []uint64
	Into     uint64
	// Releases is how many handles the session has dropped so far.
	Releases uint64
	Settings settings
	// Params depend on Op.
	Params json.RawMessage
	Sizes  []int64
}

// A reply is the header of a frame to Python.
type reply struct {
	Progress *[2]int64 `json:"progress,omitempty"`
	Part     string    `json:"part,omitempty"`
	Value    any       `json:"value"`
	Warnings []warning `json:"warnings,omitempty"`
	Error    *failure  `json:"error,omitempty"`
	Sizes    []int     `json:"sizes,omitempty"`
}

type warning struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

// A connection carries one call at a time.
type connection struct {
	in *bufio.Reader
	// sending keeps a report of progress out of the middle of another frame.
	sending sync.Mutex
	out     *bufio.Writer
}

func newConnection(socket io.ReadWriter) *connection {
	return &connection{in: bufio.NewReader(socket), out: bufio.NewWriter(socket)}
}

func (c *connection) readRequest() (r request, err error) {
	var length [4]byte
	if _, err := io.ReadFull(c.in, length[:]); err != nil {
		return r, err
	}
	header := make([]byte, binary.LittleEndian.Uint32(length[:]))
	if _, err := io.ReadFull(c.in, header); err != nil {
		return r, err
	}
	return r, json.Unmarshal(header, &r)
}

// readArrays aligns each array for any element.
func (c *connection) readArrays(sizes []int64) ([][]byte, error) {
	arrays := make([][]byte, len(sizes))
	for i, size := range sizes {
		arrays[i] = bytesOf(make([]uint64, (size+7)/8))[:size]
		if _, err := io.ReadFull(c.in, arrays[i]); err != nil {
			return nil, err
		}
	}
	return arrays, nil
}

func (c *connection) send(r reply, arrays ...[]byte) error {
	for _, array := range arrays {
		r.Sizes = append(r.Sizes, len(array))
	}
	header, err := json.Marshal(r)
	if err != nil {
		return err
	}
	c.sending.Lock()
	defer c.sending.Unlock()
	// Flush reports the first error of any Write.
	_, _ = c.out.Write(binary.LittleEndian.AppendUint32(nil, uint32(len(header))))
	_, _ = c.out.Write(header)
	for _, array := range arrays {
		_, _ = c.out.Write(array)
	}
	return c.out.Flush()
}

type element interface{ uint32 | int64 | uint64 }

func bytesOf[T element](array []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(array))), len(array)*int(unsafe.Sizeof(T(0))))
}

func arrayOf[T element](bytes []byte) []T {
	if len(bytes) == 0 {
		return nil
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(bytes))), len(bytes)/int(unsafe.Sizeof(T(0))))
}
