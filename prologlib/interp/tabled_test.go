package interp_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bmlp-go/bmlp/prologlib/interp"
)

func TestTableOutsideDatalogIsAnError(t *testing.T) {
	var out strings.Builder
	in := interp.New(interp.Options{Stdout: &out})
	require.NoError(t, in.Exec(t.Context(), ":- use_module(bmlp).\n:- bmlp_table p/1.\n:- dynamic p/1.\np(1).\np(X) :- p(Y), X is Y + 1.\n"))

	err := in.Exec(t.Context(), ":- p(2).")
	require.ErrorContains(t, err, "p/1: in the clause p(A):-p(B),A is B+1, the built-in (is)/2")

	require.NoError(t, in.Exec(t.Context(), `
		:- catch(p(_), error(Formal, _), print(Formal)).
		:- retract((p(_) :- p(_), _)), p(X), print(X).`))
	require.NoError(t, in.Close())
	require.Equal(t, "domain_error(datalog,p/1)1", out.String())
}
