//go:build unix

// Command bmlp-python is the process in which the Python package computes. The
// package starts it, with a socket as its standard input; it is of no use alone.
//
// It is a process rather than a shared object because Go's runtime does not
// survive fork, and should not share a process with a second Go runtime, such as
// that of the Prolog library.
//
// Relations and programs stay here, and Python holds numbers that stand for them.
// Each interpreter has a session, whose control socket carries the messages
// below. Each call in progress has a connection of its own; see wire.go.
package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/internal/memory"
)

// A control message is one of these bytes, and a handle in eight more.
const (
	// connect comes with a socket on which to serve calls.
	connect = 'c'
	// fork comes with the control socket of a child, which inherits every handle.
	// One byte on that socket says that it has.
	fork = 'f'
	// release drops a handle.
	release = 'r'

	controlSize = 9
)

func main() {
	if _, err := unix.Getsockname(0); err != nil {
		fmt.Fprintln(os.Stderr, "bmlp-python is started by the Python package bmlp; see docs/python.md")
		os.Exit(2)
	}
	memory.Pace{Bytes: 64 << 20, Percent: 50}.Keep()
	var sessions sync.WaitGroup
	obey(&sessions, os.Stdin, newHandles(map[uint64]any{}))
	sessions.Wait()
	atomicfile.Abandon()
}

// obey serves one session until its interpreter closes the socket, or dies.
func obey(sessions *sync.WaitGroup, control *os.File, table *handles) {
	defer control.Close()
	defer table.clear()
	for {
		message, socket, err := readControl(control)
		if err != nil {
			return
		}
		switch message[0] {
		case release:
			table.release(binary.LittleEndian.Uint64(message[1:]))
		case connect:
			go serve(socket, table)
		case fork:
			inherited := table.clone()
			_, _ = socket.Write([]byte{fork}) // If this fails, so does the session's first read.
			sessions.Go(func() { obey(sessions, socket, inherited) })
		}
	}
}

// readControl returns the next message, and the socket that came with it, if any.
func readControl(control *os.File) (message [controlSize]byte, socket *os.File, err error) {
	rights := make([]byte, unix.CmsgSpace(4))
	for have := 0; have < controlSize; {
		n, rightsSize, _, _, err := unix.Recvmsg(int(control.Fd()), message[have:], rights, 0)
		switch {
		case errors.Is(err, unix.EINTR):
			continue
		case err != nil:
			return message, nil, err
		case n == 0:
			return message, nil, io.EOF
		case rightsSize > 0:
			socket = socketIn(rights[:rightsSize])
		}
		have += n
	}
	return message, socket, nil
}

// socketIn returns nil if no descriptor was left for the socket. Python then finds it closed.
func socketIn(rights []byte) *os.File {
	messages, err := unix.ParseSocketControlMessage(rights)
	if err != nil || len(messages) == 0 {
		return nil
	}
	descriptors, err := unix.ParseUnixRights(&messages[0])
	if err != nil || len(descriptors) == 0 {
		return nil
	}
	unix.CloseOnExec(descriptors[0])
	return os.NewFile(uintptr(descriptors[0]), "python")
}
