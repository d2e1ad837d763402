/** <module> Find what the clauses of a predicate can call

An item is one of:

  - calls(Node), for a predicate that is called, or whose clauses are read;
  - inspects(Node), where they are read, of which incremental tables take no note;
  - passes(Position, Extra, Module), where the caller gives a goal, or a list of them,
    as that argument, to be called in Module with Extra more arguments;
  - anything, where a goal is known only when it runs;
  - effect, for what matrices cannot stand in for, and what cannot safely be run twice;
  - writes, for a change to the database.

A module that is a variable is any(Module): the clause's own, or any that has the predicate.
*/

:- module(bmlp_calls,
          [ rule_items/2,               % +Node, -Items
            argument_item/4             % +Arguments, +Module, +Passes, -Item
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(store).
:- use_module(triples).

%!  rule_items(+Node, -Items) is det.

rule_items(Node, Items) :-
    node_goal(Node, Module:Head),
    (   '$get_predicate_attribute'(Module:Head, number_of_rules, Rules),
        Rules > 0
    ->  catch(findall(Item, ( rule_of(Module:Head, Body), goal(Body, Module, Head, Item) ), Found),
              error(permission_error(_, _, _), _),
              Found = [anything]),
        sort(Found, Items)
    ;   Items = []
    ).

rule_of(Module:Head, Body) :-
    (   attribute(Module:Head, ssu)
    ->  '$rule'(Module:Head, Rule),
        Rule =.. [_, Left, Right],
        (   Left = (Head, Guard)
        ->  Body = (Guard, Right)
        ;   strip_module(Left, _, Head),
            Body = Right
        )
    ;   clause(Module:Head, Body),
        Body \== true
    ).

% goal(+Goal, +Module, +Head, -Item) is nondet.

goal(Goal, Module, Head, Item) :-
    var(Goal),
    !,
    variable(Goal, 0, Module, Head, Item).
goal(Qualifier:Goal, Module, Head, Item) :-
    !,
    inner_module(Qualifier, Module, Inner),
    goal(Goal, Inner, Head, Item).
goal((First, Rest), Module, Head, Item) :-
    makes_goal(First, Head, Variable, Made),
    !,
    (   goal(First, Module, Head, Item)
    ;   Variable = Made,
        goal(Rest, Module, Head, Item)
    ).
goal('$one_of'(Goals), Module, Head, Item) :-
    !,
    goals(Goals, 0, Module, Head, Item).
goal(Goal, Module, Head, Item) :-
    control(Goal),
    !,
    compound(Goal),
    arg(_, Goal, Part),
    goal(Part, Module, Head, Item).
goal(Goal, any(Default), Head, Item) :-
    !,
    callable(Goal),
    functor(Goal, Name, Arity),
    (   Module = Default
    ;   module_property(Module, class(user)),
        Module \== Default,
        current_predicate(Module:Name/Arity),
        \+ '$get_predicate_attribute'(Module:Goal, imported, _)
    ),
    goal(Goal, Module, Head, Item).
goal(Goal, Module, Head, Item) :-
    callable(Goal),
    functor(Goal, Name, Arity),
    Node = Module:Name/Arity,
    callee(Node, Callee),
    call_item(Callee, Node, Goal, Head, Item).

control((_, _)).
control((_ ; _)).
control((_ -> _)).
control((_ *-> _)).
control(\+ _).
control('|'(_, _)).
control(!).
control(true).
control(fail).
control(false).

% Goal may bind Variable to a goal, so a later call of Variable can call whatever Made calls.
makes_goal(Goal, Head, Variable, Made) :-
    nonvar(Goal),
    (   Goal = (Variable = Made)
    ;   Goal = (Variable =.. List),
        is_list(List),
        Made =.. [call|List]
    ;   Goal = member(Variable, List),
        Made = '$one_of'(List)
    ),
    var(Variable),
    term_variables(Head-Made, Others),
    \+ ( '$member'(Other, Others), Other == Variable ),
    !.

inner_module(Qualifier, Module, Inner) :-
    (   atom(Qualifier)
    ->  Inner = Qualifier
    ;   Module = any(_)
    ->  Inner = Module
    ;   Inner = any(Module)
    ).

call_item(user, Node, Goal, Head, Item) :-
    Node = Module:_,
    (   Item = calls(Node)
    ;   own_facts(passes(P, E, M), passes(Node, P, E, M), Passed),
        '$member'(Passes, Passed),
        passed(Goal, Module, Passes, Head, Item)
    ).
call_item(builtin(Origin, Purity, Meta), Node, Goal, Head, Item) :-
    Node = Module:_,
    (   Origin == library,              % The program may yet define its own.
        Item = calls(Node)
    ;   Purity == triples,
        Item = calls(rdf_db:rdf/3)
    ;   Purity \== pure,
        \+ subsumes_term(format(atom(_), _, _), Goal),
        Item = effect
    ;   builtin_item(Goal, Meta, Module, Head, Item)
    ).

callee(Node, Callee) :-
    own(callee(Node), Callee),
    !.
callee(Node, Callee) :-
    node_goal(Node, Goal),
    Node = Caller:Indicator,
    (   catch(predicate_property(Goal, defined), error(_, _), fail),      % This autoloads it.
        \+ attribute(Goal, dynamic),
        ( '$get_predicate_attribute'(Goal, imported, Module) -> true ; Module = Caller ),
        ( attribute(Goal, foreign) ; is_library(Module), \+ attribute(Goal, multifile) ),
        Goal = _:Head,
        \+ is_triple_store(Module:Head)
    ->  ( attribute(Goal, system) -> Origin = system ; Origin = library ),
        ( is_pure(Indicator) -> Purity = pure ; reads_triples(Module:Head) -> Purity = triples ; Purity = effect ),
        ( '$get_predicate_attribute'(Goal, meta_predicate, Meta) -> true ; Meta = none ),
        Callee = builtin(Origin, Purity, Meta)
    ;   Callee = user
    ),
    set_own(callee(Node), Callee).

% Without the shared object nothing is pure, and so tabling answers.
is_pure(Indicator) :-
    (   own(pure_builtins, Pure)
    ->  true
    ;   catch(bmlp_datalog:table_builtins(Pure), error(_, _), Pure = []),
        set_own(pure_builtins, Pure)
    ),
    memberchk(Indicator, Pure).

builtin_item(Goal, _, Module, Head, Item) :-
    database(Goal, Access, Clause),
    !,
    (   Access \== reads,
        Item = writes
    ;   Access \== writes,
        read_item(Clause, Module, Head, Item)
    ).
builtin_item(Goal, _, Module, Head, Item) :-
    compound(Goal),
    compound_name_arguments(Goal, Name, [First|Rest]),
    (   Name == call
    ->  Closure = First,
        Extra = Rest
    ;   Name == (>>),
        Rest = [Closure|Given]
    ->  lambda_extra(First, Given, Extra)
    ),
    !,
    closure(Closure, Extra, Module, Head, Item).
builtin_item(Goal, _, Module, Head, Item) :-
    tests_each(Goal, Closure, List),
    !,
    item_or_tail(List, Argument),
    closure(Closure, [Argument], Module, Head, Item).
builtin_item(Goal, Meta, Module, Head, Item) :-
    compound(Meta),
    arg(Position, Meta, Mode),
    arg(Position, Goal, Argument),
    meta_argument(Mode, Goal, Argument, Module, Head, Item).

tests_each(maplist(Closure, List), Closure, List).
tests_each(include(Closure, List, _), Closure, List).
tests_each(exclude(Closure, List, _), Closure, List).

item_or_tail(List, Item) :-
    (   nonvar(List),
        List = [First|Rest]
    ->  ( Item = First ; item_or_tail(Rest, Item) )
    ;   List \== [],
        Item = List
    ).

database(assert(Clause), writes, Clause).
database(asserta(Clause), writes, Clause).
database(assertz(Clause), writes, Clause).
database(assert(Clause, _), writes, Clause).
database(asserta(Clause, _), writes, Clause).
database(assertz(Clause, _), writes, Clause).
database(retractall(Clause), writes, Clause).
database(erase(Clause), writes, Clause).
database(retract(Clause), both, Clause).
database(clause(Clause, _), reads, Clause).
database(clause(Clause, _, _), reads, Clause).

read_item(Clause, Module, Head, Item) :-
    (   nonvar(Clause),
        Clause = (Read :- _)
    ->  read_item(Read, Module, Head, Item)
    ;   var(Clause)
    ->  ( Item = anything ; Item = inspects(anything) )
    ;   goal(Clause, Module, Head, Found),
        (   Item = Found
        ;   Found = calls(Node),
            Item = inspects(Node)
        )
    ).

lambda_extra(Parameters, Given, Extra) :-
    (   nonvar(Parameters),
        ( Parameters = _/List -> true ; List = Parameters ),
        is_list(List),
        length(List, Taken),
        length(Front, Taken),
        '$append'(Front, Rest, Given)
    ->  Extra = Rest
    ;   Extra = []
    ).

meta_argument(Mode, _, Closure, Module, Head, Item) :-
    integer(Mode),
    length(Extra, Mode),
    closure(Closure, Extra, Module, Head, Item).
meta_argument(^, _, Quantified, Module, Head, Item) :-
    unquantified(Quantified, Goal),
    goal(Goal, Module, Head, Item).
meta_argument(//, _, Body, Module, Head, Item) :-
    (   var(Body)
    ->  Item = anything
    ;   catch(dcg_translate_rule((body --> Body), (_ :- Goal)), error(_, _), fail),
        goal(Goal, Module, Head, Item)
    ).
meta_argument(:, Goal, _, _, _, anything) :-
    functor(Goal, Name, _),
    \+ memberchk(Name, [format, debug, print_message, write_term, op, current_op, abolish_table_subgoals]).

unquantified(Term, Goal) :-
    (   nonvar(Term),
        Term = _^Inner
    ->  unquantified(Inner, Goal)
    ;   Goal = Term
    ).

closure(Closure, Extra, Module, Head, Item) :-
    (   var(Closure)
    ->  length(Extra, Count),
        variable(Closure, Count, Module, Head, Item)
    ;   Closure = '$one_of'(Closures)
    ->  length(Extra, Count),
        goals(Closures, Count, Module, Head, Item)
    ;   Closure = Qualifier:Inner
    ->  inner_module(Qualifier, Module, InnerModule),
        closure(Inner, Extra, InnerModule, Head, Item)
    ;   callable(Closure),
        (   compound(Closure)
        ->  compound_name_arguments(Closure, Name, Given)
        ;   Name = Closure,
            Given = []
        ),
        '$append'(Given, Extra, Arguments),
        Goal =.. [Name|Arguments],
        goal(Goal, Module, Head, Item)
    ).

variable(Variable, Extra, Module, Head, Item) :-
    (   compound(Head),
        arg(Position, Head, Argument),
        holds_goal(Argument, Variable)
    ->  Item = passes(Position, Extra, Module)
    ;   Item = anything
    ).

% The variable is the argument, or an item or a tail of it.
holds_goal(Term, Variable) :-
    (   var(Term)
    ->  Term == Variable
    ;   Term = _:Inner
    ->  holds_goal(Inner, Variable)
    ;   Term = [Item|Rest],
        ( holds_goal(Item, Variable) ; holds_goal(Rest, Variable) )
    ).

%!  argument_item(+Goal, +Module, +Passes, -Item) is nondet.
%
%   Item is one of the goals that a call, made in Module, passes as an argument.

argument_item(Goal, Module, Passes, Item) :-
    passed(Goal, Module, Passes, none, Item).

% Whether the goal runs in the caller's module depends on declarations, so both count.
passed(Goal, Caller, passes(Position, Count, Callee), Head, Item) :-
    arg(Position, Goal, Argument),
    (   Module = Callee
    ;   Callee \== Caller,
        Callee \== any(Caller),
        Module = Caller
    ),
    goals(Argument, Count, Module, Head, Item).

goals(Goals, Count, Module, Head, Item) :-
    (   nonvar(Goals),
        Goals = [First|Rest]
    ->  (   goals(First, Count, Module, Head, Item)
        ;   goals(Rest, Count, Module, Head, Item)
        )
    ;   nonvar(Goals),
        Goals = Qualifier:Inner
    ->  inner_module(Qualifier, Module, InnerModule),
        goals(Inner, Count, InnerModule, Head, Item)
    ;   length(Extra, Count),
        closure(Goals, Extra, Module, Head, Item)
    ).
