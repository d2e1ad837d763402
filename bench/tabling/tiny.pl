% A tiny program, called again and again in every mode.
:- dynamic link/2.
link(a, b). link(b, c). link(c, d).
:- table reach/2.
reach(X, Y) :- link(X, Y).
reach(X, Y) :- reach(X, Z), link(Z, Y).

run(Scale, Count) :-
    Calls is 3000 * Scale,
    aggregate_all(count, ( member(X-Y, [a-d, a-d, a-d, a-_, _-_, zz-_]), between(1, Calls, _), reach(X, Y) ), Count).
