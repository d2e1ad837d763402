% Datalog programs from Prolog.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).

closure_rules([ (path(X, Y) :- edge(X, Y)), (path(X, Y) :- edge(X, Z), path(Z, Y)) ]).

closure(Source, Program) :-
    closure_rules(Rules),
    bmlp_program([clauses(Rules), Source], Program).

small(Program) :-
    closure(facts([edge(a, b), edge(b, c), edge(c, f(1)), trip(a, b, 3), trip(a, c, f(4)), open]), Program).

long_chain(Length, Program) :-
    chain(Length, Edges),
    closure(edge=Edges, Program).

solutions(Program, Goal, Sorted) :-
    findall(Goal, bmlp_query(Program, Goal), Answers),
    msort(Answers, Sorted).

% These stay semi-naive, with one round for each node of a chain.
slow_rules([ (odd(X, Y) :- edge(X, Y)), (odd(X, Y) :- even(X, Z), edge(Z, Y), X \== Y),
             (even(X, Y) :- odd(X, Z), edge(Z, Y), X \== Y)
           ]).

:- begin_tests(datalog_programs).

test(goals, [ forall(member(Goal-Expected,
                            [ path(b, _)-[path(b, c), path(b, f(1))], path(_, b)-[path(a, b)], path(X, X)-[],
                              path(_, f(_))-[path(a, f(1)), path(b, f(1)), path(c, f(1))], path(a, c)-[path(a, c)],
                              path(c, a)-[], path(z, _)-[], open-[open], trip(_, _, f(_))-[trip(a, c, f(4))],
                              trip(_, _, _)-[trip(a, b, 3), trip(a, c, f(4))], trip(a, _, 3)-[trip(a, b, 3)]
                            ]))
            ]) :-
    small(Program),
    length(Expected, Count),
    % A relation that has been computed is read in another way.
    forall(member(First, [true, bmlp_count(Program, path(_, _), 6)]),
           ( First,
             assertion(solutions(Program, Goal, Expected)),
             assertion(bmlp_count(Program, Goal, Count))
           )).

test(the_last_answer_leaves_no_choice) :-
    small(Program),
    is_deterministic(bmlp_query(Program, path(_, b))).

test(sources, [forall(source(Source)), Answers == [path(a, b), path(a, c), path(b, c)]]) :-
    closure(Source, Program),
    solutions(Program, path(_, _), Answers).

source(File) :- scratch_file('edges.pl', "edge(a,b). edge(b,c).", File).
source(edge=File) :- scratch_file('links.csv', "a,b\nb,c\n", File).
source(edge=file(File, [format(csv), header(true)])) :- scratch_file('links.dat', "p,q\na,b\nb,c\n", File).
source(Folder) :- scratch_file('folder/edge.facts', "a\tb\nb\tc\n", File), file_directory_name(File, Folder).
source(Source) :- matrix_of([a-b, b-c], Matrix), member(Source, [Matrix, edge=Matrix]).
source(module(links)).

links:edge(X, Y) :- member(X-Y, [a-b, b-c]).
links:colour(a, red).
links:anything(_).
links:dangerous :- throw(was_run).

test(a_module_gives_its_ground_facts_too, Answers == [colour(a, red)]) :-
    bmlp_program(module(links), Program),
    solutions(Program, colour(_, _), Answers).

test(matrices, Facts == [reached(c), reached(f(1))]-[path, 1]-6) :-
    small(Program),
    bmlp_matrix(Program, path(b, _), Vector, [output_name(reached)]),
    lm_to_facts(Vector, Reached),
    bmlp_matrix(Program, path(_, _), Matrix),
    Matrix = matrix(Key, _, _, _),
    rms(Matrix, Closure),
    lm_count(Closure, Count),
    Facts = Reached-Key-Count.

test(explain, Text == "path = rms(edge)\n") :-
    small(Program),
    with_output_to(string(Text), bmlp_explain(Program, path(_, _))).

test(analyze) :-
    small(Program),
    with_output_to(string(Text), bmlp_explain(Program, path(_, _), [analyze(true)])),
    once(sub_string(Text, _, _, _, " ms, 6 facts\n")).

test(conjunction, all(X-Y-Z-N == [a-b-c-2, b-c-f(1)-1])) :-
    small(Program),
    bmlp_query(Program, (edge(X, Y), aggregate_all(count, path(Y, W), N), edge(Y, Z), \+ edge(Z, X))),
    var(W).

test(conjunction_counted, Count == 4) :-
    small(Program),
    bmlp_count(Program, (path(_, Y), path(Y, _)), Count).

