package facts

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/term"
)

// A Folder is the path of a folder in which matrices are saved by name and ID.
// Any number of processes may share one.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Folder string

const savedExtension = ".bmlp"

// Path returns the file for a name and an ID. Whatever they hold, it is
// directly within the folder, and differs from any other's even where letter case does not count.
func (f Folder) Path(name, id term.Term) string {
	return filepath.Join(string(f), fileSafe(name)+"-"+fileSafe(id)+savedExtension)
}

// fileSafe spells a term with a-z, 0-9, _, % and ~.
func fileSafe(t term.Term) string {
	const longest, kept = 100, 60
	var safe []byte
	for _, c := range []byte(spelling(t)) {
		if c-'a' < 26 || c-'0' < 10 || c == '_' {
			safe = append(safe, c)
		} else {
			safe = fmt.Appendf(safe, "%%%02x", c)
		}
	}
	if len(safe) > longest {
		hash := sha256.Sum256(safe)
		safe = fmt.Appendf(safe[:kept], "~%x", hash[:16])
	}
	return string(safe)
}

func spelling(t term.Term) string {
	if t == nil {
		return ""
	}
	return term.Quoted(t)
}

// Save writes a matrix under its Name and ID, making the folder if need be.
func (f Folder) Save(ctx context.Context, s Saved) error {
	if err := atomicfile.MakeFolder(string(f)); err != nil {
		return err
	}
	path := f.Path(s.Name, s.ID)
	if err := Save(ctx, path, s); err != nil {
		return err
	}
	// The file system's own clock is too coarse to tell which of two saves in a row came last.
	_ = os.Chtimes(path, time.Time{}, time.Now())
	return nil
}

// Load returns the matrix with the Name and ID of like or, if that ID is nil, the
// one of that Name that was saved last. If there is none, the error is [fs.ErrNotExist].
//
// It falls back on the text files of the original BMLP library. Those do not name
// their types, so like's RowType and ColType are needed where several would fit.
func (f Folder) Load(ctx context.Context, e engine.Engine, like Saved) (Saved, error) {
	path := f.Path(like.Name, like.ID)
	if like.ID == nil {
		if latest := f.latest(fileSafe(like.Name)+"-", func(rest string) bool { return strings.HasSuffix(rest, savedExtension) }); latest != "" {
			path = filepath.Join(string(f), latest)
		}
	}
	s, err := Load(ctx, e, path)
	if errors.Is(err, fs.ErrNotExist) {
		if path, id := f.originalPath(like.Name, like.ID); path != "" {
			like.ID = id
			return f.loadOriginal(ctx, e, path, like)
		}
	}
	return s, err
}

// latest returns the newest file whose name is a prefix and an acceptable rest, or "".
func (f Folder) latest(prefix string, accepts func(rest string) bool) (name string) {
	entries, _ := os.ReadDir(filepath.Clean(string(f)))
	var newest time.Time
	for _, entry := range entries {
		if rest, ok := strings.CutPrefix(entry.Name(), prefix); ok && accepts(rest) {
			if info, err := entry.Info(); err == nil && !info.IsDir() && (name == "" || !info.ModTime().Before(newest)) {
				name, newest = entry.Name(), info.ModTime()
			}
		}
	}
	return name
}
