e(a,b).  t(a,b,c).

odd(X,Y) :- e(X,Y).
odd(X,Y) :- even(X,Z), e(Z,Y).
even(X,Y) :- odd(X,Z), e(Z,Y).
%? odd(X,Y)

opened(X,Y,Label) :- t(X,Z,Label), matched(Z,Y).
matched(X,Y) :- e(X,Y).
matched(X,Y) :- opened(X,Z,Label), t(Z,Y,Label).
%? matched(X,Y)
