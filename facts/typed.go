package facts

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/declared"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

// These describe what Soufflé's .input reads.
//
// Low-level: they serve bmlp's other packages, and few programs need them.
type (
	// A TypedTable is a file, and the declaration of the relation that it holds.
	TypedTable = declared.Table
	// An Attribute is an argument of that relation.
	Attribute = declared.Attribute
	// TypedRows are its facts.
	TypedRows = declared.Rows
)

// ReadTyped reads tables as Soufflé does, with no detection and no warnings. It returns the rows of each, and their
// domain. That is ordered only on request, since sorting long names costs more than reading them.
// The result is the same with any number of threads.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (l Loader) ReadTyped(ctx context.Context, tables []TypedTable, ordered bool) (*engine.Domain, []TypedRows, error) {
	reader, files := &declared.Reader{Engine: l.Engine}, make([]*declared.File, len(tables))
	for done := 0; done < len(tables); {
		end := done + groupSize(tables[done:])
		if err := l.readGroup(ctx, reader, tables[done:end], files[done:end]); err != nil {
			return nil, nil, cmp.Or(ctx.Err(), err)
		}
		if done = end; l.Engine.Progress != nil {
			l.Engine.Progress(int64(done), int64(len(tables)))
		}
	}
	return reader.Finish(ctx, files, ordered)
}

// Verbatim is [Loader.Text] as Soufflé has it: the bytes as they are, unless a byte-order mark says what they mean.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (l Loader) Verbatim(ctx context.Context, file Source) (string, error) {
	return l.contents(ctx, file, (*load).verbatim)
}

func (l *load) verbatim(file Source) ([]byte, error) {
	data, err := l.expanded(file)
	if err == nil && (bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff"))) {
		return l.decode(file, data, Souffle)
	}
	return bytes.TrimPrefix(data, []byte("\uFEFF")), err
}

// groupSize returns how many of the first tables to read together: enough to keep all threads busy, and
// few enough that their texts take little memory. A pipe ends a group, since another table may name it too.
func groupSize(tables []TypedTable) int {
	const mostBytes = 32 << 20
	var size int64
	for i, t := range tables {
		info, err := os.Stat(t.Path)
		if err != nil || !info.Mode().IsRegular() {
			return i + 1
		}
		if size += info.Size(); size > mostBytes {
			return max(i, 1)
		}
	}
	return len(tables)
}

func (l Loader) readGroup(ctx context.Context, reader *declared.Reader, tables []TypedTable, files []*declared.File) (err error) {
	loads, faults := make([]*load, len(tables)), make([]error, len(tables))
	for i := range loads {
		loads[i] = l.newLoad(ctx, nil)
		defer loads[i].close(&err)
	}
	err = parallel.For(ctx, l.Engine.Threads, len(tables), func(_, i int) error {
		faults[i] = text.Guard(func() error {
			data, err := loads[i].verbatim(File(tables[i].Path, Options{}))
			if err == nil {
				files[i], err = reader.NewFile(tables[i], data, cmp.Or(l.tuning.chunkSize, defaultChunkSize))
			}
			return err
		})
		return nil
	})
	if err != nil {
		return err
	}
	opened := 0
	for opened < len(tables) && faults[opened] == nil {
		opened++
	}
	if faulty, err := reader.Scan(ctx, files[:opened]); err != nil {
		return inFile(tables[faulty].Path, err)
	}
	if opened < len(tables) {
		return fmt.Errorf("%s: %w", tables[opened].Pos, inFile(tables[opened].Path, faults[opened]))
	}
	return nil
}
