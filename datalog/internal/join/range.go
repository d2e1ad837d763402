package join

import (
	"errors"
	"math/bits"
	"slices"
	"sort"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A span is a range made ready to run.
type span struct {
	key    *formula
	bounds []bound
	second *bound
	views  map[context]*view
}

type bound struct {
	physical.Bound
	side, limit *formula
	laps        []*formula
	isKey       bool // the side is the key itself
}

func compileRange(r *physical.Range) *span {
	compile := func(b physical.Bound) bound {
		var laps []*formula
		for _, lap := range b.Laps {
			laps = append(laps, compileFormula(lap))
		}
		return bound{b, compileFormula(b.Side), compileFormula(b.Limit), laps, b.Side.Same(r.Key)}
	}
	s := &span{key: compileFormula(r.Key), views: map[context]*view{}}
	for _, b := range r.Bounds {
		s.bounds = append(s.bounds, compile(b))
	}
	if r.Second != nil {
		s.second = new(compile(*r.Second))
	}
	return s
}

// compare returns how a value of a bound's side compares to its limit, and whether they have an order.
func (b *bound) compare(side, limit value) (sign int, ordered bool) {
	if b.Standard {
		return side.compare(limit), true
	}
	return arith.Compare(side.number, limit.number)
}

// ranged is a loop whose turns are sorted. Where a bound meets an error or a NaN, the rule's own tests take over.
func (m *machine) ranged(s *step, sorted *sortedTurns, rest []step, u *set.Union) bool {
	// The team shares a loop only if it comes once, with its turns in the same order every time.
	m.shares, m.buffers[s.buffer].isRanged = false, true
	defer func() { m.buffers[s.buffer].isRanged = false }()
	for _, p := range sorted.parts {
		if from, to, ok := m.seek(s, p); !ok {
			if m.loop(s, p.turns, rest, u) {
				return true
			}
		} else if from < to && m.slice(s, p, from, to, rest, u) {
			return true
		}
	}
	return len(sorted.others) > 0 && m.loop(s, sorted.others, rest, u)
}

// seek returns the turns of a part that pass the bounds on its key.
func (m *machine) seek(s *step, p *part) (from, to int, ok bool) {
	from, to, ok = 0, len(p.turns), true
	for i := 0; i < len(s.span.bounds) && ok; i++ {
		b := &s.span.bounds[i]
		limit, err := m.compute(b.limit, b.Standard)
		if err != nil || from < to && m.wraps(s, b, p.turns[from], p.turns[to-1]) {
			return 0, 0, false
		}
		accepts, direction := b.Accepts, 1
		if b.Falls {
			accepts, direction = accepts.Mirror(), -1
		}
		// first returns the first turn whose side, as the key rises, is at least level with the limit (0) or past it (1).
		first := func(least int) int {
			m.w.Spend(4 * bits.Len(uint(to-from)))
			return from + sort.Search(to-from, func(k int) bool {
				side := p.keys[from+k]
				if !b.isKey {
					m.load(s, p.turns[from+k])
					side, err = m.compute(b.side, false)
				}
				sign, ordered := b.compare(side, limit)
				ok = ok && ordered && err == nil
				return sign*direction >= least
			})
		}
		switch accepts {
		case rule.Less:
			to = first(0)
		case rule.Less | rule.Equal:
			to = first(1)
		case rule.Equal:
			from = first(0)
			to = first(1)
		case rule.Greater | rule.Equal:
			from = first(0)
		default:
			from = first(1)
		}
	}
	return from, to, ok
}

// wraps reports whether the side of a bound may wrap around between two turns.
func (m *machine) wraps(s *step, b *bound, first, last uint32) bool {
	return slices.ContainsFunc(b.laps, func(lap *formula) bool {
		m.load(s, first)
		before, err := m.compute(lap, false)
		m.load(s, last)
		after, other := m.compute(lap, false)
		return err != nil || other != nil || before.compare(after) != 0
	})
}

// slice runs the rest for the turns that pass the bounds on the key.
func (m *machine) slice(s *step, p *part, from, to int, rest []step, u *set.Union) bool {
	turns, untested := p.turns[from:to], rest[s.Range.Tests:]
	if s.span.second != nil {
		if kept, ok := m.stab(s, p, from, to, len(untested) == 0); ok {
			turns, rest = kept, untested
		}
		return m.loop(s, turns, rest, u)
	}
	f := m.fold
	switch {
	case f == nil:
	case m.onlyCounts(untested):
		f.count += int64(len(turns))
		return false
	case f.keepsBest() && f.formulas[0].source.Same(s.Range.Key):
		// The first solution from the right end is the best.
		for i, before := 0, f.count; i < len(turns) && f.count == before; i++ {
			at := i
			if f.Aggregate.Op == "max" {
				at = len(turns) - 1 - i
			}
			m.loop(s, turns[at:at+1], untested, u)
		}
		return false
	case s.Range.Folds:
		rangeFold{m, s, p, from, to, untested}.add(1, 0, len(p.turns))
		return false
	}
	return m.loop(s, turns, untested, u)
}

var errUnordered = errors.New("a NaN has no order")

// stab returns those of a range of turns that pass the second bound, at a cost that follows their number.
func (m *machine) stab(s *step, p *part, from, to int, isLast bool) (kept []uint32, ok bool) {
	b, op := s.span.second, term.Atom("min")
	if b.Accepts&rule.Greater != 0 {
		op = "max"
	}
	ordered := func(f *formula) (value, error) {
		v, err := m.compute(f, b.Standard)
		if _, is := b.compare(v, v); err == nil && !is {
			err = errUnordered
		}
		return v, err
	}
	t := m.tree(s, p, op, func() (value, error) { return ordered(b.side) })
	limit, err := ordered(b.limit)
	if t.nodes == nil || err != nil {
		return nil, false
	}
	// With nothing more to run, the first turn decides.
	isEnough := isLast && s.Op != physical.Gather
	buffer := &m.buffers[s.buffer]
	kept = buffer.members[:0]
	var descend func(node int)
	descend = func(node int) {
		m.w.Spend(6)
		switch sign, _ := b.compare(t.nodes[node], limit); {
		case b.Accepts&rule.Outcome(sign, true) == 0 || isEnough && len(kept) > 0:
		case node >= len(p.turns):
			kept = append(kept, p.turns[node-len(p.turns)])
		default:
			descend(2 * node)
			descend(2*node + 1)
		}
	}
	t.cover(from, to, descend)
	buffer.members = kept
	return kept, true
}
