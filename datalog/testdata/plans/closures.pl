:- dynamic edge/2, link/2, start/1, open/1.

right(X,Y) :- edge(X,Y).
right(X,Y) :- edge(X,Z), right(Z,Y).

left(X,Y) :- edge(X,Y).
left(X,Y) :- left(X,Z), edge(Z,Y).

double(X,Y) :- edge(X,Y).
double(X,Y) :- double(X,Z), double(Z,Y).

connected(X,Y) :- edge(X,Y) ; connected(Y,X) ; connected(X,Z), connected(Z,Y).

prefixed(X,Y) :- link(X,Y).
prefixed(X,Y) :- edge(X,Z), open(Z), prefixed(Z,Y).

reached(X) :- start(X).
reached(Y) :- reached(X), edge(X,Y), open(Y).

seeded(a,b).
seeded(X,Y) :- seeded(X,Z), edge(Z,Y).

%? right(X,Y)
%? right(c1,Y)
%? right(X,c1)
%? right(X,X)
%? left(X,Y)
%? double(X,Y)
%? connected(X,Y)
%? prefixed(X,Y)
%? reached(X)
%? seeded(X,Y)
%? edge(a,Y)
