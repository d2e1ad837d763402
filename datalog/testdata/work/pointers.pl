%= move 2 2200 2000 40
%= target 2 350 2000 40
%= field 3 500 2000 40
%= call 3 900 2000 60
%= return 3 900 2000 60
%= address 2 500 2000 300
%= load 2 300 2000 40
%= store 2 300 2000 40

value(X) :- move(X,_) ; move(_,X) ; target(X,_) ; target(_,X).

% Aliases, with fields kept apart.
cell(A,B) :- target(P,A), alias(P,Q), target(Q,B).
moves(A,B) :- move(A,B) ; move(A,C), cell(C,B).
alias(A,A) :- value(A).
alias(A,B) :- cell(A,B) ; moves(S,A), alias(S,B) ; alias(A,S), moves(S,B).
alias(A,B) :- field(P,A,F), alias(P,Q), field(Q,B,F).

% Flow along paths whose calls and returns match.
inside(A,C,Site) :- call(A,B,Site), flow(B,C).
flow(A,A) :- value(A).
flow(A,B) :- move(A,B) ; flow(A,C), flow(C,B) ; inside(A,C,Site), return(C,B,Site).

% Three relations that call each other.
reaches(A,A) :- value(A).
reaches(A,B) :- move(A,B) ; move(A,C), memory_alias(C,B) ; reaches(A,C), reaches(C,B).
memory_alias(A,B) :- target(P,A), value_alias(P,Q), target(Q,B).
value_alias(A,B) :- reaches(S,A), (reaches(S,B) ; memory_alias(S,T), reaches(T,B)).

% Where the values of some sources go.
null(Source,B) :- address(Source,B) ; null(Source,A), move(A,B).

% Points-to sets, by inclusion.
points(V,O) :- address(V,O) ; move(U,V), points(U,O).
points(V,O) :- load(P,V), points(P,C), points(C,O).
points(C,O) :- store(V,P), points(P,C), points(V,O).