test(wide_heads_and_computed_values, all(Answer == [hops(a, c, 2), hops(a, b, 1)])) :-
    bmlp_program(clauses([ e(a, b), e(b, c), e(c, b), (:- table(hops(_, _, min))),
                           (hops(X, Y, 1) :- e(X, Y)),
                           (hops(X, Y, N) :- hops(X, Z, M), e(Z, Y), N is M + 1)
                         ]), Program),
    member(Answer, [hops(a, c, _), hops(a, _, 1)]),
    bmlp_query(Program, Answer).

test(why, Proof == path(a, c)-[edge(a, b)-[], path(b, c)-[edge(b, c)-[]]]) :-
    small(Program),
    \+ bmlp_why(Program, path(c, a), _),
    bmlp_why(Program, path(a, c), Proof).

test(a_deep_proof) :-
    long_chain(20000, Program),
    bmlp_why(Program, path(1, 20000), path(1, 20000)-[edge(1, 2)-[], path(2, 20000)-_]).

test(a_proof_too_large_to_build) :-
    chain(60, Edges),
    bmlp_program([Edges, clauses([p(1), (p(Y) :- edge(X, Y), p(X), q(X)), (q(X) :- p(X))])], Program),
    raises(bmlp_why(Program, p(60), _), resource_error(memory), ["steps"]).

test(matrix_after_update_is_in_order, Pairs == [a-c, b-a, b-c]) :-
    bmlp_program(clauses([e(b, c)]), Before),
    bmlp_update(Before, [+e(b, a), +e(a, c)], After),
    bmlp_matrix(After, e(_, _), Matrix),
    findall(X-Y, lm_member(Matrix, X, Y), Pairs).

test(update, Counts == [6, 4]) :-
    small(Before),
    bmlp_count(Before, path(_, _), _),
    bmlp_update(Before, [-edge(b, c), +edge(z, a), +edge(b, z), -edge(b, z)], After),
    findall(Count, ( member(Program, [Before, After]), bmlp_count(Program, path(_, _), Count) ), Counts).

test(cover, Lists == [[h(c, a), h(b, a), h(c, a)], [h(b, a), h(c, a)]]) :-
    small(Program),
    Hypothesis = [(h(X, Y) :- path(Y, X))],
    Examples = [h(c, a), h(a, c), h(b, a), h(z, a), h(c, a)],
    bmlp_cover(Program, Hypothesis, Examples, Listed),
    compile(facts(Examples), db(h, [_, _], _), Matrix),
    bmlp_cover(Program, Hypothesis, Matrix, Covered, [threads(1)]),
    lm_to_facts(Covered, Facts),
    Lists = [Listed, Facts].

test(score, Scores == [score(2, 3, 2), score(2, 3, 2), score(2, 2, 2)]) :-
    bmlp_program(facts([wed(a, b), wed(b, a), wed(c, d), in(a, x), in(b, x), in(c, y)]), Program),
    bmlp_score(Program, [ (in(Y, P) :- wed(X, Y), in(X, P)),
                          (wed(X, Y) :- wed(Y, X)),
                          (wed(X, Y) :- in(X, P), in(Y, P), X \== Y)
                        ], Scores, [threads(1)]).

test(cover_of_a_vector, Facts == [start(a)]) :-
    small(Program),
    compile(facts([start(a), start(b)]), db(start, [_], _), Vector),
    bmlp_cover(Program, [(start(X) :- edge(X, _), \+ edge(_, X))], Vector, Covered),
    lm_to_facts(Covered, Facts).

test(only_long_names_are_exported) :-
    module_property(bmlp_datalog, exports(Exports)),
    forall(member(Name/_, Exports), assertion(sub_atom(Name, 0, _, _, bmlp_))),
    module_property(bmlp_datalog, exported_operators([op(1150, fx, bmlp_table)])).

:- end_tests(datalog_programs).

mistake(_, bmlp_program(File, _), domain_error(datalog, !), ["cut.pl:2:", "a cut"]) :-
    scratch_file('cut.pl', "e(a).\np(X) :- e(X), !.\n", File).
mistake(_, bmlp_program(File, _), existence_error(procedure, q/1), ["lost.pl:1:", "q/1"]) :-
    scratch_file('lost.pl', "p(X) :- q(X).\n", File).
mistake(_, bmlp_program(clauses([e(a), (p(X) :- e(X), \+ q(X)), (q(X) :- p(X))]), _),
        domain_error(stratified_program, [p/1, q/1, p/1]), ["p/1", "q/1"]).
