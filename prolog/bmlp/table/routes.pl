/** <module> Answer a call that has no complete table

Each thread has an entry(Guard, Route, Reads, View, Node, Answered) for a declared
predicate, in a global variable. Route is one of:

  - `tabling`, where matrices cannot answer;
  - `passes`, the same, where the caller gives it goals to call;
  - a group, as groups.pl has it;
  - `gone`, once the predicate is declared no longer.

Reads are the incremental predicates below it, where an incremental table above
would not otherwise hear of them. View is `none`, or decides ground calls in C.

While a group waits, tabling runs under a limit, and is abandoned if it
passes that. To abandon part of a recursion would leave tables without some of their
answers. So the limit is set only on the call that enters the group, which says so
in the variable $bmlp_filling: `all` below a limit, and otherwise a list of groups.
*/

:- module(bmlp_routes,
          [ identifier/2,               % +Node, -Id
            refresh/3,                  % +Id, +Node, -Entry
            depend_on/1,                % +Reads
            new_call/3,                 % +Entry, +Goal, +Tabled
            any_call/3,                 % +Entry, +Goal, +Tabled
            unfinished/6,               % +Status, +Table, +Skeleton, +Entry, +Goal, +Tabled
            extend_view/3,              % +Verdict, +Entry, +Goal
            before_tnot/1               % +Goal
          ]).
:- set_module(base(system)).
:- set_prolog_flag(optimise, true).
:- use_module(changes).
:- use_module(freshness).
:- use_module(graph).
:- use_module(groups).
:- use_module(limits).
:- use_module(report).
:- use_module(store).

% A call that is repeated gets a table if it has no more answers than this. To
% cross to Go costs as much as taking that many from a table.
most_tabled(256).

identifier(Node, Id) :-
    format(atom(Id), '$bmlp ~k', [Node]).


                /*******************************
                *           ENTRIES            *
                *******************************/

%!  refresh(+Id, +Node, -Entry) is det.

refresh(Id, Node, Entry) :-
    (   nb_current(Id, Entry),
        Entry \== none,
        synchronise,
        arg(1, Entry, guard(_, _, _, _, _))
    ->  true
    ;   node_goal(Node, Goal),
        bmlp_datalog:declared_table(Node),
        attribute(Goal, tabled)
    ->  uncounted(( enter(Node), sig_atomic(renew(Id, Node, New)), explain(New, Node) )),
        nb_getval(Id, Entry)
    ;   Entry = entry(rules, gone, [], none, Node, false)
    ).

renew(Id, Node, Route) :-
    (   nb_current(Id, entry(facts, Group, _, _, _, _))
    ->  wait_again(Group),
        share(Group),
        Route = Group
    ;   reaches_trait(effect, Node)
    ->  ( own_fact(passes(Node, _, _, _)) -> Route = passes ; Route = tabling ),
        set_entry(Node, Route, none)
    ;   new_group(Node, New),
        nb_setval('$bmlp_group', New),
        nb_getval('$bmlp_group', Route),
        share(Route)
    ).

explain(Route, Node) :-
    (   atom(Route)
    ->  warn_if_due(Node)
    ;   true
    ).

% Gives each member the entry that fits the group's stage.
share(Group) :-
    field(members, Group, Members),
    field(stage, Group, Stage),
    (   Stage == tabling
    ->  Route = tabling
    ;   Route = Group
    ),
    forall('$member'(Node, Members), set_entry(Node, Route, Stage)),
    (   ( Stage == refused ; Stage = matrices(_, _, _) )
    ->  field(reach, Group, Reach),
        findall(Id, ( '$member'(Node, Members), own(entry(Node), Id) ), Ids),
        follow(Reach, Ids)
    ;   true
    ).

