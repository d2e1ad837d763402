package datalog_test

import (
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/internal/swipltest"
	"github.com/bmlp-go/bmlp/term"
)

func requireRefusal(t *testing.T, err error, kind datalog.Kind, text string) datalog.Error {
	t.Helper()
	refusal, ok := errors.AsType[*datalog.Error](err)
	require.True(t, ok, "wanted %q, got %v", text, err)
	require.ErrorContains(t, err, text)
	require.Equal(t, kind, refusal.Kind, text)
	return *refusal
}

func repeat(count int, separator string, item func(i int) string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, separator)
}

func chainBody(length int) string {
	return repeat(length, ", ", func(i int) string { return fmt.Sprintf("e(V%d,V%d)", i, i+1) })
}

func TestRefusalsGivePlaceAndReason(t *testing.T) {
	choice := func(int) string { return "(e(X,a) ; e(X,b))" }
	for _, c := range []struct {
		clause string
		kind   datalog.Kind
		reason string
	}{
		{"p(X) :- e(X,_), !", datalog.Unsupported, "a cut"},
		{"p(X) :- (e(X,_) -> p(a) ; fail)", datalog.Unsupported, "if-then-else"},
		{"p(Y) :- p(X), (e(X,Y) -> true ; Y = a)", datalog.Unsupported, "whose condition binds Y"},
		{"p(X) :- (e(X,_) *-> true ; fail)", datalog.Unsupported, "a soft cut"},
		{"p(L) :- aggregate_all(bag(X), e(X,_), L)", datalog.Unsupported, "an aggregate other than count, sum, min and max"},
		{"p(N) :- aggregate_all(count, p(_), N)", datalog.Unstratified, "recursion through an aggregate: p/1 -> aggregate_all over p/1"},
		{"p(X) :- e(X,_), (p(X) -> true)", datalog.Unstratified, "negation through recursion"},
		{"p(X) :- e(X,_), forall(p(Y), e(X,Y))", datalog.Unstratified, "negation through recursion"},
		{"p(Y) :- e(_,_), Y is Z+1", datalog.Unbound, "nothing binds Z in Y is Z+1"},
		{"p(N) :- aggregate_all(sum(Z), e(_,_), N)", datalog.Unbound, "nothing binds Z"},
		{"p(a) :- memberchk(X, [a,b]), X \\== a", datalog.Unbound, "nothing binds X"},
		{"p(a) :- memberchk(a, _)", datalog.Unbound, "nothing binds"},
		{":- table p(_,lattice(or/3))", datalog.Unsupported, "an answer mode other than"},
		{":- table p(min,max)", datalog.Unsupported, "an answer mode other than"},
		{"p(f(X)) :- p(_)", datalog.Unbound, "nothing binds X in f(X)"},
		{"p(X) :- e(X,_), format(user_error, a, [])", datalog.Unsupported, "only to atom(A)"},
		{"p(A) :- e(A,_), atom_concat(A,_,_)", datalog.Unbound, "nothing binds"},
		{"p :- " + strings.Repeat(`\+ `, datalog.MaxNesting+1) + "e(_,_)", datalog.TooLarge, "nested more than"},
		{"e(X,X,Y)", datalog.Unbound, "a fact cannot hold a variable"},
		{"p(X) :- e(X,G), G", datalog.Unsupported, "G is not a goal"},
		{"p(X) :- m:e(X,_)", datalog.Unsupported, "module-qualified"},
		{"p(X) :- e(X,_), random(X) > 0", datalog.Unsupported, "random(X) is not a number or a function"},
		{"X = Y :- e(X,Y)", datalog.Unsupported, "built in"},
		{":- halt", datalog.Unsupported, "directive"},
		{":- dynamic p", datalog.Unsupported, "Name/Arity"},
		{"e(X,b)", datalog.Unbound, "a fact cannot hold a variable: e(X,b)"},
		{"p(X) :- e(X,_), X < Y", datalog.Unbound, "nothing binds Y"},
		{"p(X) :- e(X)", datalog.Undefined, "p/1 calls undefined predicate e/1 (there is e/2)"},
		{`p(X) :- e(X,_), \+ p(X)`, datalog.Unstratified, `p/1 -> \+ p/1`},
		{"p(V0) :- " + chainBody(datalog.MaxLiterals+1), datalog.TooLarge, "more than 256 literals"},
		{"p(X) :- " + repeat(11, ", ", choice), datalog.TooLarge, "more than 1024 alternatives"},
		{"p(X) :- " + repeat(10, ", ", choice) + ", " + chainBody(9), datalog.TooLarge, "more than 16384 literals"},
		{"p(a) :- t(" + repeat(513, ",", func(int) string { return "_" }) + ")", datalog.TooLarge, "more than 512 variables"},
	} {
		_, err := datalog.Compile(ctx, cpu, datalog.Text("rules.pl", "e(a,b).\n\n"+c.clause+"."))
		refusal := requireRefusal(t, err, c.kind, c.reason)
		require.Equal(t, term.Position{File: "rules.pl", Line: 3, Column: 1}, refusal.Pos, c.reason)
	}
}

