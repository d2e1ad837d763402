package render

import (
	"context"
	"io"
	"iter"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

// A Formatter appends the lines for some tuples. Several threads call it at once.
type Formatter func(dst []byte, tuples []uint32) ([]byte, error)

// Batches is [Tuples] without a cache of rendered constants. Threads format lines at once, and write in turn.
func Batches(ctx context.Context, e engine.Engine, w io.Writer, width int, batches iter.Seq[[]uint32], format Formatter) error {
	// Writing is serial, so a few threads keep it busy.
	r := &relay{w: w, width: width, format: format, lines: 16, texts: make([][]byte, min(parallel.Threads(e.Threads), 4))}
	var cells []uint32
	for batch := range batches {
		if len(batch)%width != 0 {
			return ErrBatch
		}
		for len(batch) > 0 {
			round := tasksInRound * r.lines * width
			taken := min(len(batch), round-len(cells))
			if cells, batch = append(cells, batch[:taken]...), batch[taken:]; len(cells) == round {
				if err := r.write(ctx, cells); err != nil {
					return err
				}
				cells = cells[:0]
			}
		}
	}
	return r.write(ctx, cells)
}

const tasksInRound = 32

// A relay writes tuples a round at a time.
type relay struct {
	w      io.Writer
	width  int
	format Formatter
	lines  int      // in a task; it follows their length in the last round
	texts  [][]byte // of each thread
}

func (r *relay) write(ctx context.Context, cells []uint32) error {
	size, written := r.lines*r.width, 0
	tasks := (len(cells) + size - 1) / size
	// Each task learns from its own channel whether the one before it was written.
	turns := make([]chan bool, tasks+1)
	for i := range turns {
		turns[i] = make(chan bool, 1)
	}
	turns[0] <- true
	err := parallel.For(ctx, len(r.texts), tasks, func(worker, i int) (err error) {
		ok := false
		defer func() { turns[i+1] <- ok }()
		if r.texts[worker], err = r.format(r.texts[worker][:0], cells[i*size:min((i+1)*size, len(cells))]); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case mayWrite := <-turns[i]:
			if mayWrite {
				_, err = r.w.Write(r.texts[worker])
				written, ok = written+len(r.texts[worker]), err == nil
			}
			return err
		}
	})
	const mostLines = 1 << 13
	r.lines = min(mostLines, 1+batchBytes/2/(1+written/max(1, len(cells)/r.width)))
	return err
}
