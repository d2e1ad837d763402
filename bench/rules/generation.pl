sg(X,Y) :- edge(P,X), edge(P,Y), X \= Y.
sg(X,Y) :- sg(A,B), edge(A,X), edge(B,Y).
