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
		"p(X) :- age(X,N), code(N)":              "joins argument 2 of age/2, which has integers such as",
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
