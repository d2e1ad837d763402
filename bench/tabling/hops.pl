% The number of hops between all pairs of nodes.
:- dynamic e/2.
:- table dist(_,_,min).
dist(X, Y, 1) :- e(X, Y).
dist(X, Y, N) :- dist(X, Z, M), e(Z, Y), N is M + 1.

run(Scale, Total) :-
    forall(numbers(Scale, [X, Y]), assertz(e(X, Y))),
    timed(aggregate_all(sum(N), dist(_, _, N), Total)).
