package set

import (
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// Long rows that are nearly equal, as those of a closure are, share the blocks in which they agree.
// Such rows are slower to read, so a worker makes them only once long rows have taken much memory.
var (
	longRowBytes      = tuning.Threshold(4<<10, 24)
	bytesBeforeBlocks = tuning.Threshold(8<<20, 0)
)

type blockSharing struct {
	// writer is nil while it is in use, so that one which aborts in mid-row is not used again.
	writer *rows.Writer
	recent rows.Recent
	// unshared counts the bytes of long rows that have been stored whole, and due is the count at which sharing is tried again.
	unshared, due int
	// These count the rows of a trial, their blocks, and those of the blocks that were new.
	tried, blocks, fresh int
}

// budget lets a writer count against a meter, which stops it by aborting.
type budget struct{ *work.Meter }

func (b budget) Err() error {
	b.Spend(rows.PollEvery)
	return nil
}

func (b budget) Reserve(bytes int64) error {
	b.Meter.Reserve(int(bytes))
	return nil
}

// takeWriter returns one for rows up to a bound.
func (w *Worker) takeWriter(bound int) *rows.Writer {
	// A writer keeps all the blocks that it has placed, so it is replaced now and then.
	const mostBlocks = 1 << 19
	writer := w.blocks.writer
	if w.blocks.writer = nil; writer == nil || writer.Placed() > mostBlocks {
		writer, w.blocks.recent = rows.NewWriter(budget{&w.Meter}, 0), rows.Recent{}
		writer.PreferShared, writer.Separate = true, true
	}
	writer.Widen(bound)
	return writer
}

// shareBlocks returns a lasting copy of a set in shared blocks, if that is worth while.
func (w *Worker) shareBlocks(s Set) (_ Set, ok bool) {
	const rowsInTrial, backOff = 256, 4
	b := &w.blocks
	from, to := s.WordRange()
	if s.Bytes() < *longRowBytes || s.Kind() == rows.List || to-from > 4*s.Size() {
		return s, false
	}
	if b.unshared < max(b.due, *bytesBeforeBlocks) {
		b.unshared += s.Bytes()
		return s, false
	}
	writer := w.takeWriter(64 * to)
	before := writer.Placed()
	s = writer.ShareRecent(s, &b.recent)
	b.writer, b.tried, b.blocks, b.fresh = writer, b.tried+1, b.blocks+len(s.Refs()), b.fresh+writer.Placed()-before
	if b.tried == rowsInTrial {
		if 4*b.fresh > 3*b.blocks {
			b.due = backOff * b.unshared
		}
		b.tried, b.blocks, b.fresh = 0, 0, 0
	}
	return s, true
}

func isLongAndShared(s Set) bool { return s.Kind() == rows.Shared && 8*s.Size() >= *longRowBytes }

// uniteShared returns the union of a few sets, with the blocks that it does not change shared.
func (w *Worker) uniteShared(sets []Set) Set {
	bound := 0
	for _, s := range sets {
		bound = max(bound, s.Bound())
	}
	writer := w.takeWriter(bound)
	for _, s := range sets {
		writer.Add(s)
	}
	united := writer.Take()
	w.blocks.writer = writer
	return united
}

// IsSmallChange reports whether a set is so long, beside some members, that [Worker.EditBlocks] suits it.
func IsSmallChange(s, members Set) bool {
	if s.Kind() == rows.List || 8*s.Size() < *longRowBytes {
		return false
	}
	from, to := s.WordRange()
	return members.Len() <= 1+s.Size()/64 && (s.Kind() == rows.Shared || to-from <= 4*s.Size())
}

// EditBlocks returns a set with some members added or removed. It shares the blocks that do not change with the next such result.
func (w *Worker) EditBlocks(s, members Set, remove bool) Set {
	writer := rows.NewWriter(budget{&w.Meter}, 0)
	writer.PreferShared, writer.Separate = true, true
	if writer.Widen(max(s.Bound(), members.Bound())); s.Kind() != rows.Shared {
		s.CopyTo(rows.Words(writer.Spare()))
		s = writer.FromBits(writer.Spare())
	}
	if remove {
		s = writer.Diff(s, members)
	} else {
		s = writer.Or(s, members)
	}
	writer.Close()
	return s
}
