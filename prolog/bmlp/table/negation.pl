/** <module> Prepare the table that tnot/1 is about to read
*/

:- module(bmlp_negation,
          [ before_tnot/2               % +Goal, +Depth
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(entries).
:- use_module(freshness).
:- use_module(graph).
:- use_module(groups).
:- use_module(routes).
:- use_module(store).

%!  before_tnot(+Goal, +Depth) is det.
%
%   tnot/1 reads tables directly, and bypasses wrappers. So a declared predicate's
%   table is made fresh first, and is filled as a call would fill it.

before_tnot(Qualified, Depth) :-
    strip_module(Qualified, Caller, Head),
    (   callable(Head)
    ->  ( '$get_predicate_attribute'(Caller:Head, imported, Module) -> true ; Module = Caller ),
        functor(Head, Name, Arity),
        (   bmlp_datalog:declared_table(Module:Name/Arity)
        ->  prepare(Module:Name/Arity, Caller, Module:Head, Depth)
        ;   true
        ),
        fill_if_abolished(Module:Head)
    ;   true
    ).

prepare(Node, Caller, Goal, Depth) :-
    ( own(entry(Node), Id) -> true ; identifier(Node, Id) ),
    refresh(Id, Node, Entry),
    after_filling(Entry, Goal, Caller, Depth).

% A shared table stays when it is dropped, and tnot/1 would take it for one that is being filled.
fill_if_abolished(Goal) :-
    (   attribute(Goal, tshared),
        status(Goal, fresh),
        implementation(Goal, Closure, Clauses),
        start_tabling(Closure, Goal, call(Clauses)),
        fail
    ;   true
    ).

ensure_table(Route, Entry, Goal, Caller, Depth) :-
    (   Route == passes
    ->  Goal = _:Head,
        arg(5, Entry, Node),
        enter_goals(Node, Head, Caller)
    ;   (   is_for_tabling(Route)
        ;   \+ term_attvars(Goal, [])
        ;   has_answer_modes(Goal, _, _)
        ;   status(Goal, Status),
            ( Status == complete ; \+ atom(Status) )
        )
    ->  true
    ;   field(stage, Route, matrices(Snapshot, Needs, _)),
        takes(Needs, Snapshot, Goal)
    ->  fill_from(Snapshot, Entry, Goal),
        after_filling(Entry, Goal, Caller, Depth)
    ;   implementation(Goal, Closure, Clauses),
        Tabled = tabled(Caller, start_tabling(Closure, Goal, call(Clauses)), Depth),
        (   ( field(stage, Route, matrices(_, _, _)) ; declines(Route, Goal) )
        ->  declined(Entry, Goal, Tabled, _)
        ;   cannot_wait(Route, Goal, Tabled, Urgency)
        ->  step(Route, Goal, Urgency),
            after_filling(Entry, Goal, Caller, Depth)
        ;   fill_by_tabling(Route, Goal, Tabled, _),
            after_filling(Entry, Goal, Caller, Depth)
        )
    ).

after_filling(Entry, Goal, Caller, Depth) :-
    Entry = entry(_, Route, Reads, _, _, _),
    depend_on(Reads),
    ensure_table(Route, Entry, Goal, Caller, Depth).
