% The closure of one property in the triple store.
:- use_module(library(semweb/rdf_db)).
:- table broader/2.
broader(X, Y) :- rdf(X, '_hypernym', Y).
broader(X, Y) :- broader(X, Z), rdf(Z, '_hypernym', Y).

run(Scale, Count) :-
    forall(row(Scale, [S, P, O]), rdf_assert(S, P, O)),
    aggregate_all(count, broader(_, _), Count).
