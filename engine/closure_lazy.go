package engine

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// A Closure is the matrix that [Engine.RMS] returns, but never held: each method
// computes it anew in strips of 1,024 rows or columns. Memory follows the graph,
// with 128 bytes a node for each thread, and fewer threads run if that is short.
// Any goroutine may use a Closure.
type Closure struct {
	domain     *Domain
	components *condensation
	transposed atomic.Pointer[condensation] // made when first needed
	// idle is working memory from an earlier call. Reusing it saves clearing fresh memory for each strip.
	idle atomic.Pointer[stripPass]
}

// Closure prepares the transitive closure of a square matrix, in time and memory that follow its facts.
func (e Engine) Closure(ctx context.Context, m *Matrix) (*Closure, error) {
	if err := needSquare("closure", m); err != nil {
		return nil, err
	}
	j := e.newJob(ctx)
	c := &Closure{domain: m.rows, components: j.condense(m)}
	if j.err != nil {
		return nil, j.err
	}
	return c, nil
}

func (c *Closure) reversed(j *job) *condensation {
	if r := c.transposed.Load(); r != nil {
		return r
	}
	r := j.reverse(c.components)
	if j.err == nil {
		c.transposed.Store(r)
	}
	return r
}

// Count returns the number of pairs in one of so many parts, counted from 0. The
// parts are about equal in work, depend only on the matrix, and add up to the
// whole closure, which is part 0 of 1.
func (c *Closure) Count(ctx context.Context, e Engine, part, parts int) (int64, error) {
	if part < 0 || part >= parts {
		return 0, &ShapeError{"count", fmt.Sprintf("there is no part %d among %d, which count from 0", part, parts)}
	}
	j, components := e.newJob(ctx), c.components
	var strips []countingStrip
	for k, strip := range j.countingStrips(components) {
		if k%parts == part {
			strips = append(strips, strip)
		}
	}
	var total atomic.Int64
	j.count(components, strips, 0, func(_ *counter, weight int64, first int, band []kernels.Strip) {
		pairs := int64(kernels.Count(blocksOf(band)))
		if len(components.members.span(first, first+len(band))) > len(band) {
			for i := range band {
				pairs += int64(len(components.members.at(first+i))-1) * int64(kernels.Count(band[i][:]))
			}
		}
		total.Add(weight * pairs)
	})
	if j.err != nil {
		return 0, j.err
	}
	return total.Load(), nil
}

// RowCounts returns, for each constant, how many it reaches.
func (c *Closure) RowCounts(ctx context.Context, e Engine) ([]int64, error) {
	return e.newJob(ctx).rowCounts(c.components)
}

// ColCounts returns, for each constant, how many reach it.
func (c *Closure) ColCounts(ctx context.Context, e Engine) ([]int64, error) {
	j := e.newJob(ctx)
	return j.rowCounts(c.reversed(j))
}

func (j *job) rowCounts(c *condensation) ([]int64, error) {
	counts := allocate[int64](j, len(c.component))
	counters := j.count(c, j.countingStrips(c), c.len(), func(own *counter, weight int64, first int, band []kernels.Strip) {
		for i := range band {
			own.counts[first+i] += uint32(weight) * uint32(kernels.Count(band[i][:]))
		}
	})
	if j.err != nil {
		return nil, j.err
	}
	for _, own := range counters {
		for number, count := range own.counts {
			for _, node := range c.members.at(number) {
				counts[node] += int64(count)
			}
		}
	}
	return counts, nil
}

// A countingStrip takes its columns in the order of their components, since a
// count does not depend on that. The components before them can then be skipped.
type countingStrip struct {
	seeds  []seed
	weight int64 // the nodes that each column stands for
}

func (j *job) countingStrips(c *condensation) (strips []countingStrip) {
	seeds := allocate[seed](j, len(c.members.items))[:0]
	for number := 0; number < c.len() && j.err == nil; number++ {
		switch members := len(c.members.at(number)); {
		case members >= stripColumns: // their columns are all alike
			strips = append(strips, countingStrip{[]seed{{uint32(number), 0}}, int64(members)})
		case c.reached[number]:
			for range members {
				seeds = append(seeds, seed{uint32(number), uint32(len(seeds) % stripColumns)})
			}
		}
	}
	for chunk := range slices.Chunk(seeds, stripColumns) {
		strips = append(strips, countingStrip{chunk, 1})
	}
	return strips
}

// A counter is one thread's memory for counting.
type counter struct {
	*stripPass
	counts []uint32
}

