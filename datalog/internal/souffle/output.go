package souffle

import (
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/term"
)

// An Output is an .output or a .printsize.
type Output struct {
	Predicate term.Indicator
	// Name is the relation's, as it is declared.
	Name string
	// SizeOnly marks a .printsize.
	SizeOnly bool
	layout   layout
}

// Rows are the facts of a relation.
type Rows struct {
	Count  int64
	Domain *engine.Domain
	// Batches yields their arguments, end to end, as positions in Domain.
	Batches iter.Seq[[]uint32]
}

// Write writes a relation to its file in a folder, whole or not at all. Where the folder is "-", or the program asks
// for that, it goes to stdout instead.
func (o Output) Write(ctx context.Context, folder string, stdout io.Writer, rows Rows) error {
	l := o.layout
	if l.file == "" || folder == "-" {
		return o.print(ctx, stdout, l.headers || folder == "-", rows)
	}
	path := l.file
	if !filepath.IsAbs(path) {
		path = filepath.Join(folder, path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	header := ""
	if l.headers {
		header = l.names + "\n"
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !l.compress {
			return o.write(ctx, w, header, rows, "")
		}
		zipped := gzip.NewWriter(w)
		if err := o.write(ctx, zipped, header, rows, ""); err != nil {
			return err
		}
		return zipped.Close()
	})
}

func (o Output) print(ctx context.Context, w io.Writer, headers bool, rows Rows) error {
	const thin, thick = "---------------\n", "===============\n"
	title := o.Name
	if headers {
		title += "\n" + o.layout.names
	}
	return o.write(ctx, w, fmt.Sprint(thin, title, "\n", thick), rows, thick)
}

func (o Output) write(ctx context.Context, w io.Writer, before string, rows Rows, after string) error {
	text, arity := []byte(before), o.Predicate.Arity
	if arity == 0 {
		_, err := io.WriteString(w, before+strings.Repeat("()\n", int(rows.Count))+after)
		return err
	}
	for batch := range rows.Batches {
		for tuple := range slices.Chunk(batch, arity) {
			for i, position := range tuple {
				if i > 0 {
					text = append(text, o.layout.delimiter...)
				}
				text = o.layout.appendCell(text, rows.Domain.At(int(position)))
			}
			text = append(text, '\n')
		}
		if _, err := w.Write(text); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		text = text[:0]
	}
	_, err := w.Write(append(text, after...))
	return err
}

func (l *layout) appendCell(line []byte, constant term.Term) []byte {
	switch c := constant.(type) {
	case term.Int:
		return strconv.AppendInt(line, int64(c), 10)
	case term.Float:
		const digits = 9 // enough to tell any two floats of 32 bits apart
		return append(line, formatFloat(float64(c), 'g', digits)...)
	}
	text, isAtom := constant.(term.Atom)
	if !isAtom { // another source gave it
		text = term.Atom(term.Text(constant))
	}
	if l.quotes {
		return append(line, `"`+strings.ReplaceAll(string(text), `"`, `""`)+`"`...)
	}
	return append(line, text...)
}
