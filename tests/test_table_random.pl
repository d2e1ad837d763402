% Seeded random programs and changes, against fresh tables of SWI-Prolog's own.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(programs).

seed(Seed) :-
    (   wants_slow_tests
    ->  between(1, 400, Seed)
    ;   between(1, 15, Seed)
    ).

start(Seed, Rules, Facts) :-
    set_random(seed(Seed)),
    random_program(Rules),
    length(Facts, 40),
    maplist(random_fact, Facts).

assert_in(Modules, Facts) :-
    forall(( member(Module, Modules), member(Fact, Facts) ), assertz(Module:Fact)).

random_change(Module, Change) :-
    random_fact(Fact),
    findall(e(X, Y), Module:e(X, Y), Edges),
    random_member(Known, [Fact|Edges]),
    Known =.. [Name, First|Rest],
    same_length(Rest, Any),
    Pattern =.. [Name, First|Any],
    random_member(Change, [assertz(Fact), asserta(Fact), assertz(Known), once(retract(Known)), retractall(Pattern)]).

change(Modules) :-
    Modules = [Reference|_],
    random_between(1, 3, Count),
    forall(( between(1, Count, _), random_change(Reference, Change), member(Module, Modules) ),
           ignore(Module:Change)).

goal(Goal) :-
    (   between(1, 8, _),
        random_goal(Goal)
    ;   derived(Derived),
        member(Name/Arity, Derived),
        maybe(0.5),
        functor(Goal, Name, Arity)
    ).

agree(Reference, Module) :-
    abolish_module_tables(Reference),
    forall(goal(Goal),
           ( answers(Reference:Goal, Expected),
             answers_are(Module:Goal, Expected)
           )).

% A snapshot is left by failure, so that the next round starts from before it.
round(Reference, Module) :-
    (   maybe(0.2)
    ->  snapshot(( change([Reference, Module]), agree(Reference, Module) ))
    ;   maybe(0.2)
    ->  transaction(change([Reference, Module]))
    ;   change([Reference, Module])
    ),
    agree(Reference, Module).

rounds(Rules, Facts, Module) :-
    load_rules(table, Rules, Reference),
    load_rules(bmlp_table, Rules, Module),
    assert_in([Reference, Module], Facts),
    agree(Reference, Module),
    forall(between(1, 8, _), round(Reference, Module)).

% Each ends a rule with something that changes no answer, but is outside Datalog.
spoil(Rules, [(Head :- Body, Extra)|Rest]) :-
    Rules = [(Head :- Body)|Rest],
    random_member(Extra, [ground(Head), _ is 1, (true -> true), call(true), (Goal = true, Goal)]).

:- begin_tests(table_random).

test(follows_changes, forall(seed(Seed))) :-
    start(Seed, Rules, Facts),
    quietly(rounds(Rules, Facts, Module)),
    assertion(by_matrices(Module)).

test(falls_back, forall(seed(Seed))) :-
    start(Seed, Pure, Facts),
    spoil(Pure, Rules),
    warnings_of(rounds(Rules, Facts, _), Warnings),
    assertion(Warnings = [_]).

test(mixed_with_table, forall(seed(Seed))) :-
    start(Seed, Rules, Facts),
    load_rules(table, Rules, Reference),
    load_rules(mixed, Rules, Module),
    assert_in([Reference, Module], Facts),
    quietly(agree(Reference, Module)).

test(programs_and_updates, forall(seed(Seed))) :-
    start(Seed, Rules, Facts),
    load_rules(table, Rules, Reference),
    assert_in([Reference], Facts),
    bmlp_program([clauses(Rules), module(Reference)], First),
    numlist(1, 5, Steps),
    foldl(update_and_compare(Reference), Steps, First, _).

update_and_compare(Reference, _, Before, After) :-
    random_fact(New),
    findall(e(X, Y), Reference:e(X, Y), Edges),
    random_member(Old, [New|Edges]),
    assertz(Reference:New),
    retractall(Reference:Old),
    abolish_module_tables(Reference),
    bmlp_update(Before, [+New, -Old], After),
    forall(goal(Goal),
           ( answers(Reference:Goal, Expected),
             findall(Goal, bmlp_query(After, Goal), Found),
             assertion(msort(Found, Expected)),
             bmlp_count(After, Goal, Count),
             assertion(length(Expected, Count)),
             forall(member(Fact, Expected), assertion(bmlp_why(After, Fact, Fact-_)))
           )).

:- end_tests(table_random).
