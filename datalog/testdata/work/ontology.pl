% Classification, with classes that are intersections and existential restrictions.
%= stated 2 2500 2000 300
%= restriction 3 900 2000 300
%= first 2 500 2000 300
%= second 2 1500 2000 300
%= subrole 2 5 6 2

both(I,A,B) :- first(I,A), second(I,B).
role(R,R) :- restriction(_,_,R).
role(R,T) :- role(R,S), subrole(S,T).

needed(C) :- stated(C,_) ; related(_,C,_).
is_a(C,C) :- needed(C).
is_a(C,E) :- is_a(C,D), (stated(D,E) ; both(D,E,_) ; both(D,_,E)).
is_a(C,I) :- is_a(C,A), both(I,A,B), is_a(C,B).
related(C,F,R) :- is_a(C,D), restriction(D,F,R).
is_a(C,D) :- related(C,F,R), is_a(F,G), restriction(D,G,S), role(R,S).
