package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/term"
)

// mesh is a grid in which each node leads right and down.
func mesh(side int) *engine.Matrix {
	return tabulate(numbers(side*side), 2*side*(side-1), func(i int) (int, int) {
		row, step := i/2/(side-1), i/2%(side-1)
		if i%2 == 0 {
			return row*side + step, row*side + step + 1
		}
		return step*side + row, (step+1)*side + row
	})
}

func randomGraph(seed, n, edges int) *engine.Matrix {
	random := rand.New(rand.NewPCG(uint64(seed), 11))
	return tabulate(numbers(n), edges, func(int) (int, int) { return random.IntN(n), random.IntN(n) })
}

// workloads has a program for each fast path, and words that its plan must have.
var workloads = []struct{ name, rules, goal, plan string }{
	{"closure", closureRules, "path(X,Y)", "path = rms(edge)"},
	{"search", closureRules, "path(0,Y)", "by search, columns along edge"},
	{"algebra", `p(X,Y) :- edge(X,Z), other(Z,Y), \+ edge(X,Y).`, "p(X,Y)", "p = edge * other - edge"},
	{"components", "p(X,Y) :- other(X,Y). p(X,Y) :- edge(X,Z), p(Z,Y).", "p(X,Y)", "p(_,*) by components, rows along transpose(edge)"},
	{"Newton", "p(X,Y) :- other(X,Y) ; p(X,Z), p(Z,Y) ; edge(X,A), p(A,B), edge(Y,B).", "p(X,Y)", "by components, rows along"},
	{"both sides", "p(X,Y) :- other(X,Y) ; other(X,Z), p(Z,Y) ; p(X,Z), edge(Z,Y).", "p(X,Y)", "columns along"},
	{"masks", `p(V,P) :- other(V,P). p(V,P) :- p(V,Q), edge(Q,P), \+ other(P,V).`, "p(X,Y)", "p(*,_) by ordered pass, rows along edge"},
	{"product", sameGenerationRules, "sg(X,Y)", "by ordered pass, rows along edge"},
	{"wide", "p(X,Y,Z) :- other(X,Y), other(Y,Z). p(X,Y,Z) :- p(X,Y,W), edge(W,Z).", "p(X,Y,Z)", "p(_,_,*) by search, columns along edge"},
	{"forall", "p(T,X) :- other(T,X). p(T,X) :- other(T,_), edge(_,X), forall(edge(Y,X), p(T,Y)).", "p(X,Y)", "p(*,_) by semi-naive"},
	{"distances", ":- table d(_,_,min). d(X,Y,1) :- other(X,Y). d(X,Y,N) :- d(X,Z,M), other(Z,Y), N is M+1.", "d(X,Y,N)", "d by levels"},
	{"weights", ":- table d(_,_,min). d(X,Y,1) :- other(X,Y). d(X,Y,N) :- d(X,Z,M), other(Z,Y), N is M+1+Y mod 3.", "d(X,Y,N)", "d(_,_,min) by best first"},
	{"longest", ":- table d(_,max). d(X,0) :- other(X,_). d(Y,N) :- d(X,M), other(X,Y), X < Y, N is M+1.", "d(X,N)", "d(_,max) by ordered pass"},
	{"labels", ":- table c(_,max). c(X,X) :- other(X,_). c(Y,L) :- c(X,L), other(X,Y).", "c(X,L)", "c(_,max) by components"},
	{"labelled", "p(X,L,Y) :- other(X,Y), L is X mod 2. p(X,L,Z) :- p(X,L,Y), p(Y,L,Z).", "p(X,L,Y)", "p(_,_,*) by components"},
	{"transitive", "p(X,k,Y) :- edge(X,Y). p(X,l,Y) :- p(X,k,Z), other(Z,Y). p(X,k,Z) :- p(X,k,Y), p(Y,k,Z).", "p(X,L,Y)", "by transitive closure"},
	{"equivalence", "p(0,0). p(X,Y) :- p(0,X), edge(X,Y) ; p(Y,X) ; p(X,Z), p(Z,Y).", "p(X,Y)", "by union-find"},
	{"degrees", closureRules + " n(X,N) :- edge(X,_), aggregate_all(count, path(X,_), N).", "n(X,N)", "path = rms(edge)"},
	{"comparison", closureRules + " p(X,Y) :- path(X,Y), X + 10 < Y.", "p(X,Y)", "by joins"},
}

func workloadFacts(side int) []datalog.Input {
	return []datalog.Input{datalog.Relation("edge", mesh(side)), datalog.Relation("other", randomGraph(1, side*side, side*side*3/4))}
}

func TestEachWorkloadGetsItsStrategy(t *testing.T) {
	facts := workloadFacts(16)
	for _, w := range workloads {
		inputs := append(facts, datalog.Text("rules", w.rules))
		plan, err := compile(t, inputs...).Analyze(ctx, cpu, parse(w.goal))
		require.NoError(t, err)
		require.Contains(t, plan, w.plan, w.name)
		require.Contains(t, plan, fmt.Sprintf("answers: %d\n", count(t, compile(t, inputs...).Force(forcings["semi-naive"]), w.goal)), w.name)
	}
}

func BenchmarkWorkloads(b *testing.B) {
	facts := workloadFacts(50)
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) {
			for b.Loop() {
				count(b, compile(b, append(facts, datalog.Text("rules", w.rules))...), w.goal)
			}
		})
	}
}

func BenchmarkCover(b *testing.B) {
	const n = 3000
	p := compile(b, datalog.Relation("a", randomGraph(1, n, n)), datalog.Relation("b", randomGraph(2, n, n)))
	examples := randomGraph(3, n, 2000)
	for name, hypothesis := range map[string][]term.Term{
		"chain":     {parse("h(X,Y) :- a(X,Z), b(Z,Y)")},
		"recursive": {parse("h(X,Y) :- a(X,Y)"), parse("h(X,Y) :- b(X,Z), h(Z,Y)")},
		"general":   {parse("h(X,Y) :- a(X,Z), b(Y,Z), a(Z,W), b(W,_)")},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(p.Cover(ctx, cpu, hypothesis, "h", examples))
			}
		})
	}
}

func BenchmarkUpdate(b *testing.B) {
	for name, goal := range map[string]string{"closure": "path(X,Y)", "fixpoint": "sg(X,Y)"} {
		p := compile(b, datalog.Relation("edge", randomGraph(1, 20_000, 18_000)), datalog.Text("rules", closureRules+sameGenerationRules))
		count(b, p, goal)
		change := datalog.Change{Fact: parse("edge(7,1234)")}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				count(b, update(b, p, change), goal)
			}
		})
	}
}
