package clingo

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// NeedsTranslation reports whether Prolog took one of clingo's constants, such as _tmp, for a variable.
func NeedsTranslation(clause term.Clause) bool {
	return slices.ContainsFunc(clause.Vars, func(v *term.Var) bool { return isConstant(v.Name) })
}

func isConstant(name string) bool {
	letters := strings.TrimLeft(name, "_")
	return letters != "" && letters[0]-'a' < 26
}

// A Clause is the Prolog that means what one of clingo's does.
type Clause struct {
	Term term.Term
	// Builtins are the predicates that it calls which are ordinary to clingo, and built in here unless a program has them.
	Builtins []term.Indicator
	// Orderings are its comparisons of two terms that need not be numbers, as parts of Term.
	Orderings []*term.Compound
}

// Meaning rewrites a clause that Prolog has parsed, or says why it cannot.
func Meaning(clause term.Term) (Clause, error) {
	var r rewriter
	meant, err := r.clause(clause)
	return Clause{meant, r.builtins, r.orderings}, err
}

func (r *rewriter) clause(clause term.Term) (term.Term, error) {
	sides := terms.ArgsOf(clause, ":-", 2)
	if sides == nil {
		if clause = r.atom(clause); len(r.definitions) > 0 || errors.Is(r.err, errPool) {
			return nil, errors.New("pools and arithmetic in a fact are not Datalog: write out each fact")
		}
		return clause, r.err
	}
	head := r.atom(sides[0])
	var atoms, tests []term.Term
	for _, literal := range conjuncts(nil, sides[1]) {
		switch p, args, _ := terms.Split(literal); {
		case p.Arity == 2 && (p.Name == "=" || p.Name == "=="):
			r.equate(args[0], args[1])
		case p.Arity == 2 && p.Name == `\=`:
			tests = append(tests, term.New(p.Name, r.value(args[0]), r.value(args[1])))
		case p.Arity == 2 && opposites[p.Name] != "":
			tests = append(tests, r.ordering(p.Name, args[0], args[1]))
		case p.Arity == 1 && (p.Name == "not" || p.Name == `\+`):
			tests = append(tests, r.negation(literal))
		default:
			atoms = append(atoms, r.call(literal))
		}
	}
	// clingo's literals have no order, whereas Prolog's must come after those that bind their variables.
	body := slices.Concat(atoms, inOrder(r.definitions, atoms), r.guards, tests)
	return term.New(":-", head, terms.Conjoin(body)), r.err
}

var errPool = errors.New("a pool such as p(a;b) is not Datalog: write a rule for each of its terms")

// conjuncts splits a body, in which clingo's ; means what a comma does.
func conjuncts(literals []term.Term, body term.Term) []term.Term {
	if p, args, _ := terms.Split(body); p.Arity == 2 && (p.Name == "," || p.Name == ";") {
		return conjuncts(conjuncts(literals, args[0]), args[1])
	}
	return append(literals, body)
}

// A rewriter takes the arithmetic out of a rule's arguments, which clingo evaluates and Prolog does not.
type rewriter struct {
	definitions []term.Term // each is A = B, or A is B
	guards      []term.Term // each holds if an operand is a number
	builtins    []term.Indicator
	orderings   []*term.Compound
	err         error
}

// builtins are those of rules that clingo's text can name, and that a program's own predicate replaces.
var builtins = map[term.Atom]int{
	"atom": 1, "atomic": 1, "callable": 1, "compound": 1, "float": 1, "ground": 1, "integer": 1, "is_list": 1, "nonvar": 1, "number": 1,
	"rational": 1, "string": 1, "var": 1, "forall": 2, "member": 2, "memberchk": 2, "succ": 2, "aggregate_all": 3, "between": 3,
}

// call rewrites an atom of a body.
func (r *rewriter) call(t term.Term) term.Term {
	switch p, _, _ := terms.Split(t); {
	case p == term.Indicator{Name: "dif", Arity: 2}, p == term.Indicator{Name: "tnot", Arity: 1}:
		r.err = fmt.Errorf("%s is an ordinary predicate to clingo and built in here: rename it, or write != or not", p)
	case p.Arity > 0 && builtins[p.Name] == p.Arity:
		r.builtins = append(r.builtins, p)
	}
	return r.atom(t)
}

