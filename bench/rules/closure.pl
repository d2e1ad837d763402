path(X,Y) :- edge(X,Y).
path(X,Y) :- path(X,Z), edge(Z,Y).
