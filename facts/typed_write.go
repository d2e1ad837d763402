package facts

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/atomicfile"
	"github.com/bmlp-go/bmlp/internal/values"
	"github.com/bmlp-go/bmlp/term"
)

// A TypedLayout is how Soufflé's .output writes a relation. Its reader knows the types, so no constant is refused.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type TypedLayout struct {
	Delimiter string
	// Quotes puts each symbol in those of RFC 4180.
	Quotes bool
	// Before and After stand around the rows.
	Before, After string
	// Gzip compresses the text.
	Gzip bool
	// Other spells a constant that is neither a text nor an integer of 64 bits.
	Other func(dst []byte, constant term.Term) []byte
}

// WriteTyped is [Writer.Write] in a layout.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (w Writer) WriteTyped(ctx context.Context, dst io.Writer, answers Answers, layout TypedLayout) error {
	out, err := prepare(ctx, w.Engine, answers, notation{format: Souffle, typed: &layout})
	if err != nil {
		return err
	}
	out.header = layout.Before
	return text.Compress(dst, map[bool]string{true: ".gz"}[layout.Gzip], func(dst io.Writer) error {
		err := out.write(ctx, dst)
		if err == nil && layout.After != "" {
			_, err = io.WriteString(dst, layout.After)
		}
		return err
	})
}

// WriteTypedFile is [Writer.WriteTyped] to a file, which is replaced whole or not at all.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (w Writer) WriteTypedFile(ctx context.Context, path string, answers Answers, layout TypedLayout) error {
	return atomicfile.Write(path, func(dst io.Writer) error { return w.WriteTyped(ctx, dst, answers, layout) })
}

// appendTyped copies cells straight from the domains, for answers whose arguments are all distinct variables.
func (o *output) appendTyped(dst []byte, tuples []uint32) ([]byte, error) {
	// Fetching some values before copying any lets their cache misses overlap.
	var fetched [64]values.Value
	domains, column := o.flat.domains, 0
	for cells := range slices.Chunk(tuples, len(fetched)) {
		size := 0
		for i, position := range cells {
			domain := domains[(column+i)%len(domains)]
			if int(position) >= domain.Len() {
				return nil, errBatch
			}
			fetched[i] = domain.Value(int(position))
			size += len(fetched[i].Text)
		}
		if len(dst)+size > cap(dst) {
			if err := o.reserve(2 * int64(len(dst)+size)); err != nil {
				return nil, err
			}
		}
		for i := range cells {
			dst = o.typed.appendCell(dst, fetched[i])
			if column++; column < len(domains) {
				dst = append(dst, o.between...)
			} else {
				dst, column = append(dst, '\n'), 0
			}
		}
	}
	return dst, nil
}

func (l *TypedLayout) appendCell(dst []byte, v values.Value) []byte {
	switch v.Kind {
	case values.Integer:
		return strconv.AppendInt(dst, v.Int, 10)
	case values.Other:
		return l.Other(dst, v.Term())
	}
	if l.Quotes {
		return append(append(append(dst, '"'), strings.ReplaceAll(v.Text, `"`, `""`)...), '"')
	}
	return append(dst, v.Text...)
}
