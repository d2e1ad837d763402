% bmlp_table/1 is always safe: it gives no wrong answer, and drops and reads no more than it must.

:- use_module(library(plunit)).
:- use_module(library(time)).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(programs).

:- meta_predicate runs(0, -).

% The clauses count how often they run.
runs(Goal, Count) :-
    flag(runs, _, 0),
    warnings_of(forall(Goal, true), _),
    flag(runs, Count, Count).

:- wrap_predicate(bmlp_datalog:table_facts(_, _), count, Read, ( flag(reads, N, N + 1), Read )).
:- wrap_predicate(bmlp_datalog:table_plan(_, _), count, Plan, ( flag(plans, N, N + 1), Plan )).

counted(Counter, Goal, Count) :-
    flag(Counter, _, 0),
    once(Goal),
    flag(Counter, Count, Count).

chain(Module, Length, Extra) :-
    format(string(Text), ":- dynamic e/2. :- bmlp_table p/2. p(X,Y) :- e(X,Y). p(X,Y) :- p(X,Z), e(Z,Y). ~w", [Extra]),
    load_program(Text, Module),
    forall(between(2, Length, Y), ( X is Y - 1, assertz(Module:e(X, Y)) )).

answered_by(Module:Indicator, Answerer) :-
    bmlp_table_property(Module:Indicator, answered_by(Found)),
    assertion(Found == Answerer).

% up/1 has the nodes that 1 leads to, as facts of Name/2 come and go.
follows_changes(Budget, Module, Name) :-
    First =.. [Name, 1, 2],
    Second =.. [Name, 1, 3],
    with_budget(Budget,
                warnings_of(( assertz(Module:First), answers_are(Module:up(_), [up(2)]),
                              assertz(Module:Second), answers_are(Module:up(_), [up(2), up(3)]),
                              retract(Module:First), answers_are(Module:up(_), [up(3)])
                            ), _)).

% Runs a file that loads the library, in a process of its own.
script(Name, Text, File) :-
    project_file('prolog/bmlp', Library),
    format(string(Whole), ":- use_module(~q).~n~w", [Library, Text]),
    scratch_file(Name, Whole, File).

