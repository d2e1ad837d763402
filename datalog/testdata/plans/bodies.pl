:- dynamic a/2, b/2, c/2, u/1, v/1, t/3.

chain(X,Y) :- c(W,Y), a(X,Z), b(Z,W).
swapped(X,Y) :- a(Z,X), b(Y,Z).
parallel(X,Y) :- a(X,Y), b(Y,X).
masked(X,Y) :- u(X), a(X,Y), \+ v(Y).
difference(X,Y) :- a(X,Z), a(Z,Y), \+ b(X,Y), X \= Y.
sink(X) :- a(_,X), \+ a(X,_).
triangle(X) :- a(X,Y), a(Y,Z), a(Z,X).
clique(X,Y) :- a(X,Y), a(X,Z), a(X,W), a(Y,Z), a(Y,W), a(Z,W).
projected(X,Y) :- t(X,k,Z), a(Z,Y).
ternary(X,Y) :- t(X,Z,W), a(Z,Y), \+ b(W,Y).
older(X,Y) :- a(X,A), a(Y,B), A > B + 1.
guarded(X,k) :- u(X), a(k,k).
free(X,_) :- u(X).

%? chain(X,Y)
%? swapped(X,Y)
%? parallel(X,Y)
%? masked(X,Y)
%? difference(X,Y)
%? sink(X)
%? triangle(X)
%? clique(X,Y)
%? projected(X,Y)
%? ternary(X,Y)
%? older(X,Y)
%? guarded(X,Y)
%? free(X,Y)
