package datalog_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

const someFacts = `
	w(a,b,2). w(a,c,2). w(b,c,5). w(c,a,1.5). node(a). node(b). node(c). node(d).
	thing(a). thing(1). thing(2.5). thing("s"). thing(f(x)). thing([1,2]). thing([]).
	`

func TestTheLanguage(t *testing.T) {
	for _, c := range []struct{ rules, goal, want string }{
		{"p(X,N) :- node(X), aggregate_all(count, w(X,_,_), N).", "p(X,N)", "p(a,2) p(b,1) p(c,1) p(d,0)"},
		{"p(X,S) :- node(X), aggregate_all(sum(W), w(X,_,W), S).", "p(X,S)", "p(a,4) p(b,5) p(c,1.5) p(d,0)"},
		{"p(X,M) :- node(X), aggregate_all(max(W*2), w(_,X,W), M).", "p(X,M)", "p(a,3.0) p(b,4) p(c,10)"},
		{"p(M) :- aggregate_all(min(X), node(X), M).", "p(M)", "p(a)"},
		{"p(N) :- aggregate_all(count, (w(X,_,5) ; w(X,a,_)), N).", "p(N)", "p(2)"},
		{"p(N) :- aggregate_all(count, (node(X) ; X = a ; X = z), N).", "p(N)", "p(5)"},
		{"p(N) :- aggregate_all(count, member(_, [a,b,a]), N).", "p(N)", "p(2)"},
		{"p(X) :- aggregate_all(count, w(X,_,_), 2), node(X).", "p(X)", "p(a)"},
		{"p(N) :- aggregate_all(max(D), (node(X), aggregate_all(count, w(_,X,_), D)), N).", "p(N)", "p(2)"},
		{"p(X) :- node(X), forall(w(X,_,W), W >= 2).", "p(X)", "p(a) p(b) p(d)"},
		{"p(X) :- node(X), forall(w(X,Y,2), p(Y)).", "p(X)", "p(a) p(b) p(c) p(d)"},
		{"p(X) :- node(X), forall(w(X,Y,_), p(Y)).", "p(X)", "p(d)"},
		{"p(X,K) :- node(X), (w(X,_,5) -> K = five ; w(X,_,_) -> K = some ; K = none).", "p(X,K)", "p(a,some) p(b,five) p(c,some) p(d,none)"},
		{"p(X) :- thing(X), atomic(X), \\+ number(X).", "p(X)", `p("s") p([]) p(a)`},
		{"p(X) :- thing(X), (is_list(X) ; integer(X)).", "p(X)", "p(1) p([1,2]) p([])"},
		{"p(Y) :- thing(X), integer(X), Y is X << 70.", "p(Y)", "p(1180591620717411303424)"},
		{"p(X,Y) :- between(1,3,X), succ(Y,X), memberchk(Y,[0,2]).", "p(X,Y)", "p(1,0) p(3,2)"},
		{"p(X) :- w(_,_,X), integer(X), between(3,inf,X).", "p(X)", "p(5)"},
		{"p(X) :- thing(L), member(X,L).", "p(X)", "p(1) p(2)"},
		{"p(X) :- 2 is X, w(_,_,X). p(X) :- 2.0 is X, w(_,_,X).", "p(X)", "p(2)"},
		{"p(0). p(Y) :- p(X), X < 3, Y is X + 1.", "p(3)", "p(3)"},
		{"p(Z) :- Z is 10 / Y, Y =\\= 0, between(-1,1,Y).", "p(Z)", "p(-10) p(10)"},
		{"p :- w(a,_,2). q :- \\+ p.", "p", "p"},
		{"p :- w(a,_,2). q :- \\+ p.", "q", ""},
		{"q(2,b). q(1,1). q(10,2) :- q(Z,W), dif(1,W), dif(Z,W).", "q(X,Y)", "q(1,1) q(10,2) q(2,b)"},
		{"n(0). n(1). n(2). p(Y,Y) :- n(Y). p(0,1) :- p(Y,W), p(W,Z), p(Z,Y).", "p(X,Y)", "p(0,0) p(0,1) p(1,1) p(2,2)"},
		{"n(X) :- between(1,4,X). p(X,Y) :- n(X), n(Y), 7 - Y =:= X + 1.", "p(X,Y)", "p(2,4) p(3,3) p(4,2)"},
		{"n(X) :- member(X,[1,2,2.0,3]). p(X,Y) :- n(X), n(Y), X + 1 =:= Y.", "p(X,Y)", "p(1,2) p(1,2.0) p(2,3) p(2.0,3)"},
		{"f(0,0). f(1,1). f(N,F) :- f(A,X), B is A+1, f(B,Y), N is B+1, N =< 30, F is X+Y.", "f(30,F)", "f(30,832040)"},
		{
			"g(1,18). g(2,1). f(2,1). f(1,3). a(X,Y) :- g(X,Y). b(X) :- a(X,Y), a(Y,_), f(4,Y). c(X,Y) :- \\+ b(X), a(X,Y). " +
				"p(X,Y) :- g(X,Y). p(X,Z) :- p(Z,Y), c(X,Y).", "p(X,18)", "p(1,18)",
		},
		{":- table p(min,_). p(-1,a) :- node(a). p(N,Y) :- p(M,X), w(X,Y,_), N is M+3.", "p(N,X)", "p(-1,a) p(2,b) p(2,c)"},
		{"succ(a,b). p(X) :- succ(X,_).", "p(X)", "p(a)"},
		{"atom(X) :- node(X), X \\= a. p(X) :- w(X,_,_), atom(X).", "p(X)", "p(b) p(c)"},
		{":- table p(_,max). p(a,1). p(a,7). p(b,x). p(b,3).", "p(K,V)", "p(a,7) p(b,x)"},
		{":- table p(_,_,min). p(X,Y,W) :- w(X,Y,W). p(X,Z,D) :- p(X,Y,E), w(Y,Z,W), D is E + W.", "p(b,Y,D)", "p(b,a,6.5) p(b,b,8.5) p(b,c,5)"},
		{":- table p(_,_,min). p(X,Y,W) :- w(X,Y,W). p(X,Z,D) :- p(X,Y,E), w(Y,Z,W), D is E + W.", "p(a,c,7)", ""},
	} {
		p := compile(t, datalog.Text("rules", someFacts+c.rules))
		require.Equal(t, c.want, strings.Join(answers(t, p, parse(c.goal)), " "), c.rules)
	}
}

