:- module(rules, [op(700, xfx, to)]).
:- dynamic blocked/1.
:- halt.
:- include(roads).

node(X) :- member(X, [a, b, c, d]).
user:edge(X, Y) :- X to Y, \+ blocked(Y).
