% Calls to a complete table.
link(a, b). link(b, c).
:- table via/3.
via(X, Y, [Z]) :- link(X, Y), link(Y, Z), !.

run(Scale, Count) :-
    Calls is 60000 * Scale,
    aggregate_all(count, ( between(1, Calls, _), via(a, _, _) ), Count).
