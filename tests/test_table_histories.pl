% Seeded random histories, against fresh tables of SWI-Prolog's own.
%
% Each program is loaded twice. The reference has plain tables, which are abolished
% before each question. In the other, each predicate has either directive and any
% options, and nothing is ever abolished.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(programs).

seed(Seed) :-
    (   wants_slow_tests
    ->  between(1, 400, Seed)
    ;   between(1, 40, Seed)
    ).

% A world is world(Reference, Module, Style, Declared), where Declared are under bmlp_table/1.
% A style is style(Facts, Options), the ways in which facts and tables may be declared.

style(style("dynamic(~q)", ["", " as subsumptive", " as shared", " as opaque", " as dynamic", " as private"])).
style(style("dynamic(~q)", ["", " as incremental"])).
style(style("dynamic(~q, [incremental(true)])", [" as incremental"])).
style(style("dynamic(~q, [incremental(true)])", [" as incremental", " as incremental", ""])).
style(style("dynamic(~q, [incremental(true)])", [" as (incremental,shared)"])) :-
    current_prolog_flag(version, Version),
    Version < 90200.                    % In 9.2.9 and 10.1 such histories go wrong under table/1 too.
style(style("dynamic(~q)", [" as monotonic", " as (monotonic,lazy)", ""])).

random_world(world(Reference, Module, Style, Declared)) :-
    findall(Found, style(Found), Styles),
    random_member(Style, Styles),
    Style = style(Dynamic, Options),
    derived(Derived),
    findall(Indicator-Directive,
            ( member(Indicator, Derived),
              random_member(Option, Options),
              (   maybe(0.25),
                  memberchk(Option, ["", " as incremental"])
              ->  Directive = (table)-Option
              ;   Directive = (bmlp_table)-Option
              )
            ),
            Directives),
    findall(Indicator, member(Indicator-((bmlp_table)-_), Directives), Declared),
    findall(Indicator-((table)-""), member(Indicator, Derived), Plain),
    random_program(Pure),
    maplist(disguise, Pure, Rules),
    load_world("dynamic(~q)", Plain, Rules, Reference),
    load_world(Dynamic, Directives, Rules, Module).

load_world(Dynamic, Directives, Rules, Module) :-
    stored(Stored),
    with_output_to(string(Text),
                   ( format(":- style_check(-singleton), style_check(-no_effect).~n"),
                     format(":- ~@.~n", [format(Dynamic, [Stored])]),
                     forall(member(Indicator-(Directive-Option), Directives), format(":- ~w ~q~w.~n", [Directive, Indicator, Option])),
                     format(":- meta_predicate via(0).~nvia(Goal) :- Goal.~n"),
                     format("p(X,Y) :- loaded(X,Y).~n"),
                     forall(member(Rule, Rules), portray_clause(Rule))
                   )),
    warnings_of(load_program(Text, Module), _),
    load_facts([loaded(a, b)], Module).

% In SWI-Prolog 10.1, a call can still find a static fact that a reload has removed.
load_facts(Facts, Module) :-
    current_prolog_flag(version, Version),
    ( Version < 100000 -> Clauses = Facts ; Clauses = [(:- dynamic(loaded/2))|Facts] ),
    with_output_to(string(Text), maplist(portray_clause, Clauses)),
    load_into(Module, facts, Text).

% Some rules are written in a way that means the same, but is outside Datalog.
disguise((Head :- Body), (Head :- Disguised)) :-
    (   maybe(0.06)
    ->  random_member(Disguised, [via(Body), call(Body), (Body, functor(Head, _, _)), (atom_to_term(true, G, _), G, Body)])
    ;   Disguised = Body
    ).

both(world(Reference, Module, _, _), Goal) :-
    forall(member(Where, [Reference, Module]), ignore(Where:Goal)).

change(World) :-
    World = world(Reference, _, _, _),
    random_fact(Fact),
    findall(e(X, Y), clause(Reference:e(X, Y), true), Edges),
    random_member(Known, [Fact|Edges]),
    Known =.. [Name, First|Rest],
    same_length(Rest, Any),
    Pattern =.. [Name, First|Any],
    Rule = (f(A, B) :- e(B, A)),
    random_member(Change, [ assertz(Fact), assertz(Fact), asserta(Fact), assertz(Known), retract(Known), retract(Known),
                            retractall(Pattern), assertz(Rule), retract(Rule)
                          ]),
    both(World, Change).

elsewhere(Goal) :-
    random_between(1, 1000000, Seed),
    current_prolog_flag(bmlp_table_budget, Budget),
    thread_create(( set_random(seed(Seed)), with_budget(Budget, warnings_of(Goal, _)) ), Thread),
    thread_join(Thread).

event(change, World) :-
    change(World).
event(change_elsewhere, World) :-
    elsewhere(change(World)).
event(ask_elsewhere, World) :-
    elsewhere(agree(World)).
event(transaction, World) :-
    transaction(( change(World), agree(World), change(World) )).
event(snapshot, World) :-
    snapshot(( change(World), agree(World), snapshot(( change(World), agree(World) )), agree(World) )).
event(reload, world(Reference, Module, _, _)) :-
    findall(loaded(X, Y), ( between(0, 2, _), once(( repeat, random_fact(e(X, Y)) )) ), Facts),
    maplist(load_facts(Facts), [Reference, Module]).
event(flag, _) :-
    random_member(Budget, [0, 0, 1, 300, 3000, auto]),
    set_prolog_flag(bmlp_table_budget, Budget),
    random_member(Rationals, [true, false]),
    set_prolog_flag(prefer_rationals, Rationals).
event(abolish, world(_, Module, _, _)) :-
    abolish_module_tables(Module).
event(plain_tables, world(_, Module, _, Declared)) :-
    random_goal(Goal),
    functor(Goal, Name, Arity),
    (   memberchk(Name/Arity, Declared)
    ->  true
    ;   forall(Module:Goal, true)
    ).

% A plain table may be stale when it is asked directly, so only the declared predicates are.
agree(world(Reference, Module, _, Declared)) :-
    abolish_module_tables(Reference),
    forall(( between(1, 8, _),
             random_goal(Goal),
             functor(Goal, Name, Arity),
             memberchk(Name/Arity, Declared)
           ),
           ( answers(Reference:Goal, Expected),
             (   ground(Goal),
                 maybe
             ->  assertion(( tnot(Module:Goal) -> Expected == [] ; Expected \== [] ))
             ;   answers_are(Module:Goal, Expected)
             )
           )).

history(Seed) :-
    set_random(seed(Seed)),
    event(flag, _),
    random_world(World),
    forall(( between(1, 30, _), random_fact(Fact) ), both(World, assertz(Fact))),
    findall(Name, clause(event(Name, _), _), Names),
    forall(( between(1, 14, _), random_member(Name, [change, change, change|Names]), suits(Name, World) ),
           ( event(Name, World),
             ( maybe(0.8) -> agree(World) ; true )
           )).

% SWI-Prolog's shared tables know nothing of transactions.
suits(Name, world(_, _, style(_, Options), _)) :-
    \+ ( memberchk(Name, [transaction, snapshot]), member(Option, Options), sub_string(Option, _, _, _, "shared") ).

:- begin_tests(table_histories).

% A thread has its own flags, and its own call graph.
test(history, forall(seed(Seed))) :-
    elsewhere(history(Seed)).

:- end_tests(table_histories).
