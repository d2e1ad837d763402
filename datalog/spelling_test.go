package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/terms"
	"github.com/bmlp-go/bmlp/term"
)

// A spelling is the rules for p/2, each a head and then its goals.
type spelling [][]term.Term

func spell(rules string) (s spelling) {
	for text := range strings.SplitSeq(rules, ". ") {
		_, sides := parts(parse(text))
		clause := []term.Term{sides[0]}
		for body := sides[1]; body != nil; {
			if name, args := parts(body); name == "," {
				clause, body = append(clause, args[0]), args[1]
			} else {
				clause, body = append(clause, body), nil
			}
		}
		s = append(s, clause)
	}
	return s
}

func (s spelling) String() string {
	return repeat(len(s), "\n", func(i int) string {
		body := s[i][len(s[i])-1]
		for _, goal := range slices.Backward(s[i][1 : len(s[i])-1]) {
			body = term.New(",", goal, body)
		}
		return term.Quoted(term.New(":-", s[i][0], body)) + "."
	})
}

func (s spelling) each(change func(clause []term.Term) []term.Term) (changed spelling) {
	for _, clause := range s {
		changed = append(changed, change(slices.Clone(clause)))
	}
	return changed
}

func (s spelling) swapped() spelling {
	return s.each(func(clause []term.Term) []term.Term {
		for i, goal := range clause {
			if name, args := parts(goal); name == "p" {
				clause[i] = term.New(name, args[1], args[0])
			}
		}
		return clause
	})
}

func (s spelling) shuffled(random *rand.Rand) spelling {
	s = s.each(func(clause []term.Term) []term.Term {
		random.Shuffle(len(clause)-1, func(i, j int) { clause[i+1], clause[j+1] = clause[j+1], clause[i+1] })
		return clause
	})
	random.Shuffle(len(s), func(i, j int) { s[i], s[j] = s[j], s[i] })
	return s
}

// withHelpers names the first two goals of each longer body.
func (s spelling) withHelpers() spelling {
	var helpers spelling
	s = s.each(func(clause []term.Term) []term.Term {
		if len(clause) < 4 {
			return clause
		}
		var args []term.Term
		for _, v := range terms.Variables(clause[1:3]...) {
			if slices.Contains(terms.Variables(slices.Concat(clause[:1], clause[3:])...), v) && !slices.Contains(args, term.Term(v)) {
				args = append(args, v)
			}
		}
		helper := term.New(term.Atom(fmt.Sprint("helper", len(helpers))), args...)
		helpers = append(helpers, []term.Term{helper, clause[1], clause[2]})
		return slices.Replace(clause, 1, 3, term.Term(helper))
	})
	return append(s, helpers...)
}

// Work is counted and not timed, so the test does not depend on the machine.
func TestSpellingsCostAboutTheSame(t *testing.T) {
	facts := append(workloadFacts(30), datalog.Declare(term.Indicator{Name: "nothing", Arity: 2}))
	for _, rules := range []string{
		"p(X,Y) :- edge(X,Y). p(X,Y) :- p(X,Z), p(Z,Y)",
		"p(X,Y) :- other(X,Y). p(X,Y) :- edge(X,Z), edge(Z,W), p(W,Y)",
		"p(X,Y) :- other(X,Y). p(X,Y) :- edge(A,X), p(A,B), edge(B,Y)",
		`p(V,P) :- other(V,P). p(V,P) :- p(V,Q), edge(Q,P), \+ other(P,V)`,
		"p(X,Y) :- other(X,Y). p(X,Y) :- p(X,Z), p(Z,Y). p(X,Y) :- other(A,X), p(A,B), other(B,Y)",
		"p(X,X) :- edge(X,_). p(X,Y) :- other(X,Z), p(Z,Y). p(X,Y) :- p(X,Z), other(Y,Z). p(X,Y) :- edge(A,X), p(A,B), other(B,Y)",
	} {
		given, random := spell(rules), rand.New(rand.NewPCG(1, 12))
		idle := spell("p(X,Y) :- p(Y,Z), nothing(Z,X). p(X,Y) :- p(X,Y), edge(Y,_)")
		var counts, costs []int64
		for _, s := range []spelling{given, given.swapped(), given.shuffled(random), given.swapped().shuffled(random), given.withHelpers(), append(idle, given...)} {
			count, cost, err := compile(t, append(facts, datalog.Text("rules", s.String()))...).Work(parse("p(X,Y)"))
			require.NoError(t, err)
			counts, costs = append(counts, count), append(costs, cost)
		}
		require.Len(t, slices.Compact(counts), 1, rules)
		require.Less(t, slices.Max(costs), 2*slices.Min(costs), "%s: %v", rules, costs)
	}
}

func TestAConstantSavesWorkUnderAnyRecursion(t *testing.T) {
	const n = 40_000
	facts := []datalog.Input{datalog.Relation("a", randomGraph(1, n, n/2)), datalog.Relation("b", randomGraph(2, n, n/4))}
	for _, recursion := range []string{
		"p(X,Z), p(Z,Y)", "b(X,Z), p(Z,Y)", "p(X,Z), b(Z,Y)", "b(A,X), p(A,B), b(B,Y)", "p(X,Z), p(Z,Y) ; b(X,A), p(A,B), b(Y,B)", "b(X,Z), p(Z,W), p(W,Y)",
	} {
		inputs := append(facts, datalog.Text("rules", "p(X,Y) :- a(X,Y) ; "+recursion+"."))
		_, whole, err := compile(t, inputs...).Work(parse("p(X,Y)"))
		require.NoError(t, err)
		for _, goal := range []string{"p(%d,Y)", "p(X,%d)"} {
			// The first goals pay for the indexes of the stored facts, which all later ones share.
			p := compile(t, inputs...)
			var costs []int64
			for constant := range 7 {
				_, cost, err := p.Work(parse(fmt.Sprintf(goal, constant)))
				require.NoError(t, err)
				costs = append(costs, cost)
			}
			slices.Sort(costs)
			require.Less(t, 100*costs[len(costs)/2], whole, "%s under %s: %v", goal, recursion, costs)
		}
	}
}

func TestADemandThatSpreadsGivesWayToTheWhole(t *testing.T) {
	inputs := append(workloadFacts(24), datalog.Text("rules", "p(X,Y) :- other(X,Y) ; p(X,Z), p(Z,Y) ; edge(X,A), p(A,B), edge(Y,B) ; p(Z,X), other(Z,Y)."))
	_, whole, err := compile(t, inputs...).Work(parse("p(X,Y)"))
	require.NoError(t, err)
	_, bound, err := compile(t, inputs...).Work(parse("p(0,Y)"))
	require.NoError(t, err)
	require.Less(t, bound, 5*whole)
}

func TestAStepThatIsALargeProductIsNotMade(t *testing.T) {
	const n = 4000
	hub := tabulate(numbers(n), n, func(i int) (int, int) { return 0, i })
	p := compile(t, datalog.Relation("has", hub), datalog.Text("rules", "p(-1). p(Y) :- p(X), has(V,X), has(V,Y), X @< Y."))
	plan, err := p.Analyze(ctx, cpu, parse("p(X)"))
	require.NoError(t, err)
	require.Contains(t, plan, "p(*) by semi-naive")
}
