package builtin

import (
	"slices"

	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

func isInteger(t cell) bool { return is[term.Int](t) || is[term.BigInt](t) }

func (sys *System) defineTerms() {
	sys.define(isoTest, table{
		"var/1": typeTest(machine.IsVar), "nonvar/1": typeTest(func(t cell) bool { return !machine.IsVar(t) }),
		"atom/1": typeTest(is[atom]), "number/1": typeTest(isNumber), "atomic/1": typeTest(isAtomic),
		"integer/1": typeTest(isInteger), "float/1": typeTest(is[term.Float]),
		"compound/1": typeTest(is[*machine.Struct]),
		"callable/1": typeTest(func(t cell) bool { return is[atom](t) || is[*machine.Struct](t) }),
		"ground/1":   func(s *solver, a []cell) bool { return len(variables(s, a[0])) == 0 },
		`\=/2`:       func(s *solver, a []cell) bool { return !s.Tentatively(func() bool { return s.Unify(a[0], a[1]) }) },
		"==/2":       ordered(0, 0), `\==/2`: ordered(-1, 1),
		"@</2": ordered(-1, -1), "@>/2": ordered(1, 1), "@=</2": ordered(-1, 0), "@>=/2": ordered(0, 1),
		"acyclic_term/1": func(s *solver, a []cell) bool { return !s.IsCyclic(a[0]) },
	})
	for name, accepts := range arith.Comparisons {
		sys.define(isoTest, table{name + "/2": func(s *solver, a []cell) bool {
			return arith.OrderOf(s.Eval(a[0]), s.Eval(a[1]))&accepts != 0
		}})
	}
	sys.define(iso, table{
		"=/2":       func(s *solver, a []cell) bool { return s.Unify(a[0], a[1]) },
		"is/2":      func(s *solver, a []cell) bool { return s.Unify(a[0], s.Eval(a[1]).Term()) },
		"compare/3": compare, "functor/3": functor, "=../2": univ,
		"copy_term/2":               func(s *solver, a []cell) bool { return s.Unify(a[1], s.Copy(a[0])) },
		"term_variables/2":          func(s *solver, a []cell) bool { return s.Unify(a[1], list(variables(s, a[0]))) },
		"unify_with_occurs_check/2": func(s *solver, a []cell) bool { return s.Unify(a[0], a[1]) && !s.IsCyclic(a[0]) },
	})
	sys.define(isoSteering, table{"arg/3": arg})
	sys.define(extra, table{
		"string/1":   typeTest(is[term.String]),
		"rational/1": typeTest(func(t cell) bool { return isNumber(t) && !is[term.Float](t) }),
		"blob/2":     blob, "=@=/2": variant, "numbervars/3": numberVars, "compound_name_arguments/3": nameArguments,
	})
}

func typeTest(test func(cell) bool) machine.Builtin {
	return func(_ *solver, a []cell) bool { return test(a[0]) }
}

func ordered(either, or int) machine.Builtin {
	return func(s *solver, a []cell) bool {
		order := s.Compare(a[0], a[1])
		return order == either || order == or
	}
}

var orderNames = []cell{machine.Intern("<"), equals, machine.Intern(">")}

func compare(s *solver, a []cell) bool {
	if !machine.IsVar(a[0]) && !slices.Contains(orderNames, cell(needAtom(a[0]))) {
		panic(machine.DomainError("order", a[0]))
	}
	return s.Unify(a[0], orderNames[s.Compare(a[1], a[2])+1])
}

func variables(s *solver, t cell) (vars []cell) {
	seen := map[*machine.Var]bool{}
	s.EachVar(t, func(v *machine.Var) {
		if !seen[v] {
			seen[v], vars = true, append(vars, v)
		}
	})
	return vars
}

func variant(s *solver, a []cell) bool {
	left, right := s.Copy(a[0]), s.Copy(a[1])
	leftVars, rightVars := list(variables(s, left)), list(variables(s, right))
	return s.Unify(leftVars, rightVars) && s.Compare(left, right) == 0
}

func blob(s *solver, a []cell) bool {
	switch t := a[0].(type) {
	case *term.Blob:
		return s.Unify(a[1], machine.Intern(t.Kind))
	case term.Nil:
		return s.Unify(a[1], machine.Intern("reserved_symbol"))
	}
	return is[atom](a[0]) && s.Unify(a[1], machine.Intern("text"))
}

func freshVars(s *solver, n int) []cell {
	s.Reserve(n, bytesPerItem)
	vars := make([]cell, n)
	for i := range vars {
		vars[i] = s.NewVar()
	}
	return vars
}

func functor(s *solver, a []cell) bool {
	if x, ok := a[0].(*machine.Struct); ok {
		return s.Unify(a[1], x.Name) && s.UnifyInt(a[2], len(x.Args))
	} else if !machine.IsVar(a[0]) {
		return s.Unify(a[1], a[0]) && s.UnifyInt(a[2], 0)
	}
	arity := needNatural(a[2])
	if !isAtomic(a[1]) {
		panic(machine.TypeError("atomic", a[1]))
	} else if arity == 0 {
		return s.Unify(a[0], a[1])
	}
	return s.Unify(a[0], &machine.Struct{Name: needAtom(a[1]), Args: freshVars(s, arity)})
}

func arg(s *solver, a []cell) bool {
	args, position, value := need[*machine.Struct](a[1], "compound").Args, a[0], a[2]
	if !machine.IsVar(position) {
		n := needNatural(position)
		return n >= 1 && n <= len(args) && s.Unify(value, args[n-1])
	}
	n := 0
	return len(args) > 0 && s.Alternatives(func() (ok, more bool) {
		n++
		return s.UnifyInt(position, n) && s.Unify(value, args[n-1]), n < len(args)
	}, nil)
}

func univ(s *solver, a []cell) bool {
	if _, tail := machine.WalkList(a[1], func(cell) {}); tail != machine.Nil && !machine.IsVar(tail) {
		panic(machine.TypeError("list", a[1]))
	}
	if x, ok := a[0].(*machine.Struct); ok {
		return s.Unify(a[1], machine.Cons.Of(x.Name, list(x.Args)))
	} else if !machine.IsVar(a[0]) {
		return s.Unify(a[1], list(a[:1]))
	}
	switch items := needList(a[1]); {
	case len(items) == 0:
		panic(machine.DomainError("non_empty_list", a[1]))
	case len(items) > 1:
		return s.Unify(a[0], needAtom(items[0]).Of(items[1:]...))
	case !isAtomic(items[0]):
		panic(machine.TypeError("atomic", items[0]))
	default:
		return s.Unify(a[0], items[0])
	}
}

func nameArguments(s *solver, a []cell) bool {
	if machine.IsVar(a[0]) {
		return s.Unify(a[0], needAtom(a[1]).Of(needList(a[2])...))
	}
	x := need[*machine.Struct](a[0], "compound")
	return s.Unify(a[1], x.Name) && s.Unify(a[2], list(x.Args))
}

func numberVars(s *solver, a []cell) bool {
	n, name := needInt(a[1]), machine.Intern("$VAR")
	s.EachVar(a[0], func(v *machine.Var) {
		s.Unify(v, name.Of(term.Int(n)))
		n++
	})
	return s.UnifyInt(a[2], n)
}
