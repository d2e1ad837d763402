% With closure.pl.
vertex(X) :- edge(X,_) ; edge(_,X).
descendants(X,N) :- vertex(X), aggregate_all(count, path(X,_), N).
total(Sum) :- aggregate_all(sum(N), descendants(_,N), Sum).
