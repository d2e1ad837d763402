package builtin

import (
	"maps"
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

var (
	fixedFlags = map[string]term.Term{
		"bounded": term.Atom("false"), "max_integer": term.Int(math.MaxInt64), "min_integer": term.Int(math.MinInt64),
		"integer_rounding_function": term.Atom("toward_zero"), "max_arity": term.Atom("unbounded"),
		"unknown": term.Atom("error"), "occurs_check": term.Atom("false"), "dialect": term.Atom("bmlp"),
	}
	syntaxFlags = []term.Atom{"double_quotes", "back_quotes", "character_escapes", "var_prefix", "rational_syntax"}
)

// smallestStack leaves room to load the library, and to raise the limit again.
const smallestStack = 1 << 20

func defaultFlags(args []string) map[string]term.Term {
	argv := make([]term.Term, len(args))
	for i, arg := range args {
		argv[i] = term.Atom(arg)
	}
	flags := maps.Clone(fixedFlags)
	flags["argv"] = term.List(argv...)
	return flags
}

func (sys *System) defineFlags() {
	sys.define(iso, table{"set_prolog_flag/2": always(sys.setFlag), "op/3": always(sys.op)})
	sys.define(isoSteering, table{"current_prolog_flag/2": sys.currentFlag, "current_op/3": sys.currentOp})
}

// setFlag keeps any flag that it does not know, as SWI-Prolog does.
func (sys *System) setFlag(s *solver, a []cell) {
	name, value := needAtom(a[0]).String(), s.Export(a[1])
	switch fixed, isFixed := fixedFlags[name]; {
	case machine.IsVar(a[1]):
		panic(machine.InstantiationError())
	case isFixed && !term.Equal(fixed, value):
		panic(machine.PermissionError("modify", "flag", a[0]))
	case name == "stack_limit":
		sys.StackLimit = max(int64(needNatural(a[1])), smallestStack)
	case !slices.Contains(syntaxFlags, term.Atom(name)):
		sys.flags[name] = value
	case sys.Syntax.SetFlag(term.Atom(name), term.Atom(term.Text(value))) != nil:
		panic(machine.DomainError(name, a[1]))
	}
}

func (sys *System) currentFlag(s *solver, a []cell) bool {
	if !machine.IsVar(a[0]) {
		needAtom(a[0])
	}
	flags := []cell{pair.Of(machine.Intern("stack_limit"), term.Int(sys.StackLimit))}
	for _, name := range slices.Sorted(maps.Keys(sys.flags)) {
		flags = append(flags, pair.Of(machine.Intern(name), s.Import(sys.flags[name])))
	}
	for _, name := range syntaxFlags {
		value, _ := sys.Syntax.Flag(name)
		flags = append(flags, s.Import(term.New("-", name, value)))
	}
	return oneOf(s, pair.Of(a...), flags)
}

func (sys *System) op(s *solver, a []cell) {
	priority, kind := needInt(a[0]), term.Atom(needAtom(a[1]).String())
	checkOperator(a[0], a[1])
	for _, item := range oneOrList(a[2]) {
		_, item = s.Strip(s.Context, item)
		if name := needAtom(item); name == machine.Comma {
			panic(machine.PermissionError("modify", "operator", name))
		} else if sys.Syntax.Operators.Define(priority, kind, term.Atom(name.String())) != nil {
			panic(machine.PermissionError("create", "operator", name))
		}
	}
}

// checkOperator checks whichever of a priority and a type is bound.
func checkOperator(priority, kind cell) {
	var trial term.Operators
	if !machine.IsVar(priority) && trial.Define(needInt(priority), "xfx", "x") != nil {
		panic(machine.DomainError("operator_priority", priority))
	}
	if !machine.IsVar(kind) && trial.Define(0, term.Atom(needAtom(kind).String()), "x") != nil {
		panic(machine.DomainError("operator_specifier", kind))
	}
}

func (sys *System) currentOp(s *solver, a []cell) bool {
	checkOperator(a[0], a[1])
	var operators []cell
	for _, op := range sys.Syntax.Operators.All() {
		operators = append(operators, s.Import(term.List(term.Int(op.Priority), op.Type, op.Name)))
	}
	return oneOf(s, list(a), operators)
}
