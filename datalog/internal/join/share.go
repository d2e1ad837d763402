package join

import (
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// The outermost loop of a join is cut into blocks of turns, which the team shares. They are taken in a scattered
// order, so that a run which pauses has seen a fair sample of its bindings, and can go on later with the others.
const (
	mostBlocks = 256
	// blockStride is a prime, and so reaches every block.
	blockStride = 1181
)

// A loop is a step with so many turns.
type loop struct {
	step  *physical.Step
	turns int
}

// progress says which blocks of the outermost loop are done.
type progress struct {
	loop
	blocks int
	done   [mostBlocks]bool
}

func (p *progress) count() (done int) {
	for _, is := range p.done[:p.blocks] {
		if is {
			done++
		}
	}
	return done
}

// Done returns the share of its outermost loop that a paused run has done.
func (j *Join) Done() float64 {
	return float64(j.progress.count()) / float64(max(1, j.progress.blocks))
}

// share runs the outermost loop. What the workers gather goes to u, if that is set.
func (m *machine) share(l loop, u *set.Union, over func(m *machine, from, to int, u *set.Union)) {
	m.shares = false
	if m.limit == NoLimit {
		m.spread(l.turns, u, over)
		return
	}
	p := &m.progress
	if p.loop != l {
		p.loop, p.blocks = l, min(l.turns, mostBlocks)
		clear(p.done[:p.blocks])
	}
	m.spread(p.blocks, u, func(m *machine, from, to int, u *set.Union) {
		for i := from; i < to && !m.paused.Load(); i++ {
			if block := i * blockStride % p.blocks; !p.done[block] {
				over(m, l.turns*block/p.blocks, l.turns*(block+1)/p.blocks, u)
				if p.done[block] = !m.isBroken; m.w.Spent()-m.began > m.budget {
					m.paused.Store(true)
				}
			}
		}
	})
	if m.paused.Load() && p.count() == p.blocks {
		m.paused.Store(false)
	}
}

// spread has the team cover the items below n, each worker with a machine in the state of m.
func (m *machine) spread(n int, u *set.Union, over func(m *machine, from, to int, u *set.Union)) {
	if m.team.Size() == 1 {
		over(m, 0, n, u)
		return
	}
	m.isSpread = true
	outer := &m.outer
	outer.registers, outer.rows = append(outer.registers[:0], m.registers...), append(outer.rows[:0], m.rows...)
	outer.unnumbered = append(outer.unnumbered[:0], m.unnumbered...)
	m.team.Each(n, func(w *set.Worker, from, to int) {
		if w.Number == 0 {
			over(m, from, to, u)
			return
		}
		helper := m.machine(w)
		copy(helper.registers, outer.registers)
		copy(helper.rows, outer.rows)
		copy(helper.unnumbered, outer.unnumbered)
		if u != nil && helper.gathered == nil {
			helper.gathered = w.Union()
		}
		over(helper, from, to, helper.gathered)
	})
	m.isSpread = false
	for _, helper := range m.machines[1:] {
		if helper != nil && helper.gathered != nil {
			u.Add(helper.gathered.Release())
			helper.gathered = nil
		}
	}
}

// bindings are what a machine has bound and fetched.
type bindings struct {
	registers  []uint32
	rows       []set.Set // for each lookup
	unnumbered []value   // for each register
}

func (b *bindings) forget() {
	clear(b.rows)
	clear(b.unnumbered)
}
