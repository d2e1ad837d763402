package machine

// An openCell is a list cell and its unbound tail, in one allocation.
type openCell struct {
	cell Struct
	args [2]Term
	tail Var
}

// A recycler reuses the list cells that backtracking has abandoned, as a WAM's
// heap does. That is safe because whatever outlives backtracking is a copy:
// clauses, solutions, thrown balls and global values.
type recycler struct {
	recent []*openCell // recent[i] is the cell numbered first+i
	first  uint64
	next   uint64 // the number of the next cell; a choice notes it
}

const mostRecycled = 4096

func (r *recycler) take() *openCell {
	i := r.next - r.first
	if r.next++; i < uint64(len(r.recent)) {
		return r.recent[i]
	}
	cell := &openCell{}
	if i < mostRecycled {
		r.recent = append(r.recent, cell)
	}
	return cell
}

// backtrack makes the cells from a number on free again.
func (r *recycler) backtrack(number uint64) { r.next = max(number, r.first) }

// forget leaves the recent cells to the collector, so that they keep nothing alive for long.
func (r *recycler) forget() {
	clear(r.recent)
	r.recent, r.first = r.recent[:0], r.next
}
