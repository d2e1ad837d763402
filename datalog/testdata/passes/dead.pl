:- dynamic nothing/2.
e(a,b).

p(X,Y) :- e(X,Y).
p(X,Y) :- p(X,Z), nothing(Z,Y).
p(X,Y) :- p(X,Y), e(Y,_).
p(X,Y) :- e(Y,X), \+ e(Y,X).
p(X,Y) :- baseless(X,Y).
baseless(X,Y) :- baseless(Y,X), e(X,_).
%? p(X,Y)
