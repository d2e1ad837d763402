package engine

import (
	"context"

	"github.com/bmlp-go/bmlp/internal/hooks"
)

func init() { hooks.ProductWork = productWork }

// productWork estimates the product of a and b as [Engine.Mul] does when it
// chooses a method, in nanoseconds on one core. It costs a pass over each operand.
func productWork(ctx context.Context, e Engine, a, b *Matrix) (float64, error) {
	if a.count == 0 || b.count == 0 {
		return 0, nil
	}
	j := e.newJob(ctx)
	p := product{job: j, left: j.distinctRows(a), right: b}
	if j.err != nil {
		return 0, j.err
	}
	work, _ := p.cheapest(selectionWork(a, b))
	return work, j.err
}