func TestAFreeHeadVariableRangesOverTheSourcesOnly(t *testing.T) {
	p := compile(t, datalog.Text("rules", "n(1). twice(Y) :- n(X), Y is 2 * X + 98. any(X) :- twice(_)."))
	require.Equal(t, []string{"any(1)"}, answers(t, p, parse("any(X)")))
	twice := must(p.Matrix(ctx, cpu, parse("twice(X)")))
	require.Equal(t, []term.Term{term.Int(1), term.Int(100)}, twice.Cols().Constants())
	require.True(t, twice.Has(0, 1))
}

func TestAnyBodyIsAGoal(t *testing.T) {
	p := compile(t, datalog.Text("facts", someFacts))
	for goal, want := range map[string]string{
		`w(X,Y,_), w(Y,Z,_W), \+ w(Z,X,_)`:                  "[X Y Z] [[a c a] [c a c]]",
		"node(X), aggregate_all(count, w(Y,X,_), N), N > 1": "[X N] [[c 2]]",
		"w(a,b,W), Z is W - 10":                             "[W Z] [[2 -8]]",
		"node(a), node(d)":                                  "[] [[]]",
	} {
		found, err := p.Query(ctx, cpu, parse(goal))
		require.NoError(t, err)
		var names []string
		for _, v := range found.Vars() {
			names = append(names, v.Name)
		}
		var values [][]string
		for batch := range found.Batches(1) {
			values = append(values, nil)
			for _, position := range batch {
				values[len(values)-1] = append(values[len(values)-1], term.Quoted(found.Domain().At(int(position))))
			}
		}
		require.Equal(t, want, fmt.Sprint(names, values), goal)
	}
}