func (r *rewriter) atom(t term.Term) term.Term {
	switch p, args, _ := terms.Split(t); {
	case p.Arity == 2 && (p.Name == ";" || p.Name == "|"):
		r.err = errors.New("a disjunction in a head is not Datalog")
	case p.Arity == 1 && p.Name == "{}":
		r.err = errors.New("a choice in braces is not Datalog")
	case p.Arity == 2 && p.Name == ":":
		r.err = errors.New("a conditional literal is not read: give the condition a rule of its own, and negate that")
	case p.Arity == 1 && p.Name == "-":
		r.err = errors.New("classical negation is not read: give the negated predicate a name of its own")
	case t == term.Atom("true"):
		r.err = errors.New("true is an ordinary name to clingo and built in here: leave it out, or rename it")
	case p.Arity > 0 && !slices.Contains(prologComparisons, p.Name):
		return r.apply(p.Name, args, r.value)
	}
	return withoutBrackets(t)
}

// withoutBrackets makes f of f(), which is the same term to clingo.
func withoutBrackets(t term.Term) term.Term {
	if c, ok := t.(*term.Compound); ok && len(c.Args) == 0 {
		return c.Functor
	}
	return t
}

// prologComparisons mean nothing to clingo, so they keep the meaning that Prolog gives them.
var prologComparisons = []term.Atom{"is", "=:=", `=\=`}

func (r *rewriter) negation(t term.Term) term.Term {
	switch p, args, _ := terms.Split(t); {
	case p.Arity == 1 && (p.Name == "not" || p.Name == `\+`):
		return term.New(p.Name, r.negation(args[0]))
	case p.Arity == 2 && opposites[p.Name] != "":
		return r.ordering(p.Name, args[0], args[1])
	}
	return r.call(t)
}

func (r *rewriter) apply(name term.Atom, args []term.Term, change func(term.Term) term.Term) term.Term {
	changed := make([]term.Term, len(args))
	for i, arg := range args {
		changed[i] = change(arg)
	}
	return term.New(name, changed...)
}

func (r *rewriter) equate(a, b term.Term) {
	if isOperation(a) {
		a, b = b, a
	}
	if isOperation(b) {
		r.definitions = append(r.definitions, term.New("is", r.value(a), r.result(b)))
		return
	}
	equation := term.New("=", r.value(a), r.value(b))
	r.definitions = append(r.definitions, equation)
}

// value puts a variable in the place of each operation in a term.
func (r *rewriter) value(t term.Term) term.Term {
	if !isOperation(t) {
		return r.structure(t)
	}
	v := &term.Var{}
	r.definitions = append(r.definitions, term.New("is", v, r.result(t)))
	return v
}

func (r *rewriter) structure(t term.Term) term.Term {
	switch p, args, _ := terms.Split(t); {
	case p.Arity == 0 || p.Name == term.ListFunctor:
	case p.Arity == 2 && p.Name == ";":
		r.err = errPool
	case p.Arity == 2 && (p.Name == "**" || p.Name == "^"):
		r.err = fmt.Errorf("clingo's operator %s is not read", p.Name)
	default:
		return r.apply(p.Name, args, r.value)
	}
	return withoutBrackets(t)
}

// inOrder puts each definition after those that bind what it needs, as far as there is such an order.
func inOrder(definitions, atoms []term.Term) (ordered []term.Term) {
	const mostToOrder = 1000 // no rule with more is accepted anyway
	if len(definitions) == 0 || len(definitions) > mostToOrder {
		return definitions
	}
	bound := map[*term.Var]bool{}
	bind := func(literals ...term.Term) {
		for _, v := range terms.Variables(literals...) {
			bound[v] = true
		}
	}
	isBound := func(t term.Term) bool {
		return !slices.ContainsFunc(terms.Variables(t), func(v *term.Var) bool { return !bound[v] })
	}
	for bind(atoms...); len(definitions) > 0; {
		next := max(0, slices.IndexFunc(definitions, func(t term.Term) bool {
			p, sides, _ := terms.Split(t)
			return isBound(sides[1]) || p.Name == "=" && isBound(sides[0])
		}))
		bind(definitions[next])
		ordered, definitions = append(ordered, definitions[next]), slices.Delete(definitions, next, next+1)
	}
	return ordered
}
