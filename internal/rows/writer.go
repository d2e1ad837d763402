package rows

import (
	"sync"

	"github.com/bmlp-go/bmlp/kernels"
)

const (
	// shortList is the count up to which a row is not worth sharing in blocks.
	shortList = 32
	// narrow is the width up to which packed rows are not searched for empty and full blocks.
	narrow = 16
	// PollEvery is the work, in rough nanoseconds, between looks at the budget.
	PollEvery = 1 << 16
	// reserveEvery is the number of bytes that are reported to the budget together.
	reserveEvery = 1 << 15
)

// A Budget grants a [Writer] time and memory.
type Budget interface {
	// Reserve is called before bytes are allocated.
	Reserve(bytes int64) error
	// Err returns the reason to stop, if there is one.
	Err() error
}

// A Writer makes rows of one width, each in its smallest form, for one
// goroutine. Once its budget runs out its methods still return, but their
// results mean nothing and [Writer.Err] says why.
type Writer struct {
	// PreferShared stores all but short rows as Shared. That repays itself
	// when later rows are unions of earlier ones.
	PreferShared bool
	// Separate gives each row memory of its own but for its blocks, so that it can be collected before the others.
	Separate bool

	budget     Budget
	err        error
	work       int
	unreported int
	columns    int
	width      int

	lists   slab[uint32]
	blocks  slab[Block]
	sharing sharing

	slots    uint64
	page     []Row
	lastPage *Page
	union    union
	draft    draft
	memo     memo
	masked   maskMemo
	buffer   Buffer

	list, unpacked   []uint32
	spare            []Block
	adopted, missing []Ref
}

var writers = sync.Pool{New: func() any { return new(Writer) }}

// NewWriter returns a Writer of rows over so many columns.
func NewWriter(budget Budget, columns int) *Writer {
	w := writers.Get().(*Writer)
	w.budget, w.columns, w.width = budget, columns, Width(columns)
	return w
}

// Widen lets the Writer, between rows, take at least so many columns.
func (w *Writer) Widen(columns int) {
	if columns > w.columns {
		w.width = Width(columns + columns/4)
		w.columns = w.width * BlockBits
	}
}

// Close ends the Writer's use, and returns the bytes it has not reported to its
// budget. A Writer that is left in mid-row is dropped instead.
func (w *Writer) Close() (unreported int64) {
	unreported = int64(w.unreported)
	w.memo.forget()
	w.draft.start(nil)
	w.lastPage, w.masked = nil, maskMemo{}
	w.lists, w.blocks, w.sharing = slab[uint32]{}, slab[Block]{}, sharing{}
	w.PreferShared, w.Separate, w.budget, w.work, w.unreported = false, false, nil, 0, 0
	if w.err == nil {
		writers.Put(w)
	}
	return unreported
}

// Err returns the reason that the budget ran out, if it has.
func (w *Writer) Err() error { return w.err }

// Fail ends the budget, unless err is nil.
func (w *Writer) Fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// Spend notes rough nanoseconds of work, and reports whether to go on.
func (w *Writer) Spend(work int) bool {
	if w.work += work; w.work > PollEvery {
		w.poll()
	}
	return w.err == nil
}

func (w *Writer) poll() {
	if w.work = 0; w.err == nil {
		w.err = w.budget.Err()
	}
}

func (w *Writer) reserve(bytes int) bool {
	if w.unreported += bytes; w.unreported >= reserveEvery && w.err == nil {
		w.err = w.budget.Reserve(int64(w.unreported))
		w.unreported = 0
	}
	return w.err == nil
}

// Spare returns a row's width of scratch blocks, with any content. They are
// valid until the Writer is next called, except to pass them to FromBits.
func (w *Writer) Spare() []Block {
	if len(w.spare) < w.width {
		w.spare = make([]Block, w.width)
	}
	return w.spare[:w.width]
}

// Unpack returns a row's columns, valid until it is next called.
func (w *Writer) Unpack(r Row) []uint32 { return r.Members(&w.unpacked) }

