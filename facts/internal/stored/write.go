package stored

import (
	"cmp"
	"context"
	"encoding/binary"
	"io"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/render"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/term"
)

// An encoder buffers a file. After an error it does nothing.
type encoder struct {
	ctx     context.Context
	w       io.Writer
	buffer  []byte
	written uint64
	sum     uint32
	err     error

	numbering rows.Numbering
	blocks    uint32 // those written so far
	columns   []uint32
	words     []uint64
}

// Write writes a saved matrix. A term that would not read back is a [*render.Refusal].
func Write(ctx context.Context, w io.Writer, c Contents) error {
	e := &encoder{ctx: ctx, w: w, buffer: []byte(magic)}
	m, flags := c.Matrix, uint32(0)
	if m.IsVector() {
		flags = vectorFlag
	} else if m.Rows().Equal(m.Cols()) {
		flags = squareFlag
	}
	hasOwnRows := flags == 0
	if c.Fixed {
		flags |= fixedFlag
	}
	e.buffer = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(e.buffer, latestVersion), flags)
	for _, label := range c.Labels {
		e.term(label)
	}
	if e.domain(m.Cols()); hasOwnRows {
		e.domain(m.Rows())
	}
	e.rows(m)
	e.buffer = binary.LittleEndian.AppendUint64(e.buffer, e.size()+trailerSize)
	e.buffer = binary.LittleEndian.AppendUint32(e.buffer, checksum(e.sum, e.buffer))
	e.flush()
	return e.err
}

func (e *encoder) size() uint64 { return e.written + uint64(len(e.buffer)) }

func (e *encoder) flush() {
	if e.err = cmp.Or(e.err, e.ctx.Err()); e.err == nil {
		_, e.err = e.w.Write(e.buffer)
	}
	e.sum, e.written, e.buffer = checksum(e.sum, e.buffer), e.size(), e.buffer[:0]
}

func (e *encoder) flushIfFull() {
	if len(e.buffer) >= 256<<10 {
		e.flush()
	}
}

func (e *encoder) number(n int) { e.buffer = binary.AppendUvarint(e.buffer, uint64(n)) }

func (e *encoder) record(kind, n int) { e.number(n<<kindBits(latestVersion) | kind) }

func (e *encoder) text(kind int, text string) {
	e.number(kind)
	e.number(len(text))
	e.buffer = append(e.buffer, text...)
}

func (e *encoder) term(t term.Term) {
	switch t := t.(type) {
	case nil:
		e.number(noTerm)
	case term.Atom:
		e.text(atomTerm, string(t))
	case term.String:
		e.text(stringTerm, string(t))
	case term.Int:
		e.number(intTerm)
		e.buffer = binary.AppendVarint(e.buffer, int64(t))
	default:
		quoted, whyNot := render.AppendProlog(nil, t)
		if whyNot != "" && e.err == nil {
			e.err = &render.Refusal{Constant: t, Cause: whyNot}
		}
		e.text(quotedTerm, string(quoted))
	}
}

func (e *encoder) domain(d *engine.Domain) {
	e.number(d.Len())
	for i := 0; i < d.Len() && e.err == nil; i++ {
		e.term(d.At(i))
		e.flushIfFull()
	}
}

func (e *encoder) rows(m *engine.Matrix) {
	// A short row costs little more than a reference to it, and is not worth remembering.
	const shortRow = 4
	earlier := map[engine.RowKey]int{}
	distinct, next := 0, 0
	for i := m.NextRow(0); i >= 0 && e.err == nil; i = m.NextRow(next) {
		e.skip(i - next)
		if k, ok := earlier[m.RowKey(i)]; ok {
			e.record(repeatedRow, k)
		} else {
			if m.RowCount(i) > shortRow {
				earlier[m.RowKey(i)] = distinct
			}
			e.row(m, i)
			distinct++
		}
		next = i + 1
		e.flushIfFull()
	}
	e.skip(m.Rows().Len() - next)
}

func (e *encoder) skip(empty int) {
	if empty > 0 {
		e.record(emptyRows, empty)
	}
}

// row lists the columns if there are fewer than two to a word; bits load faster.
func (e *encoder) row(m *engine.Matrix, i int) {
	if r := m.Table().Row(uint32(i)); r.Kind() == rows.Shared {
		e.sharedRow(r)
		return
	}
	width := (m.Cols().Len() + 63) / 64
	if count := m.RowCount(i); count < 2*width+8 {
		e.record(listRow, count)
		next := 0
		e.columns = m.AppendRow(e.columns[:0], i)
		for _, column := range e.columns {
			e.number(int(column) - next)
			next = int(column) + 1
		}
		return
	}
	if e.words == nil {
		e.words = make([]uint64, width)
	}
	m.CopyRowBits(e.words, i)
	for e.words[width-1] == 0 {
		width--
	}
	e.record(bitsRow, width)
	e.buffer = append(e.buffer, make([]byte, -e.size()%8)...)
	for _, word := range e.words[:width] {
		e.buffer = binary.LittleEndian.AppendUint64(e.buffer, word)
	}
}

func (e *encoder) sharedRow(r rows.Row) {
	e.record(blocksRow, len(r.Refs()))
	next := uint32(0)
	for _, ref := range r.Refs() {
		number, fresh := e.numbering.Number(r, ref)
		back := int(e.blocks - number)
		if ref.Index() == next {
			e.number(2 * back)
		} else {
			e.number(2*back + 1)
			e.number(int(ref.Index() - next))
		}
		if next = ref.Index() + 1; back == 0 {
			e.block(fresh)
		}
	}
}

// block leaves out the words that are empty or full.
func (e *encoder) block(block *rows.Block) {
	masks := len(e.buffer)
	e.buffer = append(e.buffer, 0, 0)
	for k, word := range block {
		switch word {
		case 0:
		case ^uint64(0):
			e.buffer[masks] |= 1 << k
		default:
			e.buffer[masks+1] |= 1 << k
			e.buffer = binary.LittleEndian.AppendUint64(e.buffer, word)
		}
	}
	e.blocks++
}
