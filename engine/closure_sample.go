package engine

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

const refBytes = 8

// A closureSize is what a sample says of a closure.
type closureSize struct {
	pairs  int64
	refs   int64 // blocks that are not empty, in the rows that are sure to be stored
	placed int64 // blocks that going by rows stores: those that equal none of a successor's
	missed int64 // blocks that strips store: those that they do not recall
	listed int64 // bytes as lists of columns
	least  int64 // bytes as shared blocks, with the sample's largest strip left out, in case it is like no other
	// The rough nanoseconds that each method takes on one thread.
	rowsWork, stripsWork, countWork int64

	// These two are exact.
	spans  int64 // blocks from each row's first to its last
	packed int64 // bytes as plain bits
}

func (s closureSize) shared() int64 { return s.refs*refBytes + s.placed*rows.BlockBytes }

func (s closureSize) inStrips() int64 { return s.spans*refBytes + s.missed*rows.BlockBytes }

// smallest returns the least memory in which going by rows can hold the closure.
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
	counts := allocate[[stripBlocks]uint16](j, len(passes)*c.len())
	j.withThreads(len(passes), func() {
		j.runTasks(work, len(samples), func(worker, k int) error {
			return passes[worker].sample(j, strips[(2*k+1)*len(strips)/(2*len(samples))], counts[worker*c.len():][:c.len()], &samples[k])
		})
	})
	scale := func(figure int64) int64 { return figure * int64(len(strips)) / int64(len(samples)) }
	var largest int64
	for _, s := range samples {
		size.pairs += scale(s.pairs)
		size.refs += scale(s.refs)
		size.listed += scale(s.listed)
		size.missed += scale(s.missed)
		size.placed += scale(s.placed)
		size.rowsWork += scale(s.rowsWork)
		size.stripsWork += scale(s.countWork + s.stripsWork)
		size.countWork += scale(s.countWork)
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
	compareWork, uniteWork = 2, 100
	// By rows, to store a ref in fresh memory.
	refWork = 6
	// By strips: to count a block and find its equal, and to store it.
	shareWork, placeWork = 25, 25
	// Among many successors, going by rows skips all but a few, which reach the others.
	mostUnited = 8
)

// sample measures one strip. It keeps in counts the number of columns in each component's blocks.
func (p *sharingPass) sample(j *job, strip int, counts [][stripBlocks]uint16, size *closureSize) error {
	clear(counts)
	return p.run(j, p.stripSeeds(strip), func(first int, band []kernels.Strip) error {
		size.countWork += edgeWork * int64(len(band)+len(p.edges.span(first, first+len(band))))
		for _, f := range p.recent.Share(nil, blocksOf(band)) {
			count, number, half := f.Ref.Count(), first+int(f.At)/stripBlocks, int(f.At)%stripBlocks
			counts[number][half] = uint16(count)
			size.pairs += int64(count) * int64(len(p.members.at(number)))
			if size.stripsWork += shareWork; f.Fresh {
				size.missed++
				size.stripsWork += placeWork
			}
			var largest, united uint16
			var last uint32
			for _, e := range p.edges.at(number) {
				theirs := counts[e.From][half]
				largest, united, last = max(largest, theirs), min(united+min(theirs, 1), mostUnited), max(last, e.From)
			}
			// A row holds all of its successors' rows, so blocks are equal if their counts are.
			if size.rowsWork += compareWork * int64(united); count > max(int(largest), 1) && count < rows.BlockBits {
				size.placed++
				size.rowsWork += uniteWork * int64(united)
			}
			// A row that equals a successor's is shared, and costs nothing. Such a successor reaches
			// itself and all the others, so it has the highest number.
			if mayRepeat := !p.cyclic[number] && p.cyclic[last]; !mayRepeat {
				size.refs++
				size.rowsWork += refWork
				size.listed += 4 * int64(count)
			}
		}
		return nil
	})
}
