% path(1,Y), with the constant pushed in.
reach(Y) :- edge(1,Y).
reach(Y) :- reach(X), edge(X,Y).
