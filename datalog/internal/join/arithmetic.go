package join

import (
	"cmp"
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A formula is compiled arithmetic, or the error that compiling it gave.
type formula struct {
	*arith.Formula
	registers []int // of its slots
	err       error
}

func compileFormulas(s *physical.Step) (formulas [2]*formula) {
	switch {
	case s.Solution != nil:
		formulas[0] = compileFormula(*s.Solution)
	case s.Op == physical.Test && s.Test.IsArithmetic():
		return [2]*formula{compileFormula(s.Test.Left), compileFormula(s.Test.Right)}
	case s.Op == physical.Compute && s.Compute.Function == nil:
		formulas[0] = compileFormula(s.Compute.Formula)
	case s.Op == physical.Aggregate && s.Aggregate.Value != nil:
		formulas[0] = compileFormula(*s.Aggregate.Value)
	}
	return formulas
}

func compileFormula(source rule.Formula) *formula {
	f, slots := &formula{registers: source.Vars()}, map[*term.Var]int{}
	expr := source.Term(func(v int) term.Term {
		variable := &term.Var{}
		slots[variable] = slices.Index(f.registers, v)
		return variable
	})
	f.Formula, f.err = arith.Compile(expr, func(v *term.Var) int { return slots[v] })
	return f
}

func (m *machine) evaluate(f *formula) (arith.Number, error) {
	if f.err != nil {
		return arith.Number{}, f.err
	}
	numbers := m.numbers[:0]
	for _, register := range f.registers {
		constant := m.term(register)
		if integer, is := constant.(term.Int); is {
			numbers = append(numbers, arith.Int(int64(integer)))
			continue
		}
		n, err := arith.Evaluate(constant)
		if err != nil {
			return n, err
		}
		m.w.Spend(workPerBinding)
		numbers = append(numbers, n)
	}
	m.numbers = numbers
	return f.Eval(numbers)
}

func (m *machine) term(register int) term.Term { return m.dictionary.Term(m.registers[register]) }

func (m *machine) argument(a rule.Arg) term.Term {
	if a.IsVar() {
		return m.term(a.Var)
	}
	return a.Const
}

const integerCacheSize = 1024

type cachedInteger struct {
	value int64
	id    uint32
	known bool
}

// intern returns the number of a value. Integers that come again are found without the dictionary's lock.
func (m *machine) intern(n arith.Number) uint32 {
	value, small := n.Int64()
	if !small {
		return m.dictionary.Intern(&m.w.Meter, n.Term())
	}
	if m.integers == nil {
		m.integers = new([integerCacheSize]cachedInteger)
	}
	cached := &m.integers[uint64(value)%integerCacheSize]
	if !cached.known || cached.value != value {
		*cached = cachedInteger{value, m.dictionary.Intern(&m.w.Meter, term.Int(value)), true}
	}
	return cached.id
}

// give binds a step's variable to a number, or checks that it is that.
func (m *machine) give(s *step, n arith.Number) bool {
	if s.Binds {
		m.registers[s.Var] = m.intern(n)
		return true
	}
	if value, small := n.Int64(); small {
		integer, is := m.term(s.Var).(term.Int)
		return is && int64(integer) == value
	}
	return term.Equal(m.term(s.Var), n.Term())
}

func (m *machine) giveTerm(s *step, value term.Term) bool {
	if integer, is := value.(term.Int); is {
		return m.give(s, arith.Int(int64(integer)))
	}
	if s.Binds {
		m.registers[s.Var] = m.dictionary.Intern(&m.w.Meter, value)
		return true
	}
	return term.Equal(m.term(s.Var), value)
}

// decide runs a step that succeeds at most once. With an error it fails.
func (m *machine) decide(s *step) (bool, error) {
	switch s.Op {
	case physical.Test:
		return m.test(s)
	case physical.Compute:
		n, err := m.evaluate(s.formulas[0])
		return err == nil && m.give(s, n), err
	case physical.Degree:
		return m.give(s, arith.Int(int64(m.degrees[s.Lookup](m.registers[s.Vars[0]])))), nil
	case physical.Aggregate:
		return m.aggregate(s)
	}
	var found bool
	err := m.within(s.Raises, func() { found = m.run(s.blocks[0], nil) })
	return err == nil && !found, err
}

// within runs an inner block. If that raises an error, the block around it has its say too.
func (m *machine) within(raises bool, run func()) (err error) {
	shares, solution, tally := m.shares, m.solution, m.tally
	if m.shares, m.tally = false, nil; raises {
		err = work.Try(run)
	} else {
		run()
	}
	m.shares, m.solution, m.tally = shares, solution, tally
	if _, raised := errors.AsType[*rule.Error](err); !raised {
		work.Abort(err)
	}
	return err
}

func (m *machine) test(s *step) (bool, error) {
	if !s.Test.IsArithmetic() {
		return s.Test.Accepts(outcome(term.Compare(m.argument(s.Test.Left.Arg), m.argument(s.Test.Right.Arg)), true)), nil
	}
	left, err := m.evaluate(s.formulas[0])
	if err != nil {
		return false, err
	}
	right, err := m.evaluate(s.formulas[1])
	return err == nil && s.Test.Accepts(outcome(arith.Compare(left, right))), err
}

// sift returns the members for which a test holds, where that compares the loop's variable with something fixed, and all are integers.
func (m *machine) sift(loop *step, members []uint32, test *step) (kept []uint32, ok bool) {
	if !test.Test.IsArithmetic() {
		return nil, false
	}
	side := slices.IndexFunc([]rule.Formula{test.Test.Left, test.Test.Right}, func(f rule.Formula) bool { return f.Operands == nil && f.Is(loop.Var) })
	if side < 0 || slices.Contains(test.formulas[1-side].registers, loop.Var) {
		return nil, false
	}
	n, err := m.evaluate(test.formulas[1-side])
	fixed, small := n.Int64()
	if err != nil || !small {
		return nil, false
	}
	// By whether the variable is below, at or above the fixed value:
	var keeps [3]int
	for sign := -1; sign <= 1; sign++ {
		if test.Test.Accepts(outcome(sign*(1-2*side), true)) {
			keeps[sign+1] = 1
		}
	}
	b, count := &m.buffers[loop.buffer], 0
	b.sifted = work.Grow(&m.w.Meter, b.sifted[:0], len(members))[:len(members)]
	m.w.Spend(3 * len(members))
	for _, member := range members {
		value, isInteger := m.dictionary.Term(member).(term.Int)
		if !isInteger {
			return nil, false
		}
		b.sifted[count] = member
		count += keeps[cmp.Compare(int64(value), fixed)+1]
	}
	return b.sifted[:count], true
}

// solve narrows a loop's candidates to the solution of its equation. It does so only
// among integers, since floats round, and any other constant may be an error to report.
func (m *machine) solve(s *step, candidates set.Set) set.Set {
	n, err := m.evaluate(s.formulas[0])
	value, small := n.Int64()
	if err != nil || !small {
		return candidates
	}
	if b := &m.buffers[s.buffer]; candidates != b.integers || candidates.Borrowed() {
		m.w.Spend(2 * candidates.Len())
		if slices.ContainsFunc(candidates.Members(&b.members), func(member uint32) bool {
			_, isInteger := m.dictionary.Term(member).(term.Int)
			return !isInteger
		}) {
			return candidates
		}
		b.integers = candidates
	}
	if id := m.dictionary.Find(term.Int(value)); candidates.Has(id) {
		return set.Single(id)
	}
	return set.Set{}
}

func outcome(sign int, ordered bool) rule.Order {
	switch {
	case !ordered:
		return rule.Unordered
	case sign < 0:
		return rule.Less
	case sign > 0:
		return rule.Greater
	}
	return rule.Equal
}

// results calls yield, until that returns false, each time that a function holds or binds its output.
func (m *machine) results(s *step, yield func() bool) error {
	const workPerCall = 60
	f, inputs := s.Compute.Function, make([]term.Term, len(s.Compute.Inputs))
	for i, arg := range s.Compute.Inputs {
		inputs[i] = m.argument(arg)
	}
	if len(s.Compute.Output) > 0 && !s.Binds && f.Holds != nil {
		holds, err := f.Holds(inputs, m.term(s.Var))
		if holds {
			yield()
		}
		return err
	}
	var given map[uint32]bool
	return f.Call(inputs, func(value term.Term) bool {
		if m.w.Spend(workPerCall); len(s.Compute.Output) > 0 && !m.giveTerm(s, value) {
			return true
		}
		// An aggregate counts distinct bindings, and a list may repeat a member.
		if s.Binds && f.Many && m.solution != nil {
			if given[m.registers[s.Var]] {
				return true
			} else if given == nil {
				given = map[uint32]bool{}
			}
			m.w.Reserve(16)
			given[m.registers[s.Var]] = true
		}
		return yield() && s.Binds
	})
}

func (m *machine) call(s *step, rest []step, u *set.Union) (stop bool) {
	if s.Compute.Function.Many {
		m.shares = false
	}
	err := m.results(s, func() bool {
		stop = m.run(rest, u)
		return !stop
	})
	m.raise(err, s, rest)
	return stop
}
