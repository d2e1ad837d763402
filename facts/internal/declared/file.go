package declared

import (
	"bytes"
	"context"
	"errors"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/values"
)

// A File is a table's text, cut into chunks, and then the rows of those.
type File struct {
	Table
	text    string
	hasText bool // after the header
	chunks  []chunk
}

// A chunk is the rows that start in a range of the text.
type chunk struct {
	from, to int
	// end is where its last row ends, which a line break within quotes may put beyond to.
	end   int
	cells []uint32
	err   error
}

// NewFile cuts a table's text at line ends. The text may be mapped, so call it under [text.Guard].
func (r *Reader) NewFile(t Table, data []byte, chunkSize int) (*File, error) {
	if bytes.IndexByte(data, '\n') < 0 {
		if err := r.Engine.Reserve(int64(len(data))); err != nil {
			return nil, err
		}
		data = bytes.ReplaceAll(data, []byte{'\r'}, []byte{'\n'}) // the line ends of old Macs
	}
	f, at := &File{Table: t, text: values.View(data)}, 0
	if t.Header {
		_, at = f.line(0)
	}
	f.hasText = at < len(data)
	for len(t.Attributes) > 0 && at < len(data) {
		_, to := f.line(min(at+chunkSize, len(data)))
		f.chunks, at = append(f.chunks, chunk{from: at, to: to}), to
	}
	return f, nil
}

// line returns the text from an offset to the next line feed, and the offset after that.
func (f *File) line(at int) (line string, next int) {
	if n := strings.IndexByte(f.text[at:], '\n'); n >= 0 {
		return f.text[at : at+n], at + n + 1
	}
	return f.text[at:], len(f.text)
}

// Scan reads the rows of some files on all threads. It no longer needs their texts when it returns. It reports the
// first fault in the order of the files and of their rows, with the number of its file.
func (r *Reader) Scan(ctx context.Context, files []*File) (faulty int, err error) {
	type task struct {
		file  *File
		chunk *chunk
	}
	var tasks []task
	for _, f := range files {
		for i := range f.chunks {
			tasks = append(tasks, task{f, &f.chunks[i]})
		}
	}
	scanners := make([]scanner, max(1, min(parallel.Threads(r.Engine.Threads), len(tasks))))
	scan := func(worker int, f *File, c *chunk) {
		c.err = text.Guard(func() error { return scanners[worker].scan(r, f, c) })
	}
	err = parallel.For(ctx, len(scanners), len(tasks), func(worker, i int) error {
		t := tasks[i]
		scan(worker, t.file, t.chunk)
		if _, isInRow := errors.AsType[*rowError](t.chunk.err); isInRow {
			return nil // An earlier row may have a fault too, or this may be no row.
		}
		return t.chunk.err
	})
	if err != nil {
		return 0, err
	}
	for faulty, f := range files {
		for i := range f.chunks {
			c := &f.chunks[i]
			if i > 0 && c.from != f.chunks[i-1].end {
				r.strays, c.from = true, f.chunks[i-1].end
				scan(0, f, c)
			}
			if c.err != nil {
				return faulty, text.Guard(func() error { return f.locate(c.err) })
			}
			if err := ctx.Err(); err != nil {
				return faulty, err
			}
		}
		f.text = ""
	}
	return 0, nil
}

// A rowError is a fault whose line is not yet known, since counting lines takes a pass over the text.
type rowError struct {
	offset int
	cause  string
}

func (e *rowError) Error() string { return e.cause }

func (f *File) locate(err error) error {
	if fault, ok := errors.AsType[*rowError](err); ok {
		return &text.Error{Line: 1 + strings.Count(f.text[:fault.offset], "\n"), Cause: fault.cause}
	}
	return err
}
