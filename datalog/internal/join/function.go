package join

import (
	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/datalog/internal/set"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

const workPerCall = 60

// calls reports whether a step calls a function of Go.
func (s *step) calls() bool {
	return s.Op == physical.Compute && s.Compute.Function != nil && s.Compute.Function.Structure == nil
}

// results calls yield, until that returns false, each time that a function holds or binds its output.
func (m *machine) results(s *step, yield func() bool) error {
	f, inputs := s.Compute.Function, make([]term.Term, len(s.Compute.Inputs))
	for i, arg := range s.Compute.Inputs {
		inputs[i] = m.argument(arg).Term()
	}
	if len(s.Compute.Output) > 0 && !s.Binds && f.Holds != nil {
		holds, err := f.Holds(inputs, m.value(s.Var).Term())
		if holds {
			yield()
		}
		return err
	}
	var given map[uint32]bool
	return f.Call(inputs, func(result term.Term) bool {
		if m.w.Spend(workPerCall); len(s.Compute.Output) > 0 && !m.give(s, valueOf(result)) {
			return true
		}
		// An aggregate counts distinct bindings, and a list may repeat a member.
		if s.Binds && f.Repeats && m.solution != nil {
			if given[m.number(s.Var)] {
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

// apply returns the value of a function of one variable, or nil if it has none.
func apply(c *rule.Compute, variable term.Term) (result term.Term, err error) {
	if shape := c.Function.Structure; shape != nil {
		if whole, ok := variable.(*term.Compound); ok && whole.Functor == shape.Name && len(whole.Args) == shape.Arity {
			result = whole.Args[shape.Field]
		}
		return result, nil
	}
	inputs := make([]term.Term, len(c.Inputs))
	for i, arg := range c.Inputs {
		inputs[i] = arg.Term(func(int) term.Term { return variable })
	}
	err = c.Function.Call(inputs, func(t term.Term) bool {
		result = t
		return false
	})
	return result, err
}

// structure packs a structure, takes one of its arguments, or checks that it has some.
func (m *machine) structure(s *step) bool {
	m.w.Spend(2 * workPerBinding)
	shape := s.Compute.Function.Structure
	switch {
	case shape.Field != rule.Whole:
		args, ok := m.unpack(s.Vars[0], shape.Indicator)
		if ok {
			m.registers[s.Var] = args[shape.Field]
		}
		return ok
	case s.Binds:
		packed := m.dictionary.Pack(&m.w.Meter, shape.Name, m.numbers(s.Vars))
		if m.registers[s.Var] = packed.ID; packed.ID == dictionary.None {
			m.unnumbered[s.Var] = value{term: packed.Value.Term(), packed: packed}
		}
		return true
	}
	args, ok := m.unpack(s.Var, shape.Indicator)
	for i := 0; ok && i < len(args); i++ {
		id := m.registers[s.Vars[i]]
		ok = id == args[i] || id >= dictionary.None && m.value(s.Vars[i]).compare(m.decode(args[i])) == 0
	}
	return ok
}

// unpack returns the arguments of what a register holds, if that has a shape.
func (m *machine) unpack(register int, shape term.Indicator) (args []uint32, ok bool) {
	var s *dictionary.Structure
	if m.registers[register] < dictionary.None {
		s = m.dictionary.Unpack(&m.w.Meter, m.registers[register])
	} else if v := m.value(register); v.packed != nil {
		s = v.packed
	} else if terms.IsCompound(v.term) {
		s = m.dictionary.Unpack(&m.w.Meter, m.number(register))
	}
	if s == nil || s.Functor != shape.Name || len(s.Args) != shape.Arity {
		return nil, false
	}
	return s.Args, true
}
