% bmlp_table/1 over rdf/3, against fresh tables of SWI-Prolog's own.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(programs).

:- if(exists_source(library(semweb/rdf11))).

:- use_module(library(semweb/rdf_db), [rdf_assert/3, rdf_retractall/3, rdf_reset_db/0, rdf_transaction/3]).

rules("broader(X,Y) :- rdf(X,under,Y). broader(X,Y) :- broader(X,Z), rdf(Z,under,Y).
       alike(X,Y) :- rdf(X,label,L), rdf(Y,label,L). named(X,L) :- rdf(X,label,L).").

load_with(Directive, Library, Module) :-
    rules(Rules),
    format(string(Text), ":- use_module(library(semweb/~w)).~n:- ~w broader/2, alike/2, named/2.~n~w", [Library, Directive, Rules]),
    load_program(Text, Module).

broader(Module, Expected) :-
    findall(Y, Module:broader(a, Y), Found),
    assertion(msort(Found, Expected)).

start(Library, Module) :-
    rdf_reset_db,
    load_with(bmlp_table, Library, Module),
    rdf_assert(a, under, b),
    quietly(broader(Module, [b])).

literal(Literal) :-
    Integer = 'http://www.w3.org/2001/XMLSchema#integer',
    String = 'http://www.w3.org/2001/XMLSchema#string',
    random_member(Value, [x, y, lang(en, x), lang(de, z), type(Integer, '1'), type(Integer, '01'), type(String, y)]),
    Literal = literal(Value).

change :-
    maplist([Node]>>random_member(Node, [a, b, c, d]), [X, Y]),
    literal(Literal),
    random_member(Change, [ rdf_assert(X, under, Y), rdf_assert(X, under, Y), rdf_assert(X, label, Literal),
                            rdf_retractall(X, under, _), rdf_retractall(_, label, _)
                          ]),
    call(Change).

goal(Goal) :-
    between(1, 6, _),
    literal(Literal),
    random_member(Object, [_, Literal, literal(_), 1, "y", '@'("x", en), true]),
    random_member(Goal, [broader(_, _), broader(a, _), broader(b, c), alike(_, _), alike(a, b), named(_, Object)]).

:- begin_tests(table_rdf).

test(matrices_answer_and_follow, forall(member(Library, [rdf_db, rdf11]))) :-
    start(Library, M),
    M:rdf_assert(b, under, c),
    M:rdf_assert(a, label, literal(lang(en, x))),
    quietly(broader(M, [b, c])),
    quietly(assertion(M:alike(a, a))),
    M:rdf_retractall(a, under, _),
    broader(M, []),
    assertion(by_matrices(M)).

test(a_reset_that_leaves_the_same_generation) :-
    start(rdf_db, M),
    rdf_reset_db,
    rdf_assert(a, under, c),
    broader(M, [c]).

test(transactions) :-
    start(rdf_db, M),
    forall(member(Y, [c, d]), rdf_transaction(( rdf_assert(b, under, Y), broader(M, [b, Y]) ), test, [snapshot(true)])),
    broader(M, [b]),
    rdf_transaction(rdf_assert(b, under, e), test, []),
    broader(M, [b, e]).

test(a_change_by_another_thread) :-
    start(rdf_db, M),
    thread_create(rdf_assert(b, under, c), Thread),
    thread_join(Thread),
    broader(M, [b, c]).

test(a_literal_is_a_pattern) :-
    start(rdf_db, M),
    rdf_assert(a, label, literal(x)),
    rdf_assert(b, label, literal(lang(en, x))),
    warnings_of(answers_are(M:alike(_, _), [alike(a, a), alike(a, b), alike(b, b)]), [Warning]),
    assertion(mentions(Warning, ["literal(x)", "pattern"])),
    quietly(broader(M, [b])).

test(other_readers_are_followed, forall(member(Body, ["rdf(X,under,Y,_)", "rdf_has(X,under,Y)", "rdf(X,under,Y), !"]))) :-
    rdf_reset_db,
    format(string(Text), ":- use_module(library(semweb/rdf_db)).~n:- bmlp_table broader/2.~nbroader(X,Y) :- ~w.", [Body]),
    load_program(Text, M),
    warnings_of(broader(M, []), _),
    rdf_assert(a, under, b),
    broader(M, [b]).

test(histories, forall(( member(Library, [rdf_db, rdf11]), between(1, 12, Seed) ))) :-
    set_random(seed(Seed)),
    rdf_reset_db,
    load_with(table, Library, Reference),
    load_with(bmlp_table, Library, M),
    forall(between(1, 15, _),
           ( change,
             abolish_module_tables(Reference),
             random_member(Budget, [0, 0, 300]),
             forall(( goal(Goal), catch(answers(Reference:Goal, Expected), error(type_error(_, _), _), fail) ),
                    with_budget(Budget, warnings_of(answers_are(M:Goal, Expected), _)))
           )).

:- end_tests(table_rdf).

:- else.

:- format(user_error, 'Skipped: this Prolog has no library(semweb/rdf11).~n', []).

:- endif.
