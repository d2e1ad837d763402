% Programs for the cases of bmlp_table/1.

% The answers are compared in order, so matrices must give them from the first call on.
:- catch(create_prolog_flag(bmlp_table_budget, 0, [type(term)]), error(_, _), true).

:- dynamic link/2, closed/1.
:- bmlp_table reach/2, odd/2, even/2, stuck/1, step/2.

link(a, b).
link(b, c).

reach(X, Y) :- link(X, Y), \+ closed(Y).
reach(X, Y) :- reach(X, Z), reach(Z, Y).

odd(X, Y) :- link(X, Y).
odd(X, Y) :- even(X, Z), link(Z, Y).
even(X, Y) :- odd(X, Z), link(Z, Y).

stuck(z).
stuck(X) :- reach(_, X), \+ reach(X, _).

step(X, Y) :- next(X, Y).
step(X, Y) :- step(X, Z), next(Z, Y).

next(X, Y) :- between(1, 3, X), Y is X + 1, \+ closed(Y).

small(Program) :-
    bmlp_program(clauses([ e(a, b), e(b, c), e(c, f(1)), t(a, b, 3),
                           (p(X, Y) :- e(X, Y)), (p(X, Y) :- e(X, Z), p(Z, Y))
                         ]), Program).
