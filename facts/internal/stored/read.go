package stored

import (
	"cmp"
	"context"
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts/internal/text"
	"github.com/bmlp-go/bmlp/internal/parallel"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/term"
)

// A decoder reads the body of a file, and trusts none of it. After an error it returns zeros.
type decoder struct {
	ctx    context.Context
	engine engine.Engine
	data   []byte
	at     int
	err    error

	writer   *rows.Writer
	written  int64      // the bytes that it has taken
	distinct []rows.Row // those read so far
	blocks   []rows.Ref // likewise
	columns  []uint32
	scratch  rows.Block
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

func checkFrame(data []byte) error {
	if !IsSaved(data) && (len(data) >= len(magic) || string(data) != magic[:len(data)]) {
		return text.Errorf("this is not a saved matrix")
	}
	if len(data) >= len(magic)+4 {
		if v := binary.LittleEndian.Uint32(data[len(magic):]); v > latestVersion {
			return text.Errorf("this matrix is saved in version %d of the format, and this bmlp reads up to version %d", v, latestVersion)
		}
	}
	if len(data) < headerSize+trailerSize || binary.LittleEndian.Uint64(data[len(data)-trailerSize:]) != uint64(len(data)) {
		return text.Errorf("the saved matrix is cut short or damaged: it is not the length that it records")
	}
	return nil
}

func checkSum(ctx context.Context, data []byte) error {
	sum := uint32(0)
	for part := range slices.Chunk(data[:len(data)-4], 16<<20) {
		if err := ctx.Err(); err != nil {
			return err
		}
		sum = checksum(sum, part)
	}
	if sum != binary.LittleEndian.Uint32(data[len(data)-4:]) {
		return text.Errorf("the saved matrix is damaged: its checksum is wrong")
	}
	return nil
}

func (d *decoder) check(ok bool, part string) bool {
	if !ok && d.err == nil {
		d.err = text.Errorf("the saved matrix is damaged in its %s", part)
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
	if !slices.IsSorted(places) {
		a.moved = places
	}
	return a
}

func (d *decoder) matrix(kindBits uint32, over, cols axis) *engine.Matrix {
	if !d.reserve(4 * over.domain.Len()) {
		return nil
	}
	d.writer = rows.NewWriter(d, cols.domain.Len())
	rowOf, width := make([]int32, over.domain.Len()), cols.domain.Len()
	for i := 0; i < len(rowOf) && d.err == nil; {
		record := d.number()
		n, repeats, k := record>>kindBits, uint64(1), len(d.distinct)
		switch record & (1<<kindBits - 1) {
		case emptyRows:
			repeats, k = n, -1
		case repeatedRow:
			d.check(n < uint64(len(d.distinct)), "rows")
			k = int(n)
		case listRow:
			d.add(d.list(n, width), cols)
		case bitsRow:
			d.add(d.bits(n, width), cols)
		case blocksRow:
			d.add(d.sharedRow(n, width), cols)
		default:
			d.check(false, "rows")
		}
		if d.err == nil {
			d.err = d.writer.Err()
		}
		for d.check(0 < repeats && repeats <= uint64(len(rowOf)-i), "rows"); repeats > 0 && d.err == nil; repeats, i = repeats-1, i+1 {
			rowOf[over.place(i)] = int32(k)
		}
	}
	if !d.check(d.at == len(d.data), "rows") {
		return nil
	}
	var m *engine.Matrix
	var pages []uint32 // the first row of each
	for i := 0; i < len(rowOf); i += rows.PageRows {
		pages = append(pages, uint32(i))
	}
	unreported := d.writer.Close()
	m, d.err = d.engine.WithRows(d.ctx, engine.Zero(over.domain, cols.domain), pages, d.written+unreported, func(i uint32) rows.Row {
		if rowOf[i] < 0 {
			return rows.Row{}
		}
		return d.distinct[rowOf[i]]
	})
	return m
}

// Err and Reserve make a decoder the budget of its writer.

func (d *decoder) Err() error { return d.ctx.Err() }

func (d *decoder) Reserve(bytes int64) error {
	d.written += bytes
	return d.engine.Reserve(bytes)
}

func (d *decoder) add(r rows.Row, cols axis) {
	const work = 25
	if d.writer.Spend(work); cols.moved != nil && d.writer.Spend(r.Len()) {
		r = d.writer.Permute(r, cols.moved)
	}
	d.distinct = push(d, d.distinct, r)
}

// push is append within the memory limit.
func push[T any](d *decoder, items []T, item T) []T {
	if len(items) == cap(items) && !d.reserve(2*len(items)*int(unsafe.Sizeof(item))) {
		return items
	}
	return append(items, item)
}

func (d *decoder) list(count uint64, width int) (r rows.Row) {
	columns, next := d.columns[:0], uint64(0)
	for range d.count(count, 1) {
		gap := d.number()
		if !d.check(gap < uint64(width)-next, "rows") {
			return r
		}
		columns, next = append(columns, uint32(next+gap)), next+gap+1
	}
	d.columns = columns
	return d.writer.FromList(columns)
}

var isLittleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// bits hands the writer the file's own bytes, where it can.
func (d *decoder) bits(count uint64, width int) (r rows.Row) {
	d.bytes(uint64(-d.at&7), 1)
	raw := d.bytes(count, 8)
	if !d.check(len(raw) > 0, "rows") {
		return r
	}
	var words []uint64
	if start := unsafe.Pointer(&raw[0]); isLittleEndian && uintptr(start)%8 == 0 {
		words = unsafe.Slice((*uint64)(start), len(raw)/8)
	} else {
		words = make([]uint64, len(raw)/8)
		_, _ = binary.Decode(raw, binary.LittleEndian, words) // the lengths agree
	}
	if last := words[len(words)-1]; d.check(last != 0 && 64*(len(words)-1)+bits.Len64(last) <= width, "rows") {
		r = d.writer.FromWords(words)
	}
	return r
}

func (d *decoder) sharedRow(count uint64, width int) (r rows.Row) {
	next, end := uint64(0), uint64(rows.Width(width))
	if !d.check(0 < count && count <= end, "rows") {
		return r
	}
	refs := d.writer.BlankRefs(d.count(count, 1))
	for k := range refs {
		back, gap := d.number(), uint64(0)
		if back&1 != 0 {
			gap = d.number()
		}
		if back >>= 1; !d.check(gap < end-next && back <= uint64(len(d.blocks)), "rows") {
			return r
		}
		number := len(d.blocks) - int(back)
		if back == 0 {
			d.block()
		}
		if d.err != nil {
			return r
		}
		refs[k], next = d.blocks[number].At(uint32(next+gap)), next+gap+1
	}
	if r = d.writer.OfRefs(refs); !d.check(r.Next(uint32(width)) < 0, "rows") {
		return rows.Row{}
	}
	return r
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
	if d.check(*block != rows.Block{}, "blocks") {
		d.blocks = push(d, d.blocks, d.writer.Place(0, block, rows.CountBlock(block)))
	}
}

func (a axis) place(i int) int {
	if a.moved == nil {
		return i
	}
	return int(a.moved[i])
}
