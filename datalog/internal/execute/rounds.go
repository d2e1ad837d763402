package execute

import (
	"cmp"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

// inRounds derives a stratum in which some relation is pruned, so that the result depends on the order of derivations.
// Each round reads just what the last one left, and runs the rules in the order of the text. So every run agrees.
func (f *fixpoint) inRounds() {
	type trigger struct {
		*runner
		source *member
	}
	var deriving []trigger
	subsuming := map[*member][]*runner{}
	for _, m := range f.members {
		for _, r := range f.triggersOf(m) {
			if r.head.subsumes != nil {
				subsuming[r.head] = append(subsuming[r.head], r)
			} else {
				deriving = append(deriving, trigger{r, m})
			}
		}
	}
	slices.SortStableFunc(deriving, func(a, b trigger) int { return inTextOrder(a.rule, b.rule) })
	for {
		for _, m := range f.members {
			if m.choice != nil {
				m.choice.release(f.Team, m)
			}
			if !f.commit(m) {
				m.ClearDelta(f.Team)
			}
		}
		for _, m := range f.members {
			for _, r := range subsuming[m] {
				f.fire(r)
				m.subsumes.Remove(f.Team, m.TakePending(f.Team))
			}
		}
		isFull := func(m *member) bool { return m.Pruning.Limit > 0 && m.Count() >= m.Pruning.Limit }
		if slices.ContainsFunc(f.members, isFull) || !slices.ContainsFunc(f.members, func(m *member) bool { return m.Delta.Count() > 0 }) {
			return
		}
		for _, t := range deriving {
			if t.source.Delta.Count() > 0 {
				f.fire(t.runner)
			}
		}
		f.dropUnusedIndexes()
		f.Team.Forget(keptBetweenRounds)
		f.pause()
	}
}

func inTextOrder(a, b *rule.Rule) int {
	return cmp.Or(rule.ComparePositions(a.Pos, b.Pos), cmp.Compare(a.Head.Pred.Name, b.Head.Pred.Name))
}

// A choice lets a relation have one fact for each value of each of some keys.
type choice struct {
	keys  [][]int
	taken []relation.KeySet
	// chosen has the facts, end to end, that wait for the end of the round.
	chosen []uint32
}

// choose takes what a rule has just derived. Of facts that compete, the first wins, by their arguments from the left.
func (f *fixpoint) choose(m *member) {
	c, meter, arity := m.choice, &f.Team.Lead().Meter, m.Pred.Arity
	isFree := func(fact []uint32) bool {
		for i, key := range c.keys {
			if c.taken[i].Has(fact, key) {
				return false
			}
		}
		return true
	}
	var free [][]uint32
	for fact := range slices.Chunk(m.TakePending(f.Team).Tuples(f.Team), arity) {
		if meter.Spend(20); isFree(fact) {
			free = append(work.Grow(meter, free, 1), fact)
		}
	}
	slices.SortFunc(free, func(a, b []uint32) int {
		meter.Spend(10)
		for i := range a {
			if a[i] != b[i] {
				return f.Dictionary.Precedence(a[i], b[i])
			}
		}
		return 0
	})
	for _, fact := range free {
		if isFree(fact) {
			for i, key := range c.keys {
				c.taken[i].Add(meter, fact, key)
			}
			c.chosen = append(work.Grow(meter, c.chosen, arity), fact...)
		}
	}
}

// release makes the chosen facts pending.
func (c *choice) release(team *set.Team, m *member) {
	key := make([]uint32, len(m.Layout.Key))
	for fact := range slices.Chunk(c.chosen, m.Pred.Arity) {
		for i, arg := range m.Layout.Key {
			key[i] = fact[arg]
		}
		m.Pending.Add(team.Lead(), key, set.Single(fact[m.Layout.Column]))
	}
	c.chosen = c.chosen[:0]
}
