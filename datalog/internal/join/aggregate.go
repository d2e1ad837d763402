package join

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/internal/tuning"
	"github.com/bmlp-go/bmlp/term"
)

// What is quick to work out again is not worth its memory.
var workToRemember = tuning.Threshold(200, 0)

// aggregate works out each group's result once.
func (m *machine) aggregate(s *step) (bool, error) {
	memoKey := set.MemoKey{Operation: s.operation}
	remembers := m.identify(memoKey.Numbers[:], s.Vars)
	if remembers {
		if answer, known := m.w.Recall(&memoKey); known {
			id, ok := answer.Only()
			return ok && m.give(s, m.decode(id)), nil
		}
	}
	f := &m.buffers[s.buffer].fold
	floats := f.floats[:0]
	*f = fold{s, nothing()}
	f.floats = floats
	before := m.w.Spent()
	if err := m.within(s.Raises, func() { m.eachBinding(f) }); err != nil {
		return false, err
	}
	if s.Aggregate.Value == nil {
		f.result.number = arith.Int(f.count)
	} else if len(f.floats) > 0 {
		sum, err := f.floats.Plus(f.result.number)
		if f.result.number = sum; err != nil {
			return false, err
		}
	}
	ok := f.count > 0 || !f.keepsBest()
	if remembers && m.w.Spent()-before > int64(*workToRemember) {
		var answer set.Set
		if ok {
			id := m.encode(f.result, false)
			if id == dictionary.None {
				id = m.intern(f.result)
			}
			answer = set.Single(id)
		}
		m.w.Remember(&memoKey, answer)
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
	// floats are kept out of a sum until the end, because threads may have numbered them in any order.
	floats arith.FloatSum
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
	order := b.compare(a)
	if terms.IsCompound(a.term) || terms.IsCompound(b.term) {
		order = arith.Rank(b.Term(), a.Term())
	}
	if (order > 0) == (op == "max") {
		return b, nil
	}
	return a, nil
}

// add folds in so many bindings, whose values come to v.
func (m *machine) add(f *fold, bindings int64, v value, err error) {
	if err == nil && !f.keepsBest() && f.floats.Add(v.number) {
		v = f.result
	} else if err == nil && (f.count > 0 || !f.keepsBest()) {
		v, err = combine(f.Aggregate.Op, f.result, v)
	}
	work.Abort(m.explain(err, f.step))
	f.count, f.result = f.count+bindings, v
}

// foldIntegers adds all the turns of a loop to an aggregate at once, and reports whether it could.
// That is where the value is a variable of the loop, nothing else is left to do, and all are integers.
func (m *machine) foldIntegers(s *step, turns []uint32, rest []step) bool {
	f := m.fold
	if len(turns) < 2 || len(rest) != 1 || rest[0].Op != physical.Solution || f.Aggregate.Value == nil || f.Aggregate.Value.Operands != nil {
		return false
	}
	b, ids := &m.buffers[s.buffer], turns
	if at := slices.IndexFunc(s.Vars, f.Aggregate.Value.Is); s.Op == physical.Probe && at >= 0 {
		ids = work.Grow(&m.w.Meter, b.sifted[:0], len(turns))
		for _, turn := range turns {
			ids = append(ids, m.tuples[s.Lookup][int(turn)*s.arity+s.Args[at]])
		}
		b.sifted = ids
	} else if s.Op == physical.Probe || !f.Aggregate.Value.Is(s.Var) {
		return false
	}
	b.integers = work.Grow(&m.w.Meter, b.integers[:0], len(ids))[:len(ids)]
	if m.w.Spend(4 * len(ids)); !m.dictionary.Ints(b.integers, ids) {
		return false
	}
	least, most, sum := b.integers[0], b.integers[0], int64(0)
	for _, n := range b.integers {
		least, most, sum = min(least, n), max(most, n), sum+n
	}
	switch _, soFar := f.result.integer(); {
	case f.Aggregate.Op == "min":
		sum = least
	case f.Aggregate.Op == "max":
		sum = most
	case !soFar || least < math.MinInt64/int64(len(ids)) || most > math.MaxInt64/int64(len(ids)):
		return false
	}
	m.add(f, int64(len(ids)), value{number: arith.Int(sum)}, nil)
	return true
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
			const partialBytes = 96
			before := f.partial
			f.partial = nothing()
			r.divide(node, first, end)
			known, f.partial = new(f.partial), before
			r.w.Reserve(partialBytes)
			r.part.partials[node].Store(known)
		}
		if r.w.Spend(workPerBinding); known.count > 0 {
			r.machine.add(f, known.count, known.result, nil)
			for _, part := range known.floats {
				r.machine.add(f, 0, value{number: arith.Float(part)}, nil)
			}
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
	if len(s.blocks) == 1 && !s.Aggregate.Projects {
		m.solution, m.fold = add, f
		m.run(s.blocks[0], nil)
		return
	}
	seen := map[string]bool{}
	var bound rule.Vars
	addOnce := func() bool {
		// A variable that an alternative leaves free, or has only under a negation, is no part of its bindings.
		for _, v := range s.Locals {
			if !bound.Has(v) {
				m.registers[v] = dictionary.None - 1
			}
		}
		key, _ := binary.Append(nil, binary.NativeEndian, m.numbers(s.Locals))
		if !seen[string(key)] {
			m.w.Reserve(48 + len(key))
			seen[string(key)] = true
			add()
		}
		return false
	}
	for i, block := range s.blocks {
		bound, m.solution = s.Aggregate.Alternatives[i].Bound(), addOnce
		m.run(block, nil)
	}
}
