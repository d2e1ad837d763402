package rows

const memoBits = 8

// A memo recalls recent results by their operands, so that rows which are
// stored once are combined once and their result is stored once too.
type memo struct {
	entries *[1 << memoBits]memoEntry
	used    bool
}

type memoEntry struct{ a, b, result Row }

// Once returns compute(w, a, b), or its result for an earlier call on the same
// rows. All calls on one Writer must pass the same function.
func (w *Writer) Once(a, b Row, compute func(w *Writer, a, b Row) Row) Row {
	if a.count+b.count <= shortList {
		return compute(w, a, b)
	}
	if w.memo.entries == nil {
		w.memo.entries = new([1 << memoBits]memoEntry)
	}
	entry := &w.memo.entries[(a.Identity()+31*b.Identity())>>(64-memoBits)]
	if entry.a != a || entry.b != b {
		*entry = memoEntry{a, b, compute(w, a, b)}
		w.memo.used = true
	}
	return entry.result
}

func (m *memo) forget() {
	if m.used {
		clear(m.entries[:])
		m.used = false
	}
}
