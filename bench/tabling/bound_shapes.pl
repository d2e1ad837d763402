% Small bound questions on a road network, for recursions other than a plain closure.
:- dynamic e/2.
:- table sg/2, sibling/2, apart/2, reach/2, odd/2, even/2, lower/2.
sg(X, Y) :- e(P, X), e(P, Y), X \= Y.
sg(X, Y) :- e(A, X), sg(A, B), e(B, Y).
sibling(X, Y) :- e(P, X), e(P, Y), X \== Y.
reach(X, Y) :- e(X, Y).
reach(X, Y) :- reach(X, Z), e(Z, Y).
apart(X, Y) :- e(X, _), e(_, Y), \+ reach(X, Y).
odd(X, Y) :- e(X, Y).
odd(X, Y) :- even(X, Z), e(Z, Y).
even(X, Y) :- odd(X, Z), e(Z, Y).
lower(X, Y) :- e(X, _), e(_, Y), X + 5 < Y * 2.

run(Scale, Count) :-
    forall(numbers(Scale, [X, Y]), assertz(e(X, Y))),
    call_nth(e(A, B), 500),
    aggregate_all(count, ( member(Goal, [sibling(B, _), reach(A, _), odd(A, _), apart(A, B), lower(A, B), sg(B, _)]), Goal ), Count).
