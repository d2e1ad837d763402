package engine

import (
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/engine/internal/rows"
)

type closureMethod int

const (
	byRows         closureMethod = iota // on one thread, at the cost of the blocks in which rows differ
	byStripsShared                      // on all threads, into rows of shared blocks
	byStripsPacked                      // the same into plain bits, where sharing would save nothing
)

// A closurePlan chooses how a closure is computed. Every closure begins by rows,
// which is fastest where a row differs little from its successors' rows. One
// that proves costly is sampled, once, and then goes on, turns to strips or is refused.
type closurePlan struct {
	job     *job
	graph   *Matrix
	method  closureMethod
	sampled bool
	// sampleAt is the memory at which even a cheap closure is sampled, or 0 before that is worked out.
	sampleAt   int64
	components *condensation // for strips
}

const (
	// costlyRow is the mean number of new blocks in a row from which strips may be
	// faster. Chains, meshes and road networks stay under it.
	costlyRow = 6
	// smallClosure is the memory under which a closure is never sampled, and largeClosure that over which it always is.
	smallClosure, largeClosure = 1 << 20, 256 << 20
	// Samples have this many strips. The larger is taken before refusing a closure that might fit.
	firstSample, secondSample = 6, 32
)

// goOnByRows is asked now and then, with the Writer that has made the rows of so many components.
func (p *closurePlan) goOnByRows(w *rows.Writer, components int) bool {
	bytes := p.job.bytes.Load()
	// A sample costs some passes over the graph, which must be little beside the work so far.
	if p.sampled || bytes < max(smallClosure, 4*(p.graph.filled+p.graph.count)) {
		return true
	}
	if p.sampleAt == 0 {
		p.sampleAt = max(1, min(largeClosure, (p.job.engine.memoryLimit()-MemoryUsed())/2))
	}
	if w.Placed() < costlyRow*components && bytes < p.sampleAt {
		return true
	}
	p.sampled = true
	p.job.fail(p.choose(w, bytes))
	return p.method == byRows && p.job.err == nil
}

// choose sets the method or refuses the closure, whose rows so far hold some bytes.
func (p *closurePlan) choose(w *rows.Writer, held int64) error {
	j := p.job.engine.newJob(p.job.ctx)
	j.engine.Progress = nil
	c := j.condense(p.graph)
	size := j.sampleClosure(c, firstSample)
	// What the sample holds is not needed to go on by rows.
	held += c.bytes()
	refusal := j.refusal(size, held)
	if refusal != nil && refusal.Needed < 3*(refusal.Limit-refusal.Used) {
		size = j.sampleClosure(c, secondSample)
		refusal = j.refusal(size, held)
	}
	switch _, noRoom := errors.AsType[*MemoryError](j.err); {
	case noRoom:
		return nil
	case j.err != nil:
		return j.err
	case refusal != nil:
		return refusal
	}
	method, bytes := byStripsShared, size.spans*refBytes+size.placed*rows.BlockBytes
	if size.packed < bytes {
		method, bytes = byStripsPacked, size.packed
	}
	threads := int64(j.threadsFor(size.stripsWork))
	faster := size.stripsWork/threads < size.rowsWork && 2*bytes < 3*size.smallest()
	if faster && j.engine.Reserve(max(0, bytes+bytes/16+int64(c.len())*bytesToShareOne-held)) == nil {
		p.method, p.components = method, c
	}
	w.PreferShared = size.shared() == size.smallest()
	return nil
}

// refusal returns an error if a closure is too large by a margin that its sample is unlikely to be wrong by.
func (j *job) refusal(size closureSize, held int64) *MemoryError {
	if j.err != nil {
		return nil
	}
	refusal, _ := errors.AsType[*MemoryError](j.engine.Reserve(max(0, min(size.least, size.smallest())/5*4-held)))
	if refusal != nil {
		refusal.Needed, refusal.Pairs = size.smallest(), max(size.pairs, 1)
		refusal.Used = max(0, refusal.Used-held)
	}
	return refusal
}

const refBytes = 8