set_entry(Node, Route, Stage) :-
    (   own(entry(Node), Id)
    ->  nb_getval(Id, Entry)
    ;   identifier(Node, Id),
        nb_setval(Id, entry(rules, tabling, [], none, Node, false)),
        nb_getval(Id, Entry),
        set_own(entry(Node), Id)
    ),
    start_tables(Node),
    reads(Node, Stage, Reads),
    view(Node, Stage, View),
    guard(Guard),
    nb_linkarg(2, Entry, Route),
    nb_setarg(3, Entry, Reads),
    drop_view(Entry),
    nb_setarg(4, Entry, View),
    nb_setarg(6, Entry, false),
    nb_linkarg(1, Entry, Guard).

reads(Node, Stage, Reads) :-
    (   ( Stage = matrices(_, _, _) ; \+ has_trait(tracking, Node) ),
        \+ \+ own_fact(is(incremental, _))
    ->  below(Node, Nodes),
        findall(Goal,
                ( '$member'(Read, Nodes),
                  has_trait(incremental, Read),
                  \+ has_trait(tabled, Read),
                  \+ reaches_trait(effect, Read),
                  node_goal(Read, Goal)
                ),
                Reads)
    ;   Reads = []
    ).

% An incremental table gets no view, which would answer calls without filling an invalid table
% again.
view(Node, Stage, View) :-
    (   Stage = matrices(_, [], _),
        Node = _:_/Arity,
        between(1, 2, Arity),
        node_goal(Node, Goal),
        \+ attribute(Goal, incremental)
    ->  bmlp_native:view_new(View)
    ;   View = none
    ).

drop_view(Entry) :-
    arg(4, Entry, View),
    (   View == none
    ->  true
    ;   nb_setarg(4, Entry, none),
        bmlp_native:view_clear(View)
    ).

%!  depend_on(+Reads) is det.
%
%   Tell an incremental table that is being filled what the call can read. Only
%   calling a predicate does that, so those with effects are left out.

depend_on(Reads) :-
    (   '$tbl_scc'(_)
    ->  forall('$member'(Goal, Reads), ignore(catch(Goal, error(_, _), true)))
    ;   true
    ).


                /*******************************
                *            CALLS             *
                *******************************/

%!  new_call(+Entry, +Goal, +Tabled) is nondet.
%
%   Goal has no table. Tabled answers it by tabling.

new_call(Entry, Goal, Tabled) :-
    Entry = entry(_, Route, _, _, Node, _),
    (   Route == passes
    ->  Goal = _:Head,
        strip_module(Tabled, Context, _),
        enter_goals(Node, Head, Context),
        call(Tabled)
    ;   field(stage, Route, matrices(Snapshot, Needs, Asked))
    ->  from_matrices(Snapshot, Needs, Asked, Entry, Goal, Tabled)
    ;   wait(Route, Entry, Goal, Tabled)
    ).

%!  any_call(+Entry, +Goal, +Tabled) is nondet.
%
%   Goal may have a table.

any_call(Entry, Goal, Tabled) :-
    (   arg(2, Entry, tabling)
    ->  call(Tabled)
    ;   status(Goal, Status)
    ->  (   ( Status == complete ; \+ atom(Status) )
        ->  call(Tabled)
        ;   Status == fresh,
            \+ attribute(Goal, incremental)
        ->  new_call(Entry, Goal, Tabled)       % A shared table stays when it is abolished.
        ;   fill_again(Entry, Goal, Tabled)
        )
    ;   new_call(Entry, Goal, Tabled)
    ).

status(Goal, Status) :-
    existing(Goal, Table),
    '$tbl_table_status'(Table, Status).

existing(Module:Head, Table) :-
    once(Module:'$table_mode'(Head, Variant, _)),
    '$tbl_variant_table'(Variants),
    trie_lookup(Variants, Module:Variant, Table),
    !.

%!  unfinished(+Status, +Table, +Skeleton, +Entry, +Goal, +Tabled) is nondet.
%
%   Goal's incremental table is invalid. If Status is fresh(_, _), SWI-Prolog
%   has begun to evaluate it again, and that must be carried on.

