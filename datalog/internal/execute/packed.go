package execute

import (
	"sync/atomic"

	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/internal/rows"
	"github.com/bmlp-go/bmlp/kernels"
)

// packed runs the rounds of p(X,Y) :- p(A,B), first(A,X), second(B,Y) on squares of bits that it keeps, and so allocates nothing in a round.
// A step moves 512 facts that share its end at once, within a band that fits the cache. Turning the squares then brings the other argument to the front.
type packed struct {
	*Executor
	first, second [][]uint32 // where each constant leads
	// side is the number of squares in a band, and of bands.
	side                 int
	total, delta, turned []square
}

type square = [rows.BlockBits]rows.Block

func (x *Executor) newPacked(total, delta, first, second *engine.Matrix) *packed {
	m, side := &x.Team.Lead().Meter, rows.Width(x.domain.Len())
	p := &packed{x, x.listed(first), x.listed(second), side, work.Make[square](m, side*side), nil, work.Make[square](m, side*side)}
	p.delta = work.Make[square](m, side*side)
	p.load(p.total, total)
	p.load(p.delta, delta)
	return p
}

func (x *Executor) listed(steps *engine.Matrix) [][]uint32 {
	m := &x.Team.Lead().Meter
	lists, all := work.Make[[]uint32](m, x.domain.Len()), work.Make[uint32](m, int(steps.Count()))[:0]
	for k := range lists {
		lists[k] = steps.AppendRow(all, k)
		all = lists[k][len(lists[k]):]
	}
	return lists
}

func (p *packed) band(squares []square, number int) []square { return squares[number*p.side:][:p.side] }

func (p *packed) load(squares []square, m *engine.Matrix) {
	p.Team.Tasks(p.side, func(w *set.Worker, number int) {
		band, row := p.band(squares, number), make([]rows.Block, p.side)
		for i := range min(rows.BlockBits, p.domain.Len()-number*rows.BlockBits) {
			m.CopyRowBits(rows.Words(row), number*rows.BlockBits+i)
			for s := range row {
				band[s][i] = row[s]
			}
		}
		w.Spend(p.side * rows.BlockBits)
	})
}

// matrix returns some squares as one.
func (p *packed) matrix(squares []square) *engine.Matrix {
	w, byRows := p.Team.Lead(), rows.OfSquares(p.turned)
	p.Team.Tasks(p.side, func(_ *set.Worker, number int) {
		for s := range p.side {
			for i := range rows.BlockBits {
				byRows[(number*rows.BlockBits+i)*p.side+s] = squares[number*p.side+s][i]
			}
		}
	})
	return p.must(w.Engine.FromBits(w.Ctx, p.domain, p.domain, rows.Words(byRows), p.side*rows.BlockWords))
}

// round replaces the delta by the facts that it leads to and that are new, and counts those.
func (p *packed) round() int64 {
	var gained atomic.Int64
	p.Team.Tasks(p.side, func(w *set.Worker, number int) {
		p.step(w, p.band(p.turned, number), p.delta, number, p.first, func(int) {})
	})
	p.Team.Tasks(p.side, func(w *set.Worker, number int) {
		delta, total := p.band(p.delta, number), p.band(p.total, number)
		p.step(w, delta, p.turned, number, p.second, func(s int) {
			kernels.AndNot(delta[s][:], total[s][:])
			if count := kernels.Count(delta[s][:]); count > 0 {
				kernels.Or(total[s][:], delta[s][:])
				gained.Add(int64(count))
			}
		})
	})
	return gained.Load()
}

// step moves the rows of one column of squares along some steps, and leaves the result's transpose in a band.
// It calls turned for each square there that is not empty, while that is in the cache.
func (p *packed) step(w *set.Worker, band, from []square, column int, steps [][]uint32, turned func(square int)) {
	const workPerSquare = 10 * rows.BlockBits
	moved := rows.OfSquares(band)
	clear(moved)
	for k, targets := range steps {
		if block := &from[k/rows.BlockBits*p.side+column][k%rows.BlockBits]; len(targets) > 0 && !rows.IsZero(block) {
			w.Spend(2 * len(targets))
			kernels.OrIntoEach(moved, block, targets)
		}
	}
	for s := range band {
		if w.Spend(workPerSquare); kernels.Count(band[s][:]) > 0 {
			kernels.TransposeSquare(&band[s])
			turned(s)
		}
	}
}
