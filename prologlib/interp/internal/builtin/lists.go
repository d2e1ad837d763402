package builtin

import (
	"math"
	"slices"

	"github.com/bmlp-go/bmlp/internal/arith"
	"github.com/bmlp-go/bmlp/prologlib/interp/internal/machine"
	"github.com/bmlp-go/bmlp/term"
)

func (sys *System) defineLists() {
	sys.define(iso, table{
		"sort/2":    func(s *solver, a []cell) bool { return s.Unify(a[1], sorted(s, a[0], whole, "@<")) },
		"keysort/2": func(s *solver, a []cell) bool { return s.Unify(a[1], sorted(s, a[0], pairKey, "@=<")) },
	})
	sys.define(isoSteering, table{"length/2": length})
	sys.define(extra, table{
		"msort/2": func(s *solver, a []cell) bool { return s.Unify(a[1], sorted(s, a[0], whole, "@=<")) },
		"sort/4":  sortOn, "between/3": between,
		"is_list/1": func(_ *solver, a []cell) bool {
			_, tail := machine.WalkList(a[0], func(cell) {})
			return tail == machine.Nil
		},
	})
}

func whole(t cell) cell { return t }

func pairKey(t cell) cell {
	if args := pair.Match(t, 2); args != nil {
		return args[0]
	}
	panic(machine.TypeError("pair", t))
}

// sorted sorts stably. The orders @< and @> also drop elements whose keys repeat.
func sorted(s *solver, items cell, keyOf func(cell) cell, order string) cell {
	type keyed struct {
		key, item cell
		position  int
	}
	var entries []keyed
	for i, item := range needList(items) {
		entries = append(entries, keyed{keyOf(item), item, i})
	}
	slices.SortFunc(entries, func(a, b keyed) int {
		s.Tick()
		switch c := s.Compare(a.key, b.key); {
		case c == 0:
			return a.position - b.position
		case order[1] == '>':
			return -c
		default:
			return c
		}
	})
	if len(order) == len("@<") {
		entries = slices.CompactFunc(entries, func(a, b keyed) bool { return s.Compare(a.key, b.key) == 0 })
	}
	result := machine.Nil
	for _, entry := range slices.Backward(entries) {
		result = machine.Cons.Of(entry.item, result)
	}
	return result
}

func sortOn(s *solver, a []cell) bool {
	n, order := needNatural(a[0]), needAtom(a[1]).String()
	if !slices.Contains([]string{"@<", "@=<", "@>", "@>="}, order) {
		panic(machine.DomainError("order", a[1]))
	}
	return s.Unify(a[3], sorted(s, a[2], func(t cell) cell {
		if n == 0 {
			return t
		} else if args := need[*machine.Struct](t, "compound").Args; n <= len(args) {
			return args[n-1]
		}
		panic(machine.Error("existence_error", machine.Intern("argument"), a[0], t))
	}, order))
}

func length(s *solver, a []cell) bool {
	known, tail := machine.WalkList(a[0], func(cell) {})
	total := a[1]
	switch {
	case !machine.IsVar(total) && needNatural(total) < known:
		return false
	case tail == machine.Nil:
		return s.UnifyInt(total, known)
	case !machine.IsVar(tail):
		panic(machine.TypeError("list", a[0]))
	case !machine.IsVar(total):
		return s.Unify(tail, list(freshVars(s, needInt(total)-known)))
	case tail == total:
		panic(machine.ResourceError("memory"))
	}
	added := -1
	return s.Alternatives(func() (ok, more bool) {
		added++
		return s.Unify(tail, list(freshVars(s, added))) && s.UnifyInt(total, known+added), true
	}, nil)
}

func between(s *solver, a []cell) bool {
	next, last, x := needInt(a[0]), math.MaxInt, a[2]
	if a[1] != cell(machine.Intern("inf")) && a[1] != cell(machine.Intern("infinite")) {
		last = needInt(a[1])
	}
	if !machine.IsVar(x) {
		return needInt(x) >= next && needInt(x) <= last
	}
	return next <= last && s.Alternatives(func() (ok, more bool) {
		ok, more = s.UnifyInt(x, next), next < last
		next++
		return ok, more
	}, nil)
}

// A bag collects what must survive backtracking. It rides in a blob, which the program never sees.
type bag struct {
	items []cell
	total arith.Number
}

func bagOf(t cell) *bag { return need[*term.Blob](t, "bag").Value.(*bag) }

var bagBuiltins = table{
	"$bag/1": func(s *solver, a []cell) bool {
		return s.Unify(a[0], &term.Blob{Kind: "bag", Value: &bag{}})
	},
	"$bag_add/2": always(func(s *solver, a []cell) {
		b := bagOf(a[0])
		b.items = append(b.items, s.Copy(a[1]))
	}),
	"$bag_items/3": func(s *solver, a []cell) bool { return s.Unify(a[1], machine.List(bagOf(a[0]).items, a[2])) },
	"$bag_count/2": always(func(s *solver, a []cell) {
		b := bagOf(a[0])
		b.total = machine.Must(arith.Add(b.total, s.Eval(a[1])))
	}),
	"$bag_total/2": func(s *solver, a []cell) bool { return s.Unify(a[1], bagOf(a[0]).total.Term()) },
}
