package join

import (
	"slices"
	"sync"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/relation"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/internal/arith"
)

// A machine is one worker's state in a join.
type machine struct {
	*Join
	w         *set.Worker
	registers []uint32
	rows      []set.Set // for each lookup
	buffers   []buffer
	key       []uint32
	batch     relation.Batch
	// shares says that the next loop with several turns is the outermost, which the team splits.
	shares bool
	began  int64 // the worker's work before this run

	// solution is told of each solution of the block in hand, and says whether to stop.
	solution func() bool
	// tally, if set, stands for a solution that only counts.
	tally    *int64
	numbers  []arith.Number
	integers *[integerCacheSize]cachedInteger
	_        [cacheLine]byte
}

// A buffer holds the candidates of one step.
type buffer struct {
	set.Buffer
	members, sifted []uint32
	integers        set.Set // the last candidates that were all integers
}

// run runs steps. With a union, it adds to it what they gather. Without one it reports
// whether they have a solution or, if they emit rows or list solutions, whether to stop.
func (m *machine) run(steps []step, u *set.Union) bool {
	for i := range steps {
		switch s := &steps[i]; s.Op {
		case physical.Fetch:
			row := m.fetch(s)
			if m.rows[s.Lookup] = row; row.Empty() && !s.Negated {
				return false
			}
		case physical.Check:
			if m.rows[s.Lookup].Has(m.registers[s.Var]) == s.Negated {
				return false
			}
		case physical.Scan:
			return m.scan(s, steps[i+1:], u)
		case physical.Bind:
			return m.bind(s, steps[i+1:], u)
		case physical.Gather:
			if s.last {
				u.Add(m.candidates(s))
				return false
			}
			return m.bind(s, steps[i+1:], u)
		case physical.Emit:
			m.emit(s, steps[i+1:])
			return false
		case physical.Include:
			if m.shares = false; m.run(steps[i+1:], nil) {
				u.AddMember(m.registers[s.Var])
			}
			return false
		case physical.Memo:
			if m.rows[s.Lookup].Len() >= s.Least && !m.shares {
				return m.memo(s, steps[i+1:], u)
			}
		case physical.Solution:
			return m.solution()
		case physical.Compute:
			if s.Compute.Function != nil {
				return m.call(s, steps[i+1:], u)
			}
			fallthrough
		default:
			if holds, err := m.decide(s); !holds {
				m.raise(err, s, steps[i+1:])
				return false
			}
		}
	}
	return true
}

func (m *machine) fetch(s *step) set.Set {
	if len(s.key) == 1 {
		return m.tables[s.Lookup].At(m.registers[s.key[0]])
	}
	return m.tables[s.Lookup].Get(m.values(s.key))
}

// values returns the values of some registers, until it is next called.
func (m *machine) values(registers []int) []uint32 {
	key := m.key[:0]
	for _, r := range registers {
		key = append(key, m.registers[r])
	}
	m.key = key
	return key
}

// candidates returns the set that a Bind or a Gather ranges over. It may be borrowed from the step's buffer.
func (m *machine) candidates(s *step) set.Set {
	smallest := s.In[0]
	if len(s.In)+len(s.Out)+len(s.Except)+len(s.blocks) == 1 {
		return m.rows[smallest]
	}
	for _, slot := range s.In[1:] {
		if m.rows[slot].Len() < m.rows[smallest].Len() {
			smallest = slot
		}
	}
	b, candidates := &m.buffers[s.buffer], m.rows[smallest]
	for _, slot := range s.In {
		if slot != smallest {
			candidates = b.And(m.w, candidates, m.rows[slot])
		}
	}
	for _, slot := range s.Out {
		candidates = b.AndNot(m.w, candidates, m.rows[slot])
	}
	for _, register := range s.Except {
		candidates = b.AndNot(m.w, candidates, set.Single(m.registers[register]))
	}
	for _, block := range s.blocks {
		if !candidates.Empty() {
			shares := m.shares
			m.rows[s.Lookup], m.shares = candidates, false
			candidates, m.shares = b.AndNot(m.w, candidates, m.gather(block)), shares
		}
	}
	return candidates
}

