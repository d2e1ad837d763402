package datalog_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/swipltest"
	"github.com/bmlp-go/bmlp/term"
)

func TestStructuresAndHelpers(t *testing.T) {
	const helpers = "lt(X,Y) :- X < Y. inc(X,Y) :- Y is X+1. first([X|_],X). near(X,K) :- X > 0, w(_,_,W), W >= X, K = yes. "
	for _, c := range []struct{ rules, goal, want string }{
		{"p(X) :- thing(f(X)). p(T) :- thing([_|T]).", "p(X)", "p([2]) p(x)"},
		{"p(X-W) :- w(a,X,W).", "p(K-2)", "p(b-2) p(c-2)"},
		{"p(X-W) :- w(a,X,W).", "p(c-2)", "p(c-2)"},
		{"p(X,Y) :- f(X,b) = f(a,Y).", "p(X,Y)", "p(a,b)"},
		{"p(X) :- node(X), f(X) = g(X). p(X) :- thing(X), X = f(X).", "p(X)", ""},
		{`p(X) :- thing(X), compound(X), X \= f(_).`, "p(X)", "p([1,2])"},
		{`p(X) :- member(X,[x,y]), \+ thing(f(X)).`, "p(X)", "p(y)"},
		{"p(K) :- member(K-V, [a-1,b-2,c]), V > 1.", "p(X)", "p(b)"},
		{"q(f(1)). r(f(1)). r(f(2)). p(N) :- aggregate_all(count, (q(f(X)) ; r(f(X))), N).", "p(N)", "p(2)"},
		{"p(M) :- aggregate_all(max(P), (w(X,_,W), P = W-X), M).", "p(M)", "p(5-b)"},
		{"p([a],a). p([Y|P],Y) :- p(P,X), w(X,Y,_), \\+ memberchk(Y,P).", "p(P,c)", "p([c,a],c) p([c,b,a],c)"},
		{"p(L) :- member(L, [[a-1,b-2],[c-1]]), \\+ memberchk(a-_,L).", "p(L)", "p([c-1])"},
		{"p(S) :- aggregate_all(sum(X), member(X,[1.0e16,1.0,-1.0e16,0.5,2]), S).", "p(S)", "p(3.5)"},
		{"p(Y) :- w(_,_,W), inc(W,Y), lt(5,Y).", "p(X)", "p(6)"},
		{"up(X,Z) :- inc(X,Y), inc(Y,Z). p(0). p(Y) :- p(X), lt(X,3), up(X,Y).", "p(X)", "p(0) p(2) p(4)"},
		{"p(X) :- node(Y), first([g(Y),b], X), Y @< b.", "p(X)", "p(g(a))"},
		{"p(N) :- aggregate_all(count, (between(1,9,X), near(X,_)), N).", "p(N)", "p(5)"},
		{`p(X) :- between(4,6,X), \+ near(X,_).`, "p(X)", "p(6)"},
		{"size(9,big). size(X,small) :- X < 3. p(X,K) :- between(2,9,X), size(X,K).", "p(X,K)", "p(2,small) p(9,big)"},
		{"has(X,V) :- (w(X,_,5) -> V = 1 ; V = 0). p(X,V) :- member(X,[b,z]), has(X,V).", "p(X,V)", "p(b,1) p(z,0)"},
		{"p(0). p(Y) :- between(1,3,Y), follows(Y). follows(Y) :- X is Y-1, p(X).", "p(X)", "p(0) p(1) p(2) p(3)"},
		{"", "inc(41,Y)", "inc(41,42)"},
	} {
		p := compile(t, datalog.Text("rules", someFacts+helpers+c.rules))
		require.Equal(t, c.want, strings.Join(answers(t, p, parse(c.goal)), " "), c.rules)
	}
}

