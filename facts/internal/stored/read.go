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
	"github.com/bmlp-go/bmlp/internal/sharing"
	"github.com/bmlp-go/bmlp/term"
)

// A decoder reads the body of a file, and trusts none of it. After an error it returns zeros.
type decoder struct {
	ctx    context.Context
	engine engine.Engine
	data   []byte
	at     int
	err    error

	builder sharing.Builder
	blocks  uint32 // those read so far
	columns []uint32
	uses    []sharing.Use
	scratch sharing.Block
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
		c.Matrix = d.matrix(kindBits(binary.LittleEndian.Uint32(data[len(magic):])), rows, cols)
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
		if v := binary.LittleEndian.Uint32(data[len(magic):]); v > latestVersion {
			return refuse("this matrix is saved in version %d of the format, and this bmlp reads up to version %d", v, latestVersion)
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
		reader := term.NewReader("", d.bytes(d.number(), 1))
		reader.Reserve = func(bytes int64) error { d.reserve(int(bytes)); return d.err }
		clause, err := reader.ReadSole()
		d.check(err == nil && term.IsGround(clause.Term), "terms")
		return clause.Term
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

func (d *decoder) matrix(kindBits uint32, rows, cols axis) *engine.Matrix {
	if !d.reserve(4 * rows.domain.Len()) {
		return nil
	}
	d.builder = sharing.NewBuilder(d.ctx, d.engine, cols.domain, cols.moved)
	rowOf, distinct, width := make([]int32, rows.domain.Len()), 0, cols.domain.Len()
	for i := 0; i < len(rowOf) && d.err == nil; {
		record := d.number()
		n, repeats, k := record>>kindBits, uint64(1), distinct
		switch record & (1<<kindBits - 1) {
		case emptyRows:
			repeats, k = n, -1
		case repeatedRow:
			d.check(n < uint64(distinct), "rows")
			k = int(n)
		case listRow:
			d.list(n, width)
			distinct++
		case bitsRow:
			d.bits(n, width)
			distinct++
		case blocksRow:
			d.sharedRow(n, width)
			distinct++
		default:
			d.check(false, "rows")
		}
		if d.err == nil {
			d.err = d.builder.Err()
		}
		for d.check(0 < repeats && repeats <= uint64(len(rowOf)-i), "rows"); repeats > 0 && d.err == nil; repeats, i = repeats-1, i+1 {
			rowOf[rows.place(i)] = int32(k)
		}
	}
	if !d.check(d.at == len(d.data), "rows") {
		return nil
	}
	m, err := d.builder.Matrix(rows.domain, rowOf)
	if d.err = err; err != nil {
		return nil
	}
	return m.(*engine.Matrix)
}

func (d *decoder) list(count uint64, width int) {
	columns, next := d.columns[:0], uint64(0)
	for range d.count(count, 1) {
		gap := d.number()
		if !d.check(gap < uint64(width)-next, "rows") {
			return
		}
		columns, next = append(columns, uint32(next+gap)), next+gap+1
	}
	d.columns = columns
	d.builder.AddList(columns)
}

var isLittleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// bits hands the builder the file's own bytes, where it can.
func (d *decoder) bits(count uint64, width int) {
	d.bytes(uint64(-d.at&7), 1)
	raw := d.bytes(count, 8)
	if !d.check(len(raw) > 0, "rows") {
		return
	}
	var words []uint64
	if start := unsafe.Pointer(&raw[0]); isLittleEndian && uintptr(start)%8 == 0 {
		words = unsafe.Slice((*uint64)(start), len(raw)/8)
	} else {
		words = make([]uint64, len(raw)/8)
		_, _ = binary.Decode(raw, binary.LittleEndian, words) // the lengths agree
	}
	if last := words[len(words)-1]; d.check(last != 0 && 64*(len(words)-1)+bits.Len64(last) <= width, "rows") {
		d.builder.AddBits(words)
	}
}

func (d *decoder) sharedRow(count uint64, width int) {
	uses, next, end := d.uses[:0], uint64(0), uint64(width+blockBits-1)/blockBits
	for range d.count(count, 1) {
		back, gap := d.number(), uint64(0)
		if back&1 != 0 {
			gap = d.number()
		}
		if back >>= 1; !d.check(gap < end-next && back <= uint64(d.blocks), "rows") {
			return
		}
		uses = append(uses, sharing.Use{Index: uint32(next + gap), Number: d.blocks - uint32(back)})
		if next += gap + 1; back == 0 {
			d.block()
		}
	}
	if d.uses = uses; d.check(len(uses) > 0, "rows") {
		d.check(d.builder.AddUses(uses), "rows")
	}
}

func (d *decoder) block() {
	masks := d.bytes(2, 1)
	if d.err != nil {
		return
	}
	full, mixed := masks[0], masks[1]
	raw, block := d.bytes(uint64(bits.OnesCount8(mixed)), 8), &d.scratch
	if !d.check(full&mixed == 0, "blocks") {
		return
	}
	for k := range block {
		if block[k] = -uint64(full >> k & 1); mixed>>k&1 != 0 {
			block[k], raw = binary.LittleEndian.Uint64(raw), raw[8:]
		}
	}
	if d.check(*block != sharing.Block{}, "blocks") {
		d.builder.AddBlock(block)
		d.blocks++
	}
}

func (a axis) place(i int) int {
	if a.moved == nil {
		return i
	}
	return int(a.moved[i])
}
