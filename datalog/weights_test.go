package datalog_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/datalog"
)

// The planner samples the input of a copy that selects, here by a repeated variable. That input turns out to be empty.
func TestARecursionMayCopyFromAnEmptyRelation(t *testing.T) {
	p := compile(t, datalog.Text("copy.pl", `
		edge(a,b). edge(b,c).
		triangle(X,Y,Z) :- edge(X,Y), edge(Y,Z), edge(Z,X).
		triangle(X,Y,Z) :- triangle(Y,Z,X).
		even(X,Y) :- triangle(X,X,Y).
		even(X,Y) :- odd(X,Z), odd(Z,Y).
		odd(X,Y) :- edge(X,Y).
		odd(X,Y) :- even(X,Z), odd(Z,W), even(W,Y).`))
	require.Equal(t, []string{"even(a,c)"}, answers(t, p, parse("even(X,Y)")))
}
