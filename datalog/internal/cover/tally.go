package cover

import (
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// A Head is the facts that rules are scored against.
type Head struct {
	facts rows.Table
	// Rows and Columns count those that have a fact.
	Rows, Columns int64
	columns       []uint64 // a bit for each, after a word of 0, which makes it the memory of a span
}

// NewHead lays out the facts of a matrix.
func NewHead(w *set.Worker, m *engine.Matrix) *Head {
	w.Spend(int(m.Bytes() / bytesPerWork))
	columns := work.Must(w.Engine.ColSet(w.Ctx, m))
	h := &Head{m.Table(), work.Must(w.Engine.RowSet(w.Ctx, m)).Count(), columns.Count(), work.Make[uint64](&w.Meter, 2+m.Cols().Len()/64)}
	columns.CopyRowBits(h.columns[1:], 0)
	return h
}

// A Tally counts the pairs of one body after another against heads. Its zero value is ready for [Tally.Reset].
type Tally struct {
	w      *set.Worker
	body   *engine.Matrix
	buffer set.Buffer
	// Once isTurned, counts has for each column how many lists of the body hold it. Used has those columns, and packed the other rows.
	isTurned     bool
	counts, used []uint32
	packed       []set.Set
}

// Reset starts on a body.
func (t *Tally) Reset(w *set.Worker, body *engine.Matrix) {
	for _, y := range t.used {
		t.counts[y] = 0
	}
	t.w, t.body, t.isTurned, t.used, t.packed = w, body, false, t.used[:0], nil
}

// ByRows counts the body's pairs that are facts of a head, and those whose row has any such fact.
func (t *Tally) ByRows(h *Head) (support, known int64) {
	body := t.body.Table()
	body = body[:min(len(body), len(h.facts))]
	t.w.Spend(len(body))
	for i, page := range body {
		if page == nil {
			continue
		}
		for slot := range rows.Ones(page.Filled & h.facts[i].Slots()) {
			row, wanted := page.Row(slot), h.facts[i].Row(slot)
			if known += int64(row.Len()); t.w.Meets(row, wanted) {
				support += int64(t.buffer.And(t.w, row, wanted).Len())
			}
		}
	}
	return support, known
}

// ByColumns counts the body's pairs whose column has any fact of a head.
func (t *Tally) ByColumns(h *Head) (known int64) {
	if h.Columns == 0 {
		return 0
	}
	if !t.isTurned {
		t.turn()
	}
	words := h.columns[1:]
	t.w.Spend(len(t.used))
	for _, y := range t.used {
		if place := int(y / 64); place < len(words) {
			known += int64(words[place]>>(y%64)&1) * int64(t.counts[y])
		}
	}
	columns := rows.OfMemory(rows.Span, h.columns, len(words), int(h.Columns))
	for _, row := range t.packed {
		known += int64(t.buffer.And(t.w, row, columns).Len())
	}
	return known
}

func (t *Tally) turn() {
	meter, columns := &t.w.Meter, t.body.Cols().Len()
	t.isTurned, t.counts, t.used = true, work.Extend(meter, t.counts, columns), work.Grow(meter, t.used, columns)
	for _, page := range t.body.Table() {
		for i := 0; page != nil && i < len(page.Rows); i++ {
			row := &page.Rows[i]
			if row.Kind() != rows.List {
				t.packed = append(work.Grow(meter, t.packed, 1), *row)
				continue
			}
			t.w.Spend(2 + row.Len())
			for _, y := range row.List() {
				if t.counts[y]++; t.counts[y] == 1 {
					t.used = append(t.used, y)
				}
			}
		}
	}
}
