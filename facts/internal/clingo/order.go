package clingo

import (
	"context"
	"errors"
	"strings"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// Kinds is a set of the kinds of constant. The standard order of terms is clingo's, except between some of these.
type Kinds uint8

const (
	floats Kinds = 1 << iota
	names
	texts
	compounds
	negated // as -a is
)

// KindOf returns the kind of a constant, or none for an integer.
func KindOf(constant term.Term) Kinds {
	switch c := constant.(type) {
	case term.Float:
		return floats
	case term.Atom:
		return names
	case term.String:
		return texts
	case *term.Compound:
		if c.Functor == "-" && len(c.Args) == 1 {
			return negated
		}
		return compounds
	}
	return 0
}

// clash holds if clingo may order a constant of one set and one of the other otherwise than Prolog does.
func clash(a, b Kinds) bool {
	oneWay := func(a, b Kinds) bool {
		return a&texts != 0 && b&names != 0 || a&negated != 0 && b&(texts|compounds) != 0
	}
	return oneWay(a, b) || oneWay(b, a)
}

// NeedSettling reports whether [Flow.Settle] has anything to do for a program with just these kinds.
func (k Kinds) NeedSettling() bool { return k&floats != 0 || clash(k, k) }

// A Column is one argument of a predicate.
type Column struct {
	Predicate term.Indicator
	Arg       int
}

// A Flow bounds the kinds of constant that each column and each variable of a program may hold.
type Flow struct {
	columns   map[Column]Kinds
	variables map[*term.Var]Kinds
}

// Trace follows the kinds that the columns of facts hold through the rules. It adds to the map.
func Trace(ctx context.Context, columns map[Column]Kinds, rules []term.Clause) (Flow, error) {
	f := Flow{columns, map[*term.Var]Kinds{}}
	for grew := true; grew; {
		if err := ctx.Err(); err != nil {
			return f, err
		}
		grew = false
		for _, rule := range rules {
			if sides := terms.ArgsOf(rule.Term, ":-", 2); sides != nil {
				terms.Subterms(sides[1], func(literal term.Term) { grew = f.bind(literal) || grew })
				head, args, _ := terms.Split(sides[0])
				for i, arg := range args {
					grew = widen(columns, Column{head, i}, f.of(arg)) || grew
				}
			}
		}
	}
	return f, nil
}

func widen[K comparable](kinds map[K]Kinds, key K, more Kinds) (grew bool) {
	if grew = more&^kinds[key] != 0; grew {
		kinds[key] |= more
	}
	return grew
}

func (f Flow) bind(literal term.Term) (grew bool) {
	p, args, _ := terms.Split(literal)
	for i, arg := range args {
		if v, ok := arg.(*term.Var); ok && p == (term.Indicator{Name: "=", Arity: 2}) {
			grew = widen(f.variables, v, f.of(args[1-i])) || grew
		} else if ok {
			grew = widen(f.variables, v, f.columns[Column{p, i}]) || grew
		}
	}
	return grew
}

func (f Flow) of(t term.Term) Kinds {
	if v, ok := t.(*term.Var); ok {
		return f.variables[v]
	}
	return KindOf(t)
}

// Settle refuses one of a clause's Orderings if clingo might answer it otherwise.
// If it meets floats, which clingo lacks, and no names, it is made arithmetic, so that 1.0 is as great as 1.
func (f Flow) Settle(ordering *term.Compound) error {
	left, right := f.of(ordering.Args[0]), f.of(ordering.Args[1])
	if clash(left, right) {
		return errors.New("a comparison may meet a string and a name, or a term such as -a, and clingo's order of those is not read: spell its constants alike")
	}
	if left|right == floats {
		ordering.Functor = term.Atom(strings.TrimPrefix(string(ordering.Functor), "@"))
	}
	return nil
}
