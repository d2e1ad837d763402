package join

import (
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/tuning"
)

// A machine is one worker's state in a join.
type machine struct {
	*Join
	w *set.Worker
	bindings
	buffers []buffer
	key     []uint32
	held    heldFact
	// shares says that the next loop with several turns is the outermost, which the team splits.
	shares bool
	began  int64 // the worker's work before this run

	// solution is told of each solution of the block in hand, and says whether to stop.
	solution func() bool
	// fold, if set, is what solution adds to, so that a loop can add many bindings at once.
	fold     *fold
	integers [4]int64
	operands []arith.Number
	gathered *set.Union // a helper's part of the row that the lead is making
	// isBroken says that a loop has been left unfinished, in the block of turns in hand.
	isBroken bool
	_        [cacheLine]byte
}

// A buffer holds the candidates of one step.
type buffer struct {
	set.Buffer
	members, sifted []uint32
	fold            fold
	isRanged        bool // the turns in hand are in the order of a view
	integers        []int64
	remembered      uint32            // the last operation for which this worker has put an answer in the memo
	views           map[context]*view // those that this worker has used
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
		case physical.Image:
			if m.rows[s.Lookup] = m.image(s); m.rows[s.Lookup].Empty() {
				return false
			}
		case physical.Check:
			if m.rows[s.Lookup].Has(m.registers[s.Var]) == s.Negated {
				return false
			}
		case physical.Scan:
			return m.scan(s, steps[i+1:], u)
		case physical.Probe:
			return m.probe(s, steps[i+1:], u)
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
				u.AddMember(m.number(s.Var))
			}
			return false
		case physical.Memo:
			if m.rows[s.Lookup].Len() >= min(s.Least, 2**membersToRemember) && !m.shares {
				return m.memo(s, steps[i+1:], u)
			}
		case physical.Solution:
			return m.solution()
		case physical.Compute:
			if s.calls() {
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

var membersToRemember = tuning.Threshold(8, 2)

// image takes equal rows through a relation once.
func (m *machine) image(s *step) set.Set {
	row, table := m.rows[s.In[0]], m.tables[s.Lookup]
	if member, ok := row.Only(); ok {
		return table.At(member)
	}
	memoKey := set.MemoKey{Operation: s.operation, Sets: [2]set.Set{row}}
	remembers := row.Len() >= *membersToRemember && !row.Borrowed()
	if remembers {
		if image, known := m.w.Recall(&memoKey); known {
			return image
		}
	}
	image := table.Image(m.w, row.Members(&m.buffers[s.buffer].members))
	if remembers {
		m.w.Remember(&memoKey, image)
	}
	return image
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
			shares, fold := m.shares, m.fold
			m.rows[s.Lookup], m.shares, m.fold = candidates, false, nil
			candidates = b.AndNot(m.w, candidates, m.gather(block))
			m.shares, m.fold = shares, fold
		}
	}
	return candidates
}

// gather returns the set that some steps gather, which lasts.
func (m *machine) gather(steps []step) set.Set {
	if s := &steps[0]; s.last && s.Op == physical.Gather {
		return m.w.Keep(m.candidates(s))
	} else if s.last && s.Op == physical.Include {
		return set.Single(m.number(s.Var))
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
	switch {
	case row.Empty():
	case m.isChasing && !m.isSpread && m.held.row.Empty():
		m.held.key, m.held.row = append(m.held.key[:0], m.numbers(s.Vars)...), row
	default:
		m.out.Add(m.w, m.numbers(s.Vars), row)
	}
}

func (m *machine) memo(s *step, rest []step, u *set.Union) bool {
	memoKey := set.MemoKey{Operation: s.operation}
	if !m.identify(memoKey.Numbers[:], s.Vars) {
		return m.run(rest, u)
	}
	for i, slot := range s.In {
		if memoKey.Sets[i] = m.rows[slot]; m.rows[slot].Borrowed() {
			return m.run(rest, u)
		}
	}
	var answer set.Set
	known, remembered := false, &m.buffers[s.buffer].remembered
	if *remembered == s.operation {
		answer, known = m.w.Recall(&memoKey)
	}
	if !known {
		before := m.w.Spent()
		if u != nil {
			answer = m.gather(rest)
		} else if m.run(rest, nil) {
			answer = set.Single(0)
		}
		// A long row is slow to search, however few steps that takes, and far larger than the entry.
		if !m.isBroken && m.w.Spent()-before+int64(4*m.rows[s.Lookup].Size()) >= int64(*workToRemember) {
			m.w.Remember(&memoKey, answer)
			*remembered = s.operation
		}
	}
	if u != nil {
		u.Add(answer)
	}
	return u == nil && !answer.Empty()
}
