% Predicates that the cases call.

colour(red). colour(green). colour(blue).

age(peter, 7). age(ann, 11). age(pat, 8). age(tom, 5). age(mike, 11).

first_colour(C) :- colour(C), !.
cut_in_branch(X) :- ( X = 1 ; X = 2, ! ; X = 3 ).
cut_in_branch(4).
cut_in_condition(X) :- ( colour(X), !, X == green -> true ; X = none ).
cut_in_condition(second).
shared_after_branch(Y) :- ( X = a ; true ; X = c ), Y = f(X).
fresh_in_each_branch(Y) :- ( X = a, fail ; X = b, Y = X ).
test_then_else(X, Y) :- ( X > 0 -> Y = positive ; var(Z) -> Y = Z ; Y = never ).
variable_goal(G) :- G.
swap(A, B, C) :- pair(B, A, C).
pair(A, B, A-B).
nested(f(X, g(Y, X), [Y|T]), T).
small(A, B, [S, D, P, Q, M]) :- S is A+B, D is A-B, P is A*B, Q is A//B, M is A mod B.

is_deterministic(Goal) :- call_cleanup(Goal, Done = true), ( Done == true -> true ; !, fail ).

factorial(0, 1) :- !.
factorial(N, F) :- M is N-1, factorial(M, G), F is N*G.

queens(N, Qs) :- numlist(1, N, Ns), place(Ns, [], Qs).
place([], Qs, Qs).
place(Ns, Placed, Qs) :- select(Q, Ns, Rest), \+ ( nth1(D, Placed, P), abs(P-Q) =:= D ), place(Rest, [Q|Placed], Qs).

digits([D|Ds]) --> [D], { code_type(D, digit) }, !, digits(Ds).
digits([]) --> [].
greeting --> "hi", ( " " ; [] ), \+ "x", call(digits, _).
peek(X), [X] --> [X].

:- if(fail).
chosen(first).
:- elif(true).
chosen(second).
:- else.
chosen(third).
:- endif.

term_expansion(twice(X), [doubled(X), doubled(X)]).
twice(a).

:- use_module(shapes).

% Random clause bodies, from a generator that gives the same ones on every host.

roll(Sides, N) :- flag(seed, Seed, (Seed*1103515245+12345) mod 2147483648), N is (Seed >> 8) mod Sides.
any(List, X) :- length(List, Sides), roll(Sides, N), nth0(N, List, X).

body(0, Vars, Goal) :- !,
    any(Vars, X), any(Vars, Y), roll(3, N),
    any([true, fail, !, X = N, member(X, [0, 1]), member(X, [1, 2]), same_if_number(X, Y), X == Y, var(X), X \= N], Goal).
body(Depth, Vars, Goal) :-
    roll(Depth, Less), Deeper is Depth-1,
    body(Less, Vars, A), body(Deeper, Vars, B), body(Less, Vars, C),
    any([(A, B), (B, A), (A ; B), (A ; B), (A -> B ; C), (A *-> B ; C), (A -> B), (\+ A, B), (call(A), B), (catch(B, _, true), A)], Goal).

same_if_number(X, Y) :- ( integer(X) -> Y = X ; true ).

% Checksum covers every answer of Count random clauses, in order.
random_clauses(Count, Checksum) :-
    findall(Code,
            ( between(1, Count, _),
              body(4, [X, Y, _, _], Body),
              retractall(trial(_, _)),
              assertz((trial(X, Y) :- Body)),
              assertz(trial(last, last)),
              trial(A, B),
              numbervars(A-B, 0, _),
              format(codes(Codes), "~w", [A-B]),
              member(Code, Codes)
            ),
            All),
    foldl(mix, All, 0, Checksum).

mix(Code, Sum0, Sum) :- Sum is (Sum0*31+Code) mod 1000000007.
