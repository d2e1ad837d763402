package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// A generator writes random programs in the whole language, a stratum at a time, over small integers.
type generator struct {
	*rand.Rand
	// lower has the stored predicates and then those of the finished strata. own has those of the stratum in hand.
	lower, own []generated
	vars       int
	size       int  // constants are below this
	inexact    bool // weights may be floats, or no numbers at all
}

// A generated predicate may have a mode, which is on its last argument.
type generated struct {
	name  string
	arity int
	mode  string
}

var storedPredicates = []generated{{"s", 1, ""}, {"u", 1, ""}, {"t", 3, ""}, {"f", 2, ""}, {"e", 2, ""}}

func oneOf[T any](g *generator, items ...T) T { return items[g.IntN(len(items))] }

func (g *generator) chance(p float64) bool { return g.Float64() < p }
func (g *generator) constant() string      { return fmt.Sprint(g.IntN(g.size)) }

func (g *generator) fresh() string {
	g.vars++
	return fmt.Sprint("V", g.vars)
}

func (p generated) of(args ...string) string {
	if len(args) == 0 {
		return p.name
	}
	return p.name + "(" + strings.Join(args, ",") + ")"
}

func (p generated) open() string { return p.of([]string{"A", "B", "C", "D"}[:p.arity]...) }

func (g *generator) fact(p generated) string {
	args := make([]string, p.arity)
	for i := range args {
		args[i] = g.constant()
	}
	return p.of(args...)
}

// program returns rules, and a set of facts for them.
func (g *generator) program() (rules string, facts map[string]bool) {
	g.lower, g.size, g.inexact = slices.Clone(storedPredicates), oneOf(g, 4, 6, 9), g.chance(.15)
	rules, facts = ":- dynamic s/1, u/1, t/3, f/2, e/2, w/3.\n", map[string]bool{}
	for i, p := range g.lower {
		for range []int{1, 2, 3, 2, 2}[i] * oneOf(g, 0, 1, 2, 3, 4, 4, 5, 6) / max(1, 4-2*i) {
			facts[g.fact(p)] = true
		}
	}
	for range 2 * g.size {
		weight := g.constant()
		if g.inexact {
			weight = oneOf(g, weight, weight, "0.1", "0.2", "0.3", "0.7", oneOf(g, "1.1", "1.1", "1.1", "none"))
		}
		facts[fmt.Sprintf("w(%s,%s,%s)", g.constant(), g.constant(), weight)] = true
	}
	for layer := range 1 + g.IntN(4) {
		rules += g.stratum(layer)
	}
	if g.chance(.4) { // enough constants to make small relations selective
		rules += repeat(140, " ", func(i int) string { return fmt.Sprintf("pad(%d).", 100+i) })
	}
	return rules, facts
}

func (g *generator) stratum(layer int) (rules string) {
	g.own = nil
	for i := range oneOf(g, 1, 1, 1, 2, 3) {
		p := generated{fmt.Sprintf("%c%d", "pqr"[i], layer), oneOf(g, 0, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4), ""}
		if p.arity > 1 && g.chance(.3) {
			p.mode = oneOf(g, "min", "min", "max")
			rules += fmt.Sprintf(":- table %s(%s%s).\n", p.name, strings.Repeat("_,", p.arity-1), p.mode)
		}
		g.own = append(g.own, p)
	}
	for _, p := range g.own {
		count := oneOf(g, 1, 1, 2, 2, 3, 4)
		switch {
		case p.mode != "" && p.arity > 2 && g.chance(.7):
			rules, count = rules+g.distances(p), oneOf(g, 0, 0, 0, 1, 2)
		case p.mode == "" && p.arity > 1 && g.chance(.35):
			rules, count = rules+g.closure(p), oneOf(g, 1, 1, 1, 2, 3)
		}
		for i := range count {
			g.vars = 0
			rules += g.rule(p, i > 0 || g.chance(.05))
		}
	}
	g.lower, g.own = append(g.lower, g.own...), nil
	return rules
}

// below returns a predicate from below, most often a recent one.
func (g *generator) below() generated {
	if g.chance(.5) {
		return g.lower[max(0, len(g.lower)-1-g.IntN(3))]
	}
	return oneOf(g, g.lower...)
}

// known returns a bound variable or a constant.
func (g *generator) known(bound []string) string {
	if len(bound) == 0 || g.chance(.07) {
		return g.constant()
	}
	return bound[max(g.IntN(len(bound)), g.IntN(len(bound)))]
}

