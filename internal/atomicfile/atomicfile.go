// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
)

// unfinished holds the names of the temporary files that exist.
var unfinished = struct {
	sync.Mutex
	names map[string]bool
}{names: map[string]bool{}}

// Write calls write on a temporary file beside path, and renames it to path if
// all went well. A file that is replaced keeps its permissions, and a link to
// it stays a link. A device or a pipe is written in place, and so is a file that
// is named by its descriptor, such as /dev/stdout.
func Write(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		return writeInPlace(path, 0, write)
	}
	// Replacing a file that the shell has redirected to would lose all else that is written there.
	switch name := filepath.Clean(path); {
	case name == "/dev/stdout":
		return write(os.Stdout)
	case name == "/dev/stderr":
		return write(os.Stderr)
	case filepath.Dir(name) == "/dev/fd", filepath.Dir(name) == "/proc/self/fd":
		return writeInPlace(path, os.O_APPEND, write)
	}
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	temporary := filepath.Join(filepath.Dir(target), fmt.Sprintf(".bmlp-%016x.tmp", rand.Uint64()))
	return renamed(replace(target, temporary, old, write), temporary, path)
}

func replace(target, temporary string, old fs.FileInfo, write func(io.Writer) error) error {
	file, err := create(temporary)
	if err != nil {
		return err
	}
	defer remove(temporary)
	if old != nil {
		_ = file.Chmod(old.Mode().Perm()) // Some file systems have no permissions.
	}
	if err := writeAndClose(file, write); err != nil {
		return err
	}
	return os.Rename(temporary, target)
}

func create(temporary string) (*os.File, error) {
	unfinished.Lock()
	defer unfinished.Unlock()
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		unfinished.names[temporary] = true
	}
	return file, err
}

func remove(temporary string) {
	os.Remove(temporary)
	unfinished.Lock()
	defer unfinished.Unlock()
	delete(unfinished.names, temporary)
}

// Abandon removes the temporary files of writes under way, which then fail. It
// is for a process that is about to exit without waiting for them.
func Abandon() {
	unfinished.Lock()
	defer unfinished.Unlock()
	for name := range unfinished.names {
		os.Remove(name)
	}
}

func writeInPlace(path string, flags int, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0)
	if err != nil {
		return err
	}
	return writeAndClose(file, write)
}

func writeAndClose(file *os.File, write func(io.Writer) error) error {
	defer file.Close()
	if err := write(file); err != nil {
		return err
	}
	return file.Close()
}

// renamed makes an error about the temporary file name the caller's path.
func renamed(err error, temporary, path string) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == temporary {
		return &fs.PathError{Op: failure.Op, Path: path, Err: failure.Err}
	}
	return err
}
