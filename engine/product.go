package engine

import (
	"cmp"
	"context"
	"math"

	"github.com/bmlp-go/bmlp/internal/rows"
)

// Mul returns the product of a and b: the pairs (X,Z) for which some Y has
// a(X,Y) and b(Y,Z). If a is a vector, so is the result.
func (e Engine) Mul(ctx context.Context, a, b *Matrix) (*Matrix, error) {
	return e.compute(ctx, needProduct(a, b), OpMul, a, b)
}

// MulMasked returns the facts of mask that are in the product of a and b. It
// computes only the rows that mask has.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) MulMasked(ctx context.Context, a, b, mask *Matrix) (*Matrix, error) {
	misfit := cmp.Or(needProduct(a, b),
		needEqual("mul", "the mask's and the product's rows", mask.rows, a.rows),
		needEqual("mul", "the mask's and the product's columns", mask.cols, b.cols))
	return e.run(ctx, misfit, func(j *job) *Matrix { return j.mulMasked(a, b, mask) })
}

func needProduct(a, b *Matrix) error {
	return needEqual("mul", "the left operand's columns and the right operand's rows", a.cols, b.rows)
}

// Costs in rough nanoseconds. They only choose among methods that agree.
const (
	selectWork    = 10   // to find a selected row in a table
	gridWork      = 3    // to find one in a grid
	storeWork     = 10   // to count, store and clear a block of a result
	lookUpWork    = 7    // to OR eight table entries into a block
	tabulateWork  = 4000 // to fill eight tables
	transposeWork = 10   // to move a block through a transposition
	scatterWork   = 3    // to OR a block into a listed one
	// heavyRow is the work for one row above which it pays to find equal rows and multiply them once.
	heavyRow = 1000
	// largestPacked bounds the bytes of an operand that is unpacked to go faster.
	largestPacked = 256 << 20
)

// selectionWork estimates the work of adding to a union a row of b that a selects.
func selectionWork(a, b *Matrix) float64 {
	mean := float64(b.cost) / float64(max(b.rows.Len(), 1))
	if float64(a.count)*float64(b.cost) > parallelWork*float64(b.filled) {
		// Selected rows are often longer than the average, as hubs are selected most.
		mean = max(mean, sampleSelectedCost(a, b))
	}
	return selectWork + 1.5*mean
}

// sampleSelectedCost returns the mean cost of some rows of b that a selects.
func sampleSelectedCost(a, b *Matrix) float64 {
	const steps = 8
	var cost, samples int64
	for down := range steps {
		r := a.row(a.NextRow(down * a.rows.Len() / steps))
		for across := range steps {
			if k := r.Next(uint32(across * a.cols.Len() / steps)); k >= 0 {
				cost, samples = cost+b.row(k).Cost(), samples+1
			}
		}
	}
	return float64(cost) / float64(max(samples, 1))
}

func (j *job) mul(a, b *Matrix) *Matrix {
	if a.count == 0 || b.count == 0 {
		return Zero(a.rows, b.cols)
	}
	perSelection := selectionWork(a, b)
	work := float64(a.count) * perSelection
	if work < parallelWork || a.filled == 1 ||
		work < heavyRow*float64(a.filled) && work < gridProductWork(float64(a.filled), float64(a.count), b) {
		return j.gatherProduct(a, b, int64(work)+rowWork*a.filled)
	}
	p := product{job: j, left: j.distinctRows(a), right: b}
	p.results = allocate[rows.Row](j, len(p.left.rows))
	if j.err == nil {
		_, run := p.cheapest(perSelection)
		run()
	}
	return p.matrix()
}

// A product is a large multiplication in progress: results[k] is left.rows[k] times right.
type product struct {
	*job
	left    *distinctRows
	right   *Matrix
	results []rows.Row
}

func (p *product) matrix() *Matrix {
	return p.expand(p.left, p.right.cols, func(_ worker, k uint32) rows.Row { return p.results[k] })
}

// cheapest returns the method with the least estimated work, and that work.
func (p *product) cheapest(perSelection float64) (least float64, run func()) {
	height, inner, width := float64(len(p.left.rows)), p.right.rows.Len(), float64(p.right.width())
	stores := height * width * storeWork
	byTables := float64(rows.Pages(inner))*width*(height*lookUpWork+tabulateWork) + 3*stores
	byColumns := float64(rows.Width(len(p.left.rows)))*
		(float64(p.right.count)*scatterWork+float64(inner+p.right.cols.Len())*transposeWork) + stores
	selections := float64(p.left.count)
	most, bySeeking := p.right.cols.Len(), math.Inf(1)
	if selections*perSelection > 8*float64(p.right.work()) {
		most = int(p.colSet(p.right).count)
		selections, bySeeking = p.sampleSelections(most), p.seekingWork(most)
	}
	byRows := selections * perSelection
	byGrid := gridProductWork(height, selections, p.right)
	switch least = min(byRows, byGrid, bySeeking, byTables, byColumns); least {
	case byRows:
		return least, func() { p.gather(most, int64(least)) }
	case byGrid:
		return least, func() { p.gatherFromGrid(most, nil, int64(least)) }
	case bySeeking:
		return least, func() { p.gatherFromGrid(most, p.transpose(p.right).table, int64(least)) }
	case byTables:
		return least, func() { p.fourRussians(int64(least)) }
	default:
		return least, func() { p.byColumns(int64(least)) }
	}
}

// sample returns a few rows of left, or none if it has too few to repay trying them.
func (p *product) sample() []rows.Row {
	sample := make([]rows.Row, min(8, len(p.left.rows)/32))
	for s := range sample {
		sample[s] = p.left.rows[(2*s+1)*len(p.left.rows)/(2*len(sample))]
	}
	return sample
}

// sampleSelections estimates how many rows of right must be added in all,
// given that a result is complete once its count of columns reaches most.
func (p *product) sampleSelections(most int) float64 {
	sample := p.sample()
	if len(sample) == 0 {
		return float64(p.left.count)
	}
	selected, added := 0, 0
	p.write(p.right.cols, func(w *rows.Writer) {
		for _, r := range sample {
			selected += r.Len()
			added += w.AddProduct(r, p.right.table, most)
			w.Take()
		}
	})
	return float64(p.left.count) * float64(added) / float64(max(selected, 1))
}

func (p *product) gather(most int, work int64) {
	g := p.gatherer(p.right, p.left.count, most)
	p.writeEach(p.right.cols, work, len(p.results), func(w worker, k int) {
		p.results[k] = g.product(w.Writer, p.left.rows[k], rows.Row{})
	})
}
