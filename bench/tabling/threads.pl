% Many short-lived threads, each with one small question.
:- dynamic e/2.
:- table p/2.
p(X, Y) :- e(X, Y).
p(X, Y) :- p(X, Z), e(Z, Y).

run(Scale, Threads) :-
    forall(between(1, 100000, X), ( Y is X - 1, X mod 200 > 0 -> assertz(e(X, Y)) ; true )),
    Threads is 10 * Scale,
    forall(between(1, Threads, I), ( X is 200 * (I mod 400) + 199, thread_create(once(p(X, _)), Id), thread_join(Id) )).