// count computes the strips and passes each of their bands to add. Each thread has its own counts.
func (j *job) count(c *condensation, strips []countingStrip, counts int, add func(own *counter, weight int64, first int, band []kernels.Strip)) []*counter {
	if len(strips) == 0 {
		return nil
	}
	work := c.stripWork() * int64(len(strips))
	counters := forThreads(j, min(j.threadsFor(work), len(strips)), int64(c.len()*stripBytes), func() *counter {
		return &counter{j.newStripPass(c), allocate[uint32](j, counts)}
	})
	j.withThreads(len(counters), func() {
		j.runTasks(work, len(strips), func(worker, k int) error {
			// Early strips cost most. Taking from both ends in turn keeps progress even.
			strip := strips[k/2]
			if k%2 == 1 {
				strip = strips[len(strips)-1-k/2]
			}
			return counters[worker].run(j, strip.seeds, func(first int, band []kernels.Strip) error {
				add(counters[worker], strip.weight, first, band)
				return nil
			})
		})
	})
	return counters
}

// Rows yields the rows in [from, to), in order, as matrices over the whole domain
// that each have some consecutive ones. It stops after an error.
func (c *Closure) Rows(ctx context.Context, e Engine, from, to int) iter.Seq2[*Matrix, error] {
	return func(yield func(*Matrix, error) bool) {
		if from < 0 || to < from || to > c.domain.Len() {
			yield(nil, &ShapeError{"closure", fmt.Sprintf("rows %d to %d are not among %d", from, to, c.domain.Len())})
			return
		}
		quiet := e
		quiet.Progress = nil // a strip's steps would each start again from nothing
		j := quiet.newJob(ctx)
		// A strip of the transposed closure's columns is a strip of rows.
		pass := c.idle.Swap(nil)
		if pass == nil {
			pass = j.newStripPass(c.reversed(j))
		}
		defer func() {
			if j.err == nil {
				c.idle.Store(pass)
			}
		}()
		for first := from; first < to && j.err == nil; first += stripColumns {
			if e.Progress != nil {
				e.Progress(int64(first-from), int64(to-from))
			}
			if m := j.stripOfRows(pass, c.domain, first, min(first+stripColumns, to)); m != nil && j.err == nil && !yield(m, nil) {
				return
			}
		}
		if j.fail(j.Err()); j.err != nil {
			yield(nil, j.err)
		}
	}
}

// stripOfRows returns nil if the rows are all empty. The pass is over the transposed graph.
func (j *job) stripOfRows(p *stripPass, d *Domain, from, to int) *Matrix {
	seeds := p.seedsOf(from, to)
	if len(seeds) == 0 {
		return nil
	}
	// The blocks of columns that have a pair.
	used := make([]uint64, rows.Width(d.Len())/64+1)
	j.fail(p.run(j, seeds, func(first int, band []kernels.Strip) error {
		for i := range band {
			if !isEmpty(band[i : i+1]) {
				for _, node := range p.members.at(first + i) {
					rows.SetBit(used, node/rows.BlockBits)
				}
			}
		}
		return nil
	}))
	p.flipAcyclic(seeds) // the pass leaves each node in its own row
	indexes := rows.AppendBits(nil, used, 0)
	found := make([]rows.Row, stripColumns)
	squares := allocate[rows.Block](j, len(indexes)*rows.BlockBits)
	work := int64(len(squares)) * (transposeWork + storeWork)
	for half := 0; half*rows.BlockBits < to-from; half++ {
		j.runTasks(work, len(indexes), func(_, k int) error {
			p.transposeColumns((*[rows.BlockBits]rows.Block)(squares[k*rows.BlockBits:]), indexes[k], half)
			return nil
		})
		j.writeEach(d, work, rows.BlockBits, func(w worker, i int) {
			found[half*rows.BlockBits+i] = w.FromSomeBlocks(indexes, squares[i:], rows.BlockBits)
		})
	}
	var pages []int
	for page := from / rows.PageRows; page < rows.Pages(to); page++ {
		pages = append(pages, page)
	}
	return j.editPages(Zero(d, d), pages, 0, func(w worker, page int) *rows.Page {
		for i := max(from, page*rows.PageRows); i < min(to, (page+1)*rows.PageRows); i++ {
			w.Put(uint32(i), found[i-from])
		}
		return w.Page(nil)
	})
}

// transposeColumns fills a square with one block of each of the rows in half of the strip.
func (p *stripPass) transposeColumns(square *[rows.BlockBits]rows.Block, index uint32, half int) {
	clear(square[:])
	numbers := p.component[index*rows.BlockBits:]
	for k, number := range numbers[:min(len(numbers), len(square))] {
		if number != absent {
			square[k] = p.rows[number][half]
		}
	}
	kernels.TransposeSquare(square)
}
