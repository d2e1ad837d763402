package relation

import (
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/tuples"
)

// HasMatrix reports whether the relation is at hand as an engine matrix.
func (r *Relation) HasMatrix() bool {
	return r.matrices[0].Load() != nil || r.matrices[1].Load() != nil
}

// HeldMatrix returns the relation or its transpose if that is at hand as an engine matrix, and otherwise nil.
func (r *Relation) HeldMatrix(transposed bool) *engine.Matrix { return r.form(transposed).Load() }

// Matrix returns a relation of arity one or two, or its transpose, over a domain that has all its constants.
func (r *Relation) Matrix(team *set.Team, domain *engine.Domain, transposed bool) *engine.Matrix {
	transposed = transposed && r.arity == 2
	if m := r.form(transposed).Load(); m != nil {
		return m
	}
	switch w := team.Lead(); {
	case r.HasMatrix():
	case r.tuples != nil && r.arity == 1:
		r.form(false).Store(work.Must(w.Engine.Vector(w.Ctx, domain, r.tuples...)))
	case r.tuples != nil:
		w.Spend(4 * len(r.tuples))
		r.form(false).Store(work.Must(w.Engine.FromPairs(w.Ctx, domain, domain, tuples.Pairs(r.tuples))))
	default:
		x := r.Index(team, r.Primary())
		r.form(r.arity == 2 && x.Layout.Column == 0).Store(export(w, x, domain))
	}
	return r.transposedIfNeeded(team.Lead(), transposed)
}

func (r *Relation) transposedIfNeeded(w *set.Worker, transposed bool) *engine.Matrix {
	if r.form(transposed).Load() == nil {
		other := r.form(!transposed).Load()
		r.form(transposed).Store(work.Must(w.Engine.Transpose(w.Ctx, other)))
		w.Spend(int(min(other.Count(), other.Bytes())))
	}
	return r.form(transposed).Load()
}

func (r *Relation) indexMatrix(team *set.Team, l Layout) *Index {
	w, transposed := team.Lead(), r.arity == 2 && l.Column == 0
	switch m := r.form(transposed).Load(); {
	case r.arity == 1 || len(l.Key) == 1:
		return importRows(team, r.transposedIfNeeded(w, transposed), l)
	case m != nil:
		return importRows(team, work.Must(w.Engine.ColSet(w.Ctx, m)), l)
	}
	return importRows(team, work.Must(w.Engine.RowSet(w.Ctx, r.form(!transposed).Load())), l)
}

// importRows copies each distinct row of a matrix once.
func importRows(team *set.Team, m *engine.Matrix, l Layout) *Index {
	const short, slabMembers = 16, 1 << 14
	lead, x := team.Lead(), newIndex(l)
	x.expect(&lead.Meter, int(min(m.Count(), int64(m.Rows().Len()))))
	// A long row is listed by its number here, its number in m, and the number here of its first equal.
	type longRow struct{ at, from, first int }
	var long []longRow
	var slab []uint32
	firsts := map[engine.RowKey]int{}
	for i := m.NextRow(0); i >= 0; i = m.NextRow(i + 1) {
		at := x.place(&lead.Meter, []uint32{uint32(i)}[:x.width])
		lead.Spend(20)
		if m.RowCount(i) >= short {
			first, known := firsts[m.RowKey(i)]
			if !known {
				first, firsts[m.RowKey(i)] = at, at
			}
			long = append(work.Grow(&lead.Meter, long, 1), longRow{at, i, first})
			continue
		}
		if cap(slab) < short {
			slab = work.Make[uint32](&lead.Meter, int(min(slabMembers, m.Count()+short)))[:0]
		}
		if slab = m.AppendRow(slab, i); len(slab) == 1 {
			x.rows[at], slab = set.Single(slab[0]), slab[:0]
		} else {
			x.rows[at], slab = set.OfList(slab), slab[len(slab):]
		}
	}
	team.Each(len(long), func(w *set.Worker, from, to int) {
		var members []uint32
		var words []uint64
		width := (m.Cols().Len() + 63) / 64
		for _, row := range long[from:to] {
			switch {
			case row.at != row.first:
			case m.RowCount(row.from) < width/2:
				members = m.AppendRow(members[:0], row.from)
				x.rows[row.at] = w.FromList(members)
			default:
				words = work.Extend(&w.Meter, words, width)
				m.CopyRowBits(words, row.from)
				x.rows[row.at] = w.FromWords(words, 0)
			}
		}
	})
	for _, row := range long {
		x.rows[row.at] = x.rows[row.first]
	}
	return x
}

// export makes a matrix of an index, a piece at a time so that few rows are unpacked at once.
func export(w *set.Worker, x *Index, domain *engine.Domain) (m *engine.Matrix) {
	const pieceBytes, short = 16 << 20, 16
	rows, width := domain, (domain.Len()+63)/64
	if x.width == 0 {
		rows = engine.Unit()
	}
	if facts := x.facts(); x.width == 1 && facts < int64(domain.Len()/8) {
		return work.Must(w.Engine.FromPairs(w.Ctx, rows, domain, pairsOf(w, x, int(facts))))
	}
	rowOf := work.Make[int32](&w.Meter, rows.Len())
	for key := 0; m == nil || key < len(rowOf); {
		for i := range rowOf {
			rowOf[i] = -1
		}
		var distinct []engine.Row
		var slab []uint32
		numbers := map[set.Set]int32{}
		for bytes := 0; key < len(rowOf) && bytes < max(pieceBytes, 64*len(rowOf)); key++ {
			row := x.Get([]uint32{uint32(key)}[:x.width])
			if row.Empty() {
				continue
			}
			if row.Len() >= short {
				if number, known := numbers[row]; known {
					rowOf[key] = number
					continue
				}
				numbers[row] = int32(len(distinct))
			}
			rowOf[key] = int32(len(distinct))
			var unpacked engine.Row
			if row.Len() < 2*width {
				if cap(slab) < row.Len() {
					slab = work.Make[uint32](&w.Meter, max(row.Len(), min(x.Len(), 1<<14)))[:0]
				}
				unpacked.Columns = row.AppendTo(slab)
				slab = unpacked.Columns[row.Len():]
			} else {
				unpacked.Bits = work.Make[uint64](&w.Meter, row.Bound()/64)
				row.OrInto(unpacked.Bits)
			}
			size := 4*len(unpacked.Columns) + 8*len(unpacked.Bits)
			distinct, bytes = append(work.Grow(&w.Meter, distinct, 1), unpacked), bytes+size
			w.Spend(30 + size/4)
		}
		piece := work.Must(w.Engine.FromRows(w.Ctx, rows, domain, distinct, rowOf))
		if m != nil {
			piece = work.Must(onCPU(w).Add(w.Ctx, m, piece))
		}
		m = piece
	}
	return m
}

func onCPU(w *set.Worker) engine.Engine {
	e := w.Engine
	e.Backend = nil
	return e
}

func pairsOf(w *set.Worker, x *Index, facts int) []engine.Pair {
	pairs := work.Make[engine.Pair](&w.Meter, facts)[:0]
	var buffer []uint32
	for i, row := range x.rows {
		for _, member := range row.Members(&buffer) {
			pairs = append(pairs, engine.Pair{Row: x.keys[i], Col: member})
		}
	}
	return pairs
}