func TestNegationThroughRecursionNamesTheCycle(t *testing.T) {
	_, err := datalog.Compile(ctx, cpu, datalog.Text("game.pl", `u(a).
		q(X) :- r(X).
		p(X) :- u(X), not(q(X)).
		r(X) :- u(X), p(X).`))
	refusal := requireRefusal(t, err, datalog.Unstratified, `game.pl:3:3: negation through recursion: p/1 -> \+ q/1 -> r/1 -> p/1`)
	require.Equal(t, "[p/1 q/1 r/1 p/1]", fmt.Sprint(refusal.Cycle))
}

func TestProgramsAtTheLimitsWork(t *testing.T) {
	longest := fmt.Sprintf("e(a,b). e(b,a). p(V0,V%d) :- %s.", datalog.MaxLiterals, chainBody(datalog.MaxLiterals))
	require.Equal(t, []string{"p(a,a)", "p(b,b)"}, answers(t, compile(t, datalog.Text("long", longest)), parse("p(X,Y)")))

	tower := func(height int) datalog.Input {
		return datalog.Text("tower", "p0(a).\n"+repeat(height, "\n", func(i int) string { return fmt.Sprintf("p%d(X) :- p%d(X).", i+1, i) }))
	}
	require.EqualValues(t, 1, count(t, compile(t, tower(datalog.MaxDepth)), fmt.Sprintf("p%d(X)", datalog.MaxDepth)))
	_, err := datalog.Compile(ctx, cpu, tower(datalog.MaxDepth+2))
	requireRefusal(t, err, datalog.TooLarge, "10000 deep")
}

func TestBadGoalsChangesAndHypothesesAreRefused(t *testing.T) {
	p := compile(t, datalog.Text("facts", "e(a,b). t(a,b,c). ready."))
	require.EqualValues(t, 1, count(t, p, "ready"))
	_, err := p.Query(ctx, cpu, parse("missing(X)"))
	require.Equal(t, term.Indicator{Name: "missing", Arity: 1}, requireRefusal(t, err, datalog.Undefined, "missing/1").Predicate)
	_, err = p.Query(ctx, cpu, parse("e(X,Y), f(Y,Z)"))
	requireRefusal(t, err, datalog.Undefined, "f/2")
	_, err = p.Why(ctx, cpu, parse("e(a,b), ready"))
	requireRefusal(t, err, datalog.Unsupported, "one predicate")
	_, err = p.Matrix(ctx, cpu, parse("t(X,Y,Z)"))
	requireRefusal(t, err, datalog.Unsupported, "has 3")
	_, err = p.Why(ctx, cpu, parse("e(a,Y)"))
	requireRefusal(t, err, datalog.Unbound, "ground")
	_, err = p.Update(ctx, cpu, datalog.Change{Fact: parse("e(b,c)")}, datalog.Change{Fact: parse("e(X,c)")})
	requireRefusal(t, err, datalog.Unbound, "changes:2")
	_, err = p.CoverFacts(ctx, cpu, []term.Term{parse("h(X) :- f(X)")}, []term.Term{parse("h(a)")})
	requireRefusal(t, err, datalog.Undefined, "f/1")
	_, err = p.CoverFacts(ctx, cpu, nil, []term.Term{parse("h(a)")})
	requireRefusal(t, err, datalog.Undefined, "h/1")
}

func TestPrologOrder(t *testing.T) {
	for clause, reason := range map[string]string{
		`p(X,Y) :- e(X,Y), X \= Y, \+ e(Y,_)`:               "",
		`p(X,Y) :- dif(X,Y), X = Z, e(Z,Y), X > 1`:          "",
		`p(X) :- X = a, \+ (e(X,Y), Y \== a)`:               "",
		`p(X,Y) :- X \= Y, e(X,Y)`:                          `the test X\=Y comes before X is bound`,
		`p(X) :- e(X,_), X == Y, e(Y,_)`:                    "comes before Y is bound",
		`p(X) :- \+ e(X,X), e(X,_)`:                         "the negation",
		`p(X) :- e(X,_), \+ e(X,Y), e(Y,_)`:                 "comes before Y is bound",
		`p(X) :- e(X,_), \+ (Y \= X, e(X,Y))`:               "comes before Y is bound",
		`p(X,Y) :- e(X,Y) ; e(X,_)`:                         "leaves Y unbound",
		`p(Y) :- Y is X+1, e(X,_)`:                          "comes before X is bound",
		`p(X,N) :- e(X,_), aggregate_all(count, e(X,_), N)`: "",
		`p(X,N) :- aggregate_all(count, e(X,_), N), e(X,_)`: "the aggregate",
		`p(X,Y) :- X = Y`:                                   "would not be ground",
	} {
		source := term.Clause{Term: parse(clause)}
		_, err := datalog.CheckClause(source)
		require.NoError(t, err, clause)
		if err = datalog.CheckTabledClause(source); reason == "" {
			require.NoError(t, err, clause)
		} else {
			requireRefusal(t, err, datalog.Unbound, reason)
		}
	}
	info, err := datalog.CheckClause(term.Clause{Term: parse(`p(X) :- e(X,Y), u(Y), tnot(u(X))`)})
	require.NoError(t, err)
	require.Equal(t, "{p/1 [e/2 u/1] [u/1]}", fmt.Sprint(info))
}

