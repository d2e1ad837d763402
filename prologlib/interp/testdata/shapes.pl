:- module(shapes, [sides/1, apply_twice/3, op(700, xfx, has)]).
:- meta_predicate apply_twice(2, ?, ?).

sides(Ns) :- findall(N, polygon(_, N), Found), maplist(same, Found, Ns).
apply_twice(G, X, Z) :- call(G, X, Y), call(G, Y, Z).

polygon(triangle, 3).
polygon(square, 4).
same(X, X).
