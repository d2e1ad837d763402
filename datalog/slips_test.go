package datalog_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/facts"
)

const slipFacts = `dep(apt,'base-files'). dep(main,lex). age(ann,7). age(bo,9). code('7'). code('x9'). open(ann,@(true)).
	type(a,'http://www.w3.org/2002/07/owl#Class'). uses(X,Y) :- dep(X,Y). :- dynamic later/1. :- table tabled/1. tabled(X) :- later(X).
	`

func TestSlipsInRulesAreErrors(t *testing.T) {
	for clause, reason := range map[string]string{
		"can(User,Doc) :- dep(Usr,Doc)":          "the variable User occurs only in the head",
		`p(Y) :- uses("main",Y)`:                 `"main" cannot match argument 1 of uses/2, which has it as main`,
		`p(X) :- age(X,_), \+ age(X,'7')`:        "which has it as 7",
		"p(X) :- age(X,N), code(N)":              "joins argument 2 of age/2, which has numbers such as",
		"p(X) :- open(X,true)":                   "which has it as @(true)",
		"p(X,_) :- dep(X,_)":                     "",
		"p(X) :- dep(X,absent)":                  "",
		"p(N) :- age(_,N), (code(N) ; age(_,N))": "",
		"p(N) :- age(_,M), N is M+1, code(N)":    "",
	} {
		_, err := datalog.Compile(ctx, cpu, datalog.Text("rules", slipFacts+clause+"."))
		if reason == "" {
			require.NoError(t, err, clause)
		} else {
			assert.Equal(t, 3, requireRefusal(t, err, datalog.Invalid, reason).Pos.Line)
			compile(t, datalog.Text("rules", slipFacts+clause+"."), datalog.Literally())
		}
	}
}

func TestSlipsInGoalsAndUpdatesAreErrors(t *testing.T) {
	p, err := datalog.Compile(ctx, cpu, datalog.Text("rules", slipFacts))
	require.NoError(t, err)
	for goal, reason := range map[string]string{
		"uses(X,base-files)": "as 'base-files'", "code(N), age(_,N)": "never match", "type(X,owl:'Class')": "as 'http://www.w3.org/2002/07/owl#Class'",
	} {
		_, err := p.Query(ctx, cpu, parse(goal))
		requireRefusal(t, err, datalog.Invalid, reason)
	}
	for fact, reason := range map[string]string{
		"uses(a,b)": "rules derive uses/2", "tabled(a)": "rules derive tabled/1", "deb(a,b)": "must be declared dynamic",
		"dep(a)": "there is dep/2", "age(cy,'9')": "as 9", "later(a)": "", "age(cy,old)": "",
	} {
		for _, deletes := range []bool{false, true} {
			if _, err := p.Update(ctx, cpu, datalog.Change{Fact: parse(fact), Delete: deletes}); reason == "" {
				require.NoError(t, err)
			} else {
				require.ErrorContains(t, err, "changes:1")
				require.ErrorContains(t, err, reason)
			}
		}
	}
}

func TestANumberIsNoOtherSpellingOfItself(t *testing.T) {
	var tables []facts.Source
	for name, text := range map[string]string{
		"needs.csv": "from,to\napp,1.10\nweb,2.5\n", "release.csv": "from,to\n1.10,old\n2.0-rc,new\n3,odd\n",
		"agent.csv": "from,to\nbond,007\n", "rank.csv": "from,to\nbond,7\nq,1.0\n", "rule.csv": "from,to\n1,ann\n2,bo\n",
	} {
		tables = append(tables, facts.Bytes(name, []byte(text), facts.Options{}))
	}
	p, err := datalog.Compile(ctx, cpu, datalog.Sources(nil, tables...), datalog.Text("rules", "id(1.0). id(2.0). text('7'). mixed(7). mixed('07')."))
	require.NoError(t, err)
	for goal, reason := range map[string]string{
		"needs(P,V), release(V,S)": "the number 1.1, with argument 1 of release/2, which has it as the text '1.10'",
		"agent(A,N), rank(_,N)":    "the number 7, with argument 2 of agent/2, which has it as the text '007'",
		"id(N), rule(N,_)":         "which has floats such as",
		"release(1.10,S)":          "which has it as '1.10'", "needs(P,'1.10')": "which has it as 1.1", "agent(A,7)": "which has it as '007'",
		"rank(A,1.0)": "which has it as 1;", "id(1)": "which has it as 1.0", "text(7)": "which has it as '7'", "rank(A,'7')": "which has it as 7",
		"rank(A,'007')": "", "rank(A,8)": "", "rule(_,N), rule(N,_)": "", "mixed(N), rank(_,N)": "",
	} {
		if _, err := p.Query(ctx, cpu, parse(goal)); reason == "" {
			require.NoError(t, err, goal)
		} else {
			requireRefusal(t, err, datalog.Invalid, reason)
		}
	}
}

