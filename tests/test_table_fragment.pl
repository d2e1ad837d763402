% What bmlp_table/1 answers with matrices, and what it leaves to tabling. Either
% way, every call must give what it does with table/1.

:- use_module(library(plunit)).
:- use_module(library(time)).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(programs).

% within(Text): p/2 is answered with matrices.
within("p(X,Y) :- e(X,Y), \\+ e(Y,_).").
within("p(X,Y) :- e(X,Y), not(e(Y,X)), dif(X,Y).").
within("p(X,Y) :- n(X), n(Y), X + 1 < Y.").
within(":- table q/2. q(X,Y) :- e(X,Y). p(X,Y) :- e(X,_), e(_,Y), tnot(q(X,Y)).").
within("p(X,Y) :- h(X,Y). h(X,Y) :- between(1,3,X), Y is X + 1.").
within("p(X,Y) :- h(X,Y). h(X,Y) :- n(X), succ(X,Y), \\+ n(Y).").
within("p(X,Y) :- h(X,Y). h(X,Y) :- member(X-L, [a-[b,c], 1-[2]]), member(Y, L).").
within("p(X,Y) :- h(X,Y). h(X,Y) :- e(X,Z), ( e(Z,_) -> Y = Z ; Y = a ).").
within("p(X,Y) :- h(X,Y). h(X,N) :- e(X,_), aggregate_all(count, e(X,_), N).").
within("p(X,Y) :- h(X,Y). h(X,Y) :- e(X,_), first(X,Z), member(Y, [Z]). first(X,Y) :- e(X,Y), !.").
within("p(X,Y) :- h(X,Y). h(X,Y) :- n(X), f(X,Z), Y is Z. f(0,1) :- !. f(N,F) :- M is N-1, f(M,G), F is N*G.").
within("p(X,Y) :- h(X,_,Y). h(X,Y,Z) :- e(X,Y), e(Y,Z).").
within("p(X,Y) :- h(X,Y). h(X,N) :- q(X,_), atom_length(X,N). :- table q/2. q(X,Y) :- e(X,Y) ; q(X,Z), e(Z,Y).").
within("p(X,Y) :- h(X,Y). h(X,Y) :- n(X), atom_concat(n,X,Y).").

