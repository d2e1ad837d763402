package adapt

import (
	"cmp"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// MostProductRounds is the number of rounds of products after which a recursion has proved deep, and joins go on with it.
var MostProductRounds = tuning.Threshold(40, 2)

var fewestForProducts = tuning.Threshold(512, 0)

// SpreadsFast reports whether a few constants reach a good part of a small domain in a few steps. A recursion
// along such steps ends in a few rounds with dense rows, which whole products make faster than joins do.
func SpreadsFast(w *set.Worker, domain *engine.Domain, steps func() *engine.Matrix) bool {
	const mostConstants, samples, mostSteps, share = 1 << 15, 8, 24, 4
	n := domain.Len()
	if n < *fewestForProducts || n > mostConstants || steps().Count() < int64(2**fewestForProducts) {
		return false
	}
	var starts []uint32
	for i := range samples {
		if row := steps().NextRow(n * i / samples); row >= 0 {
			starts = append(starts, uint32(row))
		}
	}
	e := w.Engine
	e.Backend = nil
	reached, depth, err := e.SMP(w.Ctx, work.Must(e.Vector(w.Ctx, domain, starts...)), steps())
	w.Spend(int(steps().Count()))
	return work.Must(reached, err).Count() >= int64(n/share) && depth <= mostSteps
}

// IsWorthPacking reports whether a round's new facts are about one for each block of bits, and five such squares of bits fit in memory.
func IsWorthPacking(w *set.Worker, delta *engine.Matrix) bool {
	cells := int64(delta.Rows().Len()) * int64(delta.Cols().Len())
	return delta.Count() >= cells/rows.BlockBits && cmp.Or(max(0, w.Engine.MemoryLimit), engine.DefaultMemoryLimit())-engine.MemoryUsed() > 5*cells/8
}

// StaysPacked reports whether a round has gained enough to repay another pass over all the bits.
func StaysPacked(domain *engine.Domain, gained int64) bool {
	return gained > int64(domain.Len())*int64(domain.Len())>>16
}