func TestAnErrorInAHelperNamesItsClause(t *testing.T) {
	p := compile(t, datalog.Text("rules", "n(0).\nq(Y) :- n(X), inverse(X,Y).\ninverse(X,Y) :- Y is 1//X."))
	for _, goal := range []string{"q(Y)", "inverse(0,Y)"} {
		_, err := p.Query(ctx, cpu, parse(goal))
		require.ErrorContains(t, err, "rules:3:1: division by zero")
	}
}

func TestAProofShowsStructuresAndHelpers(t *testing.T) {
	p := compile(t, datalog.Text("rules", `n(1). odd(X) :- n(Y), X mod 2 =:= Y, \+ n(X). two(X) :- odd(X), X > 0.
		p(f(Y)) :- n(X), Y is X+6, two(Y), n(1).`))
	for fact, want := range map[string]string{
		"p(f(7))": `p(f(7))-[n(1)-[],two(7)-[odd(7)-[n(1)-[],(\+n(7))-[]]],n(1)-[]]`,
		"odd(9)":  `odd(9)-[n(1)-[],(\+n(9))-[]]`,
	} {
		proof, err := p.Why(ctx, cpu, parse(fact))
		require.NoError(t, err)
		require.Equal(t, want, term.Quoted(proof.Term()))
	}
}

func TestAHelperGainsFactsAndClauses(t *testing.T) {
	p := compile(t, datalog.Text("rules", ":- dynamic small/1. n(1). n(5). small(X) :- n(_), X < 3. p(X) :- n(X), small(X)."))
	require.Equal(t, []string{"p(1)"}, answers(t, p, parse("p(X)")))
	updated, err := p.Update(ctx, cpu, datalog.Change{Fact: parse("small(5)")})
	require.NoError(t, err)
	require.Equal(t, []string{"p(1)", "p(5)"}, answers(t, updated, parse("p(X)")))
	covered, err := p.CoverFacts(ctx, cpu, []term.Term{parse("small(X) :- n(X), X > 4")}, []term.Term{parse("p(5)"), parse("p(1)"), parse("p(2)")})
	require.NoError(t, err)
	require.Equal(t, []bool{true, true, false}, covered)
}

func TestAGoFunctionIsAPredicate(t *testing.T) {
	half := datalog.Function("half", 1, func(args []term.Term) (term.Term, error) {
		switch n, ok := args[0].(term.Int); {
		case !ok:
			return nil, errors.New("not an integer")
		case n%2 == 0:
			return n / 2, nil
		}
		return nil, nil
	})
	p := compile(t, half, datalog.Text("rules", "n(12). n(Y) :- n(X), half(X,Y)."))
	require.Equal(t, []string{"n(12)", "n(3)", "n(6)"}, answers(t, p, parse("n(X)")))
	_, err := p.Query(ctx, cpu, parse("half(a,X)"))
	require.ErrorContains(t, err, "not an integer in half(a,")
}

func TestALongListCostsItsLength(t *testing.T) {
	const rules = `l([],0). l([N|T],M) :- l(T,N), top(K), N < K, M is N+1.
		rest(L) :- top(K), l(L,K). rest(T) :- rest([_|T]).
		k(N) :- l([N|_],_). hit(N) :- k(N), \+ l([N|_],0).
		back(nil,0). back(c(T,N),M) :- back(T,N), top(K), N < K, M is N+1.`
	var units [2]int64
	for i, n := range []int{2000, 20000} {
		p := compile(t, datalog.Text("rules", fmt.Sprintf("top(%d). %s", n, rules)))
		for _, goal := range []string{"rest([X|_])", "hit(N)", "back(c(_,N),_)"} {
			count, spent, err := p.Work(parse(goal))
			require.NoError(t, err)
			require.EqualValues(t, n, count, goal)
			units[i] += spent
		}
	}
	require.Less(t, units[1], 20*units[0])
}

func TestATermThatDoublesIsRefused(t *testing.T) {
	_, err := compile(t, datalog.Text("rules", "p(a). p(f(X,X)) :- p(X).")).Query(ctx, cpu, parse("p(X)"))
	requireRefusal(t, err, datalog.TooLarge, "nest f/2 without end")
}

