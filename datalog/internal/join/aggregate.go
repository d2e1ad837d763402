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
	remembers := m.identify(question.Numbers[:], s.Vars)
	if remembers {
		if answer, known := m.w.Recall(&question); known {
			id, ok := answer.Only()
			return ok && m.give(s, m.decode(id)), nil
		}
	}
	f := &m.buffers[s.buffer].fold
	*f = fold{s, nothing()}
	before := m.w.Spent()
	if err := m.within(s.Raises, func() { m.eachBinding(f) }); err != nil {
		return false, err
	}
	if s.Aggregate.Value == nil {
		f.result.number = arith.Int(f.count)
	}
	ok := f.count > 0 || !f.keepsBest()
	// What is quick to work out again is not worth its memory.
	const worthRemembering = 200
	if remembers && m.w.Spent()-before > worthRemembering {
		var answer set.Set
		if ok {
			id := m.encode(f.result, false)
			if id == dictionary.None {
				id = m.intern(f.result)
			}
			answer = set.Single(id)
		}
		m.w.Remember(&question, answer)
	}
	return ok && m.give(s, f.result), nil
}

// A fold is an aggregate under way.
type fold struct {
	*step
	partial
}

// A partial is what some bindings come to.
type partial struct {
	count  int64
	result value
}

func nothing() partial { return partial{result: value{number: arith.Int(0)}} }

func (f *fold) keepsBest() bool { return f.Aggregate.Op == "min" || f.Aggregate.Op == "max" }

// operand returns what the binding in hand gives an aggregate other than count.
func (m *machine) operand(f *fold) (value, error) {
	source := f.formulas[0].source
	return m.compute(f.formulas[0], f.keepsBest() && source.Operands == nil && source.IsVar())
}

// combine returns the sum of two values, or the lesser or the greater.
func combine(op term.Atom, a, b value) (value, error) {
	if op == "sum" {
		n, err := arith.Add(a.number, b.number)
		return value{number: n}, err
	}
	if (b.compare(a) > 0) == (op == "max") {
		return b, nil
	}
	return a, nil
}

// add folds in so many bindings, whose values come to v.
func (m *machine) add(f *fold, bindings int64, v value, err error) {
	if err == nil && (f.count > 0 || !f.keepsBest()) {
		v, err = combine(f.Aggregate.Op, f.result, v)
	}
	work.Abort(m.explain(err, f.step))
	f.count, f.result = f.count+bindings, v
}

// A rangeFold adds a range of sorted turns to an aggregate, as a few halves, quarters and so on of all the turns.
// It works out each of those once, and only if some range has the whole of it.
type rangeFold struct {
	*machine
	step     *step
	part     *part
	from, to int
	rest     []step
}

// add adds as much as the range has of a node's turns.
func (r rangeFold) add(node, first, end int) {
	switch {
	case end <= r.from || r.to <= first:
	case first < r.from || r.to < end:
		r.divide(node, first, end)
	default:
		f, known := r.fold, r.part.partials[node].Load()
		if known == nil {
			const partialBytes = 64
			before := f.partial
			f.partial = nothing()
			r.divide(node, first, end)
			known, f.partial = new(f.partial), before
			r.w.Reserve(partialBytes)
			r.part.partials[node].Store(known)
		}
		if r.w.Spend(workPerBinding); known.count > 0 {
			r.machine.add(f, known.count, known.result, nil)
		}
	}
}

func (r rangeFold) divide(node, first, end int) {
	const fewTurns = 4
	if end-first <= fewTurns {
		r.loop(r.step, r.part.turns[max(first, r.from):min(end, r.to)], r.rest, nil)
		return
	}
	r.add(2*node, first, (first+end)/2)
	r.add(2*node+1, (first+end)/2, end)
}

// eachBinding folds in each distinct binding.
func (m *machine) eachBinding(f *fold) {
	s := f.step
	add := func() bool {
		if s.Aggregate.Value == nil {
			f.count++
		} else {
			v, err := m.operand(f)
			m.add(f, 1, v, err)
		}
		return false
	}
	if len(s.blocks) == 1 {
		m.solution, m.fold = add, f
		m.run(s.blocks[0], nil)
		return
	}
	seen := map[string]bool{}
	m.solution = func() bool {
		key, _ := binary.Append(nil, binary.NativeEndian, m.numbers(s.Locals))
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
					m.registers[v] = dictionary.None - 1
				}
			}
			return solution()
		}
		m.run(block, nil)
		m.solution = solution
	}
}