reach_text(":- bmlp_table(reach/2).
reach(X, Y) :- link(X, Y).
reach(X, Y) :- reach(X, Z), link(Z, Y).
:- dynamic(link/2).
link(a, b). link(b, c).
ask :- setof(Y, reach(a, Y), Ys), assertz(link(c, d)), setof(Y, reach(a, Y), More),
    bmlp_table_property(reach/2, answered_by(Who)), print([Ys, More, Who]).
").

prints(Arguments, Expected) :-
    run_prolog(Arguments, [], _, Output),
    assertion(string_concat(_, Expected, Output)).

:- begin_tests(table_answers).

test(saved_state) :-
    reach_text(Text),
    script('state.pl', Text, File),
    scratch_file('state.exe', State),
    format(atom(Save), 'reach(a, _), qsave_program(~q, [autoload(false)])', [State]),
    run_prolog(['--on-error=status', '--on-warning=status', '-g', Save, '-t', halt, File], [], Status, _),
    assertion(Status == exit(0)),
    prints(['-x', State, '-g', 'ask, compile(facts([e(a,b)]), db(e,[t,t],_), M), lm_count(M, N), print(N)', '-t', halt],
           "[[b,c],[b,c,d],matrices]1").

test(compiled_file, Output == "[[b,c],[b,c,d],matrices]") :-
    reach_text(Text),
    script('quick.pl', Text, File),
    format(atom(Compile), 'qcompile(~q)', [File]),
    run_prolog(['-g', Compile, '-t', halt], [], _, _),
    delete_file(File),
    scratch_file('quick.qlf', Compiled),
    format(atom(Load), 'load_files(~q, []), ask', [Compiled]),
    run_prolog(['-g', Load, '-t', halt], [], _, Output).

test(protected_code, forall(member(Flag, [protect_static_code, iso]))) :-
    reach_text(Rules),
    format(string(Text), ":- set_prolog_flag(~w, true).~n~w", [Flag, Rules]),
    script('protected.pl', Text, File),
    prints(['-g', ask, '-t', halt, File], "[[b,c],[b,c,d],tabling]").

test(forked_child, condition(exists_source(library(unix)))) :-
    reach_text(Text),
    script('forked.pl', Text, File),
    prints(['-g', 'use_module(library(unix)), reach(a, _), set_prolog_gc_thread(false), fork(P), (P == child -> ask ; wait(P, _))',
            '-t', halt, File],
           "[[b,c],[b,c,d],matrices]").

test(reloads_that_change_the_directive) :-
    script('reloads.pl', "load(File, Directive) :-
               setup_call_cleanup(open(File, write, Out), format(Out, '~w~np(a,1). p(a,2). p(a,2).~n', [Directive]), close(Out)),
               load_files(File, [silent(true)]), findall(N, p(_,N), Ns), msort(Ns, Sorted), print(Sorted).", File),
    scratch_file('reloaded.pl', Reloaded),
    Plain = ':- bmlp_table p/2.',
    format(atom(Goal), 'set_prolog_flag(verbose, silent), maplist(load(~q), ~q)',
           [Reloaded, [Plain, Plain, '', '', Plain, ':- bmlp_table p(_,max).']]),
    prints(['-g', Goal, '-t', halt, File], "[1,2][1,2][1,2,2][1,2,2][1,2][2]").

test(a_namesake_in_user_is_another_predicate, forall(( member(Directive, [table, bmlp_table]), member(Body, [true, !]) ))) :-
    format(string(Text), ":- set_prolog_flag(bmlp_table_budget, 1000000). :- ~w p/2. p(_, users).
                          :- bmlp_table inner:p/2. inner:(p(a, own) :- ~w). inner:p(b, own).", [Directive, Body]),
    script('namesake.pl', Text, File),
    prints(['-g', 'findall(X, (member(K, [a,b]), inner:p(K,X)), Own), findall(X, p(a,X), Users), print(Own-Users)', '-t', halt, File],
           "[own,own]-[users]").

% The library's module loads at the directive, and so after this clause.
test(a_heartbeat_of_the_programs_own) :-
    script('heartbeat.pl', ":- multifile prolog:heartbeat/0. prolog:heartbeat :- flag(beats, _, 1).
                            :- dynamic e/2. :- bmlp_table p/2. p(X,Y) :- e(X,Y). p(X,Y) :- e(X,Z), p(Z,Y).
                            main :- forall(( between(1, 300, X), Y is X + 1 ), assertz(e(X,Y))),
                                    set_prolog_flag(bmlp_table_budget, 100000000),
                                    forall(between(1, 20, I), ( abolish_all_tables, N is 301 - I, aggregate_all(count, p(I,_), N) )),
                                    flag(beats, Unasked, 0), set_prolog_flag(heartbeat, 1000),
                                    forall(between(1, 10000, I), plus(I, 1, _)), flag(beats, Asked, 0), print(Unasked-Asked).", File),
    prints(['-g', main, '-t', halt, File], "0-1").

test(meta_predicates) :-
    load_program(":- meta_predicate closure(2,?,?), owner(:,?). :- bmlp_table closure/3, owner/2. :- dynamic link/2.
                  closure(R,X,Y) :- call(R,X,Y). closure(R,X,Y) :- closure(R,X,Z), call(R,Z,Y).
                  owner(_:job, right). owner(job, wrong). link(a,b).", M),
    warnings_of(answers_are(M:owner(job, _), [owner(job, right)]), _),
    warnings_of(answers_are(M:closure(link, a, _), [closure(link, a, b)]), _),
    assertz(M:link(b, c)),
    answers_are(M:closure(link, a, _), [closure(link, a, b), closure(link, a, c)]).

monotonic(Module) :-
    load_program(":- dynamic link/2 as monotonic. :- bmlp_table reach/2 as monotonic. :- table from_a/1 as monotonic.
                  :- dynamic heard/1. hear(new_answer, _:reach(_,Y)) :- assertz(heard(Y)). link(a,b).
                  reach(X,Y) :- link(X,Y). reach(X,Y) :- reach(X,Z), link(Z,Y). from_a(Y) :- reach(a,Y).", Module).

test(monotonic_with_no_listener) :-
    monotonic(M),
    quietly(answers_are(M:reach(a, _), [reach(a, b)])),
    assertz(M:link(b, c)),
    answers_are(M:reach(a, _), [reach(a, b), reach(a, c)]),
    assertion(\+ current_table(M:reach(a, _), _)),
    assertion(by_matrices(M)).

test(monotonic_table_above) :-
    monotonic(M),
    forall(between(1, 3, _), M:reach(a, _)),
    answers_are(M:from_a(_), [from_a(b)]),
    assertz(M:link(b, c)),
    answers_are(M:from_a(_), [from_a(b), from_a(c)]).

test(monotonic_with_a_listener, [forall(member(Order, [[ask, listen], [listen, ask], [above, listen]])), Heard == [c]]) :-
    monotonic(M),
    forall(( member(Step, Order),
             memberchk(Step-Goal, [ask-reach(a, _), above-from_a(_), listen-prolog_listen(M:reach/2, M:hear)])
           ),
           M:Goal),
    assertz(M:link(b, c)),
    findall(Y, M:heard(Y), Heard).

test(a_listener_before_the_declaration) :-
    script('early.pl', "hear(new_answer, _:Answer) :- !, print(Answer). hear(_, _). :- discontiguous(reach/2).
                        :- prolog_listen(reach/2, hear). :- dynamic(link/2 as monotonic). :- bmlp_table(reach/2 as monotonic).
                        reach(X,Y) :- link(X,Y).", File),
    prints(['-g', 'set_prolog_flag(bmlp_table_budget, 0), \\+ reach(_, _), assertz(link(a, b))', '-t', halt, File], "reach(a,b)").

% Engines take turns on one thread of the system, and a new one may get the number of the last.
test(engines_have_their_own_gates) :-
    chain(M, 2, ":- bmlp_table up/1. up(Y) :- e(1,Y), flag(runs,R,R)."),
    forall(between(3, 6, New),
           ( engine_create(Ys, ( repeat, warnings_of(findall(Y, M:up(Y), Ys), _) ), Engine),
             forall(between(1, 3, _), engine_next(Engine, _)),
             assertz(M:e(1, New)),
             forall(between(1, 3, _), ( engine_next(Engine, Found), memberchk(New, Found) )),
             engine_destroy(Engine)
           )).

% A new thread starts with a copy of an earlier thread's graph.
test(later_threads_follow_changes, forall(member(Budget, [0, 1000000]))) :-
    chain(M, 2, ":- dynamic f/2."),
    Ask = [Ys]>>with_budget(Budget, ( findall(Y, M:p(1, Y), Found), msort(Found, Ys) )),
    forall(member(Before-Expected-During-After,
                  [ true-[2]-true-[2], true-[2]-assertz(e(2, 3))-[2, 3], retract(e(2, 3))-[2]-assertz(e(1, 4))-[2, 4],
                    assertz((e(X, Z) :- f(X, Z)))-[2, 4]-true-[2, 4], true-[2, 4]-assertz(f(4, 5))-[2, 4, 5],
                    retract(f(4, 5))-[2, 4]-retract((e(_, _) :- f(_, _)))-[2, 4], assertz(f(1, 6))-[2, 4]-retract(e(1, 2))-[4]
                  ]),
           ( M:Before,
             thread_create(( call(Ask, Expected), M:During, call(Ask, After) ), Thread),
             thread_join(Thread)
           )).

test(threads_keep_their_own_rules) :-
    load_program(":- thread_local e/1. :- dynamic f/1, g/1. :- bmlp_table p/1. p(X) :- e(X).", M),
    forall(member(Name, [f, g]),
           ( Fact =.. [Name, 1],
             thread_create(quietly(( assertz(M:(e(1) :- Fact)), \+ M:p(1), assertz(M:Fact), M:p(1) )), Thread),
             thread_join(Thread)
           )).

% The listener stops hearing a thread that makes many changes which nobody looks at.
test(after_many_changes, forall(( member(Budget, [0, 1000000]), member(Where, [here, elsewhere]) ))) :-
    chain(M, 2, ""),
    Many = forall(between(1, 500, I), assertz(M:e(far, I))),
    forall(member(Changes-Expected, [ true-[2], assertz(e(1, 3))-[2, 3], retract(e(1, 3))-[2],
                                      assertz((e(1, 4) :- e(1, 2)))-[2, 4], retract((e(1, 4) :- e(1, 2)))-[2]
                                    ]),
           ( ( Where == here -> Many, M:Changes ; thread_create(( Many, M:Changes ), Thread), thread_join(Thread) ),
             with_budget(Budget, ( findall(Y, M:p(1, Y), Ys), assertion(msort(Ys, Expected)) ))
           )).

test(a_snapshot_after_many_changes, forall(member(Budget, [0, 1000000]))) :-
    chain(M, 2, ""),
    with_budget(Budget, ( M:p(1, 2),
                          forall(between(1, 500, I), assertz(M:e(far, I))),
                          snapshot(( retract(M:e(1, 2)), \+ M:p(1, 2) )),
                          M:p(1, 2)
                        )).

test(tnot_from_outside, forall(member(Budget, [0, 1000000]))) :-
    chain(M, 2, ""),
    with_budget(Budget, ( tnot(M:p(1, 3)), assertz(M:e(2, 3)), \+ tnot(M:p(1, 3)), M:p(1, 3) )).

test(flags_of_arithmetic, cleanup(set_prolog_flag(prefer_rationals, false))) :-
    load_program(":- bmlp_table t/2. n(1). n(2). t(X,Y) :- n(X), n(Y), X/10 + Y/10 =:= 3/10.", M),
    answers_are(M:t(1, _), []),
    set_prolog_flag(prefer_rationals, true),
    answers_are(M:t(_, _), [t(1, 2), t(2, 1)]),
    bmlp_table_property(M:t/2, reason(Reason)),
    assertion(mentions(Reason, ["prefer_rationals"])).

test(big_integer_and_float, forall(member(Test, ["X > 9007199254740992.0", "X @> 9007199254740992.0"]))) :-
    format(string(Text), ":- bmlp_table over/1. big(9007199254740993). over(X) :- plain(X), true. plain(X) :- big(X), ~w.", [Test]),
    load_program(Text, M),
    findall(over(X), M:plain(X), Expected),
    warnings_of(answers_are(M:over(_), Expected), _).

test(differences_hold_for_tabling) :-
    load_program(":- bmlp_table p/1, q/1. v(a). v(1). v(2). n(1). n(2). p(X) :- v(X), X > 1, n(X). q(X) :- v(X), \\+ \\+ !.", M),
    with_budget(1000000, answers_are(M:p(_), [p(2)])),
    warnings_of(findall(X, ( dif(X, a), M:q(X) ), Xs), _),
    assertion(msort(Xs, [1, 2])).

test(an_inference_limit_is_the_programs_own, Result == !) :-
    chain(M, 3, ""),
    call_with_inference_limit(M:p(1, 3), 2000, Result).

test(an_inference_limit_stops_endless_answers, Result == inference_limit_exceeded) :-
    load_program(":- bmlp_table n/1. n(0). n(X) :- n(Y), X is Y + 1.", M),
    call_with_time_limit(10, call_with_inference_limit(M:n(_), 20000, Result)).

test(incremental_with_modes, [forall(( member(Mode, ["min", "lattice(less/3)"]), member(Budget, [0, 1000000]) ))]) :-
    format(string(Text),
           ":- dynamic e/2 as incremental. :- bmlp_table (d(_,_,~w), up/1) as incremental. less(A,B,C) :- C is min(A,B).
            d(X,Y,1) :- e(X,Y). d(X,Y,N) :- d(X,Z,K), e(Z,Y), N is K + 1. up(Y) :- d(1,Y,_).", [Mode]),
    load_program(Text, M),
    follows_changes(Budget, M, e).

test(dynamic_and_incremental, [forall(( member(Declaration, [ ":- bmlp_table d/2 as ((dynamic), incremental). :- bmlp_table up/1.",
                                                              ":- bmlp_table d/2 as incremental. :- table up/1 as incremental.
                                                               :- dynamic([d/2], [incremental(true)])."
                                                            ]),
                                        member(Budget, [0, 1000000])
                                      ))]) :-
    format(string(Text), "~w up(Y) :- d(1,Y).", [Declaration]),
    load_program(Text, M),
    follows_changes(Budget, M, d).

test(the_caller_binds_a_new_constant) :-
    load_program(":- bmlp_table w/2. w(X,X). w(X,Y) :- w(X,Z), e(Z,Y). e(a,b).", M),
    quietly(( answers_are(M:w(a, _), [w(a, a), w(a, b)]),
              answers_are(M:w(z, _), [w(z, z)]),
              answers(M:w(_, _), [_, _])
            )),
    answered_by(M:w/2, matrices).

:- end_tests(table_answers).

:- begin_tests(table_costs).

test(a_plain_table_below_is_kept, Counts == [1, 0, 1]) :-
    load_program(":- table id/1. :- dynamic e/1. e(a). id(X) :- flag(runs,R,R+1), e(X). :- bmlp_table p/1. p(X) :- id(X), !.", M),
    maplist(runs, [M:id(_), M:p(_), ( assertz(M:e(b)), M:p(_) )], Counts).

test(goals_that_are_passed, forall(member(Call, ["call(F,X)", "G =.. [F,X], G", "maplist(F,[X])", "any([F],X)"]))) :-
    format(string(Text), ":- bmlp_table p/2. :- dynamic e/1, log/1. e(a). any([F|R],X) :- call(F,X) ; any(R,X).
                          p(F,X) :- flag(runs,R,R+1), ~w.", [Call]),
    load_program(Text, M),
    maplist(runs, [M:p(e, _), ( assertz(M:log(1)), M:p(e, _) ), ( assertz(M:e(b)), M:p(e, _) )], Counts),
    assertion(Counts == [1, 0, 1]).

test(a_goal_from_the_database) :-
    load_program(":- bmlp_table p/1. :- dynamic g/2. p(X) :- g(X,G), G.", M),
    warnings_of(answers_are(M:p(_), []), _),
    assertz(M:later(a)),
    assertz(M:g(X, later(X))),
    answers_are(M:p(_), [p(a)]),
    assertz(M:later(b)),
    answers_are(M:p(_), [p(a), p(b)]).

test(a_table_outlives_its_own_effects, Ids == [0, 1, 0, 7]) :-
    load_program(":- bmlp_table id/2. :- dynamic next/1. next(0). id(_,N) :- retract(next(N)), M is N+1, assertz(next(M)).", M),
    warnings_of(maplist(M:id, [a, b, a], [A, B, C]), _),
    asserta(M:next(7)),
    once(M:id(a, D)),
    Ids = [A, B, C, D].

test(incremental_tables_are_left_alone, Counts == [2, 1, 2]) :-
    load_program(":- dynamic e/2 as incremental. :- bmlp_table p/2 as incremental. p(K,X) :- flag(runs,R,R+1), e(K,X).", M),
    Ask = ( M:p(a, _) ; M:p(b, _) ),
    Elsewhere = ( thread_create(assertz(M:e(b, 1)), Thread), thread_join(Thread) ),
    maplist(runs, [Ask, ( assertz(M:e(a, 1)), Ask ), ( Elsewhere, Ask )], Counts).

test(a_shared_table_is_filled_once, Counts == [1, 0, 1, 0]) :-
    load_program(":- dynamic e/1. :- bmlp_table p/1 as shared. p(X) :- flag(runs,R,R+1), e(X).", M),
    Ask = ( thread_create(warnings_of(\+ M:p(b), _), Thread), thread_join(Thread) ),
    maplist(runs, [Ask, Ask, ( assertz(M:e(a)), Ask ), Ask], Counts).

test(small_questions_read_nothing, Reads == 0-1) :-
    chain(M, 30000, ""),
    with_budget(auto, ( counted(reads, answers(M:p(29990, _), _), Small),
                        answered_by(M:p/2, tabling),
                        counted(reads, aggregate_all(count, M:p(_, 300), 299), Large),
                        answered_by(M:p/2, matrices)
                      )),
    Reads = Small-Large.

test(facts_are_read_once_and_planned_once, Reads-Plans == 1-0) :-
    chain(M, 5, ":- bmlp_table q/1, odd/2, even/2. q(X) :- e(X,_).
                 odd(X,Y) :- e(X,Y) ; even(X,Z), e(Z,Y). even(X,Y) :- odd(X,Z), e(Z,Y)."),
    counted(reads, ( M:p(1, 5), M:q(1), M:odd(1, 2) ), Reads),
    counted(plans, ( M:even(1, 3), assertz(M:e(5, 6)), M:p(1, 6), M:even(2, 6) ), Plans).

test(a_call_that_tabling_answers_keeps_its_inner_calls, Reads-Count == 0-21) :-
    load_program(":- bmlp_table sg/2. sg(A,A). sg(A,B) :- child(P,A), child(Q,B), sg(P,Q).
                  child(1,2). child(1,3). child(2,4). child(2,5). child(3,6). child(3,7).", M),
    counted(reads, aggregate_all(count, M:sg(_, _), Count), Reads),
    answered_by(M:sg/2, tabling),
    answers_are(M:sg(2, _), [sg(2, 2), sg(2, 3)]),
    answered_by(M:sg/2, matrices),
    abolish_module_tables(M),
    aggregate_all(count, M:sg(_, _), Count),
    assertion(current_table(M:sg(2, 3), _)),
    with_output_to(string(Text), bmlp_tables),
    assertion(mentions(Text, ["both", "calls such as sg(_,_)"])).

test(facts_with_variables_are_not_read, Reads-Count == 0-2000) :-
    load_program(":- bmlp_table r/1. :- dynamic allows/3. r(0). r(Y) :- r(X), allows(X,Y,22).", M),
    forall(between(1, 1999, Y), ( X is Y - 1, assertz(M:allows(X, Y, _)) )),
    counted(reads, warnings_of(aggregate_all(count, M:r(_), Count), [Warning]), Reads),
    assertion(mentions(Warning, ["allows(0,1,A)", "holds a variable"])),
    retractall(M:allows(_, _, _)),
    answers_are(M:r(_), [r(0)]),
    answered_by(M:r/1, matrices).

test(a_load_of_facts_is_not_heard_in_full) :-
    chain(M, 2, ""),
    with_budget(1000000, M:p(1, 2)),
    statistics(inferences, Before),
    forall(between(1, 20000, I), assertz(M:e(far, I))),
    statistics(inferences, After),
    assertion(After - Before < 5 * 20000).

% A thread has its own call graph, without the thread-local predicates of other tests.
test(a_call_checks_only_the_facts_below_it) :-
    chain(M, 2, ":- bmlp_table q/1. q(a) :- !."),
    thread_create(( warnings_of(( M:p(1, 2), assertz(M:e(2, 3)), M:p(1, 3), M:q(_) ), _),
                    forall(between(1, 3, _), M:q(_)),
                    statistics(inferences, Before),
                    M:q(_),
                    statistics(inferences, After),
                    assertion(After - Before =< 6)
                  ), Thread),
    thread_join(Thread).

test(an_inference_limit_does_not_keep_matrices_away) :-
    chain(M, 400, ""),
    with_budget(50000, ( forall(between(1, 60, Limit), ignore(call_with_inference_limit(M:p(400, Limit), Limit, _))),
                         aggregate_all(count, M:p(_, _), _),
                         abolish_module_tables(M),
                         aggregate_all(count, M:p(_, _), _)
                       )),
    answered_by(M:p/2, matrices).

test(a_helper_is_not_listed_for_a_few_answers, [forall(member(Limited, [false, true])), Count == 10]) :-
    load_program(":- bmlp_table down/2. step(X,Y) :- between(1,3000000,X), plus(Y,1,X), msort([],_).
                  down(X,Y) :- step(X,Y). down(X,Y) :- down(X,Z), step(Z,Y).", M),
    ( Limited == true -> Goal = call_with_depth_limit(M:down(10, _), 100, _) ; Goal = M:down(10, _) ),
    statistics(inferences, Before),
    with_budget(auto, aggregate_all(count, Goal, Count)),
    statistics(inferences, After),
    assertion(After - Before < 500000).

:- end_tests(table_costs).

:- begin_tests(table_reports).

test(properties) :-
    chain(M, 3, ":- bmlp_table q/1. q(X) :- findall(Y, e(_,Y), [X|_])."),
    answered_by(M:p/2, tabling),
    M:p(1, 3),
    findall(Property, bmlp_table_property(M:p/2, Property), [answered_by(matrices), time(Seconds), memory(Bytes)]),
    assertion(( Seconds > 0, Bytes > 0 )),
    once(( bmlp_table_property(q/1, reason(Reason)), mentions(Reason, ["findall/3"]) )),
    with_output_to(string(Text), bmlp_tables),
    assertion(mentions(Text, [M, "p/2", "matrices", "findall/3"])),
    raises(bmlp_table_property(p, _), type_error(predicate_indicator, p), []),
    raises(bmlp_table_property(_, colour(_)), domain_error(bmlp_table_property, _), []).

test(who_did_the_work) :-
    load_program(":- bmlp_table even/1, odd/1, step/2, idle/0. next(a,b). next(b,c). step(X,Y) :- next(X,Y). idle.
                  even(a). even(Y) :- odd(X), step(X,Y). odd(Y) :- even(X), step(X,Y).", M),
    forall(M:even(_), true),
    forall(member(Indicator, [even/1, odd/1, step/2]), answered_by(M:Indicator, matrices)),
    with_output_to(string(Text), bmlp_tables),
    split_string(Text, "\n", "", Lines),
    assertion(( member(Line, Lines), mentions(Line, [M, "idle/0", "not called"]) )).

test(only_the_first_warnings_are_given) :-
    findall(Text, ( between(1, 9, N), format(string(Text), ":- bmlp_table p~d/0. p~d :- !. ", [N, N]) ), Texts),
    atomics_to_string(Texts, Program),
    load_program(Program, M),
    warnings_of(forall(( between(1, 9, N), atom_concat(p, N, Goal) ), M:Goal), [_, _, _, _, Last]),
    assertion(mentions(Last, ["bmlp_tables/0"])).

:- end_tests(table_reports).
