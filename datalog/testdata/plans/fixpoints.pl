:- dynamic edge/2, zero/1, new/2, assign/2, load/2, store/2.

sg(X,Y) :- edge(P,X), edge(P,Y), X \= Y.
sg(X,Y) :- edge(A,X), sg(A,B), edge(B,Y).

even(X) :- zero(X).
even(Y) :- odd(X), edge(X,Y).
odd(Y) :- even(X), edge(X,Y).

pointsTo(V,H) :- new(V,H).
pointsTo(V,H) :- assign(V,W), pointsTo(W,H).
pointsTo(V,H) :- load(V,P), pointsTo(P,G), pointsTo(G,H).
pointsTo(G,H) :- store(P,W), pointsTo(P,G), pointsTo(W,H).

%? sg(X,Y)
%? odd(X)
%? pointsTo(v,H)
