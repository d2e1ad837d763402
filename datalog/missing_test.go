package datalog_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
	"github.com/bmlp-go/bmlp/engine"
	"github.com/bmlp-go/bmlp/facts"
	"github.com/bmlp-go/bmlp/term"
)

func withGap(t *testing.T, rules string) (*datalog.Program, error) {
	// The table comes first, and still learns its arity from the rules.
	deny := facts.Bytes("deny.csv", []byte("ann,d1,left\nbo,d1,\n"), facts.Options{})
	return datalog.Compile(t.Context(), engine.Engine{}, datalog.Sources(nil, deny), datalog.Text("rules", "grant(bo,d1). grant(cy,d1).\n"+rules))
}

func TestARowWithAMissingCellCountsWhereThatIsIgnored(t *testing.T) {
	p, err := withGap(t, `can(U) :- grant(U,D), \+ deny(U,D,_Why).  n(N) :- aggregate_all(count, deny(_,_,_), N).  all(_) :- deny(_,_,_).`)
	require.NoError(t, err)
	for goal, want := range map[string]int64{"can(cy)": 1, "can(bo)": 0, "n(2)": 1, "deny(U,D,_)": 2, "deny(U,_,_), grant(U,_)": 1, "all(X)": 5} {
		count, err := p.Count(t.Context(), engine.Engine{}, parse(goal))
		require.NoError(t, err)
		require.Equal(t, want, count, goal)
	}
	for _, goal := range []string{"deny(U,D,Why)", "deny(_,_,left)", "deny(_,_X,_X)", "deny(U,_,Why), grant(U,_)"} {
		_, err := p.Count(t.Context(), engine.Engine{}, parse(goal))
		require.ErrorAs(t, err, new(*facts.MissingError), goal)
	}
	_, err = p.CoverFacts(t.Context(), engine.Engine{}, []term.Term{parse("h(U) :- deny(U,_,left)")}, []term.Term{parse("h(bo)")})
	require.ErrorAs(t, err, new(*facts.MissingError))
}

func TestARuleThatReadsAMissingCellIsRefused(t *testing.T) {
	for _, rule := range []string{
		"p(W) :- deny(_,_,W).", `p(U) :- grant(U,D), \+ deny(U,D,left).`, `p(U) :- deny(U,_,W), W \= left.`,
		"p(U) :- deny(U,_,W), deny(_,_,W).", "p(U) :- deny(U,_,W), atom(W).", "p(M) :- aggregate_all(max(W), deny(_,_,W), M).",
	} {
		_, err := withGap(t, rule)
		require.EqualError(t, err, "deny.csv:2: column 3 has an empty cell, and the rule for p/1 at rules:2 reads that column; "+
			"the option missing('') leaves such rows out, and fill(Text) gives them a value", rule)
	}
}

func TestEmptyAnswersHaveTypes(t *testing.T) {
	p, err := datalog.Compile(t.Context(), engine.Engine{}, datalog.Text("rules",
		"t(1,a). q(X,Y,Z,k) :- q(X,Y,Z,_). q(Y,X,Z,k) :- t(X,Y), X > 9, Z is X+1."))
	require.NoError(t, err)
	like, err := p.Like(t.Context(), engine.Engine{}, parse("q(A,B,C,D)"))
	require.NoError(t, err)
	require.Equal(t, []term.Term{term.Atom("a"), term.Int(1), term.Int(0), term.Atom("k")}, like)
}
