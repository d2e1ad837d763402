% Five hundred incremental tables, of which each change touches one.
:- dynamic road/3 as incremental.
:- table route/3 as incremental.
route(K, X, to(Y)) :- road(K, X, Y), once(true).
route(K, X, to(Y)) :- route(K, X, to(Z)), road(K, Z, Y).

run(Scale, Count) :-
    forall(( between(1, 500, K), between(1, 100, X) ), ( Y is X + 1, assertz(road(K, X, Y)) )),
    Changes is 2 * Scale,
    aggregate_all(count, ( between(1, Changes, I), assertz(road(I, 1, extra)), between(1, 500, K), route(K, 1, _) ), Count).