func TestMinAndMaxOrderNumbersByValue(t *testing.T) {
	for _, c := range []struct{ cells, numbers, greatest, reason string }{
		{cells: "9.5 10.25 100", greatest: "100"},
		{cells: "9.5 10.25 100 <1 <2 <3 <4", reason: "has numbers as text, such as '9.5'"},
		{cells: "9.5 10.25 100", numbers: "typed", reason: "has numbers as text"},
		{cells: "9.5 100 ?", reason: "has numbers as text"},
		{cells: "9 100 ?", reason: "missing('?')"},
		{cells: "9 100 ann -", greatest: "ann"},
		{cells: "02134 90210", greatest: "'02134'"},
		{cells: "1.1 1.2 1.2.1", numbers: "typed", greatest: "'1.2.1'"},
		{cells: "9.5 10.25 ann bo cy", greatest: "cy"},
		{cells: "0.01 1e-401 1e-402 1e-403 1e-404", reason: "has numbers as text"},
	} {
		text := "name,value\nx," + strings.ReplaceAll(c.cells, " ", "\nx,") + "\n"
		table := datalog.Sources(nil, facts.Bytes("m.csv", []byte(text), facts.Options{Numbers: facts.Numbers(c.numbers)}))
		for _, rules := range []string{
			"top(M) :- aggregate_all(max(V), m(_,V), M).",
			"of(V) :- m(_,V). top(M) :- aggregate_all(max(V), of(V), M).",
			":- table top(max). top(V) :- m(_,V).",
		} {
			p, err := datalog.Compile(ctx, cpu, table, datalog.Text("rules", rules))
			if c.reason != "" {
				requireRefusal(t, err, datalog.Invalid, c.reason)
				continue
			}
			require.NoError(t, err, c.cells)
			assert.EqualValues(t, 1, must(p.Count(ctx, cpu, parse("top("+c.greatest+")"))), c.cells)
		}
		if _, err := must(datalog.Compile(ctx, cpu, table)).Query(ctx, cpu, parse("aggregate_all(min(V), m(_,V), M)")); c.reason != "" {
			requireRefusal(t, err, datalog.Invalid, c.reason)
		}
	}
}

func TestAVariableThatOccursOnceIsWarnedOf(t *testing.T) {
	var warnings []string
	compile(t, datalog.Sources(func(w facts.Warning) { warnings = append(warnings, w.String()) },
		facts.Bytes("two.pl", []byte("e(1,2).\ntwo(X,Z) :- e(X,Mid), e(Mdi,Z), e(_Meant,_)."), facts.Options{})))
	require.Len(t, warnings, 2)
	assert.Contains(t, warnings[1], "two.pl:2:1: the variable Mdi occurs only once")
}

func TestPrefixesAndLiterals(t *testing.T) {
	data := facts.Bytes("triple.ttl", []byte(`@prefix : <urn:x:> . :ann :age 9 ; :name "Ann"@en . :bo :age 41 . :cy :age 10.5 .`), facts.Options{})
	rules := facts.Bytes("rules.pl", []byte(`:- rdf_register_prefix(x, 'urn:x:').
		friend(x:ann, x:bo). wide(x:cy, 1, 2).
		age(P,A) :- triple(P,x:age,A).
		older(P) :- friend(Q,P), age(P,A), age(Q,B), A > B + 30.
		says(T,L) :- triple(_,x:name,@(T,L)).
		:- table eldest(max).
		eldest(A) :- age(_,A).`), facts.Options{})
	p, err := datalog.Compile(ctx, cpu, datalog.Sources(func(w facts.Warning) { t.Error(w) }, rules, data))
	require.NoError(t, err)
	p, err = p.Update(ctx, cpu, datalog.Change{Fact: parse("friend(x:cy,x:bo)")})
	require.NoError(t, err)
	const integer = ",'http://www.w3.org/2001/XMLSchema#integer')"
	for goal, want := range map[string]string{
		"older(P)": "older('urn:x:bo')", "friend(P,x:bo)": "friend('urn:x:ann','urn:x:bo') friend('urn:x:cy','urn:x:bo')",
		"wide(P,_,_)": "wide('urn:x:cy',1,2)", "says(T,L)": `says("Ann",en)`, "eldest(A)": `eldest(^^("41"` + integer + ")",
		"aggregate_all(min(A),age(P,A),M)": `,^^("9"` + integer + ")", "aggregate_all(sum(A),age(P,A),M)": ",60.5)",
	} {
		got := strings.Join(answers(t, p, parse(goal)), " ")
		assert.True(t, strings.HasSuffix(got, want), "%s gives %s", goal, got)
	}
}
