% Many facts, of which each question touches a few.
:- dynamic boss/2.
:- table above/2.
above(X, Y) :- boss(X, Y).
above(X, Y) :- above(X, Z), boss(Z, Y).

run(Scale, Count) :-
    Staff is 10000 * Scale,
    forall(between(2, Staff, I), ( J is (I + 3) // 5, assertz(boss(I, J)) )),
    Calls is 100 * Scale,
    aggregate_all(count, ( between(1, Calls, I), K is I * 97 + 2, above(K, _) ), Count).
