package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/datalog/internal/physical"
)

// Each program is answered again by best first, which adds up its distances.
func TestLevelsAgreeWithBestFirst(t *testing.T) {
	const forwards = ":- table d(_,_,min). d(X,Y,1) :- e(X,Y). d(X,Y,N) :- d(X,Z,M), e(Z,Y), N is M+1. "
	programs := []struct {
		rules, goal string
		isLevels    bool
	}{
		{forwards, "d(A,B,C)", true},
		{forwards + "d(X,Y,N) :- d(X,Z,M), e(Y,Z), \\+ m(Y), N is 1+M.", "d(A,B,C)", true},
		{forwards + "d(X,Y,N) :- d(Z,Y,M), f(X,Z), N is M+1.", "d(A,B,C)", true},
		{forwards + "d(X,Y,N) :- d(X,Z,M), f(Z,W), f(W,Y), N is M+1.", "d(A,B,C)", true},
		{forwards + "far(N,X) :- d(X,_,N), N > 3.", "far(A,B)", true},
		{":- table d(_,_,min). d(X,Y,7) :- f(X,Y). d(X,Y,N) :- e(X,Z), d(Z,Y,M), N is M+3.", "d(A,B,C)", true},
		{":- table d(_,min,_). d(X,0,X) :- m(X). d(X,N,Y) :- d(X,M,Z), e(Y,Z), N is M+1.", "d(A,B,C)", true},
		{":- table d(min,_,_,_). d(-2,X,Y,L) :- e(X,Y), f(Y,L). d(N,X,Y,L) :- d(M,X,Z,L), e(Z,Y), N is M+1.", "d(A,B,C,D)", true},
		{":- table d(_,min). d(X,0) :- m(X). d(Y,N) :- d(X,M), e(X,Y), N is M+1000.", "d(A,B)", true},
		{forwards + "d(X,Y,N) :- d(X,Z,M), f(Z,Y), N is M+2.", "d(A,B,C)", false},
		{forwards + "d(X,Y,3) :- f(X,Y).", "d(A,B,C)", false},
	}
	for round := range 6 {
		t.Run(fmt.Sprint(round), func(t *testing.T) {
			if round >= 2 {
				lower(t, round)
			}
			random, name := rand.New(rand.NewPCG(uint64(round), 3)), []string{"%d", "n%d"}[round%2]
			// The first graphs have more constants than one digit of a radix sort can tell apart.
			nodes, span := 60, 60
			if round < 2 {
				nodes, span = 2500, 10
			}
			var text strings.Builder
			names := random.Perm(nodes)
			for x := range nodes {
				near := func() int { return names[x/span*span+random.IntN(span)] }
				fmt.Fprintf(&text, strings.ReplaceAll("e(#,#). ", "#", name), names[x], near())
				if x%3 == 0 {
					fmt.Fprintf(&text, strings.ReplaceAll("e(#,#). f(#,#). m(#). ", "#", name), near(), near(), near(), near(), near())
				}
			}
			for _, program := range programs {
				input, goal := datalog.Text("rules", program.rules+" "+text.String()), parse(program.goal)
				p, twin := compile(t, input), compile(t, input).Force(physical.Options{Avoid: physical.Levels})
				require.Equal(t, program.isLevels, strings.Contains(must(p.Explain(goal)), "by levels"), program.rules)
				got, want := must(p.Query(ctx, cpu, goal)), must(twin.Query(ctx, cpu, goal))
				require.Positive(t, want.Count())
				require.True(t, slices.Equal(inOrder(want), inOrder(got)), program.rules)
			}
		})
	}
}

func inOrder(a *datalog.Answers) (texts []string) {
	for values := range a.Values() {
		texts = append(texts, fmt.Sprint(values))
	}
	return texts
}

func TestDistancesFollowUpdates(t *testing.T) {
	p := compile(t, datalog.Text("rules", `:- table d(_,_,min). d(X,Y,1) :- e(X,Y). d(X,Y,N) :- d(X,Z,M), e(Z,Y), N is M+1.
		e(a,b). e(b,c). e(c,d).`))
	require.Len(t, answers(t, p, parse("d(X,Y,N)")), 6)
	p = update(t, p, datalog.Change{Fact: parse("e(b,d)")}, datalog.Change{Fact: parse("e(d,2)")}, datalog.Change{Fact: parse("e(b,c)"), Delete: true})
	require.ElementsMatch(t, []string{"d(a,b,1)", "d(a,d,2)", "d(a,2,3)"}, answers(t, p, parse("d(a,Y,N)")))
	require.Len(t, answers(t, p, parse("d(X,Y,N)")), 8)
}
