e(a,b).  f(b,c).

left(X,Y) :- e(Y,X) ; left(X,Z), e(Y,Z).
%? left(X,Y)

nested(X,Y) :- e(X,Y) ; nested(X,Z), nested(Z,Y) ; f(X,A), nested(A,B), f(Y,B) ; f(X,Z), nested(Z,Y).
%? nested(X,Y)

same(X,Y) :- e(X,Y) ; same(X,_), f(X,Y) ; same(Y,X) ; same(X,Z), same(Z,Y).
%? same(X,Y)