func TestArithmeticSeesOnlyWhatTheBodyAllows(t *testing.T) {
	p := compile(t, datalog.Text("ages.pl", `age(ann,30). age(bob,10). age(rex,unknown). person(ann). person(bob).
		adult(X) :- A >= 18, age(X,A), person(X).
		young(X) :- person(X), \+ (age(X,A), A >= 18).
		older(X,Y) :- age(X,A), age(Y,B), A > B, person(X), person(Y).
		old(X) :- age(X,A), A >= 18.`))
	require.Equal(t, []string{"adult(ann)"}, answers(t, p, parse("adult(X)")))
	require.Equal(t, []string{"young(bob)"}, answers(t, p, parse("young(X)")))
	require.Equal(t, []string{"older(ann,bob)"}, answers(t, p, parse("older(X,Y)")))
	require.EqualValues(t, 1, count(t, p, "old(ann)"))
	_, err := p.Query(ctx, cpu, parse("old(X)"))
	require.Equal(t, term.Atom("unknown"), requireRefusal(t, err, datalog.NotNumber, "ages.pl:5:3: unknown is not a number in unknown>=18").Culprit)

	// A change that makes a rule raise succeeds, and leaves the error to the query.
	p, err = p.Update(ctx, cpu, datalog.Change{Fact: parse("person(rex)")})
	require.NoError(t, err)
	_, err = p.Query(ctx, cpu, parse("adult(X)"))
	requireRefusal(t, err, datalog.NotNumber, "unknown")
}

func TestComparisonsAgreeWithSWIProlog(t *testing.T) {
	swipl := swipltest.Path(t)
	values := []string{"0", "1", "-7", "2", "1.0", "2.5", "-0.5", "1r3", "100000000000000000000", "pi", "b", "aa", `"a"`, "f(x)", "1+1"}
	tests := []string{
		"X < Y", "X =< Y", "X > Y", "X >= Y", "X =:= Y", `X =\= Y`, "X @< Y", "X @>= Y", "X == Y", `X \= Y`, `\+ X < Y`,
		"X + Y > 2", "X - Y =:= 1", "X * Y < -X", "abs(X) >= max(Y,2)", "min(X,Y) =:= 1",
		"X / Y > 0.5", "X // Y =:= -3", "X mod Y =:= 1", "X mod Y < 0", "X rem Y < 0",
	}
	var ours strings.Builder
	var stored []term.Term
	for _, value := range values {
		stored = append(stored, term.New("v", parse(value)))
	}
	for _, test := range tests {
		for _, x := range values {
			p := compile(t, datalog.Terms(parse("p(X,Y) :- X = "+x+", v(Y), "+test)), datalog.Terms(stored...))
			for _, y := range values {
				holds, err := p.Holds(ctx, cpu, parse("p("+x+","+y+")"))
				fmt.Fprintln(&ours, test, x, y, map[bool]any{true: "error", false: holds}[err != nil])
			}
		}
	}
	quote := func(texts []string) string {
		return repeat(len(texts), ",", func(i int) string { return term.Quoted(term.Atom(texts[i])) })
	}
	theirs, err := exec.Command(swipl, "-q", "-t", "halt", "-g", fmt.Sprintf(`Vs = [%s], forall((member(T,[%s]), member(A,Vs), member(B,Vs)),
		(term_string(G,T,[variable_names(['X'=X,'Y'=Y])]), term_string(X,A), term_string(Y,B),
		 catch((G -> R = true ; R = false), _, R = error), format('~w ~w ~w ~w~n',[T,A,B,R])))`, quote(values), quote(tests))).Output()
	require.NoError(t, err)
	require.Equal(t, strings.Split(strings.ReplaceAll(string(theirs), "\r", ""), "\n"), strings.Split(ours.String(), "\n"))
}

func FuzzCompile(f *testing.F) {
	for seed := range 4 {
		f.Add(":- dynamic e/2, f/2, u/1, t/3, n/2.\n" + newSample(seed).String())
	}
	f.Add(`e(a,1). p0(X,Y) :- e(X,Y), \+ \+ (X = Y ; true), 1 < 2, a \= b. v0(a) :- true. q0(X,X) :- fail ; p0(_,_).`)
	f.Fuzz(func(t *testing.T, text string) {
		p, err := datalog.Compile(ctx, cpu, datalog.Text("fuzz", text))
		errs := []error{err}
		for _, goal := range openGoals() {
			if p != nil {
				_, explainErr := p.Explain(goal)
				_, countErr := p.Count(ctx, cpu, goal)
				errs = append(errs, explainErr, countErr)
			}
		}
		require.NotContains(t, fmt.Sprint(errs), "datalog: internal error")
	})
}