within("p(X,Y) :- n(X), Y is X + 1.").
within("p(X,Y) :- e(X,Y), atom(X).").
within("p(X,Y) :- e(X,Y), forall(e(Y,Z), e(Z,_)).").
within("p(X,Y) :- e(X,Y) ; h(X,Y). h(X,Y) :- p(Y,X), atom(X).").
within("p(X,Y) :- e(X,_), h(X,Z), Y = Z. :- table h(_,min). h(X,Y) :- e(X,Y).").
within("p(X,Y) :- ( e(X,b) -> Y = a ; e(X,Y) ).").
within("p(X,Y) :- e(X,Y), h(X). h(X) :- nonvar(X), e(X,_).").
within(":- table q/2. q(X,Y) :- e(X,Y) ; q(X,Z), e(Z,Y). p(X,N) :- e(X,_), aggregate_all(count, q(X,_), N).").
within("p(X,N) :- n(X), aggregate_all(sum(Y), (n(Y), Y =< X), N).").
within("p(X,Y) :- n(X), Y = X ; p(X,Z), Z < 5, succ(Z,Y).").
within("p(X,Y) :- n(X), between(X,3,Y), memberchk(Y,[2,3]).").
within(":- table d(_,_,min). d(X,X,0). d(X,Y,N) :- d(X,Z,M), e(Z,Y), N is M+1. p(Y,N) :- d(a,Y,M), N = M.").
% Structures whose depth has a bound.
within("p(X,[Y]) :- e(X,Y).").
within("p(X,to(Y)) :- e(X,Y). p(X,to(Y)) :- p(X,to(Z)), e(Z,Y).").
within("p(X,S) :- e(X,Y), S = f(X,g(Y)). p(X,Y) :- p(X,S), S = f(_,g(Y)).").
within("p(X,S) :- S = f(Y), e(X,Y). p(f(Y),X) :- e(X,_), p(X,f(Y)).").
within("p(X,Y) :- e(X,Y). p(f(X),Y) :- p(X,Y), e(X,_).").
within(":- table q/1. q(f(X,Y)) :- e(X,Y). p(X,Y) :- q(f(X,Y)), \\+ q(f(Y,_)) ; q(Y), e(X,b), Y \\= f(X,_).").
within(":- table q/1. q(f(X,Y)) :- e(X,Y). p(X,N) :- e(X,_), aggregate_all(count, q(f(X,_)), N).").
within(":- table id/2. id(X,X). p(X,Y) :- e(X,Z), id(f(Z),Y).").
within("p(X,at(X)) :- n(X). p(X,at(N)) :- p(X,at(M)), M < 4, N is M + 1.").
within("p(X,Y) :- l(X,Y). p(X,Y) :- p(X,L), L = [_|Y]. l(a,[1,2,c]).").
% A rule that cannot fire is no obstacle.
within(":- dynamic guess/1. p(X,Y) :- e(X,Y). p(X,Y) :- guess(X), atom_length(X,Y), !.").
within(":- dynamic guess/1. p(X,Y) :- e(X,Y). p(X,_) :- e(X,_), h(X), once(n(X)). h(X) :- guess(X).").
% These are for the calls that bind enough.
within("p(X,X). p(X,Y) :- p(X,Z), e(Z,Y).").
within("p(X,X). p(X,Y) :- e(X,Z), p(Z,Y).").
within("p(X,_) :- e(X,_).").
within("p(X,Y) :- X \\== a, e(X,Y).").
within("p(X,Y) :- \\+ e(X,b), e(X,Y).").
within("p(X,Y) :- e(X,_), h(X,Y). h(X,X).").
within("p(X,Y) :- e(X,Y), h(X). h(X) :- \\+ e(X,a), e(X,_).").

