% A recursion that derives one fact in each round.
:- dynamic last/1.
:- table n/1.
n(0).
n(N) :- n(M), M >= 0, last(Last), M < Last, N is -M - 1.
n(N) :- n(M), M < 0, N is -M.

run(Scale, Count) :-
    Last is 1000 * Scale,
    assertz(last(Last)),
    aggregate_all(count, n(_), Count).
