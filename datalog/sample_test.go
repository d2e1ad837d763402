package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// A sample is a random stratified program.
type sample struct {
	*rand.Rand
	constants []string
	facts     []term.Term
	rules     []sampleRule
	// padding is constants that are in no fact. It makes the real ones a small
	// part of the domain, which sends the evaluator down its selective paths.
	padding []term.Term
}

// A sampleRule has its literals in an order that Prolog can run.
type sampleRule struct {
	level    int
	head     string
	free     []string // head variables that the body leaves unbound
	literals []string
}

type samplePredicate struct {
	name         string
	arity, level int
}

const levels = 3

// The stored predicates have level -1. Those of n/2 hold only integers.
var samplePredicates = []samplePredicate{
	{"e", 2, -1}, {"f", 2, -1}, {"e", 2, -1}, {"u", 1, -1}, {"t", 3, -1}, {"n", 2, -1},
	{"p0", 2, 0}, {"q0", 2, 0}, {"v0", 1, 0},
	{"p1", 2, 1}, {"q1", 2, 1}, {"v1", 1, 1},
	{"p2", 2, 2}, {"v2", 1, 2},
}

func parse(text string) term.Term {
	t, err := term.Parse(text)
	if err != nil {
		panic(err)
	}
	return t
}

func pick[T any](s sample, items ...T) T { return items[s.IntN(len(items))] }

