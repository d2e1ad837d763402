link(X,Y) :- e(X,Y) ; e(Y,X).
connected(X,Y) :- link(X,Y).
connected(X,Y) :- connected(X,Z), link(Z,Y).
