package datalog_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/datalog/internal/adapt"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
	"github.com/bmlp-go/bmlp/datalog/internal/rewrite"
	"github.com/bmlp-go/bmlp/engine"
)

var (
	firstProgram = flag.Int("first", 0, "the first seed of TestRewritesKeepAnswers")
	programCount = flag.Int("programs", 0, "how many programs TestRewritesKeepAnswers tries, if not the usual number")
)

// Goals, updates and proofs of random programs must agree with the same program under no rewriting and only plain joins.
// For a longer run: go test ./datalog -run RewritesKeep -first 1000 -programs 20000
func TestRewritesKeepAnswers(t *testing.T) {
	count, compared := cmp.Or(*programCount, scaled(300)), 0
	for seed := *firstProgram; seed < *firstProgram+count; seed++ {
		h := &history{generator: &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}}
		if !t.Run(fmt.Sprint("seed", seed), h.run) {
			t.Fatalf("the program and its history were:\n%s", h.log)
		}
		compared += h.compared
	}
	require.GreaterOrEqual(t, compared, count/10*20, "too few programs have an answer")
}

// A history is a program and some random requests.
type history struct {
	*generator
	rules string
	facts map[string]bool
	// plain is nil if the program is refused, raises an error or never ends.
	program, plain *datalog.Program
	log            string
	compared       int
}

var oneThread = engine.Engine{Threads: 1}

// workOfSmallProgram is far more than any generated program takes, unless it never ends.
const workOfSmallProgram = 3_000_000

func (h *history) text() string {
	return h.rules + "\n" + strings.Join(append(slices.Sorted(maps.Keys(h.facts)), "\n"), ". ")
}

func (h *history) run(t *testing.T) {
	h.rules, h.facts = h.generator.program()
	if h.log, h.plain = h.text(), h.reference(); h.plain != nil {
		forcing := oneOf(h.generator, "as planned", "as planned", "as planned", "components", "last columns")
		h.program, h.log = compile(t, datalog.Text("rules", h.text())).Force(forcings[forcing]), h.log+"% "+forcing+"\n"
	}
	for step := 0; step < 10 && h.plain != nil; step++ {
		switch kind := h.IntN(10); {
		case kind < 2:
			h.update(t)
		case kind == 2:
			h.prove(t)
		default:
			h.ask(t)
		}
	}
}

// reference returns the program with all its predicates derived in the plainest way.
func (h *history) reference() *datalog.Program {
	defer func(passes []rewrite.Pass) { rewrite.Passes = passes }(rewrite.Passes)
	rewrite.Passes = nil
	p, err := datalog.Compile(ctx, oneThread, datalog.Text("rules", h.text()))
	if err != nil {
		return nil
	}
	p.Force(physical.Options{Avoid: ^physical.Strategy(0)})
	for _, pred := range h.lower[len(storedPredicates):] {
		if p.Within(workOfSmallProgram, parse(pred.open())) != nil {
			return nil
		}
	}
	return p
}

func (h *history) update(t *testing.T) {
	var changes []datalog.Change
	for range 1 + h.IntN(3) {
		h.size += 2 // for new constants
		fact, remove := h.fact(oneOf(h.generator, h.lower[:len(storedPredicates)+h.IntN(2)]...)), h.chance(.4) && len(h.facts) > 0
		if h.size -= 2; remove {
			fact = oneOf(h.generator, slices.Sorted(maps.Keys(h.facts))...)
			delete(h.facts, fact)
		} else {
			h.facts[fact] = true
		}
		changes, h.log = append(changes, datalog.Change{Fact: parse(fact), Delete: remove}), h.log+fmt.Sprintln("% delete", remove, fact)
	}
	if h.plain = h.reference(); h.plain != nil {
		h.program = update(t, h.program, changes...)
	}
}

func (h *history) prove(t *testing.T) {
	fact := h.fact(h.below())
	h.log += "% why " + fact + "\n"
	proof, err := h.program.Why(ctx, adapt.WithSpareMemory(oneThread), parse(fact))
	if _, tooLarge := errors.AsType[*engine.MemoryError](err); tooLarge || err != nil && strings.Contains(err.Error(), "better one") {
		return // a rule has too many instances, or the proof rests on a value that a mode has dropped
	}
	if !h.isBadWeight(err) {
		require.NoError(t, err)
		require.Equal(t, count(t, h.plain, fact) > 0, proof != nil)
	}
}