// choose picks the kind for a row of count columns in so many non-empty
// blocks, of which fresh are not stored yet. Bits are the fastest to combine,
// so Shared is chosen only at half their size, and among few columns a List only at a quarter.
func (w *Writer) choose(count, blocks, fresh int) Kind {
	asList, asBits, asShared := 4*count, BlockBytes*w.width, refBytes*blocks+BlockBytes*fresh
	switch {
	case count > shortList && (w.PreferShared || asShared < asList && 2*asShared <= asBits):
		return Shared
	case count == 1, asList < asBits && (w.width > 2*narrow || 4*asList < asBits):
		return List
	default:
		return Bits
	}
}

// FromList returns a row with a copy of the columns, which must ascend.
func (w *Writer) FromList(columns []uint32) Row {
	if len(columns) < 2 {
		return OfList(columns)
	}
	w.Spend(len(columns))
	spanned := w.width
	if len(columns) > shortList && w.width > narrow {
		spanned = blocksSpanned(columns)
	}
	switch w.choose(len(columns), spanned, spanned) {
	case List:
		list := w.lists.take(w, len(columns))
		copy(list, columns)
		return OfList(list)
	case Bits:
		return w.Packed(OfList(columns))
	default:
		w.draft.ofList(columns, w.Spare())
		return w.storeShared()
	}
}

func blocksSpanned(columns []uint32) int {
	spanned := 1
	for k := 1; k < len(columns); k++ {
		if columns[k]^columns[k-1] >= BlockBits {
			spanned++
		}
	}
	return spanned
}

// Packed returns r as a Bits row, whatever its count.
func (w *Writer) Packed(r Row) Row {
	if r.Empty() || w.isPacked(r) {
		return r
	}
	blocks := w.blocks.take(w, w.width)
	r.OrInto(Words(blocks))
	return ofBits(blocks, r.Len())
}

// FromBits returns a row with a copy of the bits.
func (w *Writer) FromBits(blocks []Block) Row { return w.fromBits(blocks, kernels.Count(blocks)) }

func (w *Writer) fromBits(blocks []Block, count int) Row {
	w.Spend(8 * w.width)
	if count == 0 {
		return Row{}
	}
	filled, fresh := w.width, w.width
	if count > shortList && w.width > narrow {
		filled, fresh = classify(blocks)
	}
	switch w.choose(count, filled, fresh) {
	case List:
		return OfList(AppendBits(w.lists.take(w, count)[:0], Words(blocks), 0))
	case Bits:
		stored := w.blocks.take(w, w.width)
		copy(stored, blocks)
		return ofBits(stored, count)
	default:
		w.draft.ofBits(blocks)
		return w.storeShared()
	}
}

// classify counts the blocks that are not empty, and those that are neither empty nor full.
func classify(blocks []Block) (filled, mixed int) {
	for i := range blocks {
		if b := &blocks[i]; !IsZero(b) {
			filled++
			if b[0]&b[1]&b[2]&b[3]&b[4]&b[5]&b[6]&b[7] != ^uint64(0) {
				mixed++
			}
		}
	}
	return filled, mixed
}

// Full returns the row of every column.
func (w *Writer) Full() Row {
	blocks, full := w.Spare(), &common()[fullPlace]
	for i := range blocks {
		blocks[i] = *full
	}
	ClearFrom(Words(blocks), w.columns)
	return w.fromBits(blocks, w.columns)
}

// FromWords is [Writer.FromBits] for any number of words. Bits past the last column are ignored.
func (w *Writer) FromWords(words []uint64) Row {
	padded := Words(w.Spare())
	ClearFrom(padded, min(w.columns, 64*copy(padded, words)))
	return w.FromBits(w.Spare())
}

// Fit returns a row as a matrix of the Writer's width holds it. Only a Bits row can have another.
func (w *Writer) Fit(r Row) Row {
	if r.Kind() != Bits || w.isPacked(r) {
		return r
	}
	return w.FromWords(r.memory())
}

func (w *Writer) isPacked(r Row) bool { return r.Kind() == Bits && r.size() == BlockWords*w.width }
