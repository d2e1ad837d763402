:- table edge/2.
edge(X, Y) :- edge(Y, X).
edge(X, Y) :- road(X, Y).
road(a, b).