% outside(Text, Reason)
outside("p(X,Y) :- e(X,Y), !.", "a cut").
outside("p(X,[X]) :- e(X,_). p(Y,[Y|L]) :- p(X,L), e(X,Y), X @< Y.", "ever deeper").
outside("p(X,X) :- e(X,_). p(Y,T) :- p(X,S), e(X,Y), X @< Y, T = f(S).", "ever deeper").
outside("p(X,f(_)) :- e(X,_).", "would not be ground").
outside("p(X,Y) :- Z = f(W), Z \\== f(a), e(X,W), e(W,Y).", "comes before").
outside(":- dynamic guess/1. p(X,_) :- e(X,b), !, guess(X). p(X,Y) :- e(X,Y).", "a cut").
outside("p(X,Y) :- Z \\== a, e(X,Z), e(Z,Y).", "comes before").
outside("p(X,Y) :- \\+ e(Z,Z), e(X,Z), e(Z,Y).", "comes before").
outside("p(X,Y) :- G = e(X,Y), G.", "").
outside("p(X,Y) :- e(X,Y), tnot(p(Y,X)).", "p/2").
outside("p(X,Y), nonvar(X) => e(X,Y). p(_,_) => fail.", "=> rules").
outside("p(X,Y) :- e(X,Y), h(Z,Z). h(X,X).", "would not be ground").
outside("p(X,Y) :- h(X,Y). h(X,Y) :- n(X), functor(Z,f,1), Y = Z.", "is not ground").
outside("p(X,Y) :- e(X,_), h(X,Y). h(X,Y) :- e(X,Y), !.", "a cut").
outside("p(X,Y) :- e(X,_), h(X,Y). h(X,Y) :- once(e(X,Y)).", "once").
outside("p(X,Y) :- e(X,Y), h(X). h(X) :- any(Z), X = Z, \\+ e(X,a), e(X,_). any(_).", "would not be ground").
outside("p(X,Y) :- n(X), h(X,Y). h(X,Y) :- Y is X * 2.", "cannot be listed").
outside("p(X,Y) :- e(X,Y), h(X). h(X) :- length(L,1), L = [X], \\+ e(X,a), e(X,_).", "cannot be listed").
outside("p(X,X) :- n(X), h(X). h(0). h(X) :- X > 0, Y is X - 1, h(Y).", "cannot be listed").
outside("p(X,X) :- n(X), h(X). h(X) :- between(2,inf,X).", "between").
outside("p(X,Y) :- e(X,Y), h(s(s(0))). h(0). h(s(X)) :- h(X).", "ever deeper").
outside("p(X,Y) :- h(X,Y). h(X,Y) :- e(X,Y), current_prolog_flag(bounded,false).", "answer differently").
outside("p(X,Y) :- h(X,Y). h(X,Y) :- e(X,Y), random(1) =:= 0.", "answer differently").
outside("p(X,Y) :- n(X), h(X,Y). h(X,Y) :- between(0,3,X), Y is 6 // X.", "zero_divisor").
outside("p(X,Y) :- v(X), h(Y,X). v(\"n1\"). h(X,Y) :- n(X), atom_concat(n,X,Y).", "makes atoms").
outside("p(X,N) :- e(X,_), aggregate_all(count, (e(X,_) ; e(_,X)), N).", "twice").
outside("p(X,N) :- e(X,_), aggregate_all(count, r(X,_), N). r(a,b). r(a,b).", "repeated fact").
outside("p(X,N) :- aggregate_all(count, e(Z,_), N), e(Z,X).", "comes before").
outside("p(X,N) :- n(X), aggregate_all(sum(Y), r(Y), N). r(0.1). r(0.2).", "").
outside("p(X,Y) :- n(X), n(Y), forall((n(Z), Z < X), p(Z,Y)).", "recursive through").
outside("p(X,Y) :- e(X,_), ( e(X,Z) *-> Y = Z ; Y = a ).", "soft cut").
outside("p(X,Y) :- e(X,_), h(X,Z), Y = Z. :- table h(_,first). h(X,X) :- e(X,_).", "answer modes").

load_with(Directive, Text, Module) :-
    format(string(Whole), ":- dynamic e/2, n/1. e(a,b). e(b,a). e(b,c). n(1). n(3).~n:- ~w p/2.~n~w", [Directive, Text]),
    load_program(Whole, Module).

% An error is an outcome too, but matrices may answer where Prolog's order of goals meets one.
agree(Reference, Module) :-
    abolish_module_tables(Reference),
    forall(( member(X, [_, a, b, 1, 3]), member(Y, [_, a, c, 2, n1]),
             catch(answers(Reference:p(X, Y), Expected), error(type_error(_, _), _), fail)
           ),
           answers_are(Module:p(X, Y), Expected)).

agree_through_changes(Text, Module) :-
    load_with(table, Text, Reference),
    load_with(bmlp_table, Text, Module),
    forall(member(Change, [true, assertz(e(c, a)), assertz(n(2)), retract(e(a, b))]),
           ( Reference:Change, Module:Change, agree(Reference, Module) )).

:- begin_tests(table_fragment).

test(within, forall(within(Text))) :-
    quietly(agree_through_changes(Text, Module)),
    assertion(by_matrices(Module)).

test(outside, forall(outside(Text, Reason))) :-
    warnings_of(agree_through_changes(Text, _), Warnings),
    assertion(( Warnings = [Warning], mentions(Warning, ["p/2", Reason]) )).

test(few_reasons_are_sought_for_warnings) :-
    findall(Line, ( between(1, 12, I), format(string(Line), ":- bmlp_table p~d/1. p~d(X) :- first(X).", [I, I]) ), Lines),
    atomic_list_concat(["first(a) :- flag(runs, R, R). "|Lines], " ", Text),
    load_program(Text, M),
    warnings_of(forall(( between(1, 12, I), atom_concat(p, I, Name) ), call(M:Name, a)), Warnings),
    assertion(( Warnings = [First, Last], mentions(First, ["p1/1", "flag("]), mentions(Last, ["bmlp_tables/0"]) )).