// prologAnswers returns the lines that SWI-Prolog prints as it loads some texts, sorted and distinct.
func prologAnswers(t *testing.T, texts ...string) []string {
	args := []string{"-q", "-g", "halt"}
	for _, text := range texts {
		args = append(args, filepath.Join(t.TempDir(), "sample.pl"))
		require.NoError(t, os.WriteFile(args[len(args)-1], []byte(text), 0o600))
	}
	output, err := exec.CommandContext(t.Context(), swipltest.Path(t), args...).Output()
	require.NoError(t, err)
	return slices.Compact(slices.Sorted(strings.Lines(string(output))))
}

func TestTextAgreesWithSWIProlog(t *testing.T) {
	var ours []string
	script, p := ":- encoding(utf8).\n:- set_stream(user_output, encoding(utf8)).\n", compile(t)
	for i, text := range []string{
		"atom_concat(ab,1,X)", "atom_concat(X,c,abc)", "atom_concat(a,X,abc)", "atom_concat(X,Y,'aéc')", "atom_concat(b,X,abc)",
		"atom_length('aéc',X)", "atom_length(123,X)", "upcase_atom('aé',X)", "downcase_atom('AB c',X)", "length([a,b],X)",
		"atom_number('12',X)", "atom_number('0x1A',X)", "atom_number('-1.5e3',X)", "atom_number('12a',X)", "atom_number(' 1',X)",
		"Y = 2, atomic_list_concat([a,Y,\"s\",1.5],X)", "atomic_list_concat([a,b],'-',X)", "atomic_list_concat(X,'-','a--b')",
		"atomic_list_concat([X,Y],':','a:1')", "sub_atom('aéa',X,Y,Z,W)", "sub_atom(abab,X,Y,Z,ab)", "sub_atom(abc,1,1,X,Y)",
		"sub_atom(abc,1,X,0,Y)", "sub_atom(abc,X,2,0,Y)", "sub_atom(abc,X,2,Y,Z)", "sub_atom(abc,X,Y,1,Z)", "sub_atom(abc,2,X,Y,Z)", "sub_atom(abc,2,5,X,Y)",
		"Y = f('A'), format(atom(X),'~w ~q ~a~~',[Y,Y,b])", "format(atom(X),\"~16r ~2f ~D ~s\",[255,3,1234567,\"hi\"])",
		"format(atom(X),'~`0t~d~5|',42)", "format(atom(X),'~c~e',[97,1.5])",
	} {
		found, err := p.Query(ctx, cpu, parse(text))
		require.NoError(t, err, text)
		var names []string
		for _, v := range found.Vars() {
			names = append(names, v.Name)
		}
		for values := range found.Values() {
			ours = append(ours, fmt.Sprintf("%d:%s\n", i, term.Quoted(term.List(values...))))
		}
		script += fmt.Sprintf(":- forall((%s), (writeq(%d:[%s]), nl)).\n", text, i, strings.Join(names, ","))
	}
	slices.Sort(ours)
	require.Equal(t, prologAnswers(t, script), ours)
}

// A nesting makes random rules with structures. A head may wrap only what the layer below gives, so every recursion ends.
type nesting struct{ *rand.Rand }

func (g nesting) of(items ...string) string { return items[g.IntN(len(items))] }

func (g nesting) term(depth int, leaf func() string) string {
	if depth == 0 || g.IntN(5) < 2 {
		return leaf()
	}
	form := g.of("f(%s)", "f(%s)", "g(%s,%s)", "[%s|%s]")
	args := make([]any, strings.Count(form, "%"))
	for i := range args {
		args[i] = g.term(depth-1, leaf)
	}
	return fmt.Sprintf(form, args...)
}

func (g nesting) fact() string {
	constant := func() string { return g.of("a", "b") }
	return fmt.Sprintf("p0(%s,%s)", g.term(2, constant), g.term(1, constant))
}

