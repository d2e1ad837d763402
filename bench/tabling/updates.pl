% Change one fact, ask one small question, and repeat; then the same within snapshots.
:- dynamic isa/2 as incremental.
:- table kind/2 as incremental.
kind(X, Y) :- isa(X, Y).
kind(X, Y) :- kind(X, Z), isa(Z, Y).

round(assert, I, X, Count) :- assertz(isa(new(I), X)), aggregate_all(count, kind(new(I), _), Count).
round(retract, I, X, Count) :- retract(isa(new(I), X)), aggregate_all(count, kind(X, _), Count).
round(snapshot, I, X, Count) :- I =< 200, snapshot(round(assert, I, X, Count)).

run(Scale, Total) :-
    forall(row(Scale, [X, '_hypernym', Y]), assertz(isa(X, Y))),
    Rounds is 30 * Scale,
    findall(X, limit(Rounds, isa(X, _)), Xs),
    aggregate_all(sum(Count), ( member(Kind, [assert, retract, snapshot]), nth1(I, Xs, X), round(Kind, I, X, Count) ), Total).
