package join

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
)

func (m *machine) scan(s *step, rest []step, u *set.Union) bool {
	n := m.tables[s.Lookup].Len()
	if !m.shares || n == 1 {
		return m.scanRows(s, 0, n, rest, u)
	}
	m.share(loop{s.Step, n}, u, func(m *machine, from, to int, u *set.Union) { m.scanRows(s, from, to, rest, u) })
	return false
}

func (m *machine) scanRows(s *step, from, to int, rest []step, u *set.Union) bool {
	table := m.tables[s.Lookup]
	for i := from; i < to && !m.isCut(s); i++ {
		if m.rows[s.Lookup] = table.Row(i); m.rows[s.Lookup].Empty() {
			continue
		}
		for k, constant := range table.Key(i) {
			m.registers[s.key[k]] = constant
		}
		if m.w.Spend(workPerBinding); m.run(rest, u) {
			return true
		}
	}
	return false
}

const workPerBinding = 12

// isCut reports whether a loop must stop, because the run has passed its limit.
func (m *machine) isCut(s *step) bool {
	if m.w.Spent()-m.began <= m.limit || !s.outer {
		return false
	}
	m.isBroken = true
	m.paused.Store(true)
	return true
}

func (m *machine) bind(s *step, rest []step, u *set.Union) bool {
	if s.span != nil {
		if v := m.view(s); v != nil {
			return m.ranged(s, v, rest, u)
		}
	}
	// One member that two rows share is enough, and may come early.
	if s.last && len(s.In) == 2 && len(s.Out)+len(s.Except)+len(s.blocks) == 0 {
		return m.w.Meets(m.rows[s.In[0]], m.rows[s.In[1]])
	}
	candidates := m.candidates(s)
	switch {
	case candidates.Empty():
		return false
	case s.last:
		return true
	case m.onlyCounts(rest):
		m.fold.count += int64(candidates.Len())
		return false
	}
	if member, ok := candidates.Only(); ok && s.Op == physical.Bind {
		m.registers[s.Var] = member
		m.w.Spend(workPerBinding)
		return m.run(rest, u)
	}
	if s.fansOut {
		m.fanOut(s, candidates, rest)
		return false
	}
	return m.each(s, candidates.Members(&m.buffers[s.buffer].members), rest, u)
}

// fanOut gives one row to the keys of some candidates, unless this run has already given it to the same ones.
func (m *machine) fanOut(s *step, candidates set.Set, rest []step) {
	emit, row := &rest[0], m.gather(rest[1:])
	if row.Empty() {
		return
	}
	m.registers[s.Var] = 0
	memoKey := set.MemoKey{Operation: s.operation}
	if candidates.Len() >= 4**membersToRemember && len(emit.blocks) == 0 && m.identify(memoKey.Numbers[:], emit.Vars) {
		memoKey.Sets = [2]set.Set{m.w.Keep(candidates), row}
		if _, known := m.w.Recall(&memoKey); known {
			return
		}
		m.w.Remember(&memoKey, row)
	}
	m.deliverToEach(s, candidates.Members(&m.buffers[s.buffer].members), emit, row)
}

func (m *machine) deliverToEach(s *step, members []uint32, emit *step, row set.Set) {
	m.w.Spend(workPerBinding * len(members))
	for _, m.registers[s.Var] = range members {
		m.deliver(emit, row)
	}
}

// onlyCounts reports whether all that some steps do is add one to a count.
func (m *machine) onlyCounts(rest []step) bool {
	return m.fold != nil && len(rest) > 0 && rest[0].Op == physical.Solution && m.fold.Aggregate.Value == nil
}

// each runs the rest for each turn of a loop: a member of a row or, for a probe, the number of a fact.
func (m *machine) each(s *step, turns []uint32, rest []step, u *set.Union) bool {
	if !m.shares || len(turns) < 2 {
		return m.loop(s, turns, rest, u)
	}
	m.share(loop{s.Step, len(turns)}, u, func(m *machine, from, to int, u *set.Union) { m.loop(s, turns[from:to], rest, u) })
	return false
}