// call returns a call that shares some variables with those bound. If binds is set, it adds to them.
func (g *generator) call(p generated, bound *[]string, binds bool) string {
	args, old := make([]string, p.arity), *bound
	for i := range args {
		switch link := i == 0 != g.chance(.25); {
		case p.mode != "" && i == p.arity-1 && slices.Contains(g.own, p):
			args[i] = "_"
		case link && len(old) > 0 || g.chance(.08):
			args[i] = g.known(*bound)
		case !binds && g.chance(.6):
			args[i] = g.known(old)
		case !binds || g.chance(.08):
			args[i] = "_"
		default:
			args[i] = g.fresh()
			*bound = append(slices.Clip(*bound), args[i])
		}
	}
	return p.of(args...)
}

// callee returns a predicate that may be the stratum's own, if recursive is set.
func (g *generator) callee(recursive bool) generated {
	if recursive && g.chance(.4) {
		return oneOf(g, g.own...)
	}
	return g.below()
}

// body returns a conjunction, which is within depth others.
func (g *generator) body(bound *[]string, depth int, recursive bool) string {
	var goals []string
	for range oneOf(g, 1, 1, 2, 2, 2, 3) - min(depth, g.IntN(2)) {
		goals = append(goals, g.call(g.callee(recursive), bound, true))
	}
	for range oneOf(g, 0, 0, 0, 1, 1, 2) {
		if goal := g.condition(bound, depth, recursive); goal != "" {
			goals = append(goals, goal)
		}
	}
	if len(goals) == 0 {
		return g.call(g.callee(recursive), bound, true)
	}
	return strings.Join(goals, ", ")
}

// condition returns a goal of any kind, or nothing if that would be too deep.
func (g *generator) condition(bound *[]string, depth int, recursive bool) string {
	inner, x, y := *bound, g.known(*bound), g.known(*bound)
	result := func() string {
		if g.chance(.15) {
			return y
		}
		*bound = append(slices.Clip(*bound), g.fresh())
		return (*bound)[len(*bound)-1]
	}
	switch kind := g.IntN(14); {
	case kind < 2:
		return x + oneOf(g, ` \= `, " @< ", " < ", " >= ", " = ", " + 1 =:= ") + y
	case kind < 4:
		return `\+ ` + g.call(g.below(), &inner, false)
	case kind == 4:
		return fmt.Sprintf("%s is (%s + %s) mod 9", result(), x, oneOf(g, "1", y))
	case kind == 5:
		v := result()
		return oneOf(g, "between(1,"+x+","+v+")", "succ("+v+","+x+")", "member("+v+",[1,3,3])")
	case kind == 6:
		return g.call(g.callee(recursive), bound, true)
	case depth > 1:
		return ""
	case kind == 7:
		return `\+ (` + g.body(&inner, depth+1, false) + ")"
	case kind < 10:
		return "forall((" + g.call(g.below(), &inner, true) + "), (" + g.body(&inner, depth+1, recursive) + "))"
	case kind == 10:
		other := inner
		return "(" + g.body(&inner, depth+1, recursive) + " ; " + g.body(&other, depth+1, recursive) + ")"
	case kind == 11:
		branch := func() string { return g.call(g.callee(recursive), &inner, false) }
		return "(" + g.call(g.below(), &inner, false) + " -> " + branch() + " ; " + branch() + ")"
	}
	goal, spec := g.call(g.below(), &inner, true)+", "+g.body(&inner, depth+1, false), "count"
	if len(inner) > len(*bound) && g.chance(.6) && !g.inexact { // a sum of floats depends on its order
		spec = oneOf(g, "sum", "min", "max") + "(" + inner[len(*bound)] + ")"
	}
	return "aggregate_all(" + spec + ", (" + goal + "), " + result() + ")"
}

func (g *generator) rule(p generated, recursive bool) string {
	if recursive && p.arity > 0 && g.chance(.6) {
		return g.step(p)
	}
	var bound []string
	args, body := make([]string, p.arity), g.body(&bound, 0, recursive)
	for i := range args {
		if args[i] = g.known(bound); len(bound) > 0 && g.chance(.7) {
			args[i] = bound[i*(len(bound)-1)/max(1, p.arity-1)]
		}
	}
	return p.of(args...) + " :- " + body + ".\n"
}

// step returns a linear rule that moves one argument, and may read the others.
func (g *generator) step(p generated) string {
	from, keys := make([]string, p.arity), p.arity-min(len(p.mode), 1)
	for i := range from {
		from[i] = g.fresh()
	}
	at, to := g.IntN(keys), slices.Clone(from)
	bound := []string{from[at]}
	if g.chance(.2) {
		bound = append(bound, from[g.IntN(keys)])
	}
	body := p.of(from...) + ", "
	if g.chance(.3) {
		bound = append(bound, g.fresh())
		body += fmt.Sprintf("t(%s,%s,%s)", from[at], oneOf(g, from[:keys]...), bound[len(bound)-1])
	} else {
		body += g.body(&bound, 1, g.chance(.3))
	}
	switch to[at] = g.known(bound); {
	case p.mode != "" && g.chance(.5):
		to[keys], body = "D", body+fmt.Sprintf(", D is min(%s + %s, 12)", from[keys], oneOf(g, "1", g.known(bound)))
	case p.mode == "min" && g.chance(.5):
		to[keys], body = "D", body+", D is "+from[keys]+" + 1"
	}
	return p.of(to...) + " :- " + body + ".\n"
}