// A closureSize is what a sample says of a closure.
type closureSize struct {
	pairs  int64
	refs   int64 // blocks that are not empty, in the rows that are sure to be stored
	placed int64 // blocks that equal none of a successor's
	listed int64 // bytes as lists of columns
	least  int64 // bytes as shared blocks, with the sample's largest strip left out, in case it is like no other
	// The rough nanoseconds that each method takes on one thread.
	rowsWork, stripsWork int64

	// These two are exact.
	spans  int64 // blocks from each row's first to its last
	packed int64 // bytes as plain bits
}

func (s closureSize) shared() int64 { return s.refs*refBytes + s.placed*rows.BlockBytes }

func (s closureSize) smallest() int64 { return min(s.shared(), s.listed, s.packed) }

// sampleClosure computes evenly spaced strips, among those that are not empty, and scales up what it finds.
func (j *job) sampleClosure(c *condensation, most int) (size closureSize) {
	if j.err != nil {
		return size
	}
	strips := c.filledStrips()
	samples := make([]closureSize, min(most, len(strips)))
	work := c.stripWork() * int64(len(samples))
	passes := j.sharingPasses(c, work)
	j.withThreads(len(passes), func() {
		j.spread(work, len(samples), func(worker, k int) error {
			return passes[worker].sample(j, strips[(2*k+1)*len(strips)/(2*len(samples))], &samples[k])
		})
	})
	scale := func(figure int64) int64 { return figure * int64(len(strips)) / int64(len(samples)) }
	var largest int64
	for _, s := range samples {
		size.pairs += scale(s.pairs)
		size.refs += scale(s.refs)
		size.listed += scale(s.listed)
		size.placed += scale(s.placed)
		size.rowsWork += scale(s.rowsWork)
		size.stripsWork += scale(s.stripsWork)
		largest = max(largest, s.shared())
	}
	size.least = size.shared() - scale(largest) + largest
	for _, s := range j.blockSpans(c) {
		if s.end > 0 {
			size.spans += int64(s.end - s.first)
			size.packed += int64(rows.Width(len(c.component))) * rows.BlockBytes
		}
	}
	return size
}

// filledStrips lists the strips of consecutive nodes that have a pair.
func (c *condensation) filledStrips() (strips []int) {
	strip := 0
	for numbers := range slices.Chunk(c.component, stripColumns) {
		if slices.ContainsFunc(numbers, func(number uint32) bool { return number != absent && c.reached[number] }) {
			strips = append(strips, strip)
		}
		strip++
	}
	return strips
}

// Rough nanoseconds for a block.
const (
	// By rows, for each successor: to compare two refs, and to unite blocks that are seldom in the cache.
	compareWork, uniteWork = 1, 40
	// By strips: to count a block and find its equal, and to store it.
	shareWork, placeWork = 4, 10
	// Among many successors, going by rows skips all but a few, which reach the others.
	mostUnited = 8
)

func (p *sharingPass) sample(j *job, strip int, size *closureSize) error {
	// successors counts those that have something in a block.
	successors := func(number, half int) (count int64) {
		for _, e := range p.edges.at(number) {
			count += int64(min(p.refs[e.From][half], 1))
		}
		return min(count, mostUnited)
	}
	return p.runSharing(j, strip, func(number int, index uint32, _ *rows.Block, count int) rows.Ref {
		if rows.NeedsPlace(count) {
			size.placed++
			size.rowsWork += uniteWork * successors(number, int(index)%stripBlocks)
			size.stripsWork += placeWork
		}
		return rows.Unplaced(count)
	}, func(first int, band []stripRefs) error {
		size.stripsWork += int64(edgeWork*len(p.edges.span(first, first+len(band))) + (edgeWork+stripBlocks*shareWork)*len(band))
		for k := range band {
			for half, ref := range &band[k] {
				if ref != 0 {
					size.pairs += int64(ref.Count()) * int64(len(p.members.at(first+k)))
					size.rowsWork += compareWork * successors(first+k, half)
					if !p.mayRepeat(first + k) {
						size.refs++
						size.listed += 4 * int64(ref.Count())
					}
				}
			}
		}
		return nil
	})
}

// mayRepeat reports whether a component's row could be that of a successor, and
// so cost nothing. That successor reaches itself and all the others, so it is the last.
func (c *condensation) mayRepeat(number int) bool {
	var last uint32
	for _, e := range c.edges.at(number) {
		last = max(last, e.From)
	}
	return !c.cyclic[number] && c.cyclic[last]
}
