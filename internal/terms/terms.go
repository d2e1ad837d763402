// Package terms takes Prolog terms apart and puts them together, in the ways
// that several packages need and users do not.
package terms

import (
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/bmlp-go/bmlp/term"
)

// Split returns the predicate and the arguments of a callable term.
func Split(t term.Term) (pred term.Indicator, args []term.Term, ok bool) {
	switch t := t.(type) {
	case term.Atom:
		return term.Indicator{Name: t}, nil, true
	case *term.Compound:
		return term.Indicator{Name: t.Functor, Arity: len(t.Args)}, t.Args, true
	}
	return term.Indicator{}, nil, false
}

// Apply is the inverse of Split.
func Apply(name term.Atom, args []term.Term) term.Term {
	if len(args) == 0 {
		return name
	}
	return term.New(name, args...)
}

// Conjoin returns the conjunction of some goals, which is true if there are none.
func Conjoin(goals []term.Term) term.Term { return Connect(",", "true", goals) }

// Connect joins goals by an operator that groups to the right, or returns none if there are none.
func Connect(operator, none term.Atom, goals []term.Term) term.Term {
	if len(goals) == 0 {
		return none
	}
	goal := goals[len(goals)-1]
	for _, earlier := range slices.Backward(goals[:len(goals)-1]) {
		goal = term.New(operator, earlier, goal)
	}
	return goal
}

// Operands is the inverse of Connect, however the operator is nested.
func Operands(operator term.Atom, goal term.Term) (operands []term.Term) {
	for args := ArgsOf(goal, operator, 2); args != nil; args = ArgsOf(goal, operator, 2) {
		operands, goal = append(operands, Operands(operator, args[0])...), args[1]
	}
	return append(operands, goal)
}

// MapLeaves returns a copy of a term in which all that is not a compound has been replaced.
func MapLeaves(t term.Term, replace func(term.Term) term.Term) term.Term {
	c, ok := t.(*term.Compound)
	if !ok {
		return replace(t)
	}
	args := make([]term.Term, len(c.Args))
	for i, arg := range c.Args {
		args[i] = MapLeaves(arg, replace)
	}
	return term.New(c.Functor, args...)
}

// VariantKey is the same for terms that differ only in the names of their variables.
func VariantKey(t term.Term) string {
	numbers := map[*term.Var]int{}
	return term.Key(MapLeaves(t, func(leaf term.Term) term.Term {
		v, isVar := leaf.(*term.Var)
		if !isVar {
			return term.New("constant", leaf)
		}
		if _, seen := numbers[v]; !seen {
			numbers[v] = len(numbers)
		}
		return term.Int(numbers[v])
	}))
}

// Subterms visits a term and all within it, from left to right.
func Subterms(t term.Term, visit func(term.Term)) {
	for {
		visit(t)
		c, ok := t.(*term.Compound)
		if !ok || len(c.Args) == 0 {
			return
		}
		last := len(c.Args) - 1
		for _, arg := range c.Args[:last] {
			Subterms(arg, visit)
		}
		t = c.Args[last]
	}
}

// Variables returns each occurrence of a variable, from left to right.
func Variables(within ...term.Term) (vars []*term.Var) {
	for _, t := range within {
		Subterms(t, func(part term.Term) {
			if v, ok := part.(*term.Var); ok {
				vars = append(vars, v)
			}
		})
	}
	return vars
}

// Directive returns the goal of a clause that is a directive.
func Directive(clause term.Term) (goal term.Term, ok bool) {
	if c, ok := clause.(*term.Compound); ok && len(c.Args) == 1 && (c.Functor == ":-" || c.Functor == "?-") {
		return c.Args[0], true
	}
	return nil, false
}

// Indicator returns the term Name/Arity.
func Indicator(pred term.Indicator) term.Term { return term.New("/", pred.Name, term.Int(pred.Arity)) }

// Indicators returns a list of terms Name/Arity.
func Indicators(preds []term.Indicator) term.Term {
	items := make([]term.Term, len(preds))
	for i, pred := range preds {
		items[i] = Indicator(pred)
	}
	return term.List(items...)
}

// Brief writes a term for a message, and cuts it after so many characters.
func Brief(t term.Term, longest int) string {
	names := namer{copies: map[*term.Var]*term.Var{}, nodes: longest}
	return Shorten(term.Quoted(names.copy(t)), longest)
}

// Shorten cuts a text for a message after so many characters.
func Shorten(text string, longest int) string {
	if utf8.RuneCountInString(text) > longest {
		return fmt.Sprintf("%.*s...", longest, text)
	}
	return text
}

// A namer calls a variable that has no name _, or _1, _2 and so on if it recurs.
type namer struct {
	copies   map[*term.Var]*term.Var
	numbered int
	nodes    int // how many more compounds are worth looking into
}

func (n *namer) copy(t term.Term) term.Term {
	switch t := t.(type) {
	case *term.Var:
		if t.Name == "" {
			return n.name(t)
		}
	case *term.Compound:
		if n.nodes--; n.nodes >= 0 {
			args := make([]term.Term, len(t.Args))
			for i, arg := range t.Args {
				args[i] = n.copy(arg)
			}
			return term.New(t.Functor, args...)
		}
	}
	return t
}

func (n *namer) name(v *term.Var) *term.Var {
	switch named := n.copies[v]; {
	case named == nil:
		n.copies[v] = &term.Var{Name: "_"}
	case named.Name == "_":
		n.numbered++
		named.Name += strconv.Itoa(n.numbered)
	}
	return n.copies[v]
}