func TestArithmeticErrorsNameTheRule(t *testing.T) {
	for _, c := range []struct {
		rule, reason string
		kind         datalog.Kind
	}{
		{"p(Y) :- w(_,_,X), Y is 1 / (X - 5)", "division by zero in", datalog.Arithmetic},
		{"p(Y) :- w(_,_,X), Y is 1 / (X - 5), thing(Y)", "division by zero in", datalog.Arithmetic},
		{"p(Y) :- node(X), Y is X + 1, Z is X + 2, Y < Z", "is not a number in", datalog.NotNumber},
		{"p(S) :- aggregate_all(sum(X), node(X), S)", "is not a number in sum(", datalog.NotNumber},
		{"p(X) :- w(_,_,W), between(1,W,X)", "1.5 is not an integer in between(1,1.5,", datalog.NotNumber},
		{"p(X) :- node(X), \\+ (w(X,Y,_), Y > 0)", "is not a number in", datalog.NotNumber},
	} {
		_, err := compile(t, datalog.Text("facts", someFacts), datalog.Text("rules.pl", "\n"+c.rule+".")).Query(ctx, cpu, parse("p(X)"))
		require.Equal(t, term.Position{File: "rules.pl", Line: 2, Column: 1}, requireRefusal(t, err, c.kind, c.reason).Pos, c.rule)
	}
}

func TestAFormulaNeedsItsInputsBound(t *testing.T) {
	const double = "n(1). double(X,Y) :- Y is 2*X. "
	_, err := compile(t, datalog.Text("rules", double)).Query(ctx, cpu, parse("double(X,Y)"))
	require.ErrorContains(t, err, "rules:1:7: nothing binds X")
	_, err = datalog.Compile(ctx, cpu, datalog.Text("rules", double+"p(Y) :- double(_,Y)."))
	require.ErrorContains(t, err, "nothing binds")
}

func TestAStepSeesOnlyWhatTheRecursionReaches(t *testing.T) {
	p := compile(t, datalog.Text("rules", "w(a,b,1). w(b,c,1). w(x,y,unknown). p(a,a). p(S,Y) :- p(S,X), w(X,Y,W), W > 0."))
	require.EqualValues(t, 3, count(t, p, "p(X,Y)"))
}

func TestModesRefuseRecursionThatIsNotMonotone(t *testing.T) {
	for body, isMonotone := range map[string]bool{
		"p(X,M), e(X,Y), N is 2 * M + 1, N < 9": true,
		"p(X,M), e(X,Y), N is max(M,3)":         true,
		"p(X,N), e(X,Y)":                        true,
		"p(X,_), e(X,Y), N = 7":                 true,
		"p(X,M), e(X,Y), N is 9 - M":            false,
		"p(X,M), e(X,Y), N is M + 1, M > 2":     false,
		"p(X,M), e(X,Y), N is M mod 3":          false,
		"p(X,N), e(N,Y), e(X,_)":                false,
		"p(X,1), e(X,Y), N = 1":                 false,
		"p(_,Y), N = 1":                         false,
		"q(Y,N)":                                false,
	} {
		_, err := datalog.Compile(ctx, cpu, datalog.Text("rules", ":- table p(_,min). e(1,2). q(X,N) :- p(X,N). p(Y,N) :- "+body+"."))
		if isMonotone {
			require.NoError(t, err, body)
		} else {
			requireRefusal(t, err, datalog.Unsupported, "not monotone in the value that p/2 keeps")
		}
	}
}

