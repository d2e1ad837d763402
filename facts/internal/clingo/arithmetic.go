package clingo

import (
	"fmt"
	"slices"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// operations gives Prolog's name for each of clingo's that is read.
var operations = map[term.Indicator]term.Atom{
	{Name: "+", Arity: 2}: "+", {Name: "-", Arity: 2}: "-", {Name: "*", Arity: 2}: "*",
	{Name: "/", Arity: 2}: "//", {Name: "rem", Arity: 2}: "rem", {Name: "-", Arity: 1}: "-",
}

// prologOperations are infix operators that clingo lacks. In a formula they keep Prolog's meaning.
var prologOperations = []term.Indicator{{Name: "mod", Arity: 2}, {Name: "//", Arity: 2}}

// opposites gives, for each ordering, the one that holds when it does not.
var opposites = map[term.Atom]term.Atom{"<": ">=", ">=": "<", ">": "=<", "=<": ">"}

// isOperation does not hold for -a, which is a constant to clingo too.
func isOperation(t term.Term) bool {
	p, args, _ := terms.Split(t)
	if p.Arity == 1 && p.Name == "-" {
		_, _, isSymbol := terms.Split(args[0])
		return !isSymbol || isOperation(args[0])
	}
	return operations[p] != ""
}

// isFormula holds for a number, and for a term whose value can only be one.
func isFormula(t term.Term) bool {
	p, _, _ := terms.Split(t)
	return terms.IsNumber(t) || isOperation(t) || slices.Contains(prologOperations, p)
}

// isNumber returns a goal that fails for e, pi and "a", to which Prolog gives a value. Other names make it an error.
// It cannot be number/1, which a program may define.
func isNumber(v term.Term) term.Term { return term.New("is", v, term.New("*", v, term.Int(1))) }

// ordering rewrites a comparison. To clingo, as in the standard order, numbers come before all else.
// A comparison with a formula stays arithmetic, so that a cell such as '0.9' is an error and not a name above all numbers.
func (r *rewriter) ordering(op term.Atom, left, right term.Term) term.Term {
	if !isFormula(left) && !isFormula(right) {
		test := &term.Compound{Functor: "@" + op, Args: []term.Term{r.value(left), r.value(right)}}
		r.orderings = append(r.orderings, test)
		return test
	}
	variable, holdsOfNames := left, op == ">" || op == ">="
	switch {
	case terms.IsVar(left):
		right = r.expression(right)
	case terms.IsVar(right):
		left, variable, holdsOfNames = r.expression(left), right, !holdsOfNames
	default:
		return term.New(op, r.expression(left), r.expression(right))
	}
	if holdsOfNames {
		return term.New(`\+`, term.New(",", isNumber(variable), term.New(opposites[op], left, right)))
	}
	return term.New(",", isNumber(variable), term.New(op, left, right))
}

// result rewrites an operation whose value becomes a constant.
func (r *rewriter) result(t term.Term) term.Term {
	// In clingo, -X with X = e is the term -e. That is not supported, so X // 1 makes it an error.
	if p, args, _ := terms.Split(t); p.Arity == 1 && terms.IsVar(args[0]) {
		r.guards = append(r.guards, term.New(`\+`, term.New("string", args[0])))
		return term.New("-", term.New("//", args[0], term.Int(1)))
	}
	return r.expression(t)
}

// expression rewrites a formula. clingo drops an instance of a rule in which an operand is not a number.
func (r *rewriter) expression(t term.Term) term.Term {
	switch p, args, _ := terms.Split(t); {
	case terms.IsVar(t):
		if !slices.ContainsFunc(r.guards, func(other term.Term) bool { return other.(*term.Compound).Args[0] == t }) {
			r.guards = append(r.guards, isNumber(t))
		}
	case isOperation(t):
		return r.apply(operations[p], args, r.expression)
	case slices.Contains(prologOperations, p):
		return r.apply(p.Name, args, r.expression)
	case !isFormula(t):
		if r.structure(t); r.err == nil {
			r.err = fmt.Errorf("%.80s is not a number to clingo, so it cannot be in arithmetic or be compared with a number", term.Quoted(t))
		}
	}
	return t
}
