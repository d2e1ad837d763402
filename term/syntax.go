package term

import (
	"fmt"
	"slices"
)

// Syntax is what a Prolog text can change about how it is read. The zero
// value is SWI-Prolog's default. Changing a copy leaves the original alone.
type Syntax struct {
	Operators Operators
	// flags holds, for each of syntaxFlags, the index of its value.
	flags [len(syntaxFlags)]uint8
}

const (
	doubleQuotes = iota
	backQuotes
	characterEscapes
	varPrefix
	rationalSyntax
)

// syntaxFlags lists each flag's values, the default first.
var syntaxFlags = [...]struct {
	name   Atom
	values []Atom
}{
	doubleQuotes:     {"double_quotes", []Atom{"string", "codes", "chars", "atom"}},
	backQuotes:       {"back_quotes", []Atom{"codes", "chars", "string"}},
	characterEscapes: {"character_escapes", []Atom{"true", "false"}},
	varPrefix:        {"var_prefix", []Atom{"false", "true"}},
	rationalSyntax:   {"rational_syntax", []Atom{"compatibility", "natural"}},
}

func (s *Syntax) flag(i int) Atom { return syntaxFlags[i].values[s.flags[i]] }

// Flag returns the value of double_quotes, back_quotes, character_escapes,
// var_prefix or rational_syntax. For any other name ok is false.
func (s *Syntax) Flag(name Atom) (value Atom, ok bool) {
	for i, flag := range syntaxFlags {
		if flag.name == name {
			return s.flag(i), true
		}
	}
	return "", false
}

// SetFlag sets one of the flags that [Syntax.Flag] knows.
func (s *Syntax) SetFlag(name, value Atom) error {
	for i, flag := range syntaxFlags {
		if flag.name != name {
			continue
		}
		index := slices.Index(flag.values, value)
		if index < 0 {
			return fmt.Errorf("the flag %s is one of %v, not %s", name, flag.values, Quoted(value))
		}
		s.flags[i] = uint8(index)
		return nil
	}
	return fmt.Errorf("%s is not a syntax flag", Quoted(name))
}

// Declare obeys the goal of a directive if it changes syntax, and reports
// whether it does: op/3, set_prolog_flag/2 of a syntax flag, or module/2, whose
// exports may hold operators.
func (s *Syntax) Declare(goal Term) (obeyed bool, err error) {
	c, ok := goal.(*Compound)
	if !ok {
		return false, nil
	}
	switch (Indicator{c.Functor, len(c.Args)}) {
	case Indicator{"op", 3}:
		return true, s.declareOperators(c)
	case Indicator{"set_prolog_flag", 2}:
		name := Atom(Text(c.Args[0]))
		if _, ok := s.Flag(name); ok {
			return true, s.SetFlag(name, Atom(Text(c.Args[1])))
		}
	case Indicator{"module", 2}:
		exports, _ := Items(c.Args[1])
		for i := 0; i < len(exports) && err == nil; i++ {
			_, err = s.Declare(exports[i])
		}
		return true, err
	}
	return false, nil
}

func (s *Syntax) declareOperators(op *Compound) error {
	priority, isInt := op.Args[0].(Int)
	names, tail := Items(op.Args[2])
	if tail != (Nil{}) {
		names = append(names, tail)
	}
	for _, name := range names {
		if c, ok := name.(*Compound); ok && c.Functor == ":" && len(c.Args) == 2 {
			name = c.Args[1]
		}
		atom, isAtom := name.(Atom)
		if !isInt || !isAtom {
			return fmt.Errorf("%s needs a priority, a type and names", op)
		}
		if err := s.Operators.Define(int(priority), Atom(Text(op.Args[1])), atom); err != nil {
			return err
		}
	}
	return nil
}
