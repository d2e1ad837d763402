package engine

import (
	"github.com/bmlp-go/bmlp/internal/rows"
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
			if c.hasRow(number) {
				packed[number] = w.BlankBits()
			}
		}
	})
	j.withThreads(len(passes), func() {
		j.runTasks(work, len(strips), func(worker, k int) error {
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
			p := passes[w.number]
			w.Fail(p.run(j, c.stripSeeds(strips[k]), func(first int, band []kernels.Strip) error {
				for _, f := range p.recent.Share(w.Writer, blocksOf(band)) {
					number, index := first+int(f.At)/stripBlocks, uint32(stripBlocks*strips[k]+int(f.At)%stripBlocks)
					refs[number][index-spans[number].first] = f.Ref.At(index)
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

// A sharingPass also recalls the blocks that it has stored. A block most often
// equals a successor's, but looking for it there would miss the cache for each edge.
type sharingPass struct {
	*stripPass
	recent rows.Recent
}

const (
	// componentsToASlot keeps the recalled blocks in the cache. Eight times as many slots save 3% of a citation graph's memory.
	componentsToASlot = 32
	// bytesToShareOne is the most that a sharingPass holds for each component.
	bytesToShareOne = int64(stripBytes + 2*rows.RecentBytes/componentsToASlot)
)

func (j *job) sharingPasses(c *condensation, work int64) []*sharingPass {
	return forThreads(j, j.threadsFor(work), int64(c.len())*bytesToShareOne, func() *sharingPass {
		return &sharingPass{j.newStripPass(c), rows.NewRecent(c.len() / componentsToASlot)}
	})
}