mistake(_, bmlp_program(clauses([e(_)]), _), instantiation_error, ["variable"]).
mistake(_, bmlp_program('no such file', _), existence_error(source_sink, _), ["no such file"]).
mistake(_, bmlp_program([], taken), uninstantiation_error(taken), []).
mistake(_, bmlp_query(edge, e), type_error(bmlp_program, edge), []).
mistake(P, bmlp_query(P, path(_)), existence_error(procedure, path/1), ["there is path/2"]).
mistake(P, bmlp_query(P, (open, !)), domain_error(datalog, _), ["a cut"]).
mistake(P, bmlp_count(P, open, _, [backend(gpu)]), domain_error(backend, gpu), []).
mistake(P, bmlp_matrix(P, path(a, b), _), domain_error(_, _), ["one or two variables"]).
mistake(P, bmlp_why(P, path(a, _), _), instantiation_error, ["ground"]).
mistake(P, bmlp_update(P, [edge(a, b)], _), domain_error(bmlp_change, _), ["+Fact"]).
mistake(P, bmlp_update(P, [+edge(a, P)], _), type_error(constant, _), ["handle"]).
mistake(P, bmlp_cover(P, [(h(X) :- edge(X, _), X > 0)], [h(a)], _), type_error(evaluable, a/0), ["not a number"]).
mistake(P, bmlp_cover(P, [], [path(a, _)], _), instantiation_error, ["examples:1"]).
mistake(P, bmlp_score(P, [(h(X) :- edge(X, _))], _), domain_error(datalog, _), ["clauses:1", "two arguments"]).

well_formed(_, bmlp_program([clauses([e(a)]), facts([f(a)]), module(links)], _, [])).
well_formed(P, bmlp_query(P, open, [])).
well_formed(P, bmlp_count(P, open, _, [])).
well_formed(P, bmlp_matrix(P, path(_, _), _, [])).
well_formed(P, bmlp_explain(P, open, [])).
well_formed(P, bmlp_why(P, open, _, [])).
well_formed(P, bmlp_update(P, [+e(a)], _, [])).
well_formed(P, bmlp_cover(P, [], [open], _, [])).
well_formed(P, bmlp_score(P, [], _, [])).

% None is right in any argument, but for the exceptions below.
bad_term(Term) :-
    Term = f(Term).
bad_term(Term) :-
    Term = [threads(1)|Term].
bad_term(Term) :-
    current_output(Stream),
    member(Term, [1.5, Stream, [threads(1)|_], [threads(1)|x], [_], clauses(_), _=f(_), matrix(_, _, _, x)]).

:- begin_tests(datalog_errors).

test(mistake, forall(( small(Program), mistake(Program, Goal, Formal, Phrases) ))) :-
    raises(Goal, Formal, Phrases).

test(every_argument) :-
    small(Program),
    forall(( well_formed(Program, Goal), arg(Place, Goal, _), bad_term(Bad),
             \+ may_be_output(Goal, Place, Bad), \+ may_be_goal(Goal, Place, Bad)
           ),
           ( setarg(Place, Goal, Bad),
             raised(Goal, Error),
             assertion(( Error = error(Formal, context(bmlp:_, _)), Formal \== system_error ))
           )).

% The covered examples and the scores may be any list, or part of one.
may_be_output(Goal, Place, Bad) :-
    functor(Goal, Name, _),
    memberchk(Name-Place, [bmlp_cover-4, bmlp_score-3]),
    acyclic_term(Bad),
    is_of_type(list_or_partial_list, Bad).

% A goal may be any body, and this one makes a structure of each constant.
may_be_goal(Goal, 2, Bad) :-
    subsumes_term(_=f(_), Bad),
    functor(Goal, Name, _),
    memberchk(Name, [bmlp_query, bmlp_count, bmlp_matrix, bmlp_explain]).

test(unbound_inputs) :-
    small(Program),
    forall(( well_formed(Program, Goal), arg(Place, Goal, Argument), nonvar(Argument), \+ functor(Goal, _, Place) ),
           ( setarg(Place, Goal, _), raises(Goal, instantiation_error, []) )).

:- end_tests(datalog_errors).

:- begin_tests(datalog_host).

test(sixteen_threads) :-
    long_chain(300, Program),
    findall(h(X, Y), ( between(1, 200, X), Y is X + 1 + X mod 2 ), Facts),
    compile(facts(Facts), db(h, [_, _], _), Examples),
    findall(Thread, ( between(1, 16, N), thread_create(use_program(Program, Examples, N), Thread) ), Threads),
    maplist(thread_join, Threads).

use_program(Program, Examples, N) :-
    forall(between(1, 20, _),
           ( Reached is 300 - N,
             aggregate_all(count, bmlp_query(Program, path(N, _)), Reached),
             bmlp_cover(Program, [(h(X, Y) :- edge(X, Z), edge(Z, Y))], Examples, Covered),
             lm_count(Covered, 100),
             bmlp_update(Program, [+edge(300, N)], Cyclic),
             bmlp_query(Cyclic, path(N, N)),
             bmlp_count(Program, path(_, _), 44850)
           )).