unfinished(invalid, _, _, Entry, Goal, Tabled) :-
    !,
    fill_again(Entry, Goal, Tabled).
unfinished(Status, Table, Skeleton, Entry, Goal, Tabled) :-
    strip_module(Tabled, Context, _),
    implementation(Goal, Closure, Clauses),
    arg(2, Entry, Route),
    Begun = '$tabling':start_tabling_2(Closure, Goal, Worker, Table, Status, Skeleton),
    (   compound(Route),
        field(stage, Route, matrices(Snapshot, Needs, _)),
        takes(Needs, Snapshot, Goal)
    ->  Worker = bmlp_routes:work(Entry, Snapshot, Goal),
        fill(Begun, Route),
        again(Entry, Goal, Tabled)
    ;   Worker = Context:call(Clauses),
        (   ( atom(Route) ; is_inside(Route) )
        ->  call(Begun)
        ;   fill_by_tabling(Route, Begun, _),
            again(Entry, Goal, Tabled)
        )
    ).

implementation(Goal, Closure, Clauses) :-
    '$wrapped_implementation'(Goal, table, Clauses),
    functor(Clauses, Closure, _).

fill_again(Entry, Goal, Tabled) :-
    arg(2, Entry, Route),
    (   atom(Route)
    ->  call(Tabled)
    ;   field(stage, Route, matrices(Snapshot, Needs, _))
    ->  (   takes(Needs, Snapshot, Goal)
        ->  fill_from(Snapshot, Entry, Goal),
            again(Entry, Goal, Tabled)
        ;   declined(Route, Tabled)
        )
    ;   \+ field(last, Route, none),
        \+ group_is(shared, Route),
        \+ '$tbl_scc'(_),
        \+ nb_current('$tbl_reeval', true),
        existing(Goal, Table),
        '$tbl_table_status'(Table, invalid)
    ->  '$tbl_destroy_table'(Table),     % Only a new table can be abandoned, should matrices be quicker again.
        wait(Route, Entry, Goal, Tabled)
    ;   wait(Route, Entry, Goal, Tabled)
    ).

% The route may have changed, and with it what the call reads.
again(Entry, Goal, Tabled) :-
    arg(3, Entry, Reads),
    depend_on(Reads),
    any_call(Entry, Goal, Tabled).


                /*******************************
                *          BY TABLING          *
                *******************************/

wait(Group, Entry, Goal, Tabled) :-
    (   is_inside(Group)
    ->  call(Tabled)
    ;   Goal = _:Head,
        is_most_general_term(Head),
        \+ group_is(open, Group)
    ->  note_open_call(Group),
        wait(Group, Entry, Goal, Tabled)
    ;   is_due(Group)
    ->  step(Group, gradual),
        again(Entry, Goal, Tabled)
    ;   group_is(shared, Group),
        field(stage, Group, waiting),
        Goal = _:Head,
        is_most_general_term(Head)
    ->  step(Group, now),               % It could not be abandoned, and is likely to be long.
        again(Entry, Goal, Tabled)
    ;   fill_by_tabling(Group, Tabled, Outcome),
        (   Outcome == complete
        ->  call(Tabled)
        ;   again(Entry, Goal, Tabled)
        )
    ).

% A plain table of the recursion does not say when it is being filled.
is_inside(Group) :-
    '$tbl_scc'(_),
    (   nb_current('$bmlp_filling', Filling),
        (   Filling == all
        ;   arg(1, Group, Members),
            memberchk(Members, Filling)
        )
    ;   group_is(mixed, Group)
    ),
    !.

step(Group, Urgency) :-
    advance(Group, Urgency),
    (   field(stage, Group, waiting)
    ->  true
    ;   uncounted(sig_atomic(share(Group)))
    ).

