package render

import (
	"context"
	"io"
	"sync"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/parallel"
)

// batchBytes is about the most that a thread holds before it writes; it fits a core's cache.
const batchBytes = 512 << 10

// A stream hands out batches of lines in order. Threads format them at once, and write in turn.
type stream struct {
	w          io.Writer
	m          *engine.Matrix
	rows, cols *Pieces
	batchLines int

	mutex sync.Mutex
	next  batch // only its start and turn are set
	dealt int64
}

// A batch is some lines, from the middle of a row on.
type batch struct {
	row, skip, lines int
	turn, done       chan bool // whether the batch before, and this one, were written
}

// Stream writes a line for each fact of m, in order.
func Stream(ctx context.Context, e engine.Engine, w io.Writer, m *engine.Matrix, rows, cols *Pieces) error {
	longest := max(1, rows.longest+cols.longest)
	s := &stream{w: w, m: m, rows: rows, cols: cols, batchLines: max(1, batchBytes/longest)}
	s.next = batch{row: m.NextRow(0), turn: make(chan bool, 1)}
	s.next.turn <- true
	lines := int(min(int64(s.batchLines), m.Count()))
	// Writing is serial, so a few threads keep it busy.
	threads := int(min(int64(parallel.Threads(e.Threads)), 4, 1+m.Count()/int64(s.batchLines)))
	return parallel.For(ctx, threads, threads, func(worker, _ int) error {
		f := formatter{stream: s, out: make([]byte, lines*longest+2*slack), row: -1}
		for b, dealt := s.deal(); b.lines > 0; b, dealt = s.deal() {
			if ok, err := f.write(ctx, b); !ok {
				return err
			}
			if worker == 0 && e.Progress != nil {
				e.Progress(dealt, m.Count())
			}
		}
		return nil
	})
}

func (s *stream) deal() (b batch, dealt int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	b = s.next
	for s.next.row >= 0 && b.lines < s.batchLines {
		left := s.m.RowCount(s.next.row) - s.next.skip
		taken := min(left, s.batchLines-b.lines)
		if b.lines, s.next.skip = b.lines+taken, s.next.skip+taken; taken == left {
			s.next.row, s.next.skip = s.m.NextRow(s.next.row+1), 0
		}
	}
	b.done = make(chan bool, 1)
	s.next.turn, s.dealt = b.done, s.dealt+int64(b.lines)
	return b, s.dealt
}

// A formatter is one thread's buffers.
type formatter struct {
	*stream
	out     []byte
	row     int // the one in columns
	columns []uint32
}

// write formats a batch and waits for its turn. However it ends, the next batch learns whether to go on.
func (f *formatter) write(ctx context.Context, b batch) (ok bool, err error) {
	defer func() { b.done <- ok }()
	text := f.format(b)
	if !<-b.turn {
		return false, nil
	}
	if err = ctx.Err(); err == nil {
		_, err = f.w.Write(text)
	}
	return err == nil, err
}

func (f *formatter) format(b batch) []byte {
	size := 0
	for row := b.row; b.lines > 0; row, b.skip = f.m.NextRow(row+1), 0 {
		if f.row < 0 || f.m.RowKey(row) != f.m.RowKey(f.row) {
			f.row, f.columns = row, f.m.AppendRow(f.columns[:0], row)
		}
		columns := f.columns[b.skip:min(len(f.columns), b.skip+b.lines)]
		size += f.lines(f.out[size:], f.rows.spans[row], columns)
		b.lines -= len(columns)
	}
	return f.out[:size]
}

// lines fills out with one row's lines, and returns their length.
func (f *formatter) lines(out []byte, row span, columns []uint32) (size int) {
	head, headSize := f.rows.text[row.start:], row.end-row.start
	text, spans := f.cols.text, f.cols.spans
	if headSize > slack || f.cols.longest > slack {
		for _, column := range columns {
			size += copy(out[size:], head[:headSize])
			size += copy(out[size:], text[spans[column].start:spans[column].end])
		}
		return size
	}
	if headSize <= 16 && f.cols.longest <= 16 {
		return shortLines(out, [16]byte(head), headSize, f.cols, columns)
	}
	headBlock := [slack]byte(head)
	for _, column := range columns {
		s := spans[column]
		tail := [slack]byte(text[s.start:])
		*(*[slack]byte)(out[size:]) = headBlock
		*(*[slack]byte)(out[size+headSize:]) = tail
		size += headSize + s.end - s.start
	}
	return size
}

// shortLines makes each line with two stores.
func shortLines(out []byte, head [16]byte, headSize int, cols *Pieces, columns []uint32) (size int) {
	text, spans := cols.text, cols.spans
	for _, column := range columns {
		s := spans[column]
		line := (*[48]byte)(out[size : size+48])
		*(*[16]byte)(line[:]) = head
		*(*[16]byte)(line[headSize&31:]) = [16]byte(text[s.start : s.start+16])
		size += headSize + s.end - s.start
	}
	return size
}
