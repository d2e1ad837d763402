package render

import (
	"context"
	"errors"
	"io"
	"iter"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// ErrBatch says that a batch does not hold whole tuples of positions in their domain.
var ErrBatch = errors.New("a batch is malformed")

// A Column is a part of a line: the piece for the constant at one place of a tuple.
type Column struct {
	Place  int
	Domain *engine.Domain
	// Append makes the piece for a constant.
	Append func([]byte, term.Term) ([]byte, error)

	made  int // pieces, until they are kept
	text  []byte
	spans []shortSpan
}

// A shortSpan has the size 0 until its piece is made. No piece is empty.
type shortSpan struct{ start, size uint32 }

// Tuples writes a line for each tuple of so many positions. It writes only whole lines.
func Tuples(ctx context.Context, e engine.Engine, w io.Writer, width int, batches iter.Seq[[]uint32], columns []Column) error {
	const bufferSize = 128 << 10
	out := make([]byte, 0, bufferSize+4096)
	flush := func() (err error) {
		if err = ctx.Err(); err == nil && len(out) > 0 {
			_, err = w.Write(out)
		}
		out = out[:0]
		return err
	}
	for batch := range batches {
		if len(batch)%width != 0 {
			return ErrBatch
		}
		for ; len(batch) > 0; batch = batch[width:] {
			for i := range columns {
				c := &columns[i]
				position := batch[c.Place]
				if int(position) >= len(c.spans) || c.spans[position].size == 0 {
					var err error
					if out, err = c.make(e, out, position); err != nil {
						return err
					}
					continue
				}
				s, n := c.spans[position], len(out)
				if s.size <= 16 && n+16 <= cap(out) {
					*(*[16]byte)(out[n : n+16]) = [16]byte(c.text[s.start : s.start+16])
					out = out[:n+int(s.size)]
				} else {
					out = append(out, c.text[s.start:s.start+s.size]...)
				}
			}
			if len(out) >= bufferSize {
				if err := flush(); err != nil {
					return err
				}
			}
		}
	}
	return flush()
}

// make appends a piece to a line. It starts to cache pieces once it has made enough to justify a table as large as the
// domain.
func (c *Column) make(e engine.Engine, line []byte, position uint32) ([]byte, error) {
	if int(position) >= c.Domain.Len() {
		return nil, ErrBatch
	}
	start := len(line)
	line, err := c.Append(line, c.Domain.At(int(position)))
	if err != nil {
		return nil, err
	}
	piece := line[start:]
	if c.spans == nil {
		if c.made++; c.made < c.Domain.Len()/32 {
			return line, nil
		}
		if err := e.Reserve(8 * int64(c.Domain.Len())); err != nil {
			return nil, err
		}
		c.spans = make([]shortSpan, c.Domain.Len())
	}
	if len(c.text) > math.MaxInt32 { // Spans are short, so the pieces are made again.
		clear(c.spans)
		c.text = c.text[:0]
	}
	before := cap(c.text)
	c.spans[position] = shortSpan{uint32(len(c.text)), uint32(len(piece))}
	if c.text = slices.Grow(append(c.text, piece...), slack); cap(c.text) != before {
		return line, e.Reserve(2 * int64(cap(c.text)))
	}
	return line, nil
}
