package tabled

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A builtin is a predicate of the system whose answers depend on its arguments alone.
type builtin struct {
	// modes mark with + the arguments that, once ground, make all the others so.
	modes []string
	// steadfast is set if, in those modes, to bind an output only filters the answers.
	steadfast bool
	// textual marks a built-in that is steadfast except that it takes a string or a number for the atom with the same text.
	textual bool
}

var builtins = sync.OnceValue(func() map[string]builtin {
	table := map[string]builtin{}
	add := func(traits builtin, entries string) {
		for entry := range strings.FieldsSeq(entries) {
			key, modes, _ := strings.Cut(entry, ":")
			traits.modes = strings.FieldsFunc(modes, func(r rune) bool { return r == ',' })
			table[key] = traits
		}
	}
	add(builtin{steadfast: true}, `
		=/2:+-,-+ is/2:-+ between/3:++- succ/2:+-,-+ plus/3:++-,+-+,-++ numlist/3:++- divmod/4:++--
		arg/3:-+- functor/3:+-- =../2:+-,-+ compare/3:-++ atom_length/2:+- char_code/2:+-,-+
		atomic_list_concat/2:+- atomic_list_concat/3:++- format/3:-++
		member/2:-+ nth0/3:-+- nth1/3:-+- nextto/3:--+ last/2:+- select/3:-+- append/3:++-,--+ length/2:+-
		reverse/2:+- msort/2:+- sort/2:+- sum_list/2:+- max_list/2:+- min_list/2:+-`)
	add(builtin{steadfast: true, textual: true}, `atom_concat/3:++- upcase_atom/2:+- downcase_atom/2:+-`)
	add(builtin{}, `
		\=/2 ==/2 \==/2 @</2 @=</2 @>/2 @>=/2 </2 =</2 >/2 >=/2 =:=/2 =\=/2 dif/2
		var/1 nonvar/1 ground/1 atom/1 atomic/1 number/1 integer/1 rational/1 float/1 string/1 compound/1 callable/1 is_list/1
		atom_codes/2:+-,-+ atom_chars/2:+-,-+ atom_number/2:+-,-+ atom_string/2:+-,-+ number_codes/2:+-,-+
		sub_atom/5:+---- string_concat/3:++-,--+ string_length/2:+- split_string/4:+++-
		memberchk/2:-+ sort/4:+++- keysort/2:+- list_to_set/2:+- subtract/3:++- union/3:++- intersection/3:++-
		flatten/2:+- pairs_keys/2:+- pairs_values/2:+- ord_memberchk/2
		call/1 call/2 call/3 call/4 call/5 call/6 call/7 call/8 once/1 ignore/1 not/1 forall/2
		findall/3 bagof/3 setof/3 aggregate_all/3 maplist/2 maplist/3 maplist/4 include/3 exclude/3 foldl/4`)
	return table
})

// Builtins lists the built-ins that have no effect and read no state, but for
// format/3, where that depends on the arguments.
func Builtins() []term.Indicator {
	var list []term.Indicator
	for _, key := range append(slices.Sorted(maps.Keys(builtins())), "tnot/1") {
		at := strings.LastIndexByte(key, '/')
		if arity, err := strconv.Atoi(key[at+1:]); err == nil && key != "format/3" {
			list = append(list, term.Indicator{Name: term.Atom(key[:at]), Arity: arity})
		}
	}
	return list
}

var changeable = strings.Fields(`random/1 random_float/0 cputime/0 realtime/0 random/0`)

// isPure reports whether a call to a built-in neither reads nor changes any state.
func (g *goal) isPure() bool {
	key := keyOf(g.pred)
	_, pure := builtins()[key]
	switch {
	case key == "format/3":
		sink, _, _ := terms.Split(g.args[0])
		text := term.Text(g.args[1])
		return keyOf(sink) == "atom/1" && term.IsGround(g.args[1]) && !strings.Contains(text, "~@") && !strings.Contains(text, "~p")
	case g.isArithmetic() || key == "aggregate_all/3":
		terms.Subterms(g.term, func(t term.Term) {
			function, _, _ := terms.Split(t)
			pure = pure && !slices.Contains(changeable, keyOf(function))
		})
	}
	return pure
}

var evaluating = strings.Fields(`is/2 </2 =</2 >/2 >=/2 =:=/2 =\=/2`)

func (g *goal) isArithmetic() bool { return slices.Contains(evaluating, keyOf(g.pred)) }

func (g *goal) isEndless() bool {
	return keyOf(g.pred) == "between/3" && (g.args[1] == term.Atom("inf") || g.args[1] == term.Atom("infinite"))
}

// goalsPassed returns the goals that a built-in calls or reads, if it is known to take any.
func goalsPassed(pred term.Indicator, args []term.Term) (goals []term.Term, known bool) {
	switch keyOf(pred) {
	case "once/1", "ignore/1", "not/1", "tnot/1", "not_exists/1", "forall/2":
		return args, true
	case "clause/2", "retract/1":
		return args[:1], true
	case "assert/1", "asserta/1", "assertz/1", "retractall/1", "format/2", "format/3", "debug/3":
		return nil, true
	case "catch/3":
		return []term.Term{args[0], args[2]}, true
	case "findall/3", "findall/4", "bagof/3", "setof/3", "aggregate_all/3", "aggregate/3", "limit/2", "distinct/2":
		return []term.Term{unquantified(args[1])}, true
	case "maplist/2", "maplist/3", "maplist/4", "foldl/4":
		return []term.Term{extended(args[0], fresh(len(args)-1))}, true
	case "include/3", "exclude/3":
		return []term.Term{extended(args[0], fresh(1))}, true
	}
	if pred.Name == "call" && len(args) > 0 {
		return []term.Term{extended(args[0], args[1:])}, true
	}
	return nil, false
}

func unquantified(t term.Term) term.Term {
	for {
		pred, args, _ := terms.Split(t)
		if keyOf(pred) != "^/2" {
			return t
		}
		t = args[1]
	}
}

// extended returns the goal that call/N makes of a closure.
func extended(closure term.Term, extra []term.Term) term.Term {
	pred, args, callable := terms.Split(closure)
	switch {
	case !callable:
		return closure
	case pred == qualified:
		return term.New(":", args[0], extended(args[1], extra))
	}
	return terms.Apply(pred.Name, slices.Concat(args, extra))
}

func fresh(n int) []term.Term {
	vars := make([]term.Term, n)
	for i := range vars {
		vars[i] = &term.Var{Name: "_"}
	}
	return vars
}