% Outcome is `complete` or `abandoned`.
fill_by_tabling(Group, Tabled, Outcome) :-
    (   Group = group(_, _, Traits, waiting, _, _, Price, _, _, _)
    ->  (   memberchk(shared, Traits)  % Other threads may be waiting for its answers.
        ->  Limit = 0xffffffffffff
        ;   Limit = Price
        ),
        statistics(inferences, Start),
        within_limit(complete(all, Tabled), Limit, Result),
        statistics(inferences, End),
        Cost is End - Start,
        charge(Group, Cost),
        (   Result == true
        ->  Outcome = complete
        ;   Result == abandoned
        ->  step(Group, sudden),
            Outcome = abandoned
        ;   Result = error(Formal, _),
            depends_on_order(Formal)
        ->  step(Group, now),
            Outcome = abandoned
        ;   throw(Result)
        )
    ;   complete_unlimited(Group, Tabled),
        Outcome = complete
    ).

% These errors can depend on the order of goals, so matrices may answer where tabling raised one.
depends_on_order(type_error(_, _)).
depends_on_order(evaluation_error(_)).
depends_on_order(resource_error(_)).

% A table is complete before it gives its first answer.
complete(Filling, Tabled) :-
    (   b_setval('$bmlp_filling', Filling),
        once(Tabled),
        fail
    ;   true
    ).

complete_unlimited(Group, Tabled) :-
    (   nb_current('$bmlp_filling', Found),
        is_list(Found)
    ->  Outer = Found
    ;   Outer = []
    ),
    field(members, Group, Members),
    complete([Members|Outer], Tabled).

declined(Group, Tabled) :-
    (   is_inside(Group)
    ->  true
    ;   complete_unlimited(Group, Tabled)
    ),
    call(Tabled).


                /*******************************
                *        FROM MATRICES         *
                *******************************/

from_matrices(Snapshot, Needs, Asked, Entry, Goal, Tabled) :-
    arg(2, Entry, Group),
    Goal = Module:Head,
    (   \+ takes(Needs, Snapshot, Goal)
    ->  declined(Group, Tabled)
    ;   \+ trie_lookup(Asked, Goal, _)
    ->  trie_insert(Asked, Goal, once),
        enumerate(Snapshot, Entry, Goal, Tabled)
    ;   trie_lookup(Asked, Goal, many)
    ->  enumerate(Snapshot, Entry, Goal, Tabled)
    ;   attempt(bmlp_datalog:table_count(Snapshot, Module, Head, Count), Group),
        most_tabled(Most),
        Count > Most
    ->  trie_update(Asked, Goal, many),
        enumerate(Snapshot, Entry, Goal, Tabled)
    ;   fill_from(Snapshot, Entry, Goal),
        again(Entry, Goal, Tabled)
    ).

% Needs are what a call must meet for matrices to give Prolog's answers.
takes([], _, _).
takes([Need|Needs], Snapshot, Goal) :-
    (   Need = flag(Flag, Value)
    ->  \+ ( current_prolog_flag(Flag, Other), Other \== Value )
    ;   Need == new_values
    ->  \+ has_inference_limit          % The answers may be endless, and matrices make no inferences.
    ;   Goal = Module:Head,
        catch(bmlp_datalog:table_takes(Snapshot, Module, Head), error(_, _), fail)
    ),
    takes(Needs, Snapshot, Goal).

% An open call is computed first, so that no catch/3 stands between it and its many answers.
enumerate(Snapshot, Entry, Goal, Tabled) :-
    Goal = Module:Head,
    arg(2, Entry, Group),
    (   \+ is_most_general_term(Head)
    ->  answered(Entry),
        catch(bmlp_datalog:table_call(Snapshot, Module, Head), error(Formal, Context), true),
        (   var(Formal)
        ->  true
        ;   give_up(Group, error(Formal, Context)),
            again(Entry, Goal, Tabled)
        )
    ;   attempt(bmlp_datalog:table_count(Snapshot, Module, Head, _), Group)
    ->  answered(Entry),
        bmlp_datalog:table_call(Snapshot, Module, Head)
    ;   again(Entry, Goal, Tabled)
    ).

