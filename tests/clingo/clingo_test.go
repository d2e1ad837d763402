// Package clingo holds the answers to text in clingo's language to those of clingo.
package clingo

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

// solve returns each X of r(X), sorted, and the warnings. The text is x.lp, and the table is t.csv.
func solve(t *testing.T, text, table string) (answers, warnings string, err error) {
	sources := []facts.Source{facts.Bytes("x.lp", []byte(text), facts.Options{})}
	if table != "" {
		sources = append(sources, facts.Bytes("t.csv", []byte(table), facts.Options{}))
	}
	warn := func(w facts.Warning) { warnings += w.String() }
	program, err := datalog.Compile(t.Context(), engine.Engine{}, datalog.Sources(warn, sources...))
	if err != nil {
		return "", "", err
	}
	found, err := program.Query(t.Context(), engine.Engine{}, term.New("r", &term.Var{}))
	if err != nil {
		return "", "", err
	}
	var all []string
	for values := range found.Values() {
		all = append(all, term.Quoted(values[0]))
	}
	slices.Sort(all)
	return strings.Join(all, " "), warnings, nil
}

// The answers are those of clingo 5, except where there is a float, which it lacks.
func TestClingosAnswers(t *testing.T) {
	const valued = `n(1). n(5). n(e). n(pi). n("a"). `
	for text, want := range map[string]string{
		valued + "r(X) :- n(X), X < 4.":                                   "1",
		valued + "r(X) :- n(X), 4 >= X.":                                  "1",
		valued + "r(X) :- n(X), X > 4.":                                   `"a" 5 e pi`,
		valued + "r(X) :- n(X), not X <= 2+2.":                            `"a" 5 e pi`,
		valued + "r(X+1) :- n(X).":                                        "2 6",
		valued + "r(X) :- n(X), not X+1 < 3.":                             "5",
		"n(1). n(b). n(inf). n(pi). n(f(a)). r(X) :- n(X), X > inf.":      "f(a) pi",
		"n(9). n(10). n(e). n(zz). r(X) :- n(X), n(Y), X < Y, Y <= e.":    "10 9",
		`n(a,"z"). n(b,"y"). r(X) :- n(X,S), n(Y,T), X < Y, S > T.`:       "a",
		"n(1). n(5). number(5). r(X) :- n(X), not number(X), X < 9.":      "1",
		"n(1). succ(X,7) :- n(X). r(Y) :- n(X), succ(X,Y).":               "7",
		"n(2). r(-X) :- n(X).":                                            "-2",
		"r(f()). r(f). end_of_file. r(2).":                                "2 f",
		"w(a,1.0). w(b,0.5). least(1). r(X) :- w(X,W), least(L), W >= L.": "a",
	} {
		answers, warnings, err := solve(t, text, "")
		require.NoError(t, err, text)
		require.Equal(t, want, answers, text)
		require.Empty(t, warnings, text)
	}
}

func TestBuiltinsAreOrdinaryToClingo(t *testing.T) {
	for _, call := range []string{"number(X)", "integer(X)", "atomic(X)", "ground(X)", "succ(X,2)", "between(0,2,X)"} {
		answers, warnings, err := solve(t, "n(1).\nr(yes) :- n(X), "+call+". r(no) :- n(X), not "+call+".", "")
		require.NoError(t, err)
		require.Equal(t, "no", answers, call)
		require.Contains(t, warnings, "x.lp:2:1: the files have no facts or rules of "+call[:strings.Index(call, "(")])
	}
}

func TestDecimalsOfATableAreOrderedByValue(t *testing.T) {
	answers, warnings, err := solve(t, "r(X) :- t(X,Y), X < Y.", "10.5,9.5\n8.5,11.5\n")
	require.NoError(t, err)
	require.Equal(t, "8.5", answers)
	require.Empty(t, warnings)
}

func TestWhatClingoWouldAnswerOtherwiseIsRefused(t *testing.T) {
	for rule, want := range map[string]string{
		"r(X) :- n(X), s(Y), X < Y.":                           "a string and a name",
		`r(X) :- n(X), X < "a".`:                               "a string and a name",
		"r(X) :- q(X), s(Z), Y = Z, not X >= Y. q(X) :- n(X).": "a string and a name",
		"r(X) :- s(X), X < -b.":                                "such as -a",
		"r(X) :- n(X), X < e+1.":                               "e is not a number",
		"r(X) :- n(X), max(X,2) > 2.":                          "max(X,2) is not a number",
		"r(-X) :- n(X).":                                       "not an integer",
		"r(X) :- n(X), dif(X,a).":                              "dif/2 is an ordinary predicate",
		"r(X) :- n(X), tnot(q).":                               "tnot/1 is an ordinary predicate",
		"#const k=2.":                                          "#const is not read",
		"r(1..3).":                                             "an interval",
		"r(|X|) :- n(X).":                                      "an absolute value",
	} {
		_, _, err := solve(t, "n(e). s(\"b\").\n"+rule, "")
		require.ErrorContains(t, err, "x.lp:2:", rule)
		require.ErrorContains(t, err, want, rule)
	}
}

func TestAHostIsGivenPrologText(t *testing.T) {
	source := facts.Bytes("x.lp", []byte("bird(tit). tag(tit,_a,1).\nr(X) :- bird(X); not tag(X,_b,1)."), facts.Options{})
	_, err := facts.Loader{}.Relation(t.Context(), source, facts.Spec{Name: "r", Types: []term.Atom{"bird"}})
	var rules *facts.RulesError
	require.ErrorAs(t, err, &rules)
	require.Equal(t, "\nr(X):-bird(X),not(tag(X,'_b',1)) . bird(tit) . tag(tit,'_a',1) . ", rules.Translation)
}
