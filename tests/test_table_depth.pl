% Under call_with_depth_limit/3, as Aleph proves its examples, bmlp_table/1 needs no more depth than table/1.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(programs).

% program(Declaration, Rules): each proves p(a,e), or p(a,e,_).
program("p/2", "p(X,Y) :- on(X,Y) ; p(X,Z), on(Z,Y).").
program("p/2", "p(X,Y) :- on(X,Y) ; on(X,Z), p(Z,Y).").
program("p/2 as incremental", "p(X,Y) :- on(X,Y) ; on(X,Z), p(Z,Y).").
program("p/2 as subsumptive", "p(X,Y) :- on(X,Y) ; on(X,Z), p(Z,Y).").
program("p/2 as shared", "p(X,Y) :- on(X,Y) ; on(X,Z), p(Z,Y).").
program("p(_,_,min)", "p(X,Y,1) :- on(X,Y). p(X,Y,N) :- on(X,Z), p(Z,Y,M), N is M + 1.").
program("p/2, q/2", "p(X,Y) :- on(X,Y) ; on(X,Z), q(Z,Y). q(X,Y) :- p(X,Y).").
program("p/2, q/2", "p(X,Y) :- on(X,Z), q(Z,Y). q(X,Y) :- on(X,Y) ; on(X,Z), q(Z,Y).").
program("p/2", "p(X,Y) :- flag(runs,R,R), ( on(X,Y) ; on(X,Z), p(Z,Y) ).").

% Result is that of a first call, on facts that have changed since they were loaded.
result(Directive, Declaration, Rules, Limit, Result) :-
    format(string(Text), ":- ~w ~w.~n:- dynamic on/2. on(a,b). on(b,c). on(c,d).~n~w", [Directive, Declaration, Rules]),
    load_program(Text, M),
    assertz(M:on(d, e)),
    ( current_predicate(M:p/2) -> Goal = p(a, e) ; Goal = p(a, e, _) ),
    warnings_of(( call_with_depth_limit(M:Goal, Limit, Result) -> true ; Result = failed ), _).

:- begin_tests(table_depth).

test(matrices_need_no_more_depth, forall(program(Declaration, Rules))) :-
    result(table, Declaration, Rules, 1000, Needed),
    result(bmlp_table, Declaration, Rules, Needed, Ours),
    assertion(( integer(Ours), Ours =< Needed )).

% The effect leaves each program to tabling. No call is cut off here, since that can corrupt SWI-Prolog's tables.
test(tabling_needs_the_same_depth, forall(program(Declaration, Pure))) :-
    string_concat("on(_,_) :- flag(runs,R,R), R > 0. ", Pure, Rules),
    result(table, Declaration, Rules, 1000, Needed),
    result(bmlp_table, Declaration, Rules, Needed, Ours),
    assertion(Ours == Needed).

% The budget would leave these calls to tabling, which at most of these limits loses answers or raises an error.
test(no_limit_loses_an_answer, forall(( member(Declaration, ["p/2", "p/2 as incremental", "p/2 as shared"]), between(4, 24, Limit) ))) :-
    format(string(Text), ":- bmlp_table ~w.~n:- dynamic on/2.~np(X,Y) :- on(X,Y) ; on(X,Z), p(Z,Y).", [Declaration]),
    load_program(Text, M),
    forall(between(1, 100, To), ( From is To - 1, assertz(M:on(From, To)) )),
    with_budget(100000000, call_with_depth_limit(M:p(0, _), Limit, Result)),
    aggregate_all(count, M:p(0, _), Count),
    assertion(( integer(Result), Count == 100 )).

test(a_limit_within_the_clauses_is_undisturbed) :-
    load_program(":- bmlp_table p/2. q(_).
                  p(X,Depth) :- between(1,20000,X), call_with_depth_limit(q(X),2,Depth).", M),
    warnings_of(with_budget(100000000, findall(Depth, M:p(_, Depth), Depths)), _),
    clumped(Depths, Counts),
    assertion(Counts = [_-20000]).

% Below about a dozen levels table/1 itself fails, or raises an error.
test(no_error_of_ours_at_small_limits, forall(between(1, 20, Limit))) :-
    once(program(Declaration, Rules)),
    result(bmlp_table, Declaration, Rules, Limit, Result),
    assertion(( integer(Result) ; Limit < 4, Result == depth_limit_exceeded )).

test(a_change_under_a_limit_is_followed) :-
    load_program(":- bmlp_table p/1. :- dynamic e/1. p(X) :- e(X).", M),
    answers_are(M:p(_), []),
    call_with_depth_limit(assertz(M:e(a)), 1, _),
    answers_are(M:p(_), [p(a)]).

test(the_limit_holds_after_the_call, Result == depth_limit_exceeded) :-
    load_program(":- bmlp_table p/1. p(a). loop :- loop.", M),
    call_with_depth_limit(( M:p(_), M:loop ), 50, Result).

:- end_tests(table_depth).
