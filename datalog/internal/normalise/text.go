package normalise

import (
	"slices"

	"github.com/bmlp-go/bmlp/datalog/internal/builtin"
	"github.com/bmlp-go/bmlp/datalog/internal/rule"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// text returns the reader of a built-in for text, or nil. Each way to run one is a chain of functions with one result.
func (r *reader) text(pred term.Indicator) goalReader {
	is := func(name term.Atom, arity int) bool { return pred == term.Indicator{Name: name, Arity: arity} }
	switch {
	case is("atom_concat", 3):
		return r.inWays(func(a []rule.Arg) []way {
			suffix := r.apply("after", builtin.After, a[2], a[0], a[1])
			return []way{
				{r.apply(pred.Name, builtin.Concat(2), a...)}, {suffix}, {r.apply("before", builtin.Before, a[2], a[1], a[0])},
				{r.apply("has_prefix", builtin.Prefixes, a[2], a[0]), suffix},
			}
		})
	case is("sub_atom", 5):
		return r.inWays(r.subAtom)
	case is("atom_number", 2):
		return r.inWays(func(a []rule.Arg) []way {
			return []way{{r.apply(pred.Name, builtin.AtomNumber, a...)}, {r.apply("number_atom", builtin.NumberAtom, a[1], a[0])}}
		})
	case is("atomic_list_concat", 2):
		return func(goal term.Term, args []term.Term) ([]conjunction, *rule.Error) {
			return r.overList(goal, pred.Name, builtin.Join, args[0], term.Atom(""), args[1])
		}
	case is("atomic_list_concat", 3):
		return r.inWays(func(a []rule.Arg) []way {
			return []way{{r.apply(pred.Name, builtin.Join, a...)}, {r.apply("split", builtin.Split, a[2], a[1], a[0])}}
		})
	case is("format", 3):
		return r.format
	case pred.Arity == 2 && builtin.Conversions[pred.Name] != nil:
		return r.function(pred.Name, builtin.Conversions[pred.Name])
	}
	return nil
}

func (r *reader) subAtom(a []rule.Arg) []way {
	atom, before, length, after, sub := a[0], a[1], a[2], a[3], a[4]
	rest := func(x, y, left rule.Arg) rule.Compute { return r.apply("rest", builtin.Rest, atom, x, y, left) }
	each := func(n rule.Arg) rule.Compute { return r.apply("has_place", builtin.Places, atom, n) }
	cut := r.apply("cut", builtin.Cut, atom, before, length, sub)
	return []way{
		{rest(before, length, after), cut}, {rest(before, after, length), cut}, {rest(length, after, before), cut},
		{r.apply("atom_length", builtin.Conversions["atom_length"], sub, length), r.apply("has_at", builtin.Occurrences, atom, sub, before), rest(before, length, after)},
		{each(length), rest(before, length, after), cut}, {each(before), rest(before, length, after), cut}, {each(before), rest(before, after, length), cut},
		{each(before), each(length), rest(before, length, after), cut},
	}
}

// overList reads a call of a function whose first input is a list. A list that is written out is passed as its items, and never built.
func (r *reader) overList(goal term.Term, name term.Atom, f *rule.Function, list term.Term, others ...term.Term) ([]conjunction, *rule.Error) {
	if items, tail := term.Items(list); tail == (term.Nil{}) && terms.IsPattern(list) {
		return r.function(name, builtin.Spread(f, len(items)))(goal, slices.Concat(items, others))
	}
	return r.function(name, f)(goal, slices.Concat([]term.Term{list}, others))
}

func (r *reader) format(goal term.Term, args []term.Term) ([]conjunction, *rule.Error) {
	sink := terms.ArgsOf(args[0], "atom", 1)
	if sink == nil {
		return nil, rule.Errorf(rule.Unsupported, goal, "format/3 can write only to atom(A) in a rule: %s", rule.Show(goal))
	}
	return r.overList(goal, "format", builtin.Format, args[2], args[1], sink[0])
}