// isBadWeight reports whether the program's own arithmetic met a weight that it cannot take. The
// reference may have missed that, since a join that needs only one solution stops at the first.
func (h *history) isBadWeight(err error) bool {
	return h.inexact && err != nil && (strings.Contains(err.Error(), "not an integer") || strings.Contains(err.Error(), "none")) &&
		!strings.Contains(err.Error(), "exact")
}

func (h *history) ask(t *testing.T) {
	h.vars = 0
	pred, bound := h.below(), []string{h.constant()}
	goal := h.call(pred, &bound, true)
	switch kind := h.IntN(7); {
	case kind == 0:
		goal = pred.open()
	case kind > 4:
		goal += ", " + h.body(&bound, 1, false)
	}
	if strings.Contains(goal, " ; ") && strings.Contains(h.rules, "pad(") {
		return // the variables of one branch would range over all the constants
	}
	if h.plain.Within(workOfSmallProgram, parse(goal)) != nil {
		return
	}
	h.log += "% " + goal + "\n"
	err := h.program.Within(100*workOfSmallProgram, parse(goal))
	if h.isBadWeight(err) {
		return
	}
	require.NoError(t, err)
	require.Equal(t, values(t, h.plain, goal), values(t, h.program, goal))
	h.compared++
}

// values returns the sorted values of a goal's variables in each answer.
func values(t *testing.T, p *datalog.Program, goal string) (all []string) {
	found, err := p.Query(ctx, oneThread, parse(goal))
	require.NoError(t, err)
	for values := range found.Values() {
		all = append(all, fmt.Sprint(values))
	}
	slices.Sort(all)
	return all
}

func TestDemandsKeepAnswers(t *testing.T) {
	const distances = `e(a,b,1). e(b,c,1). e(a,c,20). e(c,z,1).
		:- table d(_,_,min). d(X,Y,D) :- e(X,Y,D). d(X,Z,D) :- d(X,Y,A), e(Y,Z,B), D is A+B. `
	const right = ":- table d(_,_,min). d(X,Y,D) :- b(X,Y,D). d(X,Z,D) :- e(X,Y,A), d(Y,Z,B), D is A+B. "
	for _, c := range []struct{ rules, goal, want string }{
		// What reads a best value from above sees no other.
		{distances + "far(X,Y) :- d(X,Y,D), D > 10. onward(X,Z) :- far(X,Y), d(Y,Z,_).", "onward(a,Z)", ""},
		{distances + "h(X,Y,D) :- d(X,Y,D). h(X,X,0) :- e(X,_,_). trip(T) :- h(a,Y,A), h(Y,z,B), T is A+B.", "trip(T)", "trip(3)"},
		{distances + "r(X,X) :- e(X,_,_). r(X,Z) :- r(X,Y), d(Y,Z,20).", "r(a,Z)", "r(a,a)"},
		{distances + ":- table m(_,max). m(X,D) :- d(X,c,D). m(X,D) :- e(X,Y,_), m(Y,_), d(Y,z,D).", "m(a,D)", "m(a,2)"},
		// A demand raises no error of its own.
		{"rating(tea,7). rating(tea,unknown). valid(V) :- between(1,9,V). rated(K,V) :- rating(K,V), valid(V).", "rated(tea,V)", "rated(tea,7)"},
		{"valid(V) :- between(1,9,V), between(3,5,V), V > 3. n(unknown).", "valid(unknown)", ""},
		{"b(2,y). e(1,2). e(1,x). p(X,Y) :- b(X,Y). p(X,Y) :- e(X,Z), Z > 0, p(Z,Y).", "p(1,Y)", "p(1,y)"},
		// A search from the bound end neither adds floats in another order, nor goes round a cycle that leads to no answer.
		{right + "e(a,b,0.1). e(b,c,0.2). b(c,z,0.3).", "d(a,Y,D)", "d(a,z,0.6)"},
		{right + "e(a,b,1). b(b,z,1). e(a,c,1). e(c,c,-1).", "d(a,Y,D)", "d(a,z,2)"},
		{":- table d(_,_,min). d(c,z,9). e(a,b,-8). e(b,c,1). d(X,Z,D) :- e(X,Y,A), d(Y,Z,B), D is A+B, D < 5.", "d(a,Y,D)", ""},
		{":- table d(_,_,min). d(a,b,0.1). d(b,c,0.2). d(c,z,0.3). d(X,Z,D) :- d(X,Y,A), d(Y,Z,B), D is A+B.", "d(a,z,D)", "d(a,z,0.6)"},
	} {
		require.Equal(t, c.want, strings.Join(answers(t, compile(t, datalog.Text("rules", c.rules)), parse(c.goal)), " "), c.rules)
	}
}
