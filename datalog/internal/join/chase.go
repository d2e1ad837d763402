package join

import (
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
)

// A heldFact is the first that a round has derived, kept back in case it is the only one.
type heldFact struct {
	key []uint32
	row set.Set
}

// Chase runs rounds of a recursion whose only trigger this is, for as long as each derives one fact from one.
// It commits those itself, up to about so much work, and leaves pending what the last round derives. It returns the number of
// rounds, and false if the last was broken off, far past the budget, and must be run again.
func (j *Join) Chase(g *relation.Growing, budget int64) (rounds int, finished bool) {
	m := j.machine(j.team.Lead())
	j.out, j.budget, j.limit = &g.Pending, 4*budget, 4*budget
	j.begin()
	for _, sets := j.out.Offered(); ; j.Start() {
		m.shares, j.isChasing = true, true
		m.run(j.steps, nil)
		j.isChasing = false
		rounds++
		held := m.held.row
		m.held.row = set.Set{}
		j.End()
		if finished = !j.paused.Load(); !finished {
			j.paused.Store(false)
		}
		if held.Empty() {
			return rounds, finished
		}
		member, isOne := held.Only()
		if _, now := j.out.Offered(); !isOne || !finished || now != sets || m.w.Spent()-m.began > budget {
			j.out.Add(m.w, m.held.key, held)
			return rounds, finished
		}
		if !g.CommitFact(m.w, m.held.key, member) {
			return rounds, finished
		}
	}
}