attempt(Goal, Group) :-
    catch(Goal, error(Formal, Context), ( give_up(Group, error(Formal, Context)), fail )).

give_up(Group, Error) :-
    uncounted(( refuse(Group, Error), sig_atomic(share(Group)) )).

answered(Entry) :-
    (   arg(6, Entry, true)
    ->  true
    ;   arg(5, Entry, Node),
        note_answered(Node),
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

:- public work/3.

work(Entry, Snapshot, Module:Head) :-
    arg(3, Entry, Reads),
    depend_on(Reads),
    answered(Entry),
    bmlp_datalog:table_call(Snapshot, Module, Head).

%!  extend_view(+Verdict, +Entry, +Goal) is semidet.
%
%   Give the view the row or the column that it lacks, and call Goal again.

extend_view(Verdict, Entry, Goal) :-
    Entry = entry(_, Group, _, View, _, _),
    field(stage, Group, matrices(Snapshot, _, _)),
    (   attempt(extend(Verdict, Snapshot, View, Goal), Group)
    ->  answered(Entry)
    ;   drop_view(Entry)
    ),
    call(Goal).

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


                /*******************************
                *             TNOT             *
                *******************************/

%!  before_tnot(+Goal) is det.
%
%   tnot/1 reads tables directly, and bypasses wrappers. So a declared predicate's
%   table is made fresh first, and is filled as a call would fill it.

before_tnot(Qualified) :-
    strip_module(Qualified, Caller, Head),
    (   callable(Head)
    ->  ( '$get_predicate_attribute'(Caller:Head, imported, Module) -> true ; Module = Caller ),
        functor(Head, Name, Arity),
        (   bmlp_datalog:declared_table(Module:Name/Arity)
        ->  prepare(Module:Name/Arity, Caller, Module:Head)
        ;   true
        ),
        fill_if_abolished(Module:Head)
    ;   true
    ).

prepare(Node, Caller, Goal) :-
    ( own(entry(Node), Id) -> true ; identifier(Node, Id) ),
    refresh(Id, Node, Entry),
    after_filling(Entry, Caller, Goal).

% A shared table stays when it is dropped, and tnot/1 would take it for one that is being filled.
fill_if_abolished(Goal) :-
    (   attribute(Goal, tshared),
        status(Goal, fresh),
        implementation(Goal, Closure, Clauses),
        start_tabling(Closure, Goal, call(Clauses)),
        fail
    ;   true
    ).

ensure_table(Route, Entry, Caller, Goal) :-
    (   Route == passes
    ->  Goal = _:Head,
        arg(5, Entry, Node),
        enter_goals(Node, Head, Caller)
    ;   (   atom(Route)
        ;   \+ term_attvars(Goal, [])
        ;   has_answer_modes(Goal, _, _)
        ;   status(Goal, Status),
            ( Status == complete ; \+ atom(Status) )
        )
    ->  true
    ;   field(stage, Route, matrices(Snapshot, Needs, _)),
        takes(Needs, Snapshot, Goal)
    ->  fill_from(Snapshot, Entry, Goal),
        after_filling(Entry, Caller, Goal)
    ;   is_inside(Route)
    ->  true
    ;   is_due(Route)
    ->  step(Route, gradual),
        after_filling(Entry, Caller, Goal)
    ;   implementation(Goal, Closure, Clauses),
        fill_by_tabling(Route, start_tabling(Closure, Goal, call(Clauses)), _),
        after_filling(Entry, Caller, Goal)
    ).

after_filling(Entry, Caller, Goal) :-
    Entry = entry(_, Route, Reads, _, _, _),
    depend_on(Reads),
    ensure_table(Route, Entry, Caller, Goal).
