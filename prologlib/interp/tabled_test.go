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
	require.NoError(t, in.Exec(t.Context(), ":- use_module(bmlp).\n:- bmlp_table p/1.\n:- dynamic p/1.\np(1).\np(X) :- p(Y), atom_length(Y, X).\n"))

	err := in.Exec(t.Context(), ":- p(2).")
	require.ErrorContains(t, err, "p/1: in the clause p(A):-p(B),atom_length(B,A), the built-in atom_length/2")

	require.NoError(t, in.Exec(t.Context(), `
		:- catch(p(_), error(Formal, _), print(Formal)).
		:- retract((p(_) :- p(_), _)), p(X), print(X).`))
	require.NoError(t, in.Close())
	require.Equal(t, "domain_error(datalog,p/1)1", out.String())
}

func TestTablesWithValuesAndModes(t *testing.T) {
	var out strings.Builder
	in := interp.New(interp.Options{Stdout: &out})
	require.NoError(t, in.Exec(t.Context(), `
		:- use_module(bmlp).
		:- bmlp_table dist(_,_,min), within/2, hops/3, size/2, cyclic/0.
		:- dynamic e/2.
		e(a,b). e(b,c). e(a,c). e(x,x).
		dist(X,X,0).
		dist(X,Y,N) :- dist(X,Z,M), e(Z,Y), N is M+1.
		within(X,X).
		within(X,Y) :- within(X,Z), e(Z,Y).
		hops(X,Y,1) :- e(X,Y).
		hops(X,Y,N) :- e(X,Z), hops(Z,Y,M), N is M+1.
		size(X,N) :- e(X,_), aggregate_all(count, within(X,_), N).
		cyclic :- e(X,X).
		show(T, G) :- findall(T, G, L), msort(L, S), print(S).
		:- show(Y-N, dist(a,Y,N)), show(Y, within(new,Y)), show(N, hops(a,c,N)), show(N, size(a,N)), show(yes, cyclic).
		:- assertz(e(c,d)), show(N, dist(a,d,N)).
		:- bmlp_table_property(dist/3, answered_by(Who)), print(Who).
		:- catch(within(_,_), error(Formal,_), print(Formal)).
		:- nl, bmlp_tables.`))
	require.NoError(t, in.Close())
	answers, table, _ := strings.Cut(out.String(), "\n")
	require.Equal(t, "[a-0,b-1,c-1][new][1,2][3][yes][2]matricesdomain_error(datalog,within/2)", answers)
	require.Regexp(t, `user:dist/3 +matrices`, table)
}

func TestTablesWithStructuresAndDeadRules(t *testing.T) {
	var out strings.Builder
	in := interp.New(interp.Options{Stdout: &out})
	require.NoError(t, in.Exec(t.Context(), `
		:- use_module(bmlp).
		:- bmlp_table has/2, nat/1.
		:- dynamic guess/1.
		declares(animal,legs). extends(dog,animal).
		has(C,slot(N)) :- declares(C,N), \+ guess(C).
		has(C,slot(N)) :- extends(C,S), has(S,slot(N)).
		has(C,_) :- guess(C).
		nat(0).
		nat(s(N)) :- nat(N).
		:- findall(C, has(C,slot(legs)), Cs), msort(Cs, Sorted), print(Sorted).
		:- assertz(guess(cat)), has(cat,anything), print(cat).`))
	require.ErrorContains(t, in.Exec(t.Context(), ":- nat(_)."), "may nest terms ever deeper")
	require.NoError(t, in.Close())
	require.Equal(t, "[animal,dog]cat", out.String())
}
