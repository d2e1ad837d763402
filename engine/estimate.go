package engine

import "context"

// ProductWork estimates the product of a and b as [Engine.Mul] does when it
// chooses a method, in nanoseconds on one core. It costs a pass over each operand.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
func (e Engine) ProductWork(ctx context.Context, a, b *Matrix) (float64, error) {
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