func newSample(seed int) sample {
	s := sample{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
	s.constants = []string{"1", "10", "2", "b", "aa", "g(x)", "c", "'Z'"}[:4+s.IntN(5)]
	for range 8 + s.IntN(25) {
		s.facts = append(s.facts, s.fact())
	}
	for _, pred := range samplePredicates {
		if pred.level >= 0 {
			s.rules = append(s.rules, s.definition(pred)...)
		}
	}
	for i := range seed % 2 * 150 {
		s.padding = append(s.padding, term.Atom(fmt.Sprint("pad", i)))
	}
	return s
}

func (s sample) predicate(belowLevel int) samplePredicate {
	for {
		if pred := pick(s, samplePredicates...); pred.level < belowLevel {
			return pred
		}
	}
}

func (pred samplePredicate) atom(argument func() string) string {
	args := make([]string, pred.arity)
	for i := range args {
		args[i] = argument()
	}
	return pred.name + "(" + strings.Join(args, ",") + ")"
}

func (s sample) constant() string { return pick(s, s.constants...) }

func (s sample) fact() term.Term {
	pred := s.predicate(pick(s, 0, 0, 0, 0, 0, 0, levels))
	if pred.name == "n" {
		return parse(pred.atom(func() string { return pick(s, s.constants[:3]...) }))
	}
	return parse(pred.atom(s.constant))
}

// goal has constants, distinct variables and repeated ones.
func (s sample) goal() term.Term {
	return parse(s.predicate(levels).atom(func() string { return pick(s, "X", "Y", "Z", s.constant(), s.constant()) }))
}

// shapes are the bodies that have plans of their own. P is the head, and A and B are binary.
var shapes = map[int][]string{
	1: {"P(Z); A(Z,X)", "P(Z); A(X,Z); u(X)", `P(Z); A(Z,X); \+u(X)`, "P(Z); P(W); A(Z,X); B(W,X)", "A(X,Z); B(Z,W); u(W)"},
	2: {
		"A(X,Z); P(Z,Y)", "P(X,Z); A(Z,Y)", "P(X,Z); P(Z,Y)", "P(Y,X)", "e(X,Z); P(Z,Y)", "P(X,Z); e(Z,Y)",
		"A(Z,X); P(Z,W); B(W,Y)", "A(X,Z); B(Z,W); P(W,Y)", "A(X,Z); u(Z); P(Z,Y)", `A(X,Z); P(Z,Y); X\=Y`,
		"A(X,Z); B(Z,Y)", "A(X,Z); B(W,Z); e(W,V); f(V,Y)", "A(X,Z); A(X,W); B(Z,W); e(Z,Y); P(W,Y)",
	},
}

func (s sample) definition(pred samplePredicate) (rules []sampleRule) {
	if s.IntN(2) == 0 {
		for range 1 + s.IntN(3) {
			rules = append(rules, s.rule(pred))
		}
		return rules
	}
	return s.shapedDefinition(pred)
}

func (s sample) shapedDefinition(pred samplePredicate) (rules []sampleRule) {
	binary := func() string {
		for {
			if callee := s.predicate(pred.level + s.IntN(2)); callee.arity == 2 {
				return callee.name + "("
			}
		}
	}
	head, base := pred.name+"(X,Y)", pick(s, "e(X,Y)", "A(X,Y)")
	if pred.arity == 1 {
		head, base = pred.name+"(X)", "u(X)"
	}
	names := strings.NewReplacer("P(", pred.name+"(", "A(", binary(), "B(", binary())
	for _, body := range []string{base, pick(s, shapes[pred.arity]...), pick(s, shapes[pred.arity]...)}[:2+s.IntN(2)] {
		rules = append(rules, sampleRule{level: pred.level, head: head, literals: strings.Split(names.Replace(body), "; ")})
	}
	return rules
}

func (s sample) rule(pred samplePredicate) sampleRule {
	r := sampleRule{level: pred.level}
	var bound []string
	for range 1 + s.IntN(4) {
		r.literals = append(r.literals, s.predicate(pred.level+s.IntN(2)).atom(func() string {
			if s.IntN(10) == 0 {
				return s.constant()
			}
			bound = append(bound, pick(s, "X", "Y", "Z", "W", "V"))
			return bound[len(bound)-1]
		}))
	}
	if s.IntN(25) == 0 {
		r.free, bound = []string{"F"}, append(bound, "F")
	}
	known := func() string {
		if len(bound) == 0 || s.IntN(10) == 0 {
			return s.constant()
		}
		return pick(s, bound...)
	}
	r.head = pred.atom(known)
	if !strings.Contains(r.head, "F") {
		r.free, bound = nil, slices.DeleteFunc(bound, func(v string) bool { return v == "F" })
	}
	for i := range s.IntN(3) {
		r.literals = append(r.literals, s.condition(pred.level, known, fmt.Sprint("L", i))...)
	}
	return r
}

// condition returns literals that bind no variable but local.
func (s sample) condition(level int, known func() string, local string) []string {
	test := func(left string) string {
		return left + " " + pick(s, `\=`, `\==`, "==", "=", "@<", "@=<", "@>", "@>=") + " " + known()
	}
	call := func() string {
		return s.predicate(level).atom(func() string { return pick(s, known(), known(), local) })
	}
	return pick(s,
		[]string{test(known())},
		[]string{"dif(" + known() + "," + known() + ")"},
		[]string{`\+ ` + call()},
		[]string{`\+ ` + call()},
		[]string{`\+ (` + call() + ", " + call() + ")"},
		[]string{`\+ (` + call() + " ; " + test(known()) + ")"},
		[]string{`\+ (e(` + known() + "," + local + `), \+ ` + call() + ", " + test(local) + ")"},
		[]string{"(" + test(known()) + " ; " + s.predicate(level+1).atom(known) + ")"},
		[]string{local + " = " + known(), "u(" + local + ")"},
		[]string{"n(" + known() + "," + local + ")", local + pick(s, " < 10", " >= 2")},
	)
}

// prolog returns the rule as Prolog must be given it.
func (r sampleRule) prolog() string {
	literals := r.literals
	for _, v := range r.free {
		literals = append([]string{"constant(" + v + ")"}, literals...)
	}
	return r.head + " :- " + strings.Join(literals, ", ")
}

func (r sampleRule) inOrder() (head, body term.Term) {
	_, args := parts(parse(r.prolog()))
	return args[0], args[1]
}

// shuffled returns the rules with their literals in any order.
func (s sample) shuffled(rules []sampleRule) (clauses []term.Term) {
	for _, r := range rules {
		literals := slices.Clone(r.literals)
		s.Shuffle(len(literals), func(i, j int) { literals[i], literals[j] = literals[j], literals[i] })
		clauses = append(clauses, parse(r.head+" :- "+strings.Join(literals, ", ")))
	}
	return clauses
}

// constantFacts returns constant(C) for each constant in the facts and the rules.
func (s sample) constantFacts() (facts []term.Term) {
	var visit func(t term.Term)
	visit = func(t term.Term) {
		name, args := parts(t)
		for _, arg := range args {
			switch {
			case slices.Contains([]term.Atom{":-", ",", ";", `\+`}, name):
				visit(arg)
			case term.IsGround(arg) && name != "<" && name != ">=":
				facts = append(facts, term.New("constant", arg))
			}
		}
	}
	for _, fact := range s.facts {
		visit(fact)
	}
	for _, r := range s.rules {
		visit(parse(r.prolog()))
	}
	return facts
}

func (s sample) hasFreeVariables() bool {
	return slices.ContainsFunc(s.rules, func(r sampleRule) bool { return r.free != nil })
}

func (s sample) inputs() []datalog.Input {
	inputs := []datalog.Input{datalog.Terms(s.facts...), datalog.Terms(s.shuffled(s.rules)...)}
	for _, pred := range samplePredicates {
		inputs = append(inputs, datalog.Declare(term.Indicator{Name: term.Atom(pred.name), Arity: pred.arity}))
	}
	if !s.hasFreeVariables() {
		inputs = append(inputs, datalog.Relation("padding", engine.Zero(engine.Unit(), engine.NewDomain(s.padding...))))
	}
	return inputs
}

func (s sample) String() string {
	var text strings.Builder
	for _, fact := range s.facts {
		text.WriteString(term.Quoted(fact) + ". ")
	}
	for _, r := range s.rules {
		text.WriteString("\n" + r.prolog() + ".")
	}
	return text.String() + "\n"
}

func openGoals() (goals []term.Term) {
	for _, pred := range samplePredicates {
		goals = append(goals, parse(pred.atom(func() string { return "_" })))
	}
	return goals
}