test(the_warning_names_the_clause) :-
    load_program(":- bmlp_table p/3.\n\np(X,Y,Z) :- e(X,Y), e(Y,Z), !.\ne(a,a).", M),
    warnings_of(answers_are(M:p(_, _, _), [p(a, a, a)]), [Warning]),
    assertion(mentions(Warning, ["main.pl:3:", "p(A,B,C):-e(A,B),e(B,C)", "a cut"])).

test(answer_modes) :-
    load_program(":- bmlp_table d(_,min). :- dynamic e/2. e(a,3). d(X,N) :- e(X,N).", M),
    quietly(answers_are(M:d(a, _), [d(a, 3)])),
    raises(M:d(a, 3), uninstantiation_error(3), []),
    assertz(M:e(a, 2)),
    answers_are(M:d(a, _), [d(a, 2)]).

test(values_are_made_only_on_demand, forall(member(Step, ["h(X,Z,M), e(Z,Y)", "e(X,Z), h(Z,Y,M)"]))) :-
    format(string(Text), ":- bmlp_table h/3. e(a,b). e(b,c). e(x,x). e(y,zero). e(zero,c). w(b,1). w(c,1). w(x,1). w(zero,0).
                          h(X,Y,N) :- e(X,Y), w(Y,W), N is 1 // W. h(X,Y,N) :- ~w, N is M + 1.", [Step]),
    load_program(Text, M),
    quietly(answers_are(M:h(a, _, _), [h(a, b, 1), h(a, c, 2)])),
    assertion(by_matrices(M)),
    warnings_of(raises(M:h(y, _, _), evaluation_error(zero_divisor), []), [_]).

% len/3 is infinite from x, so each body ends only if all the goals to its left restrict the call.
test(demands_follow_the_order_of_goals,
     forall(member(Body-Expected, [ "e(s,X), X \\== x, len(X,_,N)"-[p(1), p(2)],
                                    "e(s,X), \\+ e(_,y), len(X,_,N) ; len(b,_,N)"-[p(1)],
                                    "start(X), len(X,_,N)"-[p(1), p(2)],
                                    "len(a,_,K), L is K + 100, id(L,N)"-[p(101), p(102)]
                                  ]))) :-
    format(string(Text), ":- bmlp_table p/1, len/3, id/2. e(a,b). e(b,c). e(x,y). e(y,x). e(s,a). e(s,x). start(a). start(b).
                          len(X,Y,1) :- e(X,Y). len(X,Y,N) :- len(X,Z,M), e(Z,Y), N is M + 1. id(X,X). p(N) :- ~w.", [Body]),
    load_program(Text, M),
    call_with_time_limit(60, quietly(answers_are(M:p(_), Expected))),
    assertion(by_matrices(M)).

test(undefined_answers_stay_undefined) :-
    load_program(":- bmlp_table win/1. win(X) :- move(X,Y), tnot(win(Y)). move(a,b). move(b,a). move(c,d).", M),
    warnings_of(call_delays(M:win(a), Condition), [_]),
    assertion(Condition \== true),
    assertion(call_delays(M:win(c), true)).

test(tables_are_kept_until_something_changes, Counts == 31-0-31) :-
    load_program(":- bmlp_table fib/2. :- dynamic base/2, other/0. base(0,0). base(1,1).
                  fib(N,F) :- flag(runs,R,R+1), ( base(N,F) -> true ; A is N-1, B is N-2, fib(A,X), fib(B,Y), F is X+Y ).", M),
    warnings_of(runs(M:fib(30, 832040), First), [_]),
    assertz(M:other),
    runs(M:fib(30, 832040), Second),
    asserta(M:base(0, 1)),
    runs(M:fib(30, 1346269), Third),
    Counts = First-Second-Third.

runs(Goal, Count) :-
    flag(runs, _, 0),
    once(Goal),
    flag(runs, Count, Count).

test(a_pattern_with_a_constant_is_left_to_tabling) :-
    load_program(":- bmlp_table has/2. has(C,slot(N,T)) :- declares(C,N,T) ; extends(C,S), has(S,slot(N,T)).
                  declares(animal,legs,int). declares(dog,name,text). extends(dog,animal).", M),
    quietly(answers_are(M:has(_, slot(legs, _)), [has(animal, slot(legs, int)), has(dog, slot(legs, int))])),
    assertion(bmlp_table_property(M:has/2, answered_by(tabling))),
    answers_are(M:has(dog, slot(_, _)), [has(dog, slot(legs, int)), has(dog, slot(name, text))]),
    assertion(by_matrices(M)).

% Every call of up/1 demands a deeper term, but tabling stops at the first proof.
test(demands_that_nest_ever_deeper) :-
    load_program(":- bmlp_table up/1, n/1. n(0). n(X) :- n(Y), Y < 2, X is Y + 1. up(f(f(X))) :- n(X). up(X) :- up(f(X)), X \\== a.", M),
    call_with_time_limit(60, warnings_of(M:up(f(f(1))), _)).

% Here the answers have a bound, and the compiler's own demands must keep to it.
test(calls_that_nest_ever_deeper) :-
    load_program(":- bmlp_table up/1. :- dynamic base/1. up(X) :- base(X). up(X) :- up(f(X)).", M),
    forall(between(1, 3000, N), assertz(M:base(f(f(N))))),
    call_with_time_limit(60, quietly(( M:up(7), \+ M:up(a) ))).

test(a_recursion_through_a_dead_rule) :-
    load_program(":- bmlp_table a/1, b/1. :- dynamic guess/1. a(1). a(_) :- guess(X), b(X). b(X) :- a(X). b(2).", M),
    quietly(answers_are(M:b(_), [b(1), b(2)])),
    assertion(by_matrices(M)).

test(a_rule_that_comes_to_fire) :-
    load_program(":- bmlp_table owned/1, flaw/2. :- dynamic guess/1. link(gate,web). link(web,db). known(web,1).
                  owned(gate). owned(Y) :- owned(X), link(X,Y), flaw(Y,_). flaw(H,Id) :- known(H,Id). flaw(H,_) :- guess(H).", M),
    quietly(answers_are(M:owned(_), [owned(gate), owned(web)])),
    assertion(by_matrices(M)),
    assertz(M:guess(db)),
    warnings_of(answers_are(M:owned(_), [owned(db), owned(gate), owned(web)]), _).

test(back_to_matrices) :-
    load_program(":- bmlp_table p/2. :- dynamic e/2. p(X,Y) :- e(X,Y). e(a,b).", M),
    answers_are(M:p(a, _), [p(a, b)]),
    assertz(M:e(X, X), Loose),
    warnings_of(answers_are(M:p(a, _), [p(a, a), p(a, b)]), [_]),
    erase(Loose),
    abolish_module_tables(M),
    answers_are(M:p(a, _), [p(a, b)]),
    assertion(by_matrices(M)).

test(a_stream_as_a_constant) :-
    load_program(":- bmlp_table p/1. :- dynamic e/1. p(X) :- e(X).", M),
    assertion(\+ M:p(_)),
    current_output(Stream),
    assertz(M:e(Stream)),
    warnings_of(answers_are(M:p(_), [p(Stream)]), [_]).

test(a_string_for_a_made_atom) :-
    load_with(bmlp_table, "p(X,Y) :- h(X,Y). h(X,Y) :- n(X), atom_concat(n,X,Y).", M),
    quietly(M:p(1, n1)),
    warnings_of(answers_are(M:p(_, "n1"), [p(1, "n1")]), [_]).

:- end_tests(table_fragment).
