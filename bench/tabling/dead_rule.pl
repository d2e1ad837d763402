% A closure beside a rule that would leave a variable unbound, if it could fire.
:- dynamic link/2, guess/1.
:- table owns/2.
owns(X, Y) :- link(X, Y).
owns(X, Y) :- owns(X, Z), link(Z, Y).
owns(X, _) :- guess(X).

run(Scale, Count) :-
    Size is 10 * Scale,
    forall(between(2, Size, Y), ( X is Y - 1, assertz(link(X, Y)) )),
    aggregate_all(count, owns(_, _), Count).
