/** <module> What a thread knows of each declared predicate

It has an entry(Guard, Route, Reads, View, Node, Answered) in a global variable.
Route is one of:

  - `tabling`, where matrices cannot answer;
  - `passes`, the same, where the caller gives it goals to call;
  - a group, as groups.pl has it;
  - `gone`, once the predicate is declared no longer.

Reads are the incremental predicates below it, where an incremental table above
would not otherwise hear of them. View is `none`, or decides ground calls in C.

While the entry is fresh its gate is open (c/gate.c), and gives each call a verdict:
`tabling`, `lookup` if a call that has no table needs a route, or what the view says.
*/

:- module(bmlp_entries,
          [ identifier/2,               % +Node, -Id
            gate_number/2,              % +Node, -Number
            reopen/5,                   % +Number, +Id, +Node, +Head, -Verdict
            refresh/3,                  % +Id, +Node, -Entry
            share/1,                    % +Group
            drop_view/1,                % +Entry
            depend_on/1                 % +Reads
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(depth).
:- use_module(freshness).
:- use_module(graph).
:- use_module(groups).
:- use_module(report).
:- use_module(store).

identifier(Node, Id) :-
    format(atom(Id), '$bmlp ~k', [Node]).

gate_number(Node, Number) :-
    with_mutex(bmlp_store,
               (   common(gate(Node), Number)
               ->  true
               ;   next_number('$bmlp_gates', Number),
                   set_common(gate(Node), Number)
               )).

%!  reopen(+Number, +Id, +Node, +Head, -Verdict) is det.
%
%   Head did not pass the gate. Verdict may also be `gone` or `attributed`.

reopen(Number, Id, Node, Head, Verdict) :-
    bmlp_native:gate_time(Time),
    refresh(Id, Node, Entry),
    Entry = entry(Guard, Route, Reads, View, _, _),
    (   Route == gone
    ->  Verdict = gone
    ;   Guard = guard(_, Polls, _, _, _),
        gate(Route, Node, Usual, Group, Waits),
        ( Reads == [], \+ needs_polls(Node, Polls) -> Suffices = true ; Suffices = false ),
        Node = _:_/Arity,
        bmlp_native:open_gate(Number, Time, Usual, Suffices, View, Group, Waits, Arity),
        depend_on(Reads),
        ( term_attvars(Head, []) -> Verdict = Usual ; Verdict = attributed )
    ).

% Where some goal is known only when it runs, a new table needs notice_predicates/0.
gate(Route, Node, Verdict, 0, false) :-
    atom(Route),
    !,
    ( Route == tabling, \+ reaches_trait(unknown, Node) -> Verdict = tabling ; Verdict = lookup ).
gate(Group, _, lookup, Number, Waits) :-
    field(number, Group, Number),
    field(stage, Group, Stage),
    ( Stage = matrices(_, _, _) -> Waits = false ; Waits = true ).

%!  refresh(+Id, +Node, -Entry) is det.

refresh(Id, Node, Entry) :-
    (   nb_current(Id, Entry),
        synchronise,
        arg(1, Entry, guard(_, _, _, _, _))
    ->  true
    ;   node_goal(Node, Goal),
        bmlp_datalog:declared_table(Node),
        attribute(Goal, tabled)
    ->  uncounted(( enter(Node), sig_atomic(renew(Id, Node, New)), explain(New, Node), note_called(Node) )),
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
    ->  reach(Group, Reach),
        findall(Id, ( '$member'(Node, Members), own(entry(Node), Id) ), Ids),
        follow(Reach, Ids)
    ;   true
    ).

set_entry(Node, Route, Stage) :-
    (   own(entry(Node), Id)
    ->  nb_getval(Id, Entry),
        bmlp_native:close_gates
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
                  \+ reaches_trait(monotonic, Read),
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
        \+ attribute(Goal, incremental),
        \+ reaches_trait(monotonic, Node)
    ->  bmlp_native:view_new(View)
    ;   View = none
    ).

drop_view(Entry) :-
    arg(4, Entry, View),
    (   View == none
    ->  true
    ;   bmlp_native:close_gates,
        nb_setarg(4, Entry, none),
        bmlp_native:view_clear(View)
    ).

%!  depend_on(+Reads) is det.
%
%   Tell an incremental table that is being filled what the call can read. Only
%   calling a predicate does that, so those with effects are left out.

depend_on(Reads) :-
    (   Reads \== [],
        '$tbl_scc'(_)
    ->  at_any_depth(_, forall('$member'(Goal, Reads), ignore(catch(Goal, error(_, _), true))))
    ;   true
    ).
