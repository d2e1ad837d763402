// Package text turns a file into UTF-8 text: it maps, decompresses and decodes it.
package text

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"runtime/debug"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
)

// Below this size, reading costs less than mapping.
const smallestMapped = 256 << 10

// ErrShrank says that a file was cut short while it was being read.
var ErrShrank = &Error{Cause: "the file shrank while it was being read"}

// A File is the bytes of a file. They may be mapped, so touch them only under [Guard].
type File struct {
	Bytes  []byte
	mapped *os.File
}

// Open maps or reads a file, which may be a pipe.
func Open(ctx context.Context, e engine.Engine, path string) (*File, error) {
	f, err := openFile(path)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	if info.Mode().IsRegular() && info.Size() >= smallestMapped {
		if data, err := mapFile(f, info.Size()); err == nil {
			return &File{data, f}, nil
		}
	}
	defer f.Close()
	if !info.Mode().IsRegular() {
		data, err := readStream(ctx, e, f)
		return &File{Bytes: data}, err
	}
	data, err := readAll(ctx, e, f, info.Size())
	if err == nil && int64(len(data)) < info.Size() {
		err = ErrShrank
	}
	return &File{Bytes: data}, err
}

// readStream reads a pipe or a device, which can keep a reader waiting for ever.
func readStream(ctx context.Context, e engine.Engine, f *os.File) ([]byte, error) {
	defer context.AfterFunc(ctx, func() { _ = f.Close() })()
	if err := awaitInput(ctx, f); err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	data, err := readAll(ctx, e, f, 0)
	return data, cmp.Or(ctx.Err(), err)
}

// Close releases the bytes. It returns [ErrShrank] if some of them were lost in the meantime.
func (f *File) Close() error {
	if f.mapped == nil {
		return nil
	}
	defer f.mapped.Close()
	err := unmap(f.Bytes)
	if info, statErr := f.mapped.Stat(); statErr == nil && info.Size() < int64(len(f.Bytes)) {
		return ErrShrank
	}
	return err
}

// Guard runs work, and returns [ErrShrank] if it touches a mapped page that is gone.
func Guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = ErrShrank
		default:
			panic(fault)
		}
	}()
	return work()
}

// readAll is io.ReadAll that obeys the context and the memory limit.
func readAll(ctx context.Context, e engine.Engine, r io.Reader, sizeHint int64) ([]byte, error) {
	const step = 4 << 20
	var data []byte
	for ctx.Err() == nil {
		if len(data) == cap(data) {
			more := max(sizeHint+512-int64(len(data)), int64(len(data)))
			if err := e.Reserve(int64(len(data)) + more); err != nil {
				return nil, err
			}
			data = slices.Grow(data, int(more))
		}
		n, err := r.Read(data[len(data):min(cap(data), len(data)+step)])
		if data = data[:len(data)+n]; err == io.EOF {
			return data, nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}
