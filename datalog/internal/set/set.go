// Package set makes the rows of an evaluation, on all its threads.
//
// Results repeat themselves, so equal rows are stored once wherever that is
// cheap to arrange, and what has been made of one is remembered.
package set

import (
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
)

// A Set is a row of constants, each by its number. Matrices have the same rows.
type Set = rows.Row

// Single returns the set of one member.
func Single(member uint32) Set { return rows.Single(member) }

// A Buffer is a [rows.Buffer] whose work is counted.
type Buffer struct{ buffer rows.Buffer }

// And returns the members that both sets have.
func (b *Buffer) And(w *Worker, x, y Set) Set {
	s, units := b.buffer.And(x, y)
	w.Spend(units)
	return s
}

// AndNot returns the members of x that y lacks.
func (b *Buffer) AndNot(w *Worker, x, y Set) Set {
	s, units := b.buffer.AndNot(x, y)
	w.Spend(units)
	return s
}

// Grow returns old with the members of fresh, none of which it has. The result
// is borrowed from a span of its own, and a later call changes that span in
// place: a large row that gains a little in each of many rounds is not copied in each.
func (w *Worker) Grow(old, fresh Set) Set {
	from, to := old.WordRange()
	freshFrom, freshTo := fresh.WordRange()
	if !old.Borrowed() || freshFrom < from || freshTo > to {
		slack := (max(to, freshTo) - min(from, freshFrom)) / 2
		if freshFrom < from {
			from = max(0, freshFrom-slack)
		}
		if freshTo > to {
			to = freshTo + slack
		}
		memory := work.Make[uint64](&w.Meter, 1+to-from)
		memory[0] = uint64(from)
		if old.IsConsecutive() {
			words, first := old.Span()
			copy(memory[1+first-from:], words)
			old = rows.OfMemory(rows.Span, memory, to-from, old.Len()).Lend()
		} else {
			old = w.insert(rows.OfMemory(rows.Span, memory, to-from, 0).Lend(), old)
		}
	}
	return w.insert(old, fresh)
}

func (w *Worker) insert(s, fresh Set) Set {
	w.Spend(fresh.Len())
	for _, member := range fresh.Members(&w.members) {
		s.Insert(member)
	}
	return s
}

// Meets reports whether two sets have a member in common.
func (w *Worker) Meets(a, b Set) bool {
	w.Spend(8 + 2*min(a.Size(), b.Size()))
	return a.Meets(b)
}
