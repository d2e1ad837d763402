:- use_module(library(bmlp)).
:- bmlp_table path/2, cut_off/1, even/2, odd/2, rival/2.
:- dynamic link/2.

link(a, b). link(b, c). link(c, b).

path(X, Y) :- path(X, Z), link(Z, Y).
path(X, Y) :- link(X, Y).

place(X) :- member(X, [a, b, c, d]).
cut_off(X) :- place(X), \+ path(a, X).

odd(X, Y) :- link(X, Y).
odd(X, Y) :- even(X, Z), link(Z, Y).
even(X, Y) :- odd(X, Z), link(Z, Y).

rival(X, Y) :- age(X, A), age(Y, A), X \== Y.

family(Program) :-
    bmlp_program([ facts([parent(ann, bob), parent(bob, cy), parent(bob, di)]),
                   clauses([ (ancestor(X, Y) :- parent(X, Y)),
                             (ancestor(X, Y) :- ancestor(X, Z), ancestor(Z, Y))
                           ])
                 ], Program).
