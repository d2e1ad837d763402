/** <module> Notice that something has changed, before a table is used

Each thread has a guard(Epoch, Polls, Predicates, Edits, Cells). While Epoch is the current one and
Polls are unchanged, all the tables in its call graph are fresh. Otherwise a call
first comes here, compares stamps, and hands each change to stale.pl.

A declared predicate's entry, which routes.pl makes, starts with that guard. To
have the entry made again, `facts` or `rules` is put in the guard's place.
*/

:- module(bmlp_freshness,
          [ guard/1,                    % -Guard
            unchanged/1,                % +Polls
            needs_polls/2,              % +Node, +Polls
            synchronise/0,
            notice_predicates/0,
            start_tables/1,             % +Node
            enter/1,                    % +Node
            enter_goals/3,              % +Node, +Goal, +Module
            follow/2,                   % +Nodes, +Ids
            stamps/2                    % +Nodes, -Stamps
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(calls).
:- use_module(changes).
:- use_module(depth).
:- use_module(graph).
:- use_module(stale).
:- use_module(store).
:- use_module(triples).

:- meta_predicate atomically(0).

guard(Guard) :-
    (   nb_current('$bmlp_guard', Guard)
    ->  true
    ;   nb_setval('$bmlp_guard', guard(closed, polls(), none, none, [])),
        nb_getval('$bmlp_guard', Guard)
    ).

%!  unchanged(+Polls) is semidet.
%
%   Polls are the arguments of a term. A list would take a level of depth for each.

unchanged(polls(Poll)) :-
    !,
    is_unchanged(Poll).
unchanged(Polls) :-
    \+ ( arg(_, Polls, Poll), \+ is_unchanged(Poll) ).

is_unchanged(generation(Goal, Generation)) :-
    '$get_predicate_attribute'(Goal, last_modified_generation, Generation).
is_unchanged(triples(Generation)) :-
    triples_are(Generation).
is_unchanged(no_transaction) :-
    \+ current_transaction(_:_).
is_unchanged(evaluating) :-
    '$tbl_scc'(_).
is_unchanged(many(Box, Polls)) :-
    arg(1, Box, Modules),
    (   ( Modules = polls(module(Module, Generation)) -> true ; arg(_, Modules, module(Module, Generation)) ),
        \+ '$module_property'(Module, last_modified_generation(Generation))
    ->  at_any_depth(_, poll_each(Box, Polls))
    ;   true
    ).

poll_each(Box, Polls) :-
    arg(1, Box, Modules),
    findall(Poll, ( arg(_, Modules, module(Module, _)), module_poll(Module, Poll) ), Found),
    unchanged(Polls),
    (   in_transaction                  % It sees old generations of predicates, but not of modules.
    ->  true
    ;   compound_name_arguments(Now, polls, Found),
        nb_setarg(1, Box, Now)
    ).

module_poll(Module, module(Module, Generation)) :-
    '$module_property'(Module, last_modified_generation(Generation)).

%!  needs_polls(+Node, +Polls) is semidet.
%
%   Some poll bears on the tables of Node.

needs_polls(Node, Polls) :-
    (   bears_on_all(Polls)
    ->  true
    ;   Polls \== polls(),
        reaches_trait(polled, Node)
    ).

bears_on_all(Polls) :-
    arg(1, Polls, First),
    atom(First).

% Neither a time limit nor an inference limit may leave the graph half changed.
atomically(Goal) :-
    uncounted(sig_atomic(Goal)).

%!  synchronise is det.
%
%   Make the tables fresh, if the guard does not show that they are.

synchronise :-
    guard(Guard),
    Guard = guard(Epoch, Polls, _, _, _),
    (   get_flag('$bmlp_epoch', Current),
        Current == Epoch,
        unchanged(Polls)
    ->  true
    ;   atomically(catch_up(true))
    ).

% Make the graph's tables fresh and then call Then, which may add nodes to the graph. Gates stay open
% unless their verdicts may change, as they do with an entry, or with what is derived from the graph.
catch_up(Then) :-
    guard(Guard),
    nb_setarg(1, Guard, closed),
    get_flag('$bmlp_epoch', Epoch),
    get_flag('$bmlp_edits', Edits),
    Guard = guard(_, _, _, Seen, Cells),
    (   Seen == Edits,
        \+ is_unannounced
    ->  (   own_fact(touched(_))
        ->  forall('$member'(cell(Node, _, _, _, _), Cells), restamp(Node))
        ;   restamp_changed(Cells),
            forall(( '$member'(cell(Node, _, _, _, Care), Cells), ( Care == local ; Care == triples ) ), restamp(Node))
        ),
        ignore(restamp(anything))
    ;   own_facts(Node, node(Node), Nodes),
        forall('$member'(Node, Nodes), restamp(Node))
    ),
    forget_transactions,
    call(Then),
    drop_pending,
    nb_setarg(4, Guard, Edits),
    (   own(cells_are_stale, _)
    ->  forget_own(cells_are_stale),
        own_facts(Node, is(dynamic, Node), Dynamic),
        findall(Cell, ( '$member'(Node, Dynamic), cell(Node, Cell) ), New),
        nb_setarg(5, Guard, New)
    ;   true
    ),
    open_guard(Guard, Epoch).

% A cell repeats what the store says of a dynamic predicate, as a list is quicker to
% run through. Care is `local`, `triples`, `always`, `if_hot` or `if_others` for when to poll it.
cell(Node, cell(Node, Goal, Watch, Generation, Care)) :-
    own(node(Node), Watch-dynamic(Generation, _, View, _, _)),
    node_goal(Node, Goal),
    (   Generation = triples(_)
    ->  Care = triples
    ;   attribute(Goal, thread_local)
    ->  Care = local
    ;   View \== shared
    ->  Care = always
    ;   is_reported(Node),
        \+ has_trait(exposed, Node),
        \+ own(followed(Node), _)
    ->  Care = if_others
    ;   Care = if_hot
    ).

restamp_changed([]).
restamp_changed([Cell|Cells]) :-
    Cell = cell(Node, Goal, _, Generation, Care),
    (   ( Care == triples ; '$get_predicate_attribute'(Goal, last_modified_generation, Generation) )
    ->  true
    ;   restamp_facts(Node, Now)
    ->  nb_setarg(4, Cell, Now)
    ;   true
    ),
    restamp_changed(Cells).

restamp_facts(Node, Generation) :-
    own(node(Node), Watch-Old),
    current_stamp(Node, Watch, New),
    replace_stamp(Node, Watch, Old, New),
    New = dynamic(Generation, _, _, _, _).

open_guard(Guard, Epoch) :-
    arg(5, Guard, Cells),
    polls(Cells, Generations),
    findall(Poll, ( '$member'(cell(Node, _, _, Poll, triples), Cells), note_polled(Node) ), Triples),
    (   Generations = [_, _, _, _|_]
    ->  findall(module(Module, unknown), '$member'(generation(Module:_, _), Generations), Unsorted),
        sort(Unsorted, Modules),
        compound_name_arguments(First, polls, Modules),
        compound_name_arguments(Each, polls, Generations),
        Facts = [many(box(First), Each)|Triples]
    ;   '$append'(Generations, Triples, Facts)
    ),
    (   ( is_unannounced ; own_fact(pending(_)) )
    ->  Polls = [evaluating|Facts]
    ;   memberchk(cell(_, _, _, _, local), Cells)
    ->  ( in_transaction -> Polls = [evaluating|Facts] ; Polls = [no_transaction|Facts] )
    ;   Polls = Facts
    ),
    ( own(node(anything), _-anything(_, Predicates)) -> true ; Predicates = none ),
    compound_name_arguments(All, polls, Polls),
    ( ( bears_on_all(All) ; arg(2, Guard, Before), bears_on_all(Before) ) -> bmlp_native:close_gates ; true ),
    nb_setarg(2, Guard, All),
    nb_setarg(3, Guard, Predicates),
    nb_setarg(1, Guard, Epoch).

polls([], []).
polls([cell(Node, Goal, Watch, Generation, Care)|Cells], Polls) :-
    (   Care \== triples,
        writer(Watch, Writer),
        ( Care == local ; Care == always ; Writer == others ; Writer == self, Care == if_hot )
    ->  Polls = [generation(Goal, Generation)|Rest],
        note_polled(Node)
    ;   Polls = Rest
    ),
    polls(Cells, Rest).

%!  notice_predicates is det.
%
%   A table is about to be filled. If some goal is known only when it runs, it
%   may be of a predicate that is newer than the graph.

notice_predicates :-
    guard(guard(_, _, Count, _, _)),
    (   ( Count == none ; statistics(predicates, Count) )
    ->  true
    ;   atomically(catch_up(true))
    ).

%!  enter(+Node) is det.
%
%   Synchronise, and add to the graph all that Node can call.

enter(Node) :-
    (   ( has_trait(tracking, Node) ; has_trait(exposed, Node) )
    ->  synchronise
    ;   ( thread_self(main) ; own_fact(_) ; in_transaction ; is_unannounced )
    ->  atomically(add_below(Node, _))
    ;   atomically(first_graph(Node))
    ).

add_below(Node, New) :-
    catch_up(( add_node(Node, New), adopt(New), expose_unless_tracking(Node) )).

% A short-lived thread would take longer over its graph than over its question. So it starts with
% a copy of another's first graph, and catches up from there as that thread would.
first_graph(Node) :-
    guard(Guard),
    (   get_flag('$bmlp_edits', Edits),
        common(graph(Node), graph(Edits, Nodes, Cells, Contents))
    ->  set_own_contents(Contents),
        nb_setarg(4, Guard, Edits),
        nb_setarg(5, Guard, Cells),
        catch_up(adopt(Nodes))
    ;   add_below(Node, Nodes),
        Guard = guard(_, _, _, Edits, Cells),
        (   ( '$member'(cell(_, _, _, _, Care), Cells), \+ memberchk(Care, [if_hot, if_others])
            ; own_fact(is(shared, _))
            ; own_fact(pending(_))
            )
        ->  true                        % It says something of this thread.
        ;   own_contents(Contents),
            set_common(graph(Node), graph(Edits, Nodes, Cells, Contents))
        )
    ).

%!  start_tables(+Node) is det.
%
%   A declared predicate may have tables from now on.

start_tables(Node) :-
    expose_unless_tracking(Node),
    (   own(cells_are_stale, _)
    ->  close_guard
    ;   true
    ).

%!  enter_goals(+Node, +Goal, +Module) is det.
%
%   Add what the arguments of Goal, a call of Node from Module, give it to call.

enter_goals(Node, Goal, Module) :-
    notice_predicates,
    own_facts(passes(P, E, M), passes(Node, P, E, M), Passed),
    findall(Item,
            ( '$member'(Passes, Passed),
              argument_item(Goal, Module, Passes, Item),
              \+ own(given(Node, Item), _)
            ),
            Items),
    (   Items == []
    ->  true
    ;   atomically(catch_up(( add_calls(Node, Items, New), adopt(New) )))
    ).

%!  follow(+Nodes, +Ids) is det.
%
%   The entries of Ids are to be made again after the next change to any of Nodes.

follow(Nodes, Ids) :-
    forall(( '$member'(Node, Nodes), has_trait(dynamic, Node) ),
           ( forall('$member'(Id, Ids), ignore(add_own(follower(Node, Id)))),
             ( add_own(followed(Node)) -> set_own(cells_are_stale, true) ; true )
           )),
    close_guard.

%!  stamps(+Nodes, -Stamps) is det.
%
%   Stamps has Node-Stamp for each, as they are now.

stamps(Nodes, Stamps) :-
    (   '$member'(Dynamic, Nodes),
        own(node(Dynamic), _-dynamic(Generation, _, _, _, _)),
        node_goal(Dynamic, Goal),
        \+ is_unchanged(generation(Goal, Generation))
    ->  atomically(catch_up(true))      % It is left to SWI-Prolog, and so is not polled.
    ;   synchronise
    ),
    findall(Node-Stamp, ( '$member'(Node, Nodes), own(node(Node), _-Stamp) ), Stamps).
