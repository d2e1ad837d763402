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

// Options say how a file is replaced.
type Options struct {
	// Durable forces the file, and its entry in its folder, to disk.
	Durable bool
	// Warn, if set, hears that the old file had hard links, which keep what it held.
	Warn func(message string)
}

// Write is [Options.Write] with no options.
func Write(path string, write func(io.Writer) error) error { return Options{}.Write(path, write) }

// Write calls write on a temporary file beside path, and renames it to path if
// all went well. A file is replaced only if the user may write it, and keeps its
// permissions. A symbolic link is followed, even to a file that is not there yet.
// A device or a pipe is written in place, and so is a file that is named by its
// descriptor, such as /dev/stdout.
func (o Options) Write(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return &fs.PathError{Op: "open", Path: path, Err: errors.Unwrap(err)}
	}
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
	if old != nil {
		// Renaming asks only for the folder's permission, so the file's is tried here.
		if err := writeInPlace(path, 0, func(io.Writer) error { return nil }); err != nil {
			return err
		}
	}
	folder, name := follow(path)
	temporary := fmt.Sprintf("%s.bmlp-%016x.tmp", folder, rand.Uint64())
	if err := o.replace(folder+name, temporary, old, write); err != nil {
		return renamed(err, temporary, path)
	}
	if old != nil && links(old) > 1 && o.Warn != nil {
		o.Warn(fmt.Sprintf("the file is replaced by a new one, so its %d other hard link(s) keep the old contents", links(old)-1))
	}
	if o.Durable {
		return syncFolder(folder + ".")
	}
	return nil
}

// follow returns where the symbolic links from path end. The folder is not cleaned, since a .. in it may come after a link.
func follow(path string) (folder, name string) {
	const mostLinks = 255
	for range mostLinks {
		folder, name = filepath.Split(path)
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if path = next; !filepath.IsAbs(next) {
			path = folder + next
		}
	}
	return folder, name
}

// MakeFolder is [os.MkdirAll] that forces the entries of new folders to disk.
func MakeFolder(path string) error {
	path = filepath.Clean(path)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(path) == path {
		return os.MkdirAll(path, 0o777)
	}
	err := MakeFolder(filepath.Dir(path))
	if err == nil {
		err = os.MkdirAll(path, 0o777)
	}
	if err != nil {
		return err
	}
	return syncFolder(filepath.Dir(path))
}

func (o Options) replace(target, temporary string, old fs.FileInfo, write func(io.Writer) error) error {
	file, err := create(temporary)
	if errors.Is(err, fs.ErrPermission) {
		cause := fmt.Errorf("%w: its folder cannot be written, and the file is made there under another name, so that it is whole or absent", errors.Unwrap(err))
		return &fs.PathError{Op: "open", Path: temporary, Err: cause}
	} else if err != nil {
		return err
	}
	defer remove(temporary)
	if old != nil {
		keepOwner(file, old)
		_ = file.Chmod(old.Mode().Perm()) // Some file systems have no permissions.
	}
	err = writeAndClose(file, func(w io.Writer) error {
		if err := write(w); err != nil || !o.Durable {
			return err
		}
		return file.Sync()
	})
	if err != nil {
		return err
	}
	if err := os.Rename(temporary, target); err != nil {
		return &fs.PathError{Op: "replace", Path: temporary, Err: errors.Unwrap(err)}
	}
	return nil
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