func TestShortestDistancesAgreeWithFloydWarshall(t *testing.T) {
	const n, none = 30, 1 << 30
	for seed := range scaled(30) {
		random, text := rand.New(rand.NewPCG(uint64(seed), 9)), ":- table d(_,_,min).\n"
		hops, acyclic := seed%5 == 3, seed%5 == 4
		if hops {
			text += "d(X,Y,2) :- w(X,Y,_). d(X,Z,D) :- " + []string{"d(X,Y,A), w(Y,Z,_)", "w(X,Y,_), d(Y,Z,A)"}[seed%2] + ", D is 2 + A.\n"
		} else {
			text += "d(X,Y,W) :- w(X,Y,W).\n"
			text += "d(X,Z,D) :- " + []string{"d(X,Y,A), w(Y,Z,B)", "w(X,Y,A), d(Y,Z,B)", "d(X,Y,A), d(Y,Z,B)"}[seed%3] + ", D is A + B.\n"
		}
		distance := slices.Repeat([]int{none}, n*n)
		for range 2 * n {
			x, y, w := random.IntN(n), random.IntN(n), random.IntN(1+seed)
			if hops {
				w = 2
			} else if acyclic {
				x, y, w = min(x, y, n-2), max(x, y, min(x, y, n-2)+1), w-seed/2
			}
			text, distance[x*n+y] = text+fmt.Sprintf("w(%d,%d,%d). ", x, y, w), min(distance[x*n+y], w)
		}
		for k := range n * n * n {
			y, x, z := k/n/n, k/n%n, k%n
			distance[x*n+z] = min(distance[x*n+z], distance[x*n+y]+distance[y*n+z])
		}
		want := model{}
		for i, d := range distance {
			if d < none/2 {
				want.add(term.New("d", term.Int(i/n), term.Int(i%n), term.Int(d)))
			}
		}
		requireAgreement(t, want, compile(t, datalog.Text("rules", text)), parse("d(3,Y,D)"), parse("d(X,5,D)"), parse("d(X,Y,2)"), parse("d(X,Y,D)"))
	}
}

func TestRecursionThatNeverEndsMeetsALimit(t *testing.T) {
	p := compile(t, datalog.Text("rules", "n(0). n(Y) :- n(X), Y is X + 1. m(X) :- between(0,inf,X)."))
	for _, goal := range []string{"n(X)", "m(X)"} {
		limited, stop := context.WithTimeout(ctx, 20*time.Millisecond)
		_, err := p.Count(limited, cpu, parse(goal))
		stop()
		require.ErrorIs(t, err, context.DeadlineExceeded)
		_, err = p.Count(ctx, within(4), parse(goal))
		require.ErrorAs(t, err, new(*engine.MemoryError))
	}
}

func TestNewFactsWinOverABuiltIn(t *testing.T) {
	before := compile(t, datalog.Text("rules", "n(1). p(Y) :- n(X), succ(X,Y)."))
	require.Equal(t, []string{"p(2)"}, answers(t, before, parse("p(Y)")))
	require.Equal(t, []string{"p(a)"}, answers(t, update(t, before, datalog.Change{Fact: parse("succ(1,a)")}), parse("p(Y)")))
}

func TestAnswersComeInOrderWhateverTheColumn(t *testing.T) {
	eachWideSample(t, wideSamples(30_000, 8), func(t *testing.T, s *wideSample) {
		for _, options := range forcings {
			p := s.compile(t, options)
			for _, goal := range s.wideGoals() {
				found, err := p.Query(ctx, cpu, goal)
				require.NoError(t, err)
				var tuples [][]uint32
				for batch := range found.Batches(1) {
					tuples = append(tuples, slices.Clone(batch))
				}
				require.True(t, slices.IsSortedFunc(tuples, slices.Compare), term.Quoted(goal))
			}
		}
	})
}