test(time_limits, Count == 1) :-
    chain(30000, Edges),
    slow_rules(Rules),
    bmlp_program([Edges, clauses(Rules)], Program),
    forall(member(Goal, [ bmlp_count(Program, odd(_, _), _), bmlp_query(Program, odd(_, _)), bmlp_why(Program, odd(1, 30000), _),
                          bmlp_cover(Program, [(h(X) :- odd(X, Y), even(Y, X))], [h(1)], _)
                        ]),
           ( raised(call_with_time_limit(0.05, forall(repeat, forall(Goal, true))), Error),
             assertion(Error == time_limit_exceeded)
           )),
    bmlp_count(Program, edge(1, _), Count).

% Kept, these closures would take twice the limit.
test(dropped_programs_are_freed) :-
    chain(4000, Edges),
    closure_rules(Rules),
    forall(between(1, 300, _),
           ( bmlp_program([Edges, clauses(Rules)], Program),
             bmlp_count(Program, path(_, _), 7998000)
           )),
    bmlp_property(memory_used(Bytes)),
    assertion(Bytes < 300 << 20).

:- end_tests(datalog_host).

% The rules are the paper's. Souffle gave the counts for FB15K-237, and those of
% same generation are published with GDlog.

foreign_rules("
hasPlace(X,Y) :- contains(X,Y).
hasPlace(X,Y) :- contains(X,Z), hasPlace(Z,Y).
indirectlyPartOf(X,Y) :- adjoins(X,Y).
indirectlyPartOf(X,Y) :- adjoins(Y,X).
indirectlyPartOf(X,Y) :- hasPlace(Z,X), indirectlyPartOf(Z,Y).
isForeign(X,Y) :- location(X), location(Y), \\+ indirectlyPartOf(X,Y).
").

generation_size('OL.cedge', 285431).
generation_size('TG.cedge', 608090).
generation_size('ego-Facebook', 15018986).
generation_size('CA-HepTh', 74618689).
generation_size('p2p-Gnutella04', 116931333) :- wants_slow_tests.
generation_size(fe_sphere, 205814096) :- wants_slow_tests.
generation_size('SF.cedge', 382418182) :- wants_slow_tests.
generation_size(fe_body, 408443204) :- wants_slow_tests.

foreign_program(Program) :-
    foreign_rules(Text),
    scratch_file('foreign.pl', Text, Rules),
    data_file(fb15k237, Folder),
    bmlp_program([Rules, Folder], Program).

:- begin_tests(datalog_bytes).

test(symbols_that_are_not_utf8_stay_apart, Lengths == [[4], [5]]) :-
    scratch_file('bytes.dl', '', File),
    setup_call_cleanup(open(File, write, Out, [encoding(octet)]),
                       format(Out, '.decl p(s:symbol, n:number) p("caf\xE9\", 4). p("caf\xC3\\xA9\", 5).', []),
                       close(Out)),
    bmlp_program(File, Program),
    findall(Ns, ( bmlp_query(Program, p(Symbol, _)), findall(N, bmlp_query(Program, p(Symbol, N)), Ns) ), Found),
    msort(Found, Lengths).

:- end_tests(datalog_bytes).

:- begin_tests(datalog_real_data, [condition(has_data)]).

test(fb15k237, Counts == [13502, 30397, 211410284]) :-
    foreign_program(Program),
    maplist(bmlp_count(Program), [hasPlace(_, _), indirectlyPartOf(_, _), isForeign(_, _)], Counts).

test(fb15k237_tabled, Counts == [13502, 30397]) :-
    foreign_program(Program),
    forall(( member(Fact, [location(_), contains(_, _), adjoins(_, _)]), bmlp_query(Program, Fact) ), assertz(places:Fact)),
    foreign_rules(Rules),
    string_concat(":- bmlp_table hasPlace/2, indirectlyPartOf/2, isForeign/2.", Rules, Text),
    scratch_file('tabled.pl', Text, File),
    warnings_of(( load_files(places:File, []),
                  findall(Count, ( member(Goal, [hasPlace(_, _), indirectlyPartOf(_, _)]), aggregate_all(count, places:Goal, Count) ), Counts),
                  once(call(places:contains, Place, _)),
                  aggregate_all(count, call(places:isForeign, Place, _), Foreign)
                ), []),
    bmlp_count(Program, isForeign(Place, _), Foreign).

test(same_generation, [forall(generation_size(Graph, Expected)), Count == Expected]) :-
    format(atom(Relative), 'graphs/~w.tsv', [Graph]),
    data_file(Relative, File),
    bmlp_program([ edge=File,
                   clauses([ (sg(X, Y) :- edge(P, X), edge(P, Y), X \= Y), (sg(X, Y) :- edge(A, X), sg(A, B), edge(B, Y)) ])
                 ], Program),
    bmlp_count(Program, sg(_, _), Count).

:- end_tests(datalog_real_data).
