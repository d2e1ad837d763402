package join

import (
	"cmp"

	"github.com/bmlp-go/bmlp/datalog/internal/dictionary"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A register holds the number of a constant. A computed value gets a number only once a row is
// to hold it, so that one which the rule rejects takes no memory. Until then a small integer stands for
// itself, above all numbers, and any other value is [dictionary.None], with the value kept beside it.
const (
	leastUnnumbered = dictionary.None + 1
	unnumberedZero  = leastUnnumbered + 1<<30
)

// A value is a number or, if term is set, any other constant.
type value struct {
	number arith.Number
	term   term.Term
	// packed is set too for a structure that has no number.
	packed *dictionary.Structure
}

func valueOf(t term.Term) value {
	if n, is := arith.FromTerm(t); is {
		return value{number: n}
	}
	return value{term: t}
}

func (v value) Term() term.Term {
	if v.term == nil {
		return v.number.Term()
	}
	return v.term
}

func (v value) integer() (int64, bool) {
	n, is := v.number.Int64()
	return n, is && v.term == nil
}

// compare is the standard order of terms.
func (v value) compare(other value) int {
	if v.term == nil && other.term == nil {
		a, isSmall := v.number.Int64()
		if b, is := other.number.Int64(); is && isSmall {
			return cmp.Compare(a, b)
		}
		x, isFloat := v.number.AsFloat()
		if y, is := other.number.AsFloat(); is && isFloat && (x < y || y < x) {
			return cmp.Compare(x, y)
		}
	}
	return term.Compare(v.Term(), other.Term())
}

// decode returns the value of a register that holds anything but [dictionary.None].
func (m *machine) decode(id uint32) value {
	if id >= leastUnnumbered {
		return value{number: arith.Int(int64(id) - unnumberedZero)}
	}
	if n, is := m.dictionary.Int(id); is {
		return value{number: arith.Int(n)}
	}
	return valueOf(m.dictionary.Term(id))
}

func (m *machine) value(register int) value {
	if id := m.registers[register]; id != dictionary.None {
		return m.decode(id)
	}
	return m.unnumbered[register]
}

func (m *machine) argument(a rule.Arg) value {
	if a.IsVar() {
		return m.value(a.Var)
	}
	return valueOf(a.Const)
}

// encode returns what a register holds for a value. Only one that is to be looked up needs its number.
func (m *machine) encode(v value, isLookedUp bool) uint32 {
	n, isInteger := v.integer()
	id := uint32(dictionary.None)
	switch {
	case !isLookedUp:
	case isInteger:
		id = m.dictionary.FindInt(n)
	default:
		id = m.dictionary.Find(v.Term())
	}
	if id == dictionary.None && isInteger && uint64(n+1<<30) < 1<<31 {
		return uint32(n + unnumberedZero)
	}
	return id
}

// give binds a step's variable to a value, or checks that it has that value.
func (m *machine) give(s *step, v value) bool {
	if !s.Binds {
		return m.value(s.Var).compare(v) == 0
	}
	if m.registers[s.Var] = m.encode(v, s.isLookedUp); m.registers[s.Var] == dictionary.None {
		m.unnumbered[s.Var] = v
	}
	return true
}

// number returns the number of a register's value, giving it one if it has none.
func (m *machine) number(register int) uint32 {
	if m.registers[register] >= dictionary.None {
		m.registers[register] = m.intern(m.value(register))
	}
	return m.registers[register]
}

func (m *machine) intern(v value) uint32 {
	if v.packed != nil {
		return m.dictionary.InternStructure(&m.w.Meter, v.packed)
	}
	if n, is := v.integer(); is {
		return m.dictionary.InternInt(&m.w.Meter, n)
	}
	return m.dictionary.Intern(&m.w.Meter, v.Term())
}

// numbers is [machine.values] for values that are to be kept.
func (m *machine) numbers(registers []int) []uint32 {
	key := m.key[:0]
	for _, r := range registers {
		key = append(key, m.number(r))
	}
	m.key = key
	return key
}

// values returns what some registers hold, until it is next called.
func (m *machine) values(registers []int) []uint32 {
	key := m.key[:0]
	for _, r := range registers {
		key = append(key, m.registers[r])
	}
	m.key = key
	return key
}

// identify copies registers into the key of a memo, and reports whether they tell their values apart.
func (m *machine) identify(into []uint32, registers []int) bool {
	if len(registers) > len(into) {
		return false
	}
	for i, r := range registers {
		if into[i] = m.registers[r]; into[i] == dictionary.None {
			return false
		}
	}
	return true
}
