% Dynamic programming over lists: every call makes a table.
:- table distance/3.
distance([], Ys, N) :- !, length(Ys, N).
distance(Xs, [], N) :- !, length(Xs, N).
distance([X|Xs], [Y|Ys], N) :-
    distance(Xs, Ys, Both), distance([X|Xs], Ys, Right), distance(Xs, [Y|Ys], Left),
    ( X == Y -> N = Both ; N is 1 + min(Both, min(Left, Right)) ).

word(Seed, Word) :- findall(Letter, ( between(1, 10, I), Letter is (Seed * I * I + I) mod 211 ), Word).

run(Scale, Total) :-
    Pairs is 10 * Scale,
    aggregate_all(sum(N), ( between(1, Pairs, I), word(I, A), J is I // 211 + 3 * I, word(J, B), distance(A, B, N) ), Total).
