% Small proofs, each under a limit on depth, as Aleph makes them.
:- dynamic on/2.
:- table above/2.
above(X, Y) :- on(X, Y).
above(X, Y) :- above(X, Z), on(Z, Y).

run(Scale, Count) :-
    Blocks is 300 * Scale,
    forall(( between(1, Blocks, X), X mod 5 > 0 ), ( Y is X + 1, assertz(on(X, Y)) )),
    aggregate_all(count, ( between(1, Blocks, X), Y is X + 2, call_with_depth_limit(above(X, Y), 60, Depth), integer(Depth) ), Count).
