package stored

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math/bits"
	"unsafe"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/term"
)

// A decoder reads the body of a file, and trusts none of it. After an error it returns zeros.
type decoder struct {
	ctx    context.Context
	engine engine.Engine
	data   []byte
	at     int
	err    error
	slab   []uint32
}

// Read returns what a saved matrix holds. It keeps none of data, which may be mapped.
func Read(ctx context.Context, e engine.Engine, data []byte) (c Contents, err error) {
	if err := checkFrame(data); err != nil {
		return c, err
	}
	// The checksum is computed meanwhile, and explains any fault that decoding meets.
	var decodeErr error
	err = parallel.For(ctx, min(parallel.Threads(e.Threads), 1+len(data)>>18), 2, func(_, task int) error {
		if task == 0 {
			return text.Guard(func() error { return checkSum(ctx, data) })
		}
		quiet := e
		quiet.Progress = nil // which only the caller's goroutine may report
		decodeErr = text.Guard(func() (err error) {
			c, err = decode(ctx, quiet, data)
			return err
		})
		return nil
	})
	return c, cmp.Or(err, decodeErr)
}

func decode(ctx context.Context, e engine.Engine, data []byte) (c Contents, err error) {
	d := &decoder{ctx: ctx, engine: e, data: data[:len(data)-trailerSize], at: headerSize}
	flags := binary.LittleEndian.Uint32(data[len(magic)+4:])
	d.check(flags <= allFlags && flags&(vectorFlag|squareFlag) != vectorFlag|squareFlag, "flags")
	c.Fixed = flags&fixedFlag != 0
	for i := range c.Labels {
		c.Labels[i] = d.term()
	}
	cols := d.axis()
	rows := cols
	if flags&vectorFlag != 0 {
		rows = axis{domain: engine.Unit()}
	} else if flags&squareFlag == 0 {
		rows = d.axis()
	}
	if d.err == nil {
		c.Matrix = d.matrix(rows, cols)
	}
	return c, d.err
}

func refuse(format string, args ...any) error {
	return &text.Error{Cause: fmt.Sprintf(format, args...)}
}

func checkFrame(data []byte) error {
	if !IsSaved(data) && (len(data) >= len(magic) || string(data) != magic[:len(data)]) {
		return refuse("this is not a saved matrix")
	}
	if len(data) >= len(magic)+4 {
		if v := binary.LittleEndian.Uint32(data[len(magic):]); v > version {
			return refuse("this matrix is saved in version %d of the format, and this bmlp reads up to version %d", v, version)
		}
	}
	if len(data) < headerSize+trailerSize || binary.LittleEndian.Uint64(data[len(data)-trailerSize:]) != uint64(len(data)) {
		return refuse("the saved matrix is cut short or damaged: it is not the length that it records")
	}
	return nil
}

func checkSum(ctx context.Context, data []byte) error {
	sum := uint32(0)
	for body := data[:len(data)-4]; len(body) > 0 && ctx.Err() == nil; {
		n := min(len(body), 16<<20)
		sum, body = checksum(sum, body[:n]), body[n:]
	}
	if sum != binary.LittleEndian.Uint32(data[len(data)-4:]) {
		return cmp.Or(ctx.Err(), refuse("the saved matrix is damaged: its checksum is wrong"))
	}
	return nil
}

func (d *decoder) check(ok bool, part string) bool {
	if !ok && d.err == nil {
		d.err = refuse("the saved matrix is damaged in its %s", part)
	}
	return d.err == nil
}

func (d *decoder) reserve(bytes int) bool {
	d.err = cmp.Or(d.err, d.ctx.Err(), d.engine.Reserve(int64(bytes)))
	return d.err == nil
}

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.data[d.at:])
	if !d.check(size > 0, "numbers") {
		return 0
	}
	d.at += size
	return n
}

// count checks that n things of some size could be in what is left.
func (d *decoder) count(n uint64, size int) int {
	if !d.check(n <= uint64((len(d.data)-d.at)/size), "lengths") {
		return 0
	}
	return int(n)
}

func (d *decoder) bytes(n uint64, size int) []byte {
	start := d.at
	d.at += d.count(n, size) * size
	return d.data[start:d.at]
}

func (d *decoder) term() term.Term {
	switch kind := d.number(); kind {
	case atomTerm:
		return term.Atom(d.bytes(d.number(), 1))
	case stringTerm:
		return term.String(d.bytes(d.number(), 1))
	case intTerm:
		zigzag := d.number()
		return term.Int(zigzag>>1 ^ -(zigzag & 1))
	case quotedTerm:
		t, err := term.Parse(string(d.bytes(d.number(), 1)))
		d.check(err == nil && term.IsGround(t), "terms")
		return t
	default:
		d.check(kind == noTerm, "terms")
		return nil
	}
}

