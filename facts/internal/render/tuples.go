package render

import (
	"context"
	"errors"
	"io"
	"iter"
	"math"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// ErrBatch says that a batch does not hold whole tuples of positions in their domain.
var ErrBatch = errors.New("a batch is malformed")

// A Column is a part of a line: the piece for the constant at one place of a tuple.
type Column struct {
	Place  int
	Domain *engine.Domain
	// Append makes the piece for a constant, the first time that it is met.
	Append func([]byte, term.Term) ([]byte, error)

	text  []byte
	spans []shortSpan
}

// A shortSpan has the size 0 until its piece is made. No piece is empty.
type shortSpan struct{ start, size uint32 }

// Tuples writes a line for each tuple of so many positions. It writes only whole lines.
func Tuples(ctx context.Context, e engine.Engine, w io.Writer, width int, batches iter.Seq[[]uint32], columns []Column) error {
	for i := range columns {
		if err := e.Reserve(8 * int64(columns[i].Domain.Len())); err != nil {
			return err
		}
		columns[i].spans = make([]shortSpan, columns[i].Domain.Len())
	}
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
					if err := c.make(e, position); err != nil {
						return err
					}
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

func (c *Column) make(e engine.Engine, position uint32) error {
	if int(position) >= len(c.spans) {
		return ErrBatch
	}
	if len(c.text) > math.MaxInt32 { // Spans are short, so the pieces are made again.
		clear(c.spans)
		c.text = c.text[:0]
	}
	before := cap(c.text)
	text, err := c.Append(c.text, c.Domain.At(int(position)))
	if err != nil {
		return err
	}
	c.spans[position] = shortSpan{uint32(len(c.text)), uint32(len(text) - len(c.text))}
	if c.text = append(text, make([]byte, slack)...)[:len(text)]; cap(c.text) != before {
		return e.Reserve(2 * int64(cap(c.text)))
	}
	return nil
}
