e(a,b).  f(b,c).

sg(X,Y) :- f(X,Y) ; e(A,X), sg(A,B), e(B,Y).
%? sg(a,Y)

prefixed(X,Y) :- f(X,Y) ; e(X,Z), prefixed(Z,Y).
%? prefixed(a,Y)

apart(X,Y) :- e(X,_), f(_,Y), \+ prefixed(X,Y).
%? apart(a,Y)

g(a,k,b).  w(a,b,1).

labelled(X,L,Y) :- g(X,L,Y) ; g(X,L,Z), labelled(Z,L,Y).
%? labelled(a,L,Y)

:- table d(_,_,min).
d(X,Y,W) :- w(X,Y,W) ; w(X,Z,U), d(Z,Y,V), W is U + V.
%? d(a,Y,W)

% The second call gets a demand of its own, so that the test sees only best values.
:- table left(_,_,min).
left(X,Y,W) :- w(X,Y,W) ; left(X,Z,U), w(Z,Y,V), W is U + V.
far(X,Y) :- left(X,Y,W), W > 10.
%? far(a,Y), left(Y,Z,_)