func (m *machine) probe(s *step, rest []step, u *set.Union) bool {
	if v := m.view(s); v != nil {
		return m.ranged(s, v, rest, u)
	}
	count := m.mostTurns(s)
	switch {
	case m.onlyCounts(rest):
		m.fold.count += int64(count)
		return false
	case len(s.key) > 0:
		return m.each(s, m.rows[s.Lookup].Members(&m.buffers[s.buffer].members), rest, u)
	case !m.shares || count < 2:
		return m.list(s, 0, count, rest, u)
	}
	m.share(loop{s.Step, count}, u, func(m *machine, from, to int, u *set.Union) { m.list(s, from, to, rest, u) })
	return false
}

// list runs the rest for consecutive facts.
func (m *machine) list(s *step, from, to int, rest []step, u *set.Union) bool {
	for number := from; number < to && !m.isCut(s); number++ {
		m.load(s, uint32(number))
		if m.w.Spend(workPerBinding); m.run(rest, u) {
			return true
		}
	}
	return false
}

// load binds the variables of a loop for one of its turns.
func (m *machine) load(s *step, turn uint32) {
	if s.Op != physical.Probe {
		m.registers[s.Var] = turn
		return
	}
	tuple := m.tuples[s.Lookup][int(turn)*s.arity:]
	for i, arg := range s.Args {
		m.registers[s.Vars[i]] = tuple[arg]
	}
}

// mostTurns bounds the turns of a loop, exactly if it is a probe.
func (m *machine) mostTurns(s *step) int {
	if s.Op == physical.Probe && len(s.key) == 0 {
		return len(m.tuples[s.Lookup]) / s.arity
	}
	most := m.rows[s.In[0]].Len()
	for _, slot := range s.In[1:] {
		most = min(most, m.rows[slot].Len())
	}
	return most
}

// turns lists the turns of a loop, in buffer if they have to be unpacked.
func (m *machine) turns(s *step, buffer *[]uint32) []uint32 {
	if s.Op != physical.Probe || len(s.key) > 0 {
		return m.candidates(s).Members(buffer)
	}
	*buffer = work.Make[uint32](&m.w.Meter, m.mostTurns(s))
	for i := range *buffer {
		(*buffer)[i] = uint32(i)
	}
	return *buffer
}

func (m *machine) loop(s *step, members []uint32, rest []step, u *set.Union) bool {
	register, ascends := &m.registers[s.Var], !m.buffers[s.buffer].isRanged
	if s.sifts != 0 && len(members) > 2 && len(rest) == s.after {
		if kept, ok := m.sift(s, members, &rest[0]); ok {
			members, rest = kept, rest[1:]
		}
	}
	switch {
	case m.fold != nil && m.foldIntegers(s, members, rest):
	case s.Op == physical.Probe:
		for _, number := range members {
			if m.isCut(s) {
				break
			}
			m.load(s, number)
			if m.w.Spend(workPerBinding); m.run(rest, u) {
				return true
			}
		}
	case s.Op == physical.Gather && len(rest) == 0 && (ascends || slices.IsSorted(members)):
		u.AddAscending(members)
	case s.Op == physical.Gather:
		m.shares = false
		for _, *register = range members {
			if m.isCut(s) {
				break
			}
			if m.w.Spend(workPerBinding); m.run(rest, nil) {
				u.AddMember(*register)
			}
		}
	case s.fansOut:
		if row := m.gather(rest[1:]); !row.Empty() {
			m.deliverToEach(s, members, &rest[0], row)
		}
	case isImage(s, rest):
		m.tables[rest[0].Lookup].AddRows(m.w, u, members)
	default:
		for _, *register = range members {
			if m.isCut(s) {
				break
			}
			if m.w.Spend(workPerBinding); m.run(rest, u) {
				return true
			}
		}
	}
	return false
}

// isImage reports whether a loop only unites the rows that its members name, as the inner loop of a product does.
func isImage(s *step, rest []step) bool {
	if len(rest) != 2 || rest[0].Op != physical.Fetch || len(rest[0].key) != 1 || rest[0].key[0] != s.Var || rest[1].Op != physical.Gather {
		return false
	}
	gather := &rest[1]
	return len(gather.In)+len(gather.Out)+len(gather.Except)+len(gather.blocks) == 1 && gather.In[0] == rest[0].Lookup
}
