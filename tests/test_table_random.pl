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
    random_member(Extra, [functor(Head, _, _), (true *-> true), call(true), (Goal = true, Goal)]).

% Every answer of p/2 and s/2 has its second argument in a structure, which the bodies take apart again.
wrap_arguments(Rule, Wrapped) :-
    (   compound(Rule),
        Rule =.. [Name, First, Second],
        memberchk(Name, [p, s])
    ->  Wrapped =.. [Name, First, g(Second)]
    ;   compound(Rule)
    ->  mapargs(wrap_arguments, Rule, Wrapped)
    ;   Wrapped = Rule
    ).

% One choice is taken from each list.
value_rules([ ["dist(X,Y,W) :- w(X,Y,W)", "dist(X,Y,D) :- dist(X,Z,A), w(Z,Y,B), D is A+B"],
              ["dist(X,Y,1) :- w(X,Y,_)", "dist(X,Y,D) :- w(X,Z,_), dist(Z,Y,A), D is A+1"],
              ["dist(X,Y,W) :- w(X,Y,W)", "dist(X,Y,D) :- dist(X,Z,A), dist(Z,Y,B), D is A+B"]
            ]).
value_rules([ ["walk(X,Y,W) :- w(X,Y,W)", "walk(X,Y,D) :- walk(X,Z,A), A < 5, w(Z,Y,B), D is A+B"],
              ["walk(X,X,0) :- w(X,_,_)", "walk(X,Y,D) :- w(X,Z,_), walk(Z,Y,A), succ(A,D), D =< 3"],
              ["walk(X,Y,D) :- w(X,Y,W), between(1,W,D), \\+ w(Y,X,D)"]
            ]).
value_rules([ ["sum(X,N) :- w(X,_,_), aggregate_all(count, walk(X,_,_), N)"],
              ["sum(X,N) :- w(_,X,_), aggregate_all(sum(D), dist(X,_,D), N)"],
              ["sum(X,N) :- w(X,_,_), aggregate_all(max(D), walk(_,X,D), N)"],
              ["sum(X,N) :- w(X,Y,W), ( walk(Y,X,_) -> N is -W ; member(N, [7,a]) ), integer(W)"]
            ]).
value_rules([ ["some :- sum(_,N), N > 2"],
              ["some :- forall(w(X,Y,_), walk(Y,X,_))"],
              ["some :- \\+ sum(1,_)"]
            ]).

load_value_rules(Rules, Directive, Module) :-
    atomic_list_concat(Rules, '.\n', Clauses),
    format(string(Text), ":- dynamic w/3.~n:- ~w dist(_,_,min), walk/3, sum/2, some/0.~n~w.", [Directive, Clauses]),
    load_program(Text, Module).

random_weight(Modules) :-
    maplist(random_between(1), [5, 5, 3], [X, Y, W]),
    random_member(Change, [assertz(w(X, Y, W)), assertz(w(X, Y, W)), retractall(w(X, _, W))]),
    forall(member(Module, Modules), Module:Change).

value_goal(Goal) :-
    between(1, 10, _),
    maplist([Argument]>>( maybe -> random_between(1, 6, Argument) ; true ), [X, Y, Z]),
    random_member(Goal, [dist(X, Y, _), walk(X, Y, Z), sum(X, Y), some]).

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

test(values_and_aggregates, forall(( seed(Seed), member(Budget, [0, 1]) ))) :-
    set_random(seed(Seed)),
    findall(Rule, ( value_rules(Choices), random_member(Some, Choices), member(Rule, Some) ), Rules),
    maplist(load_value_rules(Rules), [table, bmlp_table], [Reference, Module]),
    forall(between(1, 4, _),
           ( forall(between(1, 4, _), random_weight([Reference, Module])),
             abolish_module_tables(Reference),
             forall(( value_goal(Goal), answers(Reference:Goal, Expected) ),
                    with_budget(Budget, quietly(answers_are(Module:Goal, Expected))))
           )),
    assertion(( Budget > 0 ; by_matrices(Module) )).

% A call such as p(X,X) would otherwise make a cyclic term, which tabling refuses.
test(structures, [forall(seed(Seed)), setup(set_prolog_flag(occurs_check, true)), cleanup(set_prolog_flag(occurs_check, false))]) :-
    start(Seed, Plain, Facts),
    maplist(wrap_arguments, Plain, Rules),
    quietly(rounds(Rules, Facts, Module)),
    assertion(by_matrices(Module)).

test(mixed_with_table, forall(seed(Seed))) :-
    start(Seed, Rules, Facts),
    load_rules(table, Rules, Reference),
    load_rules(mixed, Rules, Module),
    assert_in([Reference, Module], Facts),
    quietly(agree(Reference, Module)).

% bmlp_program/2 takes `a` for a slip where a column has only "a", and 1.0 where it has only 1.
test(programs_and_updates, [forall(seed(Seed)), setup(nb_setval(random_twins, false)), cleanup(nb_delete(random_twins))]) :-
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
