%= jump 2 3500 1000 5
%= loop 2 40 1000 30
%= clears 2 600 600 400
%= sets 2 1500 600 400
%= uses 2 3000 600 400

next(P,Q) :- jump(P,Q) ; loop(Q,P).

unset(V,P) :- clears(V,P).
unset(V,Q) :- unset(V,P), next(P,Q), \+ sets(V,Q).
live(V,P) :- uses(V,P).
live(V,P) :- live(V,Q), next(P,Q), \+ sets(V,P).
unset_use(V,P) :- unset(V,P), live(V,P).
