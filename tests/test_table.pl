% bmlp_table/1 as the program around it changes.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(programs).

closure_text(Before, Text) :-
    string_concat(Before, "
:- bmlp_table path/2.
path(X, Y) :- edge(X, Y).
path(X, Y) :- path(X, Z), edge(Z, Y).
", Text).

closure(Before, Module) :-
    closure_text(Before, Text),
    load_program(Text, Module).

% Checks the open call, and each ground one, which goes another way.
reaches(Module, From, Expected) :-
    findall(To, Module:path(From, To), Found),
    assertion(msort(Found, Expected)),
    findall(To, ( member(To, [a, b, c, d, e]), Module:path(From, To) ), Tested),
    assertion(Tested == Expected).

:- meta_predicate in_threads(+, -, 0), builds(0, -).

in_threads(Count, Number, Goal) :-
    findall(Thread, ( between(1, Count, Number), thread_create(Goal, Thread) ), Threads),
    maplist(thread_join, Threads).

% Counts the times that all the facts are read.
:- wrap_predicate(bmlp_datalog:table_facts(_, _), count, Build, ( flag(builds, N, N + 1), Build )).

builds(Goal, Count) :-
    flag(builds, _, 0),
    once(Goal),
    flag(builds, Count, Count).

:- begin_tests(table_calls).

test(modes) :-
    closure("edge(a,b). edge(b,a). edge(b,f(1)). edge(1,1.0). edge(\"s\",[]).", M),
    quietly(answers_are(M:path(a, _), [path(a, a), path(a, b), path(a, f(1))])),
    answers_are(M:path(_, f(_)), [path(a, f(1)), path(b, f(1))]),
    answers_are(M:path(X, X), [path(a, a), path(b, b)]),
    answers_are(M:path("s", []), [path("s", [])]),
    forall(member(Absent, [path(1, 1), path(s, []), path("s", '[]'), path(z, a), path(a, z), path(user_error, _)]),
           assertion(\+ M:Absent)),
    assertion(is_deterministic(M:path(a, b))),
    assertion(by_matrices(M)).

test(computes_at_the_first_call, Counts == 0-1) :-
    builds(closure("edge(a,b).", M), Loading),
    builds(( M:path(a, b), M:path(_, _) ), Calling),
    Counts = Loading-Calling.

test(ground_calls_on_sparse_and_dense_rows, Count == 4200) :-
    closure(":- dynamic edge/2.", M),
    forall(between(1, 1999, I), ( J is I + 1, assertz(M:edge(I, J)) )),
    aggregate_all(count, ( member(X, [1, 2, 1800, 1997, 2000, 2001]), between(0, 2001, Y), M:path(X, Y) ), Count).

test(forms_of_declaration) :-
    load_program(":- bmlp_table [p/1, q/1], r/1 as (subsumptive, incremental), s//0.
                  p(a). q(X) :- p(X). r(X) :- r(X) ; q(X). s --> s. s --> t. t(x, y).", M),
    quietly(answers_are(M:(r(_), s(_, _)), [(r(a), s(x, y))])).

test(a_reader_sees_only_the_best_value) :-
    load_program(":- bmlp_table cheapest(_,min), dear/1, extra/2.
                  cheapest(X,P) :- offer(X,P).
                  cheapest(X,P) :- substitute(X,Y), cheapest(Y,P).
                  dear(X) :- cheapest(X,P), P > 3.
                  extra(X,Y) :- dear(X), goes_with(X,Y), cheapest(Y,_).
                  offer(tea,5). offer(chai,2). offer(cake,7). substitute(tea,chai).
                  goes_with(tea,cake). goes_with(cake,tea).", M),
    quietly(answers_are(M:extra(tea, _), [])),
    quietly(answers_are(M:extra(cake, _), [extra(cake, tea)])).

test(as_a_goal) :-
    load_program("p(X) :- p(X). p(a).", M),
    bmlp_table(M:p/1),
    quietly(answers_are(M:p(_), [p(a)])).

test(bad_declarations) :-
    Cyclic = (a/1, Cyclic),
    forall(member(Bad-Formal, [ _-instantiation_error, (p/_)-instantiation_error, [p/1|_]-instantiation_error,
                                (p/x)-type_error(integer, x), (1/1)-type_error(atom, 1), 7-type_error(_, 7),
                                (p/(-1))-domain_error(_, -1), Cyclic-_, (p/1 as fast)-domain_error(_, fast)
                              ]),
           ( raised(bmlp_table(Bad), Error),
             assertion(subsumes_term(error(Formal, _), Error))
           )).

test(cyclic_and_attributed_arguments, Ys == [c]) :-
    closure("edge(a,b). edge(b,c).", M),
    Cyclic = f(Cyclic),
    raises(M:path(Cyclic, _), type_error(acyclic_term, _), []),
    findall(Y, ( dif(Y, b), M:path(a, Y) ), Ys).

test(same_names_in_other_modules) :-
    load_program("edge(b,c). dif(a,a).", Other),
    format(string(Text), "edge(a,b). edge(X,Y) :- ~q:edge(X,Y). edge(X,X) :- ~q:dif(X,X).", [Other, Other]),
    closure(Text, M),
    quietly(reaches(M, a, [a, b, c])).

test(a_nearer_definition_takes_over, cleanup(abolish(user:edge/2))) :-
    assertz(user:edge(a, b)),
    closure("", M),
    reaches(M, a, [b]),
    load_into(M, facts, "edge(a,c)."),
    reaches(M, a, [c]).

test(incremental_table_above) :-
    closure(":- dynamic edge/2 as incremental. :- table from_a/1 as incremental. from_a(Y) :- path(a, Y).", M),
    forall(member(Y, [b, c, d]),
           ( assertz(M:edge(a, Y)), assertion(M:path(a, Y)), answers(M:from_a(_), Found), assertion(last(Found, from_a(Y))) )).

:- end_tests(table_calls).

:- begin_tests(table_changes).

test(single_changes_are_updates, Builds == 0) :-
    closure(":- dynamic edge/2. edge(a,b).", M),
    reaches(M, a, [b]),
    builds(( assertz(M:edge(b, c)), reaches(M, a, [b, c]),
             assertz(M:edge(b, c)), once(retract(M:edge(b, c))), reaches(M, a, [b, c]),
             transaction(( retract(M:edge(b, c)), assertz(M:edge(b, d)) )), reaches(M, a, [b, d]),
             retractall(M:edge(_, _)), reaches(M, a, [])
           ), Builds).

test(more_changes_than_the_log_holds, Count == 12001) :-
    closure(":- dynamic edge/2. edge(a,b).", M),
    reaches(M, a, [b]),
    forall(between(1, 12000, I), assertz(M:edge(b, I))),
    aggregate_all(count, M:path(a, _), Count).

test(an_enumeration_sees_no_later_change, Ys == [b, c]) :-
    closure(":- dynamic edge/2. edge(a,b). edge(b,c).", M),
    findall(Y, ( M:path(a, Y), retractall(M:edge(_, _)), \+ M:path(_, _) ), Ys).

test(rules_and_facts_of_the_predicate_itself) :-
    closure(":- dynamic path/2. edge(a,b).", M),
    reaches(M, a, [b]),
    assertz(M:path(c, a)),
    reaches(M, c, [a, b]),
    assertz(M:(path(X, Y) :- path(Y, X))),
    quietly(reaches(M, b, [a, b, c])).

test(snapshots_leave_nothing) :-
    closure(":- dynamic edge/2. edge(a,b).", M),
    forall(member(Y, [c, d]), snapshot(( assertz(M:edge(b, Y)), reaches(M, a, [b, Y]) ))),
    reaches(M, a, [b]),
    forall(member(Y, [c, d]), snapshot(( assertz(M:edge(b, Y)), reaches(M, a, [b, Y]) ))),
    assertz(M:edge(b, e)),
    reaches(M, a, [b, e]).

% The generation of a predicate shows none of these changes.
test(within_transactions, forall(member(Link, [ "link(X,Y)", "link(X,Y), atom(X)", "G = link(X,Y), G", "link(X,Y), !" ]))) :-
    format(string(Text), ":- dynamic link/2. link(a,b). link(b,c). edge(X,Y) :- ~w.", [Link]),
    closure(Text, M),
    warnings_of(reaches(M, a, [b, c]), _),
    snapshot(( retract(M:link(b, c)), reaches(M, a, [b]) )),
    reaches(M, a, [b, c]),
    snapshot(( retract(M:link(b, c)), assertz(M:link(b, d)), snapshot(reaches(M, a, [b, d])) )),
    transaction(user:( retract(M:link(b, c)), reaches(M, a, [b]) ), [bulk(true)]),
    reaches(M, a, [b]).

test(facts_loaded_later) :-
    closure("", M),
    warnings_of(raised(M:path(a, _), Error), [Warning]),
    assertion(subsumes_term(error(existence_error(procedure, _), _), Error)),
    assertion(mentions(Warning, ["edge/2 is not defined"])),
    load_into(M, facts, "edge(a,b)."),
    reaches(M, a, [b]).

test(reloaded_facts, forall(member(Kind, ["", ":- dynamic edge/2.", ":- multifile edge/2."]))) :-
    closure("", M),
    forall(member(Facts-Expected, [ "edge(a,b). edge(b,c)."-[b, c], "edge(a,b). edge(b,d)."-[b, d],
                                    "edge(a,b)."-[b], "edge(a,e)."-[e]
                                  ]),
           ( atomic_list_concat([Kind, Facts], ' ', Text),
             load_into(M, facts, Text),
             reaches(M, a, Expected)
           )).

test(a_reload_hides_behind_no_assertion) :-
    closure("", M),
    load_into(M, facts, ":- dynamic edge/2. edge(a,b). edge(b,c)."),
    reaches(M, a, [b, c]),
    load_into(M, facts, ":- dynamic edge/2. edge(a,b). edge(b,d)."),
    assertz(M:edge(d, e)),
    reaches(M, a, [b, d, e]).

test(a_call_in_the_middle_of_a_reload) :-
    closure("", M),
    load_into(M, facts, "edge(a,b). edge(b,c)."),
    reaches(M, a, [b, c]),
    load_into(M, facts, "edge(a,b). :- findall(Y, path(a,Y), Ys), nb_setval(seen, Ys). edge(b,c)."),
    assertion(nb_getval(seen, [b])),
    reaches(M, a, [b, c]).

test(unloaded_and_abolished_facts, forall(member(Kind, ["", ":- dynamic edge/2."]))) :-
    string_concat(Kind, " :- multifile edge/2. edge(a,b).", Text),
    closure(Text, M),
    reaches(M, a, [b]),
    load_into(M, facts, ":- multifile edge/2. edge(b,c)."),
    reaches(M, a, [b, c]),
    format(atom(Name), '~w/facts.pl', [M]),
    scratch_file(Name, File),
    unload_file(File),
    reaches(M, a, [b]),
    abolish(M:edge/2),
    dynamic(M:edge/2),
    reaches(M, a, []).

test(abolished_assertions, Builds == 0) :-
    closure(":- dynamic edge/2.", M),
    forall(member(Y, [b, c]),
           ( reaches(M, a, []),
             assertz(M:edge(a, Y)),
             reaches(M, a, [Y]),
             abolish(M:edge/2),
             dynamic(M:edge/2)
           )),
    reaches(M, a, []),
    builds(( assertz(M:edge(a, d)), reaches(M, a, [d]) ), Builds).

test(make) :-
    closure("edge(a,b). edge(c,b).", M),
    reaches(M, a, [b]),
    closure_text("edge(a,b). edge(c,b).", Old),
    string_concat(Old, "path(X, Y) :- path(Y, X).", New),
    format(atom(Name), '~w/main.pl', [M]),
    scratch_file(Name, New, File),
    get_time(Now),
    Later is Now + 5,
    set_time_file(File, _, [modified(Later)]),
    warnings_of(make, _),
    quietly(reaches(M, b, [a, b, c])),
    assertion(by_matrices(M)).

test(an_initialization_goal_after_a_reload, Ys == [b]) :-
    closure_text(":- initialization(( findall(Y, path(a,Y), Ys), nb_setval(seen, Ys) )). edge(a,b).", Text),
    load_program(Text, M),
    forall(between(1, 2, _), ( nb_setval(seen, none), load_into(M, main, Text) )),
    nb_getval(seen, Ys).

test(the_directive_comes_and_goes) :-
    load_program("", M),
    forall(member(Directive-Count-Matrices, [ bmlp_table-1-true, bmlp_table-1-true,
                                              (discontiguous)-2-false, bmlp_table-1-true
                                            ]),
           ( format(string(Text), ":- ~w p/1. p(X) :- q(X). q(a). q(a).", [Directive]),
             abolish_module_tables(M),
             load_into(M, main, Text),
             aggregate_all(count, M:p(_), Found),
             ( by_matrices(M) -> Used = true ; Used = false ),
             assertion(Directive-Found-Used == Directive-Count-Matrices)
           )).

:- end_tests(table_changes).

:- begin_tests(table_threads).

test(one_snapshot_for_all, Builds == 0) :-
    closure("edge(a,b). edge(b,c).", M),
    reaches(M, a, [b, c]),
    builds(forall(between(1, 20, _), in_threads(16, _, reaches(M, a, [b, c]))), Builds).

test(each_sees_its_own_changes_at_once, forall(member(Extra, [true, assertz((path(X, _) :- edge(X, _), atom(X), fail))]))) :-
    closure(":- dynamic edge/2, path/2.", M),
    M:Extra,
    in_threads(16, N, warnings_of(forall(between(1, 15, I), extend_and_cut(M, N, I)), _)),
    aggregate_all(count, M:path(_, _), Count),
    assertion(Count =:= 16 * 15 * 16 // 2).

extend_and_cut(M, N, I) :-
    Start is 100 * N,
    To is Start + I,
    From is To - 1,
    assertz(M:edge(From, To)),
    M:path(Start, To),
    retract(M:edge(From, To)),
    \+ M:path(Start, To),
    assertz(M:edge(From, To)).

test(a_change_by_another_thread) :-
    closure(":- dynamic edge/2. edge(a,b).", M),
    reaches(M, a, [b]),
    in_threads(1, _, transaction(( retract(M:edge(a, b)), assertz(M:edge(a, c)) ))),
    reaches(M, a, [c]).

test(a_change_by_another_thread_after_all_facts_went) :-
    closure(":- dynamic edge/2. edge(a,b).", M),
    reaches(M, a, [b]),
    retractall(M:edge(_, _)),
    reaches(M, a, []),
    call_with_time_limit(60, in_threads(1, _, assertz(M:edge(a, c)))),
    reaches(M, a, [c]).

test(a_transaction_sees_no_other_thread) :-
    closure(":- dynamic edge/2. edge(a,b).", M),
    reaches(M, a, [b]),
    snapshot(( in_threads(1, _, ( assertz(M:edge(b, c)), reaches(M, a, [b, c]) )), reaches(M, a, [b]) )),
    reaches(M, a, [b, c]).

test(thread_local_facts) :-
    closure(":- thread_local edge/2.", M),
    assertz(M:edge(a, b)),
    reaches(M, a, [b]),
    in_threads(16, N, ( \+ M:path(_, _), assertz(M:edge(a, N)), findall(Y, M:path(a, Y), [N]) )),
    assertz(M:edge(b, c)),
    reaches(M, a, [b, c]).

test(time_limits, Count == 1124250) :-
    closure(":- dynamic edge/2.", M),
    forall(between(2, 1500, J), ( I is J - 1, assertz(M:edge(I, J)) )),
    forall(member(Limit, [0.0005, 0.001, 0.002, 0.004, 0.008, 0.05]),
           raised(call_with_time_limit(Limit, forall(repeat, forall(M:path(_, _), true))), time_limit_exceeded)),
    aggregate_all(count, M:path(_, _), Count).

:- end_tests(table_threads).
