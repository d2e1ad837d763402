package engine

import (
	"errors"

	"github.com/bmlp-go/bmlp/internal/rows"
)

type closureMethod int

const (
	byRows         closureMethod = iota // on one thread, at the cost of the blocks in which rows differ
	byStripsShared                      // on all threads, into rows of shared blocks
	byStripsPacked                      // the same into plain bits, where sharing would save nothing
	byCounting                          // in strips that are not kept
)

// A closurePlan chooses how a closure is computed. Every closure begins by rows,
// which is fastest where a row differs little from its successors' rows. One
// that proves costly is sampled, once, and then goes on, turns to strips or is refused.
type closurePlan struct {
	job   *job
	graph *Matrix
	// counting says that only the number of pairs is needed.
	counting bool
	method   closureMethod
	sampled  bool
	// sampleAt is the memory at which even a cheap closure is sampled, or 0 before that is worked out.
	sampleAt int64

	// For strips.
	components *condensation
	threads    int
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

// run returns the closure, or nil if the plan turns to counting it.
func (p *closurePlan) run() *Matrix {
	j, m := p.job, p.graph
	if m.rows.Len() <= wordSized {
		result, _ := j.closureInWords(m)
		return result
	}
	if n := int64(m.rows.Len()); m.count == 0 || m.count == n*n {
		return m
	}
	if j.isPlainlyConnected(m) {
		return j.negate(Zero(m.rows, m.cols))
	}
	if result := j.closureByRows(m, p); result != nil || p.method == byCounting {
		return result
	}
	j.bytes.Store(0) // the rows so far are garbage
	var result *Matrix
	j.withThreads(p.threads, func() { result = j.closureByStrips(m, p.components, p.method) })
	return result
}

// goOnByRows reports whether to stay with the method by rows. It is called now and then,
// with the Writer of those rows and the number of components that are done.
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
	p.job.fail(p.choose(w, components, bytes))
	return p.method == byRows && p.job.err == nil
}

// choose sets the method or refuses the closure, given the components done so far and the bytes of their rows.
func (p *closurePlan) choose(w *rows.Writer, components int, held int64) error {
	j := p.job.engine.newJob(p.job.ctx)
	j.engine.Progress = nil
	c := j.condense(p.graph)
	if p.counting && j.err == nil {
		// Later rows are longer, so the work so far underestimates the rest.
		const growth = 2
		perRow := int64(w.Placed()/components) * uniteWork * min(p.graph.count/p.graph.filled, mostUnited)
		if c.stripWork()*int64(c.len()/stripColumns)/2 < growth*perRow*int64(c.len()) {
			p.method, p.components = byCounting, c
			return nil
		}
	}
	size := j.sampleClosure(c, firstSample)
	// Going on by rows needs no condensation, so it does not count against the closure.
	refusal := j.refusal(size, held+c.bytes())
	if refusal != nil && !p.counting && refusal.Needed < 3*(refusal.Limit-refusal.Used) {
		size = j.sampleClosure(c, secondSample)
		refusal = j.refusal(size, held+c.bytes())
	}
	switch _, noRoom := errors.AsType[*MemoryError](j.err); {
	case noRoom:
		return nil
	case j.err != nil:
		return j.err
	case p.counting && (refusal != nil || size.countWork/int64(j.threadsFor(size.countWork)) < size.rowsWork):
		p.method, p.components = byCounting, c
		return nil
	case refusal != nil:
		return refusal
	}
	method, bytes := byStripsShared, size.inStrips()
	if size.packed < bytes {
		method, bytes = byStripsPacked, size.packed
	}
	threads := j.threadsBeside(c, bytes, held, j.threadsFor(size.stripsWork))
	if threads > 0 && size.stripsWork/int64(threads) < size.rowsWork && 4*bytes < 5*size.smallest() {
		p.method, p.components, p.threads = method, c, threads
	}
	w.PreferShared = size.shared() == size.smallest()
	return nil
}

// threadsBeside returns how many threads have room beside a result of some bytes, which may be none.
// Past the first two, their strips may not take more than the result does.
func (j *job) threadsBeside(c *condensation, bytes, held int64, most int) int {
	each := int64(c.len()) * bytesToShareOne
	threads := min(int64(most), max(2, bytes/each))
	for threads > 0 && j.engine.Reserve(max(0, bytes+bytes/16+threads*each-held)) != nil {
		threads /= 2
	}
	return int(threads)
}

// refusal returns an error if a closure is too large by a margin that its sample is unlikely to be wrong by.
func (j *job) refusal(size closureSize, held int64) *MemoryError {
	if j.err != nil {
		return nil
	}
	refusal, _ := errors.AsType[*MemoryError](j.engine.Reserve(max(0, min(size.least, size.smallest(), size.inStrips())/5*4-held)))
	if refusal != nil {
		refusal.Needed, refusal.Pairs = min(size.smallest(), size.inStrips()), max(size.pairs, 1)
		refusal.Used = max(0, refusal.Used-held)
	}
	return refusal
}
