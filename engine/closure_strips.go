package engine

import (
	"github.com/bmlp-go/bmlp/engine/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// closureByStrips gives every row its memory first. Threads then take strips,
// and each writes only its strip's part of the rows.
func (j *job) closureByStrips(m *Matrix, c *condensation, method closureMethod) *Matrix {
	fill := j.fillShared
	if method == byStripsPacked {
		fill = j.fillPacked
	}
	reach, rowOf := allocate[rows.Row](j, c.len()), fill(c, m.cols)
	j.writeEach(m.cols, int64(c.len())*int64(rowWork+m.width()), c.len(), func(w worker, number int) {
		reach[number] = rowOf(w.Writer, number)
	})
	return j.mapRows(m, m.cols, 8*m.filled, func(_ worker, i uint32, _ rows.Row) rows.Row { return reach[c.component[i]] })
}

// A rowMaker returns a component's row, once all strips are done.
type rowMaker func(w *rows.Writer, number int) rows.Row

// stripSeeds returns the seeds of a strip of consecutive nodes.
func (c *condensation) stripSeeds(strip int) []seed {
	return c.seedsOf(strip*stripColumns, min((strip+1)*stripColumns, len(c.component)))
}

func (j *job) fillPacked(c *condensation, cols *Domain) rowMaker {
	strips := c.filledStrips()
	work := c.stripWork() * int64(len(strips))
	passes := forThreads(j, j.threadsFor(work), int64(c.len()*stripBytes), func() *stripPass { return j.newStripPass(c) })
	packed := allocate[[]rows.Block](j, c.len())
	j.write(cols, func(w *rows.Writer) {
		for number := 0; number < c.len() && w.Spend(rowWork); number++ {
			if c.cyclic[number] || len(c.edges.at(number)) > 0 {
				packed[number] = w.BlankBits()
			}
		}
	})
	j.withThreads(len(passes), func() {
		j.spread(work, len(strips), func(worker, k int) error {
			return passes[worker].run(j, c.stripSeeds(strips[k]), func(first int, band []kernels.Strip) error {
				for i, row := range packed[first : first+len(band)] {
					if row != nil {
						copy(row[stripBlocks*strips[k]:], band[i][:])
					}
				}
				return nil
			})
		})
	})
	return func(w *rows.Writer, number int) rows.Row { return w.OfBits(packed[number]) }
}

func (j *job) fillShared(c *condensation, cols *Domain) rowMaker {
	strips := c.filledStrips()
	work := c.stripWork() * int64(len(strips))
	passes, pool := j.sharingPasses(c, work), rows.NewPool()
	spans, refs := j.blockSpans(c), allocate[[]rows.Ref](j, c.len())
	j.write(cols, func(w *rows.Writer) {
		for number := 0; number < c.len() && w.Spend(rowWork); number++ {
			refs[number] = w.BlankRefs(int(spans[number].end - spans[number].first))
		}
	})
	j.withThreads(len(passes), func() {
		j.writeEach(cols, work, len(strips), func(w worker, k int) {
			w.Join(pool)
			place := func(_ int, index uint32, block *rows.Block, count int) rows.Ref { return w.Place(index, block, count) }
			w.Fail(passes[w.number].runSharing(j, strips[k], place, func(first int, band []stripRefs) error {
				for i := range band {
					for _, ref := range &band[i] {
						if ref != 0 {
							refs[first+i][ref.Index()-spans[first+i].first] = ref
						}
					}
				}
				return w.Err()
			}))
		})
	})
	return func(w *rows.Writer, number int) rows.Row {
		w.Join(pool)
		return w.OfRefs(refs[number])
	}
}

// A blockSpan is the range of blocks outside which a row is empty.
type blockSpan struct{ first, end uint32 }

func (s blockSpan) with(other blockSpan) blockSpan {
	if s.end == 0 || other.end == 0 {
		return blockSpan{s.first + other.first, s.end + other.end}
	}
	return blockSpan{min(s.first, other.first), max(s.end, other.end)}
}

// blockSpans returns the span of each component's row in the closure.
func (j *job) blockSpans(c *condensation) []blockSpan {
	spans, withOwn := allocate[blockSpan](j, c.len()), allocate[blockSpan](j, c.len())
	if j.err != nil {
		return nil
	}
	for number := range spans {
		var span blockSpan
		for _, e := range c.edges.at(number) {
			span = span.with(withOwn[e.From])
		}
		spans[number] = span
		for _, node := range c.members.at(number) {
			span = span.with(blockSpan{node / rows.BlockBits, node/rows.BlockBits + 1})
		}
		if withOwn[number] = span; c.cyclic[number] {
			spans[number] = span
		}
	}
	return spans
}

// stripRefs are one row's blocks in a strip, or 0 for those that are empty.
type stripRefs [stripBlocks]rows.Ref

// bytesToShareOne is what a sharingPass holds for each component.
const bytesToShareOne = int64(stripBytes + stripBlocks*refBytes)

// A sharingPass also finds the blocks that equal a successor's.
type sharingPass struct {
	*stripPass
	refs []stripRefs
}

func (j *job) sharingPasses(c *condensation, work int64) []*sharingPass {
	return forThreads(j, j.threadsFor(work), int64(c.len())*bytesToShareOne, func() *sharingPass {
		return &sharingPass{j.newStripPass(c), allocate[stripRefs](j, c.len())}
	})
}

// A placer returns the Ref for a block of a component's row that no successor has.
type placer func(number int, index uint32, block *rows.Block, count int) rows.Ref

// runSharing computes a strip of consecutive nodes, and shows visit each band's refs.
func (p *sharingPass) runSharing(j *job, strip int, place placer, visit func(first int, band []stripRefs) error) error {
	clear(p.refs)
	return p.run(j, p.stripSeeds(strip), func(first int, band []kernels.Strip) error {
		// A row holds all of its successors' rows, so a block is the largest of theirs if their
		// counts agree. Refs of one index are ordered by count. The first loop has no branch
		// that waits for memory, so its cache misses overlap.
		all, floor := p.refs, p.floor
		for _, e := range p.edges.span(first, first+len(band)) {
			all[e.To].takeLarger(&all[max(e.From, floor)])
		}
		refs := all[first : first+len(band)]
		for i := range refs {
			if p.hasNearEdge[first+i] { // which the first loop saw unfinished
				for _, e := range p.edges.at(first + i) {
					refs[i].takeLarger(&all[e.From])
				}
			}
			for half := range stripBlocks {
				if count := kernels.Count(band[i][half : half+1]); count != refs[i][half].Count() {
					refs[i][half] = place(first+i, uint32(stripBlocks*strip+half), &band[i][half], count)
				}
			}
		}
		return visit(first, refs)
	})
}

func (r *stripRefs) takeLarger(other *stripRefs) {
	r[0], r[1] = max(r[0], other[0]), max(r[1], other[1])
}