// An axis is a domain. If the file has its constants in another order, moved gives their places.
type axis struct {
	domain *engine.Domain
	moved  []uint32
}

func (d *decoder) axis() (a axis) {
	const bytesPerTerm = 48
	n := d.count(d.number(), 2)
	if !d.reserve(n * bytesPerTerm) {
		return a
	}
	constants := make([]term.Term, n)
	for i := range constants {
		if constants[i] = d.term(); !d.check(constants[i] != nil, "constants") {
			return a
		}
	}
	var places []uint32
	if a.domain, places, d.err = d.engine.Number(d.ctx, constants); d.err == nil {
		d.check(a.domain.Len() == n, "constants")
	}
	for i, place := range places {
		if int(place) != i {
			a.moved = places
		}
	}
	return a
}

func (d *decoder) matrix(rows, cols axis) (m *engine.Matrix) {
	const bytesPerRow = 100
	if !d.reserve(rows.domain.Len() * bytesPerRow) {
		return nil
	}
	rowOf := make([]int32, rows.domain.Len())
	distinct := make([]engine.Row, 0, min(len(rowOf), 1<<14))
	for i := 0; i < len(rowOf) && d.err == nil; {
		record := d.number()
		n, repeats, k := record>>2, uint64(1), len(distinct)
		switch record & 3 {
		case emptyRows:
			repeats, k = n, -1
		case repeatedRow:
			d.check(n < uint64(len(distinct)), "rows")
			k = int(n)
		case listRow:
			distinct = append(distinct, cols.move(d.list(n, cols.domain.Len())))
		case bitsRow:
			distinct = append(distinct, cols.move(d.bits(n, cols.domain.Len())))
		}
		for d.check(0 < repeats && repeats <= uint64(len(rowOf)-i), "rows"); repeats > 0 && d.err == nil; repeats, i = repeats-1, i+1 {
			rowOf[rows.place(i)] = int32(k)
		}
	}
	if d.check(d.at == len(d.data), "rows") {
		alone := d.engine
		alone.Threads = 1 // the bits may be mapped, and only this goroutine survives a fault
		m, d.err = alone.FromRows(d.ctx, rows.domain, cols.domain, distinct, rowOf)
	}
	return m
}

func (d *decoder) list(count uint64, width int) engine.Row {
	n := d.count(count, 1)
	if n > len(d.slab) {
		size := max(n, min(len(d.data)-d.at, 1<<18))
		if !d.reserve(4 * size) {
			return engine.Row{}
		}
		d.slab = make([]uint32, size)
	}
	columns, next := d.slab[:n], uint64(0)
	d.slab = d.slab[n:]
	for i := range columns {
		gap := d.number()
		if !d.check(gap < uint64(width)-next, "rows") {
			return engine.Row{}
		}
		columns[i], next = uint32(next+gap), next+gap+1
	}
	return engine.Row{Columns: columns}
}

var isLittleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// bits returns a row that, where it can, is the file's own bytes.
func (d *decoder) bits(count uint64, width int) engine.Row {
	d.bytes(uint64(-d.at&7), 1)
	raw := d.bytes(count, 8)
	if !d.check(len(raw) > 0, "rows") {
		return engine.Row{}
	}
	var words []uint64
	if start := unsafe.Pointer(&raw[0]); isLittleEndian && uintptr(start)%8 == 0 {
		words = unsafe.Slice((*uint64)(start), len(raw)/8)
	} else {
		words = make([]uint64, len(raw)/8)
		_, _ = binary.Decode(raw, binary.LittleEndian, words) // the lengths agree
	}
	last := words[len(words)-1]
	if !d.check(last != 0 && 64*(len(words)-1)+bits.Len64(last) <= width, "rows") {
		return engine.Row{}
	}
	return engine.Row{Bits: words}
}

func (a axis) place(i int) int {
	if a.moved == nil {
		return i
	}
	return int(a.moved[i])
}

func (a axis) move(row engine.Row) engine.Row {
	if a.moved == nil {
		return row
	}
	columns := row.Columns
	for i, word := range row.Bits {
		for ; word != 0; word &= word - 1 {
			columns = append(columns, uint32(64*i+bits.TrailingZeros64(word)))
		}
	}
	for i, column := range columns {
		columns[i] = a.moved[column]
	}
	return engine.Row{Columns: columns}
}
