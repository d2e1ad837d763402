package engine

import (
	"cmp"
	"slices"
	"unsafe"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// The columns of a closure are independent. A strip is 1,024 of them, and is
// computed by visiting the components in order and uniting one short row for
// each edge.
const (
	stripBlocks  = len(kernels.Strip{})
	stripColumns = stripBlocks * rows.BlockBits
	stripBytes   = stripBlocks * rows.BlockBytes
	// edgeWork is the rough nanoseconds that an edge or a component costs in a strip.
	edgeWork = 3
)

// A seed says that a column of a strip is a member of a component.
type seed struct{ component, column uint32 }

// seedsOf returns the seeds of a strip whose columns are the nodes in [from, to).
func (c *condensation) seedsOf(from, to int) []seed {
	seeds := make([]seed, 0, to-from)
	for k, number := range c.component[from:to] {
		if number != absent && c.reached[number] {
			seeds = append(seeds, seed{number, uint32(k)})
		}
	}
	slices.SortFunc(seeds, func(a, b seed) int { return cmp.Compare(a.component, b.component) })
	return seeds
}

// stripWork estimates the most that a strip costs.
func (c *condensation) stripWork() int64 { return edgeWork * int64(c.len()+len(c.edges.items)) }

// A stripPass is one thread's memory for computing strips.
type stripPass struct {
	*condensation
	rows []kernels.Strip // of each component: the columns that it has or reaches
	live []bool          // the bands that have a row that is not empty
	// floor is the component just before the first seed. Components up to it reach nothing
	// in the strip, so its empty row is read in place of theirs.
	floor uint32
}

func (j *job) newStripPass(c *condensation) *stripPass {
	return &stripPass{condensation: c, rows: allocate[kernels.Strip](j, c.len()), live: allocate[bool](j, c.bands())}
}

// forThreads makes the working memory of as many threads as there is room for,
// from one up to most. A further thread is added only if twice its memory is free.
func forThreads[T any](j *job, most int, bytes int64, create func() T) []T {
	all := []T{create()}
	for len(all) < most && j.err == nil && j.engine.Reserve(2*bytes) == nil {
		all = append(all, create())
	}
	return all
}

// withThreads runs do with at most so many threads.
func (j *job) withThreads(threads int, do func()) {
	defer func(before int) { j.engine.Threads = before }(j.engine.Threads)
	j.engine.Threads = threads
	do()
}

// run computes the strip of some seeds, which ascend by component. It calls
// visit with the closure's rows in each band that may have any, with the number of
// the band's first component.
func (p *stripPass) run(j *job, seeds []seed, visit func(first int, band []kernels.Strip) error) error {
	if len(seeds) == 0 {
		return nil
	}
	p.floor = max(seeds[0].component, 1) - 1
	visited := 0
	for b := range p.live {
		from, to := p.band(b)
		band := p.rows[from:to]
		if p.live[b] {
			clear(band)
			p.live[b] = false
		}
		own := 0
		for own < len(seeds) && int(seeds[own].component) < to {
			own++
		}
		if own == 0 && (to <= int(p.floor) || !p.hasLiveSource(b)) {
			continue
		}
		for _, s := range seeds[:own] {
			rows.SetBit(stripWords(&p.rows[s.component]), s.column)
		}
		kernels.OrAlong(p.rows, p.edges.span(from, to), p.floor)
		if p.live[b] = !isEmpty(band); p.live[b] {
			// A node reaches itself only on a cycle.
			p.flipAcyclic(seeds[:own])
			err := visit(from, band)
			p.flipAcyclic(seeds[:own])
			if err != nil {
				return err
			}
		}
		seeds = seeds[own:]
		if visited++; visited%256 == 0 && j.Err() != nil {
			return j.Err()
		}
	}
	return nil
}

func (p *stripPass) hasLiveSource(b int) bool {
	sources := p.sources.at(b)
	return len(sources) > 0 && sources[0] >= p.floor/bandRows &&
		slices.ContainsFunc(sources, func(source uint32) bool { return p.live[source] })
}

func (p *stripPass) flipAcyclic(seeds []seed) {
	for _, s := range seeds {
		if !p.cyclic[s.component] {
			stripWords(&p.rows[s.component])[s.column/64] ^= 1 << (s.column % 64)
		}
	}
}

func stripWords(s *kernels.Strip) []uint64 { return rows.Words(s[:]) }

func blocksOf(band []kernels.Strip) []rows.Block {
	return unsafe.Slice(&band[0][0], stripBlocks*len(band))
}

func isEmpty(band []kernels.Strip) bool {
	blocks := blocksOf(band)
	for k := range blocks {
		if !rows.IsZero(&blocks[k]) {
			return false
		}
	}
	return true
}
