% One question before the facts are loaded, so that every assertion is heard.
:- dynamic e/2.
:- table p/2.
p(X, Y) :- e(X, Y).
p(X, Y) :- p(X, Z), e(Z, Y).

run(Scale, Count) :-
    \+ p(0, _),
    Size is 5000 * Scale,
    forall(between(1, Size, X), ( Y is X // 2, assertz(e(X, Y)) )),
    aggregate_all(count, p(Size, _), Count).
