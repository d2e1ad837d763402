package term

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// An Operator is one declaration of op/3.
type Operator struct {
	Priority int  // 1 to 1200
	Type     Atom // xfx, xfy, yfx, fy, fx, xf or yf
	Name     Atom
}

// Operators is a table of operators. The zero value holds SWI-Prolog's
// standard ones. It is a value: changing a copy leaves the original alone.
type Operators struct{ table map[Atom]fixities }

// fixities holds the three meanings that one name can have at once.
type fixities struct{ prefix, infix, postfix binding }

// A binding gives the priority of an operator, which is 0 where there is
// none, and the highest that its operands may have.
type binding struct {
	priority, left, right int16
}

const (
	maxPriority      = 1200
	argumentPriority = 999
)

var standardOperators = func() map[Atom]fixities {
	table := map[Atom]fixities{}
	for _, op := range []Operator{
		{1200, "xfx", ":- --> =>"}, {1200, "fx", ":- ?-"},
		{1150, "fx", "discontiguous dynamic initialization meta_predicate module_transparent multifile " +
			"public table thread_initialization thread_local volatile"},
		{1105, "xfy", "|"}, {1100, "xfy", ";"}, {1050, "xfy", "-> *->"}, {1000, "xfy", ","},
		{900, "fy", `\+`}, {800, "xfx", ":="},
		{700, "xfx", `< = =.. =:= =< == =@= =\= > >= @< @=< @> @>= \= \== \=@= as is >:< :<`},
		{600, "xfy", ":"}, {500, "yfx", `+ - /\ \/`}, {400, "yfx", "* / // << >> div mod rdiv rem xor"},
		{200, "xfx", "**"}, {200, "xfy", "^"}, {200, "fy", `+ - \`}, {1, "fx", "$"},
	} {
		for name := range strings.FieldsSeq(string(op.Name)) {
			table[Atom(name)] = table[Atom(name)].with(op)
		}
	}
	return table
}()

func (f fixities) with(op Operator) fixities {
	operand := func(letter byte) int16 {
		if letter == 'x' {
			return int16(op.Priority - 1)
		}
		return int16(op.Priority)
	}
	b := binding{int16(op.Priority), operand(op.Type[0]), operand(op.Type[len(op.Type)-1])}
	switch {
	case len(op.Type) == 3:
		f.infix = b
	case op.Type[0] == 'f':
		f.prefix = b
	default:
		f.postfix = b
	}
	return f
}

func (f fixities) highest() int16 {
	return max(f.prefix.priority, f.infix.priority, f.postfix.priority)
}

func (o Operators) entries() map[Atom]fixities {
	if o.table == nil {
		return standardOperators
	}
	return o.table
}

// Define declares an operator, as op/3 does. Priority 0 removes one.
func (o *Operators) Define(priority int, kind, name Atom) error {
	switch {
	case priority < 0 || priority > maxPriority:
		return fmt.Errorf("an operator's priority is from 0 to 1200, not %d", priority)
	case !slices.Contains([]Atom{"xfx", "xfy", "yfx", "fy", "fx", "xf", "yf"}, kind):
		return fmt.Errorf("an operator's type is xfx, xfy, yfx, fy, fx, xf or yf, not %s", Quoted(kind))
	case name == "," || name == "|" && (len(kind) != 3 || priority > 0 && priority < 1001):
		return fmt.Errorf("the operator %s cannot be given that meaning", Quoted(name))
	}
	o.table = maps.Clone(o.entries())
	o.table[name] = o.table[name].with(Operator{priority, kind, name})
	return nil
}

// All returns the operators, ordered by name.
func (o Operators) All() []Operator {
	var all []Operator
	for _, name := range slices.Sorted(maps.Keys(o.entries())) {
		f := o.entries()[name]
		add := func(b binding, kind Atom) {
			if b.priority > 0 {
				all = append(all, Operator{int(b.priority), kind, name})
			}
		}
		add(f.prefix, "f"+f.prefix.letter(f.prefix.right))
		add(f.infix, f.infix.letter(f.infix.left)+"f"+f.infix.letter(f.infix.right))
		add(f.postfix, f.postfix.letter(f.postfix.left)+"f")
	}
	return all
}

func (b binding) letter(operand int16) Atom {
	if operand < b.priority {
		return "x"
	}
	return "y"
}
