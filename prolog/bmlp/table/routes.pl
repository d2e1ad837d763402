/** <module> Decide how to answer a call that has no complete table

The outcome is an action, which the predicate's wrapper takes: `tabling`, or a goal
that gives the answers. So no frame of this module stands between a caller and them.

Tabled is tabled(Context, Goal, Depth): the module of the call, a goal that
answers it by tabling, and its depth as at_any_depth/2 has it.

While a group waits, tabling runs under a limit, and is abandoned if it
passes that. To abandon part of a recursion would leave tables without some of their
answers. So the limit is set only on the call that enters the group, which says so
to the gates: it is filling every group that waits, if there is a limit, and otherwise
its own. So the calls that tabling makes within its group stay with tabling.
*/

:- module(bmlp_routes,
          [ route/5,                    % +Situation, +Id, +Goal, +Tabled, -Action
            status/2,                   % +Goal, -Status
            implementation/3,           % +Goal, -Closure, -Clauses
            is_for_tabling/1,           % +Route
            cannot_wait/4,              % +Group, +Goal, +Tabled, -Urgency
            step/3,                     % +Group, +Goal, +Urgency
            fill_by_tabling/4,          % +Group, +Goal, +Tabled, -Outcome
            declined/4,                 % +Entry, +Goal, +Tabled, -Action
            takes/3,                    % +Needs, +Snapshot, +Goal
            fill_from/3                 % +Snapshot, +Entry, +Goal
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(depth).
:- use_module(entries).
:- use_module(freshness).
:- use_module(graph).
:- use_module(groups).
:- use_module(limits).
:- use_module(monotonic).
:- use_module(report).
:- use_module(store).
:- use_module(triples).

:- public start/6, enumerate/4, without_attributes/2, work/3.

% A call that is repeated gets a table if it has no more answers than this. To
% cross to Go costs as much as taking that many from a table.
most_tabled(256).


                /*******************************
                *            CALLS             *
                *******************************/

%!  route(+Situation, +Id, +Goal, +Tabled, -Action) is det.
%
%   Situation is the gate's verdict or, if Goal has been looked up, `new`,
%   unfinished(Status, Table, Skeleton), or failed(Result, Group) after a small call that was not.

route(new, Id, Goal, Tabled, Action) :-
    nb_getval(Id, Entry),
    new_call(Entry, Goal, Tabled, Action).
route(lookup, Id, Goal, Tabled, Action) :-
    nb_getval(Id, Entry),
    any_call(Entry, Goal, Tabled, Action).
route(unfinished(Status, Table, Skeleton), Id, Goal, Tabled, Action) :-
    nb_getval(Id, Entry),
    unfinished(Status, Table, Skeleton, Entry, Goal, Tabled, Action).
route(failed(Result, Group), Id, Goal, Tabled, Action) :-
    nb_getval(Id, Entry),
    after_failed_fill(Result, Group, Goal),
    again(Entry, Goal, Tabled, Action).
route(needs_row, Id, Goal, Tabled, Action) :-
    nb_getval(Id, Entry),
    by_view(Entry, Goal, Tabled, Action).
route(needs_column, Id, Goal, Tabled, Action) :-
    route(needs_row, Id, Goal, Tabled, Action).
route(attributed, Id, Goal, tabled(Context, _, _), Action) :-
    (   nb_getval(Id, entry(_, Route, _, _, _, _)),
        atom(Route),
        '$tbl_scc'(_)
    ->  Action = tabling                % Without its constraints, the recursion might never end.
    ;   Action = bmlp_routes:without_attributes(Goal, Context)
    ).
route(gone, _, Goal, tabled(Context, _, _), @(Goal, Context)) :-
    ignore(unwrap_predicate(Goal, bmlp)).

without_attributes(Module:Head, Context) :-
    copy_term_nat(Head, Plain),
    @(Module:Plain, Context),
    Head = Plain.

% Goal has no table.
new_call(Entry, Goal, Tabled, Action) :-
    Entry = entry(_, Route, _, _, Node, _),
    (   Route == tabling
    ->  notice_predicates,
        Action = tabling
    ;   Route == passes
    ->  Goal = _:Head,
        arg(1, Tabled, Context),
        enter_goals(Node, Head, Context),
        Action = tabling
    ;   ( is_inside(Route) ; group_is(monotonic(Tables), Route), needs_tables(Tables) )
    ->  Action = tabling
    ;   field(stage, Route, matrices(Snapshot, Needs, Asked))
    ->  from_matrices(Snapshot, Needs, Asked, Entry, Goal, Tabled, Action)
    ;   wait(Route, Entry, Goal, Tabled, Action)
    ).

% Goal may have a table.
any_call(Entry, Goal, Tabled, Action) :-
    (   \+ arg(2, Entry, tabling),
        status(Goal, Status)
    ->  (   ( Status == complete ; \+ atom(Status) )
        ->  Action = tabling
        ;   Status == fresh,
            \+ attribute(Goal, incremental)
        ->  new_call(Entry, Goal, Tabled, Action)       % A shared table stays when it is abolished.
        ;   fill_again(Entry, Goal, Tabled, Action)
        )
    ;   new_call(Entry, Goal, Tabled, Action)
    ).

status(Goal, Status) :-
    existing(Goal, Table),
    '$tbl_table_status'(Table, Status).

existing(Module:Head, Table) :-
    once(Module:'$table_mode'(Head, Variant, _)),
    '$tbl_variant_table'(Variants),
    trie_lookup(Variants, Module:Variant, Table),
    !.

% Goal's incremental table is invalid. If Status is fresh(_, _), SWI-Prolog
% has begun to evaluate it again, and that must be carried on.
unfinished(invalid, _, _, Entry, Goal, Tabled, Action) :-
    !,
    fill_again(Entry, Goal, Tabled, Action).
unfinished(Status, Table, Skeleton, Entry, Goal, Tabled, Action) :-
    Tabled = tabled(Context, _, Depth),
    implementation(Goal, Closure, Clauses),
    arg(2, Entry, Route),
    Begun = bmlp_routes:start(Closure, Goal, Worker, Table, Status, Skeleton),
    (   is_for_tabling(Route)
    ->  notice_predicates,
        Worker = Context:call(Clauses),
        Action = Begun
    ;   field(stage, Route, matrices(Snapshot, Needs, _)),
        takes(Needs, Snapshot, Goal)
    ->  Worker = bmlp_routes:work(Entry, Snapshot, Goal),
        fill(Begun, Route),
        again(Entry, Goal, Tabled, Action)
    ;   Worker = Context:call(Clauses),
        fill_by_tabling(Route, Goal, tabled(Context, Begun, Depth), _),
        again(Entry, Goal, Tabled, Action)
    ).

% This stands in for start_tabling/3, so that the clauses are as deep as they are under table/1.
start(Closure, Goal, Worker, Table, Status, Skeleton) :-
    '$tabling':start_tabling_2(Closure, Goal, Worker, Table, Status, Skeleton).

implementation(Goal, Closure, Clauses) :-
    '$wrapped_implementation'(Goal, table, Clauses),
    functor(Clauses, Closure, _).

fill_again(Entry, Goal, Tabled, Action) :-
    arg(2, Entry, Route),
    (   is_for_tabling(Route)
    ->  notice_predicates,
        Action = tabling
    ;   field(stage, Route, matrices(Snapshot, Needs, _))
    ->  (   takes(Needs, Snapshot, Goal)
        ->  fill_from(Snapshot, Entry, Goal),
            again(Entry, Goal, Tabled, Action)
        ;   declined(Entry, Goal, Tabled, Action)
        )
    ;   \+ field(last, Route, none),
        \+ group_is(shared, Route),
        \+ '$tbl_scc'(_),
        \+ nb_current('$tbl_reeval', true),
        existing(Goal, Table),
        '$tbl_table_status'(Table, invalid)
    ->  '$tbl_destroy_table'(Table),     % Only a new table can be abandoned, should matrices be quicker again.
        wait(Route, Entry, Goal, Tabled, Action)
    ;   wait(Route, Entry, Goal, Tabled, Action)
    ).

% A table is to be filled, and matrices may not do it. They would leave out the dependencies of a monotonic one.
is_for_tabling(Route) :-
    ( atom(Route) ; is_inside(Route) ; group_is(monotonic(_), Route) ),
    !.

% The route may have changed, and with it what the call reads.
again(Entry, Goal, Tabled, Action) :-
    arg(3, Entry, Reads),
    depend_on(Reads),
    any_call(Entry, Goal, Tabled, Action).


                /*******************************
                *          BY TABLING          *
                *******************************/

wait(Group, Entry, Goal, Tabled, Action) :-
    Goal = _:Head,
    (   declines(Group, Goal)
    ->  declined(Entry, Goal, Tabled, Action)
    ;   is_most_general_term(Head),
        \+ group_is(open, Group)
    ->  note_open_call(Group),
        wait(Group, Entry, Goal, Tabled, Action)
    ;   cannot_wait(Group, Goal, Tabled, Urgency)
    ->  step(Group, Goal, Urgency),
        again(Entry, Goal, Tabled, Action)
    ;   fill_by_tabling(Group, Goal, Tabled, Outcome),
        (   Outcome == complete
        ->  Action = tabling
        ;   again(Entry, Goal, Tabled, Action)
        )
    ).

% A depth limit that strikes within tabling leaves its tables incomplete, or worse.
% An open call of a shared table could not be abandoned, and is likely to be long.
cannot_wait(Group, _:Head, tabled(_, _, Depth), Urgency) :-
    field(stage, Group, waiting),
    (   is_due(Group)
    ->  Urgency = gradual
    ;   is_most_general_term(Head),
        group_is(shared, Group)
    ->  Urgency = now
    ;   Depth \== none,
        \+ group_is(long_helper, Group),
        Urgency = soon
    ).

% A plain table of the recursion does not say when it is being filled.
is_inside(Group) :-
    '$tbl_scc'(_),
    bmlp_native:filling(Filling),
    (   field(number, Group, Filling)
    ;   \+ field(stage, Group, matrices(_, _, _)),
        ( every_group(Filling) ; group_is(mixed, Group) )
    ),
    !.

every_group(-1).

step(Group, Goal, Urgency) :-
    advance(Group, Goal, Urgency),
    (   field(stage, Group, waiting)
    ->  true
    ;   uncounted(sig_atomic(share(Group)))
    ).

% Outcome is `complete` or `abandoned`.
fill_by_tabling(Group, Goal, Tabled, Outcome) :-
    (   Group = group(_, _, _, waiting, _, _, Price, _, _, _, _, _)
    ->  Tabled = tabled(Context, Filling, Depth),
        (   can_abandon(Group, Tabled)
        ->  within_limit(at_depth(Depth, Context:Filling), Price, Result, Cost)
        ;   to_the_end(at_depth(Depth, Context:Filling), Result, Cost)
        ),
        charge(Group, Cost),
        (   Result == true
        ->  Outcome = complete
        ;   after_failed_fill(Result, Group, Goal),
            Outcome = abandoned
        )
    ;   complete_unlimited(Group, Tabled),
        Outcome = complete
    ).

% Other threads may be waiting for a shared table's answers, and a depth limit rules out the heartbeat.
can_abandon(Group, tabled(_, _, none)) :-
    \+ group_is(shared, Group).

after_failed_fill(abandoned, Group, Goal) :-
    step(Group, Goal, sudden).
after_failed_fill(error(Formal, Context), Group, Goal) :-
    (   depends_on_order(Formal)
    ->  step(Group, Goal, now)
    ;   throw(error(Formal, Context))
    ).

% These errors can depend on the order of goals, so matrices may answer where tabling raised one.
depends_on_order(type_error(_, _)).
depends_on_order(evaluation_error(_)).
depends_on_order(resource_error(_)).

% A table is complete before it gives its first answer.
complete_unlimited(Group, tabled(Context, Goal, Depth)) :-
    field(number, Group, Number),
    bmlp_native:filling(Outer),
    setup_call_cleanup(bmlp_native:set_filling(Number), at_depth(Depth, Context:Goal), bmlp_native:set_filling(Outer)).

% Matrices cannot answer this call, though they may others.
declined(Entry, _:Head, Tabled, tabling) :-
    Entry = entry(_, Group, _, _, Node, _),
    note_declined(Node, Head),
    (   group_is(mixed, Group),
        '$tbl_scc'(_)
    ->  true
    ;   complete_unlimited(Group, Tabled)
    ).


                /*******************************
                *        FROM MATRICES         *
                *******************************/

from_matrices(Snapshot, Needs, Asked, Entry, Goal, Tabled, Action) :-
    arg(2, Entry, Group),
    Goal = Module:Head,
    (   \+ takes(Needs, Snapshot, Goal)
    ->  declined(Entry, Goal, Tabled, Action)
    ;   group_is(monotonic(Tables), Group)
    ->  owe_table(Goal, Tables),
        directly(Snapshot, Entry, Goal, Tabled, Action)
    ;   \+ trie_lookup(Asked, Goal, _)
    ->  trie_insert(Asked, Goal, once),
        directly(Snapshot, Entry, Goal, Tabled, Action)
    ;   trie_lookup(Asked, Goal, many)
    ->  directly(Snapshot, Entry, Goal, Tabled, Action)
    ;   attempt(bmlp_datalog:table_count(Snapshot, Module, Head, Count), Group),
        most_tabled(Most),
        Count > Most
    ->  trie_update(Asked, Goal, many),
        directly(Snapshot, Entry, Goal, Tabled, Action)
    ;   fill_from(Snapshot, Entry, Goal),
        again(Entry, Goal, Tabled, Action)
    ).

% Needs are what a call must meet for matrices to give Prolog's answers.
takes([], _, _).
takes([Need|Needs], Snapshot, Goal) :-
    (   Need = flag(Flag, Value)
    ->  \+ ( current_prolog_flag(Flag, Other), Other \== Value )
    ;   Need == new_values
    ->  \+ has_inference_limit          % The answers may be endless, and matrices make no inferences.
    ;   Need = exact(Literals)
    ->  Goal = _:Head,
        \+ ( compound(Head), arg(_, Head, Argument), \+ is_exact(Argument, Literals) )
    ;   Goal = Module:Head,
        catch(bmlp_datalog:table_takes(Snapshot, Module, Head), error(_, _), fail)
    ),
    takes(Needs, Snapshot, Goal).

% An open call is computed first, so that no catch/3 stands between it and its many answers.
directly(Snapshot, Entry, Goal, Tabled, Action) :-
    Goal = Module:Head,
    arg(2, Entry, Group),
    (   \+ is_most_general_term(Head)
    ->  answered(Entry, Snapshot),
        arg(1, Tabled, Context),
        Action = bmlp_routes:enumerate(Snapshot, Group, Goal, Context)
    ;   attempt(bmlp_datalog:table_count(Snapshot, Module, Head, _), Group)
    ->  answered(Entry, Snapshot),
        Action = open(Snapshot)
    ;   again(Entry, Goal, Tabled, Action)
    ).

enumerate(Snapshot, Group, Module:Head, Context) :-
    catch(bmlp_datalog:table_call(Snapshot, Module, Head), error(Formal, Where), true),
    (   var(Formal)
    ->  true
    ;   at_any_depth(_, give_up(Group, error(Formal, Where))),
        @(Module:Head, Context)
    ).

attempt(Goal, Group) :-
    catch(Goal, error(Formal, Context), ( give_up(Group, error(Formal, Context)), fail )).

give_up(Group, Error) :-
    uncounted(( refuse(Group, Error), sig_atomic(share(Group)) )).

answered(Entry, Snapshot) :-
    (   arg(6, Entry, true)
    ->  true
    ;   arg(5, Entry, Node),
        uncounted(note_answered(Node, Snapshot)),
        nb_setarg(6, Entry, true)
    ).

% Makes a table of SWI-Prolog's own, with the answers of the matrices.
fill_from(Snapshot, Entry, Goal) :-
    arg(2, Entry, Group),
    (   field(stage, Group, matrices(_, _, _))
    ->  tabling(Goal, bmlp_routes:work(Entry, Snapshot, Goal), Tabling),
        fill(Tabling, Group)
    ;   true
    ).

tabling(Goal, Worker, Tabling) :-
    implementation(Goal, Closure, _),
    (   has_answer_modes(Goal, Variant, Moded)
    ->  Tabling = start_moded_tabling(Closure, Goal, Worker, Variant, Moded)
    ;   Tabling = start_tabling(Closure, Goal, Worker)
    ).

fill(Tabling, Group) :-
    ignore(attempt(\+ \+ Tabling, Group)).

work(Entry, Snapshot, Module:Head) :-
    arg(3, Entry, Reads),
    depend_on(Reads),
    answered(Entry, Snapshot),
    bmlp_datalog:table_call(Snapshot, Module, Head).

% Gives the view the row and the column that it lacks for a ground call.
by_view(Entry, Goal, Tabled, Action) :-
    Entry = entry(_, Group, _, View, _, _),
    Goal = _:Head,
    ( Head =.. [_, First, Second] -> true ; Head =.. [_, Second], First = row ),
    (   View \== none,
        \+ is_inside(Group),
        bmlp_native:view_verdict(View, First, Second, Verdict)
    ->  (   Verdict == holds
        ->  Action = true
        ;   Verdict == absent
        ->  Action = fail
        ;   field(stage, Group, matrices(Snapshot, _, _)),
            (   attempt(extend(Verdict, Snapshot, View, Goal), Group)
            ->  answered(Entry, Snapshot)
            ;   drop_view(Entry)
            ),
            by_view(Entry, Goal, Tabled, Action)
        )
    ;   again(Entry, Goal, Tabled, Action)
    ).

extend(needs_row, Snapshot, View, Module:Head) :-
    (   Head =.. [Name, First, _]
    ->  Open =.. [Name, First, _]
    ;   functor(Head, Name, 1),
        functor(Open, Name, 1),
        First = row
    ),
    bmlp_datalog:table_row(Snapshot, Module, Open, Row),
    bmlp_native:view_add_row(View, First, Row).
extend(needs_column, Snapshot, View, _:Head) :-
    functor(Head, _, Last),
    arg(Last, Head, Constant),
    bmlp_datalog:table_column(Snapshot, Constant, Column),
    bmlp_native:view_add_column(View, Constant, Column).
