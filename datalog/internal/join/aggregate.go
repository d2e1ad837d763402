package join

import (
	"encoding/binary"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// aggregate works out each group's result once.
func (m *machine) aggregate(s *step) (bool, error) {
	question := set.Question{Site: s.site}
	remembers := len(s.Vars) <= len(question.Numbers)
	var answer set.Set
	known := false
	if remembers {
		copy(question.Numbers[:], m.values(s.Vars))
		answer, known = m.w.Recall(&question)
	}
	if !known {
		var result term.Term
		if err := m.within(s.Aggregate.CanRaise(), func() { result = m.fold(s) }); err != nil {
			return false, err
		}
		if result != nil {
			answer = set.Single(m.dictionary.Intern(&m.w.Meter, result))
		}
		if remembers {
			m.w.Remember(&question, answer)
		}
	}
	id, ok := answer.Only()
	if ok && s.Binds {
		m.registers[s.Var] = id
	}
	return ok && m.registers[s.Var] == id, nil
}

// fold returns the result for the group in hand, or nil if it has none.
func (m *machine) fold(s *step) term.Term {
	var count int64
	sum, best := arith.Int(0), term.Term(nil)
	add := func() {
		switch op := s.Aggregate.Op; op {
		case "count":
			count++
		case "sum":
			n, err := m.evaluate(s.formulas[0])
			if err == nil {
				sum, err = arith.Add(sum, n)
			}
			work.Abort(m.explain(err, s))
		default:
			if value := m.extreme(s); best == nil || (term.Compare(value, best) > 0) == (op == "max") {
				best = value
			}
		}
	}
	m.eachBinding(s, add, &count)
	switch s.Aggregate.Op {
	case "count":
		return term.Int(count)
	case "sum":
		return sum.Term()
	}
	return best
}

// extreme returns the value that min or max compares. A variable may be any constant, as the standard order has them all.
func (m *machine) extreme(s *step) term.Term {
	if value := s.Aggregate.Value; value.Operands == nil && value.IsVar() {
		return m.term(value.Var)
	}
	n, err := m.evaluate(s.formulas[0])
	work.Abort(m.explain(err, s))
	return n.Term()
}

// eachBinding calls add once for each distinct binding, or adds to count instead where that is all that add would do.
func (m *machine) eachBinding(s *step, add func(), count *int64) {
	if len(s.blocks) == 1 {
		if m.solution = func() bool { add(); return false }; s.Aggregate.Value == nil {
			m.tally = count
		}
		m.run(s.blocks[0], nil)
		return
	}
	seen := map[string]bool{}
	m.solution = func() bool {
		key, _ := binary.Append(nil, binary.NativeEndian, m.values(s.Locals))
		if !seen[string(key)] {
			m.w.Reserve(48 + len(key))
			seen[string(key)] = true
			add()
		}
		return false
	}
	for i, block := range s.blocks {
		// A variable that an alternative leaves free, or has only under a negation, is no part of its bindings.
		bound, solution := s.Aggregate.Alternatives[i].Bound(), m.solution
		m.solution = func() bool {
			for _, v := range s.Locals {
				if !bound.Has(v) {
					m.registers[v] = dictionary.None
				}
			}
			return solution()
		}
		m.run(block, nil)
		m.solution = solution
	}
}
