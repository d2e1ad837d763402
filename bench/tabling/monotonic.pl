% A monotonic closure, and then one small question after each new fact.
:- dynamic kind_of/2 as monotonic.
:- table under/2 as monotonic.
under(X, Y) :- kind_of(X, Y).
under(X, Y) :- under(X, Z), kind_of(Z, Y).

run(Scale, Count) :-
    Size is 5 * Scale,
    forall(between(2, Size, Y), ( X is Y - 1, assertz(kind_of(X, Y)) )),
    aggregate_all(count, under(_, _), All),
    Rounds is 20 * Scale,
    aggregate_all(count, ( between(1, Rounds, I), assertz(kind_of(new(I), top)), under(1, Size) ), Asked),
    Count is All + Asked.
