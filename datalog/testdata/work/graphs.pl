%= edge 2 3000 1500 30
%= border 2 300 1500 200
%= link 2 6000 1000 4

path(X,Y) :- edge(X,Y) ; path(X,Z), edge(Z,Y).

connected(X,Y) :- edge(X,Y) ; edge(Y,X) ; connected(X,Z), (edge(Z,Y) ; edge(Y,Z)).

vertex(X) :- edge(X,_) ; edge(_,X).
descendants(X,N) :- vertex(X), aggregate_all(count, path(X,_), N).
total(Sum) :- aggregate_all(sum(N), descendants(_,N), Sum).

sg(X,Y) :- edge(P,X), edge(P,Y), X \= Y.
sg(X,Y) :- sg(A,B), edge(A,X), edge(B,Y).

near(X,Y) :- border(X,Y) ; border(Y,X) ; path(Z,X), near(Z,Y).
foreign(X,Y) :- vertex(X), vertex(Y), \+ near(X,Y).

eq(1,1).
eq(X,Y) :- eq(X,X), link(X,Y) ; eq(Y,X) ; eq(X,Z), eq(Z,Y).

:- table hops(_,_,min).
hops(X,Y,1) :- link(X,Y).
hops(X,Y,N) :- hops(X,Z,M), link(Z,Y), N is M+1.
