% A million answers of a closure, enumerated.
:- dynamic e/2.
:- table p/2.
p(X, Y) :- e(X, Y).
p(X, Y) :- p(X, Z), e(Z, Y).

run(Scale, Count) :-
    Size is 10 * Scale,
    forall(( between(1, Size, X), ( Step = 0 ; Step = 6 ) ), ( Y is (X + Step) mod Size + 1, assertz(e(X, Y)) )),
    timed(aggregate_all(count, p(_, _), Count)).