// clause returns a rule with its goals in any order.
func (g *generator) clause(head string, goals ...string) string {
	g.Shuffle(len(goals), func(i, j int) { goals[i], goals[j] = goals[j], goals[i] })
	return head + " :- " + strings.Join(goals, ", ") + ".\n"
}

// closure returns rules which say that two arguments are transitive, and perhaps symmetric, for some values of the others.
func (g *generator) closure(p generated) (rules string) {
	places := g.Perm(p.arity)
	for range oneOf(g, 1, 1, 1, 2) {
		group := []string{oneOf(g, "G", "G", g.constant()), oneOf(g, "H", "H", "G", g.constant())}[:p.arity-2]
		pair := func(x, y string) string {
			args := make([]string, p.arity)
			for i, arg := range append([]string{x, y}, group...) {
				args[places[i]] = arg
			}
			return p.of(args...)
		}
		condition := func(goals ...string) []string {
			if bound := slices.Clone(group); g.chance(.3) {
				return append(goals, g.condition(&bound, 1, true))
			} else if g.chance(.2) {
				return append(goals, g.call(g.callee(true), &bound, false))
			}
			return goals
		}
		second := oneOf(g, pair("Y", "Z"), pair("Y", "Z"), pair("Y", "Z"), pair("Z", "Y"))
		goals := condition(pair("X", "Y"), second)
		if g.chance(.2) {
			goals = append(goals, `X \= Z`)
		}
		rules += g.clause(pair("X", "Z"), goals...)
		if g.chance(.5) {
			rules += g.clause(pair("X", "Y"), condition(pair("Y", "X"))...)
		}
		if g.chance(.5) {
			rules += g.clause(pair("X", "Y"), "t(X,G,Y)", "e(H,_)")
		}
		if g.chance(.3) { // what holds of one constant holds of those that it is related to
			args := []string{"A", "B", "C", "D"}[:p.arity]
			at := g.IntN(p.arity)
			called := p.of(args...)
			related := pair(args[at], "X")
			args[at] = "X"
			rules += g.clause(p.of(args...), called, related)
		}
		if g.chance(.4) {
			rules += g.clause(pair("X", "Y"), pair(oneOf(g, "X", "_", g.constant()), "X"), "e(X,Y)")
		}
	}
	return rules
}

// distances returns rules for the best paths between two arguments, which recur on the left, on the right or on both.
func (g *generator) distances(p generated) (rules string) {
	places, op := g.Perm(p.arity-1), oneOf(g, "%s + %s", "%s + %s", "%s + %s", "min(%s,%s)", "max(%s,%s)")
	path := func(x, y, value string) string {
		args := make([]string, p.arity-1)
		for i, arg := range []string{x, y, "G"}[:p.arity-1] {
			args[places[i]] = arg
		}
		return p.of(append(args, value)...)
	}
	acyclic := p.mode == "max" && g.chance(.7)
	edge := func(x, y string) []string {
		goals := []string{fmt.Sprintf("w(%s,%s,U)", x, y)}
		if p.arity > 3 && g.chance(.7) {
			goals = []string{fmt.Sprintf("t(%s,G,%s)", x, y), "e(G,U)"}
		}
		if acyclic {
			goals = append(goals, x+" @< "+y)
		}
		return goals
	}
	limited := p.mode == "min" && g.chance(.3)
	sum := func(weight string) string {
		goal := "W is " + oneOf(g, fmt.Sprintf(op, "V", weight), fmt.Sprintf(op, weight, "V"))
		if limited {
			goal += oneOf(g, ", W < 7", ", W < 7", ", W < 7", ", 9 >= 2 * W")
		}
		return goal
	}
	if rules = g.clause(path("X", "Y", oneOf(g, "U", "U", "1")), edge("X", "Y")...); g.chance(.3) {
		rules = g.clause(path("X", "X", "0"), "u(X)")
	}
	for range oneOf(g, 1, 1, 1, 2) {
		switch weight := oneOf(g, "U", "U", "U", "1", "2 * U", "U - 1", "U + 1"); g.IntN(3) {
		case 0:
			rules += g.clause(path("X", "Z", "W"), append(edge("X", "Y"), path("Y", "Z", "V"), sum(weight))...)
		case 1:
			rules += g.clause(path("X", "Z", "W"), append(edge("Y", "Z"), path("X", "Y", "V"), sum(weight))...)
		default:
			rules += g.clause(path("X", "Z", "W"), path("X", "Y", "U"), path("Y", "Z", "V"), sum("U"))
		}
	}
	return rules
}