func (g nesting) rule(layer int) string {
	var bound, body []string
	known := func() string { return g.of(append(bound, "a")...) }
	isRecursive := false
	for range 1 + g.IntN(3) {
		binding := func() string {
			bound = append(bound, g.of("X", "Y", "Z", "W"))
			return bound[len(bound)-1]
		}
		callee := g.IntN(layer + 1)
		body, isRecursive = append(body, fmt.Sprintf("p%d(%s,%s)", callee, g.term(g.IntN(3), binding), g.term(g.IntN(2), binding))), isRecursive || callee == layer
	}
	open := func() string { return g.of(known(), "_") }
	switch below := g.IntN(layer); g.IntN(8) {
	case 0:
		body = append(body, fmt.Sprintf(`\+ p%d(%s,%s)`, below, g.term(2, open), g.term(1, open)))
	case 1:
		body = append(body, fmt.Sprintf(`%s \= f(%s)`, known(), g.term(1, open)))
	case 2:
		body = append(body, fmt.Sprintf("%s = %s", g.term(2, known), g.term(2, open)))
	case 3:
		body = append(body, fmt.Sprintf("%s @< %s", g.term(1, known), g.term(1, known)))
	case 4:
		body = append(body, fmt.Sprintf("aggregate_all(count, p%d(%s,_), N), N > 1", max(below, 1)%layer, g.term(2, open)))
	}
	depth := map[bool]int{false: 1}[isRecursive]
	return fmt.Sprintf("p%d(%s,%s) :- %s.\n", layer, g.term(depth, known), g.term(depth, known), strings.Join(body, ", "))
}

func TestStructuresAgreeWithTabling(t *testing.T) {
	const layers = 3
	var scripts, ours []string
	for seed := range scaled(150) {
		g, rules, facts := nesting{rand.New(rand.NewPCG(uint64(seed), 24))}, "", map[string]bool{}
		for layer := 1; layer < layers; layer++ {
			rules += fmt.Sprintf("p%d(X,Y) :- p0(Y,X).\n", layer) + g.rule(layer) + g.rule(layer) + g.rule(layer)
		}
		for range 8 {
			facts[g.fact()] = true
		}
		// The last facts come as an update, after all has been derived.
		all := slices.Sorted(maps.Keys(facts))
		p := compile(t, datalog.Text("rules", strings.Join(all[2:], ".\n")+".\np0(c,f(c)).\n"+rules))
		answers(t, p, parse("p2(X,Y)"))
		p, err := p.Update(ctx, cpu, datalog.Change{Fact: parse(all[0])}, datalog.Change{Fact: parse(all[1])}, datalog.Change{Fact: parse("p0(c,f(c))"), Delete: true})
		require.NoError(t, err)
		// Tabling calls each predicate with nothing bound, since a call that wraps its argument would have ever larger tables.
		script := fmt.Sprintf(":- module(m%d, []).\n:- style_check(-singleton).\n:- table p1/2, p2/2.\n%s.\n%s", seed, strings.Join(all, ".\n"),
			strings.NewReplacer(" p1(", " whole(p1,", " p2(", " whole(p2,").Replace(rules)+"whole(P,X,Y) :- call(P,A,B), X-Y = A-B.\n")
		for i, goal := range []string{"p2(f(a),Y)", "p2(g(X,b),Y)", "p1(X,Y)", "p2(X,Y)"} {
			for _, answer := range answers(t, p, parse(goal)) {
				ours = append(ours, fmt.Sprintf("%d-%d-%s\n", seed, i, answer))
			}
			script += fmt.Sprintf(":- G = %s, forall(G, (writeq(%d-%d-G), nl)).\n", goal, seed, i)
		}
		scripts = append(scripts, script)
	}
	slices.Sort(ours)
	require.Equal(t, prologAnswers(t, scripts...), ours)
}
