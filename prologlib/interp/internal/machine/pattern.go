package machine

import (
	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/term"
)

// A pattern is a term of a clause, with its variables numbered.
type pattern struct {
	kind     patternKind
	operator arith.Operator // of a compound that is an operation on small integers
	slot     int32
	name     Atom
	args     []pattern
	constant Term
}

type patternKind uint8

const (
	constantPattern patternKind = iota // shared by every use of the clause
	firstPattern                       // a variable whose slot is not yet set
	laterPattern
	structPattern
	// Two kinds of structPattern that list recursion is made of.
	splitPattern  // [H|T], where both are new
	extendPattern // [H|T], where only T is
)

// match unifies patterns with terms, and builds only what meets an unbound variable.
func (s *Solver) match(patterns []pattern, terms, vars []Term) bool {
	for i := 0; i < len(patterns); i++ {
		p, t := &patterns[i], Deref(terms[i])
		if p.kind == firstPattern {
			vars[p.slot] = t
			continue
		}
		if p.kind < structPattern {
			if !s.unify(s.value(p, vars), t, 0) {
				return false
			}
			continue
		}
		if x, ok := t.(*Struct); ok && x.Name == p.name && len(x.Args) == len(p.args) {
			if p.kind == splitPattern {
				vars[p.args[0].slot], vars[p.args[1].slot] = Deref(x.Args[0]), Deref(x.Args[1])
			} else if i == len(patterns)-1 {
				patterns, terms, i = p.args, x.Args, -1
			} else if !s.match(p.args, x.Args, vars) {
				return false
			}
		} else if v, ok := t.(*Var); !ok {
			return false
		} else if p.kind == extendPattern {
			s.bind(v, s.extend(p, vars))
		} else {
			s.bind(v, s.build(p, vars))
		}
	}
	return true
}

// extend builds an extendPattern.
func (s *Solver) extend(p *pattern, vars []Term) *Struct {
	block := s.cells.take()
	s.lastVar++
	block.cell.Name, block.cell.Args, block.tail = p.name, block.args[:], Var{id: s.lastVar}
	block.args[0], block.args[1] = s.value(&p.args[0], vars), &block.tail
	vars[p.args[1].slot] = &block.tail
	return &block.cell
}

// value is build with its commonest case inlined.
func (s *Solver) value(p *pattern, vars []Term) Term {
	if p.kind == laterPattern {
		return vars[p.slot]
	}
	return s.build(p, vars)
}

func (s *Solver) build(p *pattern, vars []Term) Term {
	switch p.kind {
	case constantPattern:
		return p.constant
	case firstPattern:
		v := s.NewVar()
		vars[p.slot] = v
		return v
	}
	root := NewStruct(p.name, len(p.args))
	for x := root; ; {
		last := len(p.args) - 1
		for i := range last {
			x.Args[i] = s.value(&p.args[i], vars)
		}
		if p = &p.args[last]; p.kind < structPattern {
			x.Args[last] = s.value(p, vars)
			return root
		}
		next := NewStruct(p.name, len(p.args))
		x.Args[last], x = next, next
	}
}

// smallValue evaluates p without building it, if all of it stays within 64-bit integers.
func smallValue(p *pattern, vars []Term, depth int) (term.Int, bool) {
	switch {
	case p.kind == laterPattern:
		n, ok := Deref(vars[p.slot]).(term.Int)
		return n, ok
	case p.operator == arith.NoOperator || depth > MaxNesting:
		n, ok := p.constant.(term.Int)
		return n, ok
	}
	a, aok := smallValue(&p.args[0], vars, depth+1)
	b, bok := smallValue(&p.args[1], vars, depth+1)
	if !aok || !bok {
		return 0, false
	}
	n, ok := p.operator.Apply(int64(a), int64(b))
	return term.Int(n), ok
}

func (s *Solver) evaluate(p *pattern, vars []Term) Term {
	if n, ok := smallValue(p, vars, 0); ok {
		return n
	}
	return s.Eval(s.value(p, vars)).Term()
}

// Eval returns the value of an arithmetic expression.
func (s *Solver) Eval(t Term) arith.Number { return s.eval(t, 0) }

func (s *Solver) eval(t Term, depth int) arith.Number {
	t = Deref(t)
	switch x := t.(type) {
	case term.Int, term.Float, term.BigInt, term.Rational:
		n, _ := arith.FromTerm(t.(term.Term))
		return n
	case term.String:
		if chars := []rune(x); len(chars) == 1 {
			return arith.Int(int64(chars[0]))
		}
	case Atom:
		return s.apply(x, nil, depth)
	case *Struct:
		s.step(&cycleFinder{}, x, nil, depth)
		if x.Name == Cons && len(x.Args) == 2 && Deref(x.Args[1]) == Nil {
			return s.eval(x.Args[0], depth+1)
		}
		return s.apply(x.Name, x.Args, depth)
	}
	panic(TypeError("evaluable", t))
}

func (s *Solver) apply(name Atom, args []Term, depth int) arith.Number {
	function := arith.Lookup(name.String(), len(args))
	if function == nil {
		panic(TypeError("evaluable", Indicator(name, len(args))))
	}
	var operands [2]arith.Number
	for i, arg := range args {
		operands[i] = s.eval(arg, depth+1)
	}
	return Must(function(operands[0], operands[1]))
}

// Must returns the result of an arithmetic function, or raises its error.
func Must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}
