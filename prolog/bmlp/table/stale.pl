/** <module> Follow a change up the call graph, and drop the tables that it makes stale

A table that SWI-Prolog tracks all the way down is left to it.
*/

:- module(bmlp_stale,
          [ restamp/1,                  % +Node
            replace_stamp/4,            % +Node, +Watch, +Old, +New
            adopt/1,                    % +Nodes
            drop_pending/0,
            table_of/3                  % +Node, -Table, -Status
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(graph).
:- use_module(hooks).
:- use_module(store).

restamp(Node) :-
    own(node(Node), Watch-Old),
    current_stamp(Node, Watch, New),
    (   New == Old
    ->  true
    ;   set_own(cells_are_stale, true),
        replace_stamp(Node, Watch, Old, New)
    ).

replace_stamp(Node, Watch, Old, New) :-
    set_own(node(Node), Watch-New),
    changed(Old, New, Node, Watch).

changed(dynamic(_, Before, _, Resets, Tabling), dynamic(_, After, View, Resets, Tabling), Node, Watch) :-
    !,
    own_facts(Id, follower(Node, Id), Followers),
    forall('$member'(Id, Followers), close_entry(Id, facts)),
    forget_own(follower(Node, _)),
    (   is_reported(Node),
        \+ is_unannounced
    ->  (   writer(Watch, others)
        ->  Tracked = shared
        ;   Tracked = all
        )
    ;   Tracked = none
    ),
    % A change that a table's own evaluation makes, to a counter for instance, does not invalidate
    % the table.
    forall(( affected(Node, Tracked, Tables),
             '$member'(Table, Tables),
             \+ ( Before == After, View == shared, reaches_trait(writes, Table) )
           ),
           ignore(add_own(pending(tables(Table))))).
changed(anything(Loads, _), anything(Loads, _), Node, _) :-
    !,
    read_again(Node, New),
    adopt(New).
changed(Old, New, Node, _) :-
    (   Old = alias(_),
        own(callee(Node), builtin(_, _, _))
    ->  own_facts(Caller, called_by(Node, Caller), Callers)
    ;   ( New = alias(_) ; New = builtin )
    ->  own_facts(Caller, called_by(Node, Caller), Callers)
    ;   Callers = []
    ),
    forall('$member'(Changed, [Node|Callers]), ( read_again(Changed, Added), adopt(Added) )),
    above(Node, Above),
    forall('$member'(Caller, Above),
           ( ( has_trait(tabled, Caller) -> ignore(add_own(pending(tables(Caller)))) ; true ),
             ( own(entry(Caller), Id) -> ignore(add_own(pending(entry(Id)))) ; true )
           )).

% Why is `facts` or `rules`.
close_entry(Id, Why) :-
    nb_getval(Id, Entry),
    (   arg(1, Entry, rules)
    ->  true
    ;   bmlp_native:close_gates,
        nb_setarg(1, Entry, Why)
    ).

% Tracked says which incremental tables SWI-Prolog itself invalidates for the change: all, shared or
% none.
affected(Node, all, []) :-
    \+ has_trait(exposed, Node),
    !.
affected(Node, Tracked, Tables) :-
    (   own(derived(affected(Tracked), Node), Tables)
    ->  true
    ;   setup_call_cleanup(trie_new(Seen),
                           findall(Table, untracked(Seen, Node, Tracked, Table), Tables),
                           trie_destroy(Seen)),
        set_own(derived(affected(Tracked), Node), Tables)
    ).

untracked(Seen, Node, Tracked, Table) :-
    trie_insert(Seen, Node-Tracked),
    (   has_trait(tabled, Node),
        \+ tracks(Tracked, Node)
    ->  (   Table = Node
        ;   own_fact(called_by(Node, Caller)),
            untracked(Seen, Caller, none, Table)
        )
    ;   own_fact(called_by(Node, Caller)),
        untracked(Seen, Caller, Tracked, Table)
    ).

tracks(all, Node) :-
    has_trait(tracking, Node).
tracks(shared, Node) :-
    has_trait(tracking, Node),
    has_trait(shared, Node).

% Tables that are older than the graph are kept if nothing below them has changed
% since a time when there were none.
adopt(Nodes) :-
    forall(( '$member'(Node, Nodes),
             has_trait(tabled, Node),
             (   has_trait(shared, Node)
             ->  true
             ;   \+ \+ table_of(Node, _, _),
                 is_newer_below(Node)
             )
           ),
           ignore(add_own(pending(tables(Node))))).

is_newer_below(Table) :-
    \+ reaches_trait(writes, Table),
    Table = Module:_,
    baseline(Module, Baseline),
    untracked_stamp(Table, _-Stamp),
    ( Stamp = static(Generation, _, _) ; Stamp = dynamic(Generation, _, _, _, _) ),
    ( Generation = triples(_) -> true ; Generation > Baseline ),
    !.

% Gives Node-Stamp for each node below a table. Changes that SWI-Prolog tracks are left out.
untracked_stamp(Table, Node-Stamp) :-
    below(Table, Nodes),
    '$member'(Node, Nodes),
    own(node(Node), _-Whole),
    (   Whole = dynamic(_, _, _, Resets, _),
        is_reported(Node),
        ( has_trait(shared, Table) -> Tracked = shared ; Tracked = all ),
        affected(Node, Tracked, Tables),
        \+ memberchk(Table, Tables)
    ->  Stamp = tracked(Resets)
    ;   Whole = anything(Loads, _)
    ->  Stamp = loads(Loads)
    ;   Stamp = Whole
    ).


                /*******************************
                *       DROPPING TABLES        *
                *******************************/

% No table is dropped while an evaluation is filling one of them. That evaluation ends as it would
% in plain tabling, and the next call from outside drops them.
drop_pending :-
    (   \+ own_fact(pending(_))
    ->  true
    ;   '$tbl_scc'(_),
        (   own(deferred, _)
        ;   own_fact(pending(tables(Node))),
            table_of(Node, _, Status),
            \+ atom(Status)
        )
    ->  set_own(deferred, true)
    ;   own_facts(Item, pending(Item), Items),
        forall('$member'(Item, Items), drop(Item)),
        forget_own(pending(_)),
        forget_own(deferred)
    ).

drop(entry(Id)) :-
    close_entry(Id, rules).
drop(tables(Node)) :-
    (   has_trait(shared, Node)
    ->  findall(Stamp, untracked_stamp(Node, Stamp), Stamps),
        with_mutex(bmlp_shared_tables, drop_shared(Node, Stamps))
    ;   drop_tables(Node)
    ).

% Every thread notices the same change, but only the first needs to drop the shared tables.
drop_shared(Node, Stamps) :-
    (   (   common(filled(Node), Before)
        ->  Before == Stamps
        ;   \+ is_newer_below(Node)
        )
    ->  true
    ;   drop_tables(Node)
    ),
    set_common(filled(Node), Stamps).

% Incremental tables above must hear of it. An incremental table is only marked as invalid
% where SWI-Prolog may be holding on to it: if it is shared, or while others are evaluated again.
drop_tables(Node) :-
    findall(Table-Status, ( table_of(Node, Table, Status), Status \== fresh ), Tables),
    forall('$member'(Table-complete, Tables),
           catch('$idg_changed'(Table), error(permission_error(_, _, _), _), true)),
    forall('$member'(Table-_, Tables),
           (   ( has_trait(shared, Node) ; nb_current('$tbl_reeval', true) ),
               node_goal(Node, Goal),
               attribute(Goal, incremental),
               '$idg_falsecount'(Table, Count)
           ->  More is Count + 1,
               '$idg_set_falsecount'(Table, More)
           ;   '$tbl_destroy_table'(Table)
           )).

%!  table_of(+Node, -Table, -Status) is nondet.
%
%   Status is complete, invalid or fresh, and is no atom while the table is being filled.

table_of(Node, Table, Status) :-
    node_goal(Node, Module:Head),
    attribute(Module:Head, tabled),
    once(Module:'$table_mode'(Head, Variant, _)),
    '$tbl_variant_table'(Variants),
    trie_gen(Variants, Module:Variant, Table),
    '$tbl_table_status'(Table, Status),
    Status \== (dynamic).
