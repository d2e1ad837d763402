% Many facts, each with a variable.
:- dynamic allows/3.
:- table reached/1.
reached(0).
reached(Y) :- reached(X), allows(X, Y, 22).

run(Scale, Count) :-
    Hosts is 1000 * Scale,
    forall(( between(1, Hosts, I), between(1, 5, K) ), ( X is I - 1, Y is (X * 7 + K) mod Hosts, assertz(allows(X, Y, _)) )),
    aggregate_all(count, reached(_), Count).
