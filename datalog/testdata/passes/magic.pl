e(a,b).  f(b,c).

sg(X,Y) :- f(X,Y) ; e(A,X), sg(A,B), e(B,Y).
%? sg(a,Y)

prefixed(X,Y) :- f(X,Y) ; e(X,Z), prefixed(Z,Y).
%? prefixed(a,Y)

apart(X,Y) :- e(X,_), f(_,Y), \+ prefixed(X,Y).
%? apart(a,Y)
