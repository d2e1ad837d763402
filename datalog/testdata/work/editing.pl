% A text as a tree of insertions, read depth first with the newest child first.
%= follows 2 9000 3000 6
%= erased 1 2500 3000 1

after(C,P) :- follows(_,C), aggregate_all(max(Q), follows(Q,C), P).
older(A,B) :- after(A,P), after(B,P), B < A.
newest(P,C) :- after(C,P), \+ older(_,C).
next_older(A,B) :- older(A,B), \+ (older(A,M), older(M,B)).
resume(A,B) :- next_older(A,B).
resume(A,B) :- after(A,P), \+ older(A,_), resume(P,B).
next(A,B) :- newest(A,B) ; resume(A,B), \+ after(_,A).
kept(A) :- after(A,_), \+ erased(A).
ahead(A,B) :- next(A,B) ; next(A,M), \+ kept(M), ahead(M,B).
shown(A,B) :- kept(A), ahead(A,B), kept(B).