func (m *machine) scan(s *step, rest []step, u *set.Union) bool {
	table := m.tables[s.Lookup]
	over := func(m *machine, from, to int, u *set.Union) bool {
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
	if !m.shares || table.Len() == 1 {
		return over(m, 0, table.Len(), u)
	}
	m.share(table.Len(), u, func(m *machine, from, to int, u *set.Union) { over(m, from, to, u) })
	return false
}

const workPerBinding = 12

// isCut reports whether a loop must stop, because the run has had its budget.
func (m *machine) isCut(s *step) bool {
	if m.w.Spent()-m.began <= m.budget || !s.outer || m.budget == 0 {
		return false
	}
	m.cut.Store(true)
	return true
}

func (m *machine) bind(s *step, rest []step, u *set.Union) bool {
	candidates := m.candidates(s)
	if s.Solution != nil && candidates.Len() > 2 {
		candidates = m.solve(s, candidates)
	}
	switch {
	case candidates.Empty():
		return false
	case s.last:
		return true
	case m.tally != nil && rest[0].Op == physical.Solution:
		*m.tally += int64(candidates.Len())
		return false
	}
	members := candidates.Members(&m.buffers[s.buffer].members)
	if !m.shares || len(members) == 1 || s.fansOut {
		return m.loop(s, members, rest, u)
	}
	m.share(len(members), u, func(m *machine, from, to int, u *set.Union) { m.loop(s, members[from:to], rest, u) })
	return false
}

func (m *machine) loop(s *step, members []uint32, rest []step, u *set.Union) bool {
	register := &m.registers[s.Var]
	if rest[0].Op == physical.Test && len(members) > 2 {
		if kept, ok := m.sift(s, members, &rest[0]); ok {
			members, rest = kept, rest[1:]
		}
	}
	switch {
	case s.Op == physical.Gather && len(rest) == 0:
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
			m.w.Spend(workPerBinding * len(members))
			for _, *register = range members {
				m.deliver(&rest[0], row)
			}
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

// share splits the outermost loop among the team. What the workers gather goes to u, if that is set.
func (m *machine) share(turns int, u *set.Union, over func(m *machine, from, to int, u *set.Union)) {
	m.shares = false
	if m.team.Size() == 1 {
		over(m, 0, turns, u)
		return
	}
	registers, rows := slices.Clone(m.registers), slices.Clone(m.rows)
	var mu sync.Mutex
	unions := map[int]*set.Union{0: u}
	m.team.Each(turns, func(w *set.Worker, from, to int) {
		if w.Number == 0 {
			over(m, from, to, u)
			return
		}
		helper := m.machine(w)
		copy(helper.registers, registers)
		copy(helper.rows, rows)
		mu.Lock()
		if u != nil && unions[w.Number] == nil {
			unions[w.Number] = w.Union()
		}
		own := unions[w.Number]
		mu.Unlock()
		over(helper, from, to, own)
	})
	for number, own := range unions {
		if number != 0 {
			u.Add(own.Release())
		}
	}
}

// gather returns the set that some steps gather, which lasts.
func (m *machine) gather(steps []step) set.Set {
	if s := &steps[0]; s.last && s.Op == physical.Gather {
		return m.w.Keep(m.candidates(s))
	} else if s.last && s.Op == physical.Include {
		return set.Single(m.registers[s.Var])
	}
	u := m.w.Union()
	m.run(steps, u)
	return u.Release()
}

func (m *machine) emit(s *step, rest []step) {
	if row := m.gather(rest); !row.Empty() {
		m.deliver(s, row)
	}
}

// deliver gives the head a row, or what the filter of an Emit leaves of it.
func (m *machine) deliver(s *step, row set.Set) {
	for _, filter := range s.blocks {
		m.rows[s.Lookup], m.shares = row, false
		row = m.gather(filter)
	}
	if !row.Empty() {
		m.batch.Add(m.w, m.out, m.values(s.Vars), row)
	}
}

func (m *machine) memo(s *step, rest []step, u *set.Union) bool {
	question := set.Question{Site: s.site}
	for i, register := range s.Vars {
		question.Numbers[i] = m.registers[register]
	}
	for i, slot := range s.In {
		if question.Sets[i] = m.rows[slot]; m.rows[slot].Borrowed() {
			return m.run(rest, u)
		}
	}
	answer, known := m.w.Recall(&question)
	if !known {
		if u != nil {
			answer = m.gather(rest)
		} else if m.run(rest, nil) {
			answer = set.Single(0)
		}
		m.w.Remember(&question, answer)
	}
	if u != nil {
		u.Add(answer)
	}
	return u == nil && !answer.Empty()
}
