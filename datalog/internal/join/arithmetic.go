package join

import (
	"cmp"
	"errors"
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/work"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A formula is compiled arithmetic, or the error that compiling it gave.
type formula struct {
	*arith.Formula
	registers []int // of its slots
	err       error
	source    rule.Formula
}

var errNotNumber = errors.New("not a number")

func compileFormulas(s *physical.Step) (formulas [2]*formula) {
	switch {
	case s.Op == physical.Test:
		for i, side := range []rule.Formula{s.Test.Left, s.Test.Right} {
			// In the standard order, a constant such as 1+2 is not the number that it evaluates to.
			if _, isInteger := side.Const.(term.Int); s.Test.IsArithmetic() || side.IsVar() || isInteger {
				formulas[i] = compileFormula(side)
			} else {
				formulas[i] = &formula{err: errNotNumber}
			}
		}
	case s.Op == physical.Compute && s.Compute.Function == nil:
		formulas[0] = compileFormula(s.Compute.Formula)
	case s.Op == physical.Aggregate && s.Aggregate.Value != nil:
		formulas[0] = compileFormula(*s.Aggregate.Value)
	}
	return formulas
}

func compileFormula(source rule.Formula) *formula {
	f, slots := &formula{registers: source.Vars(), source: source}, map[*term.Var]int{}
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
	if n, ok := m.evaluateSmall(f); ok {
		return arith.Int(n), nil
	}
	operands := m.operands[:0]
	for _, register := range f.registers {
		v := m.value(register)
		if v.term != nil {
			var isLiteral bool
			var err error
			if v.number, isLiteral = arith.OfLiteral(v.term); !isLiteral {
				if v.number, err = arith.Evaluate(v.term); err != nil {
					return v.number, err
				}
			}
			m.w.Spend(workPerBinding)
		}
		operands = append(operands, v.number)
	}
	m.operands = operands
	return f.Eval(operands)
}

// evaluateSmall is evaluate for integers of 64 bits, which nearly all are.
func (m *machine) evaluateSmall(f *formula) (n int64, ok bool) {
	if len(f.registers) > len(m.integers) || f.err != nil {
		return 0, false
	}
	for i, register := range f.registers {
		switch id := m.registers[register]; {
		case id >= leastUnnumbered:
			m.integers[i] = int64(id) - unnumberedZero
		case id == dictionary.None:
			return 0, false
		default:
			if m.integers[i], ok = m.dictionary.Int(id); !ok {
				return 0, false
			}
		}
	}
	return f.Small(m.integers[:])
}

// compute returns the value of a formula. In the standard order, a lone argument may be any constant.
func (m *machine) compute(f *formula, standard bool) (value, error) {
	if standard && f.source.Operands == nil {
		return m.argument(f.source.Arg), nil
	}
	n, err := m.evaluate(f)
	return value{number: n}, err
}

// decide runs a step that succeeds at most once. With an error it fails.
func (m *machine) decide(s *step) (bool, error) {
	switch s.Op {
	case physical.Test:
		return m.test(s)
	case physical.Compute:
		if s.Compute.Function != nil {
			return m.structure(s), nil
		}
		n, err := m.evaluate(s.formulas[0])
		return err == nil && m.give(s, value{number: n}), err
	case physical.Degree:
		degree := 0
		if id := m.registers[s.Vars[0]]; id < dictionary.None {
			degree = m.degrees[s.Lookup](id)
		}
		return m.give(s, value{number: arith.Int(int64(degree))}), nil
	case physical.Aggregate:
		return m.aggregate(s)
	}
	var found bool
	err := m.within(s.Raises, func() { found = m.run(s.blocks[0], nil) })
	return err == nil && !found, err
}

// within runs an inner block. If that raises an error, the block around it has its say too.
func (m *machine) within(raises bool, run func()) (err error) {
	shares, solution, fold := m.shares, m.solution, m.fold
	if m.shares, m.fold = false, nil; raises {
		err = work.Try(run)
	} else {
		run()
	}
	m.shares, m.solution, m.fold = shares, solution, fold
	if _, raised := errors.AsType[*rule.Error](err); !raised {
		work.Abort(err)
	}
	return err
}

func (m *machine) test(s *step) (bool, error) {
	m.w.Spend(workPerBinding)
	if left, ok := m.evaluateSmall(s.formulas[0]); ok {
		if right, ok := m.evaluateSmall(s.formulas[1]); ok {
			return s.Test.Accepts(rule.Outcome(cmp.Compare(left, right), true)), nil
		}
	}
	if !s.Test.IsArithmetic() {
		return s.Test.Accepts(rule.Outcome(m.argument(s.Test.Left.Arg).compare(m.argument(s.Test.Right.Arg)), true)), nil
	}
	left, err := m.evaluate(s.formulas[0])
	if err != nil {
		return false, err
	}
	right, err := m.evaluate(s.formulas[1])
	return err == nil && s.Test.Accepts(rule.Outcome(arith.Compare(left, right))), err
}

// siftedSide returns one more than the side of a test that is a loop's variable, if the other side is fixed, and otherwise 0.
func siftedSide(loop, next *physical.Step) int {
	if next.Op != physical.Test || loop.Op != physical.Bind && loop.Op != physical.Gather {
		return 0
	}
	sides := []rule.Formula{next.Test.Left, next.Test.Right}
	for i, side := range sides {
		if side.Operands == nil && side.Is(loop.Var) && !sides[1-i].Vars().Has(loop.Var) {
			return i + 1
		}
	}
	return 0
}

// sift returns the members for which a test holds, where that compares the loop's variable with something fixed, and all are integers.
func (m *machine) sift(loop *step, members []uint32, test *step) (kept []uint32, ok bool) {
	side := loop.sifts - 1
	fixed, small := m.evaluateSmall(test.formulas[1-side])
	if !small {
		return nil, false
	}
	// By whether the variable is below, at or above the fixed value:
	var keeps [3]int
	for sign := -1; sign <= 1; sign++ {
		if test.Test.Accepts(rule.Outcome(sign*(1-2*side), true)) {
			keeps[sign+1] = 1
		}
	}
	b, count := &m.buffers[loop.buffer], 0
	b.sifted = work.Grow(&m.w.Meter, b.sifted[:0], len(members))[:len(members)]
	m.w.Spend(3 * len(members))
	b.integers = work.Grow(&m.w.Meter, b.integers[:0], len(members))[:len(members)]
	if !m.dictionary.Ints(b.integers, members) {
		return nil, false
	}
	for i, n := range b.integers {
		b.sifted[count] = members[i]
		count += keeps[cmp.Compare(n, fixed)+1]
	}
	return b.sifted[:count], true
}
