package gpu

import (
	"cmp"

	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/offload"
	"github.com/bmlp-go/bmlp/kernels/device"
)

// An evaluation is a job that follows a schedule. Between the inputs and the
// roots, only flags leave the device.
type evaluation struct {
	*job
	values     map[*offload.Node]block
	unread     block // the flag of products, whose growth nobody asks about
	roundsLeft int
}

// evaluate returns the values of the roots. It declines a schedule that does
// not fit the device, or whose fixpoints take more than so many rounds in all.
func (j *job) evaluate(s *schedule, mostRounds int) []*engine.Matrix {
	if !s.fits(j.memory) {
		j.err = engine.ErrDeclined
		return nil
	}
	v := &evaluation{job: j, values: map[*offload.Node]block{}, unread: j.newFlag(), roundsLeft: mostRounds}
	for _, current := range s.steps {
		if v.perform(current); j.err != nil {
			return nil
		}
		for _, n := range current.dead {
			v.retire(n)
		}
	}
	results := make([]*engine.Matrix, len(s.roots))
	fetched := map[*offload.Node]*engine.Matrix{}
	for i, root := range s.roots {
		if root.Op != offload.Input && fetched[root] == nil {
			fetched[root] = j.fetch(root.Rows, root.Cols, v.values[root])
		}
		results[i] = cmp.Or(root.Matrix, fetched[root])
	}
	return results
}

func (v *evaluation) perform(s step) {
	switch n := s.node; n.Op {
	case offload.Input:
		v.values[n] = v.borrow(n.Matrix)
	case offload.Solution:
		v.solve(n.Fixpoint, s.loop)
	default:
		v.values[n] = v.allocate(shapeOfNode(n))
		v.compute(n)
	}
}

// retire frees a value, or leaves an input in the cache.
func (v *evaluation) retire(n *offload.Node) {
	if n.Op == offload.Input {
		v.keep(n.Matrix, v.values[n])
	} else {
		v.release(v.values[n])
	}
}

// compute fills the block of n from those of its operands.
func (v *evaluation) compute(n *offload.Node) {
	switch c, a, b := v.values[n], v.values[n.A], v.values[n.B]; n.Op {
	case offload.Zero:
		v.clear(c)
	case offload.Add:
		v.combine(c, a, b, device.Union)
	case offload.And:
		v.combine(c, a, b, device.Intersection)
	case offload.Diff:
		v.combine(c, a, b, device.Difference)
	case offload.Mul:
		v.submit() // so that no batch outgrows the worker's time
		v.addProduct(v.clear(c), a, b, v.unread)
	case offload.Transpose:
		v.transposed(c, a)
	case offload.Negate:
		v.unary(device.Negate, c, a)
	case offload.AddI:
		v.unary(device.AddIdentity, c, a)
	case offload.Outer:
		v.outer(c, a, b)
	case offload.RMS:
		power := v.unary(device.AddIdentity, v.allocate(a.shape), a)
		v.square(c, a, power)
		v.release(power)
	case offload.SMP:
		v.search(c, a, b)
	default:
		v.err = cmp.Or(v.err, engine.ErrDeclined)
	}
}

// solve adds each body to its variable until none grows. That is naive
// evaluation: a product of packed bits costs as much for a delta as for the whole.
func (v *evaluation) solve(f *offload.Fixpoint, loop []*offload.Node) {
	for i, variable := range f.Variables {
		v.values[variable] = v.zeros(shapeOfNode(variable))
		v.values[f.Solutions[i]] = v.values[variable]
	}
	defer v.releaseFrom(len(v.scratch))
	for _, n := range loop {
		v.values[n] = v.allocate(shapeOfNode(n))
	}
	// The flag holds the last round in which a variable grew.
	flag := v.newFlag()
	for round := 1; v.err == nil; round++ {
		if v.roundsLeft--; v.roundsLeft < 0 {
			v.err = engine.ErrDeclined
		}
		for _, n := range loop {
			v.compute(n)
		}
		for i, variable := range f.Variables {
			v.absorb(v.values[variable], v.values[f.Bodies[i]], flag, round)
		}
		if v.readFlag(flag) < round {
			return
		}
	}
}
