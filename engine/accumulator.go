package engine

import "context"

// An Accumulator is a relation that grows, for semi-naive evaluation: a round costs the
// rows that it changes. It is for one goroutine at a time. After an error, all its methods return that error.
//
// Low-level: this serves bmlp's other packages, and few programs need it.
type Accumulator struct {
	engine Engine
	total  *Matrix
	err    error
}

// NewAccumulator returns an Accumulator that holds the facts of start.
func (e Engine) NewAccumulator(start *Matrix) *Accumulator {
	return &Accumulator{engine: e, total: start}
}

// Absorb adds the facts of m, and returns those that are new.
func (a *Accumulator) Absorb(ctx context.Context, m *Matrix) (fresh *Matrix, err error) {
	if a.err != nil {
		return nil, a.err
	}
	if err := needSameShape("absorb", a.total, m); err != nil {
		return nil, err
	}
	a.total, a.err = a.engine.run(ctx, nil, func(j *job) *Matrix {
		fresh = j.diff(m, a.total)
		total := j.add(a.total, fresh)
		total.bytes += max(0, a.total.bytes-tableBytes(a.total.table))
		return total
	})
	if a.err != nil {
		return nil, a.err
	}
	return fresh, nil
}

// Matrix returns the facts so far.
func (a *Accumulator) Matrix(context.Context) (*Matrix, error) { return a.total, a.err }
