% A memo table that uses call/N, while another predicate keeps changing.
:- dynamic log/1.
:- table total/3.
total(_, 0, 0) :- !.
total(F, N, S) :- M is N - 1, total(F, M, R), call(F, N, V), S is R + V.
square(N, V) :- V is N * N.

run(Scale, Count) :-
    Rounds is 10000 * Scale,
    aggregate_all(count, ( between(1, Rounds, I), total(square, 2000, _), assertz(log(I)) ), Count).
