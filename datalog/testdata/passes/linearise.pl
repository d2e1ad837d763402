e(a,b).  f(b,c).

left(X,Y) :- e(Y,X) ; left(X,Z), e(Y,Z).
%? left(X,Y)

nested(X,Y) :- e(X,Y) ; nested(X,Z), nested(Z,Y) ; f(X,A), nested(A,B), f(Y,B) ; f(X,Z), nested(Z,Y).
%? nested(X,Y)

same(X,Y) :- e(X,Y) ; f(X,Y) ; same(Y,X) ; same(X,Z), same(Z,Y).
%? same(X,Y)

g(a,k,b).  w(a,b,1).

labelled(X,L,Y) :- g(X,L,Y) ; labelled(X,L,Z), labelled(Z,L,Y).
%? labelled(X,L,Y)

:- table d(_,_,min).
d(X,Y,W) :- w(X,Y,W) ; d(X,Z,U), d(Z,Y,V), W is U + V.
%? d(X,Y,W)
