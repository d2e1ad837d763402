/** <module> The call graph below the predicates of bmlp_table/1

Each thread has its own, which grows as declared predicates are first called. A node
is Module:Name/Arity, or `anything`, which leads to every dynamic predicate. The store has:

  - node(Node), whose value is Watch-Stamp;
  - calls(Caller, Callee) and called_by(Callee, Caller);
  - passes(Node, Position, Extra, Module), as calls.pl finds it;
  - is(Trait, Node).

The traits are:

  - dynamic, and incremental where SWI-Prolog reports its changes to incremental tables;
  - tabled, and tracking where SWI-Prolog keeps its tables fresh; shared; monotonic;
  - exposed, where a table that is not tracking can reach the node;
  - polled, once calls have had to compare its generation, and unknown for `anything`;
  - inspected, effect and writes, as calls.pl finds them.
*/

:- module(bmlp_graph,
          [ add_calls/3,                % +Caller, +Items, -NewNodes
            add_node/2,                 % +Node, -NewNodes
            read_again/2,               % +Node, -NewNodes
            current_stamp/3,            % +Node, +Watch, -Stamp
            expose_unless_tracking/1,   % +Node
            note_polled/1,              % +Node
            is_reported/1,              % +Node
            has_answer_modes/3,         % +Goal, -Variant, -Moded
            is_maintained/1,            % +Goal
            has_trait/2,                % +Trait, +Node
            reaches_trait/2,            % +Trait, +Node
            component/2,                % +Node, -Nodes
            below/2,                    % +Node, -Nodes
            above/2                     % +Node, -Nodes
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(calls).
:- use_module(changes).
:- use_module(store).
:- use_module(triples).

has_trait(Trait, Node) :-
    own(is(Trait, Node), _).

% SWI-Prolog brings the changes of Node to the incremental tables that read it.
is_reported(Node) :-
    has_trait(incremental, Node),
    \+ has_trait(inspected, Node),
    \+ has_trait(inspected, anything).

note_polled(Node) :-
    (   add_own(is(polled, Node))
    ->  forget_derived(reaches(polled))
    ;   true
    ).

% A gate's verdict rests on what its predicate reaches.
forget_derived(What) :-
    bmlp_native:close_gates,
    forget_own(derived(What, _)).

has_answer_modes(Module:Head, Module:Variant, Moded) :-
    once(Module:'$table_mode'(Head, Variant, Moded)),
    Variant \== Head.

%!  is_maintained(+Goal) is semidet.
%
%   Only tabling can answer. It alone makes an incremental table depend on the clauses of a
%   dynamic one, and a monotonic table that is not declared may have any listener.

is_maintained(Goal) :-
    attribute(Goal, tabled),
    (   attribute(Goal, dynamic)
    ->  ( attribute(Goal, incremental) -> true ; attribute(Goal, monotonic) )
    ;   attribute(Goal, monotonic),
        Goal = Module:Head,
        functor(Head, Name, Arity),
        \+ bmlp_datalog:declared_table(Module:Name/Arity)
    ).

%!  add_node(+Node, -NewNodes) is det.
%!  read_again(+Node, -NewNodes) is det.
%!  add_calls(+Caller, +Items, -NewNodes) is det.
%
%   NewNodes are those that the graph lacked.

add_node(Node, New) :-
    growing(visit(Node), New).

read_again(Node, New) :-
    forget_derived(_),
    set_own(cells_are_stale, true),
    forget_own(callee(Node)),
    own_facts(Callee, calls(Node, Callee), Callees),
    forall('$member'(Callee, Callees), forget_own(called_by(Callee, Node))),
    forget_own(calls(Node, _)),
    forall('$member'(Trait, [dynamic, incremental, tabled, tracking, shared, monotonic, effect, writes]),
           forget_own(is(Trait, Node))),
    own_facts(Item, given(Node, Item), Given),
    growing(( read_node(Node), add_items(Given, Node) ), New).

add_calls(Caller, Items, New) :-
    forget_derived(_),
    forall('$member'(Item, Items), ignore(add_own(given(Caller, Item)))),
    growing(add_items(Items, Caller), New).

growing(Goal, New) :-
    call(Goal),
    forget_own(derived(affected(_), _)),
    own_facts(Node, new(Node), New),
    forget_own(new(_)).

% Callees are read before their callers are finished, so that few need reading twice.
visit(Node) :-
    own(node(Node), _),
    !.
visit(Node) :-
    (   is_watched(Node)
    ->  watch(Node, Watch)
    ;   Watch = none
    ),
    current_stamp(Node, Watch, Stamp),
    set_own(node(Node), Watch-Stamp),
    add_own(new(Node)),
    read_node(Node).

is_watched(Node) :-
    node_goal(Node, Module:Head),
    (   attribute(Module:Head, defined)
    ->  \+ '$get_predicate_attribute'(Module:Head, imported, _),
        \+ attribute(Module:Head, foreign),
        ( \+ is_library(Module) ; attribute(Module:Head, dynamic) ),
        !
    ;   true
    ).

%!  current_stamp(+Node, +Watch, -Stamp) is det.

current_stamp(anything, _, anything(Loads, Predicates)) :-
    !,
    get_flag('$bmlp_loads', Loads),
    statistics(predicates, Predicates).
current_stamp(Node, none, Stamp) :-
    !,
    Unused = '$bmlp_unwatched',
    stamp(Node, watch(Unused, Unused, Unused, Unused, Unused, Unused), Stamp).
current_stamp(Node, Watch, Stamp) :-
    stamp(Node, Watch, Stamp).

read_node(Node) :-
    own(node(Node), Watch-Stamp),
    (   Watch == none,
        is_watched(Node)                % It has a definition of its own now.
    ->  watch(Node, Watched),
        stamp(Node, Watched, Now),
        set_own(node(Node), Watched-Now),
        read_node(Node)
    ;   forall(trait(Stamp, Node, Trait), ignore(add_own(is(Trait, Node)))),
        note_for_cells(Node),
        (   bmlp_datalog:declared_table(Node),
            \+ has_trait(shared, Node)
        ->  true                        % That waits for its first call.
        ;   expose_unless_tracking(Node)
        ),
        read_calls(Node)
    ).

read_calls(Node) :-
    own(node(Node), _-Stamp),
    items(Stamp, Node, Items),
    add_items(Items, Node).

trait(undefined, _, effect).
trait(anything(_, _), _, Trait) :-
    '$member'(Trait, [effect, writes, unknown]).
trait(static(_, _, Tabling), Node, Trait) :-
    tabling_trait(Tabling, Node, Trait).
trait(dynamic(_, _, _, _, Tabling), Node, Trait) :-
    (   Trait = (dynamic)
    ;   is_tracked(Tabling),
        node_goal(Node, Goal),
        \+ attribute(Goal, thread_local),
        \+ memberchk(tabled, Tabling),  % `as (dynamic, incremental)` reports nothing.
        Trait = incremental
    ;   tabling_trait(Tabling, Node, Trait)
    ).

is_tracked(Tabling) :-
    ( memberchk(incremental, Tabling) ; memberchk(monotonic, Tabling) ),
    !.

tabling_trait(_, Node, effect) :-
    node_goal(Node, Goal),
    ( is_maintained(Goal) ; attribute(Goal, transparent) ).
tabling_trait(Tabling, _, monotonic) :-
    memberchk(monotonic, Tabling).
tabling_trait(Tabling, Node, Trait) :-
    memberchk(tabled, Tabling),
    node_goal(Node, Module:Head),
    (   Trait = tabled
    ;   memberchk(tshared, Tabling),
        Trait = shared
    ;   is_tracked(Tabling),
        \+ Module:'$tabled'(Head, subsumptive),     % A call that is subsumed leaves no dependency.
        (   memberchk(monotonic, Tabling)
        ->  true
        ;   \+ has_answer_modes(Module:Head, _, _)  % Such a table is never evaluated again.
        ),
        Trait = tracking
    ).

items(undefined, _, []).
items(builtin, _, []).
items(alias(Module), _:Indicator, [calls(Target)|Passes]) :-
    Target = Module:Indicator,
    own_facts(passes(P, E, M), passes(Target, P, E, M), Passes).
items(static(_, _, _), Node, Items) :-
    defined_items(Node, Items).
items(dynamic(Generation, _, _, _, _), Node, Items) :-
    ( Generation = triples(_) -> Items = [] ; defined_items(Node, Items) ).
items(anything(_, _), _, Items) :-
    findall(calls(Node), changeable(Node), Items).

% The predicate that combines moded answers is called too.
defined_items(Node, Items) :-
    rule_items(Node, Own),
    node_goal(Node, Module:Head),
    findall(Item,
            ( attribute(Module:Head, tabled),
              current_predicate(Module:'$table_update'/4),
              catch(clause(Module:'$table_update'(Head, _, _, _), Body), error(_, _), fail),
              \+ strip_module(Body, '$tabling', _),
              argument_item(update(Body), Module, passes(1, 0, Module), Item)
            ),
            Items,
            Own).

changeable(rdf_db:rdf/3) :-
    is_triple_store(rdf_db:rdf(_, _, _)).
changeable(Module:Name/Arity) :-
    module_property(Module, class(user)),
    \+ is_library(Module),
    '$c_current_predicate'(_, Module:Head),
    \+ '$get_predicate_attribute'(Module:Head, imported, _),
    ( attribute(Module:Head, dynamic) -> true ; \+ attribute(Module:Head, defined) ),
    Head \= thread_message_hook(_, _, _),       % Every program has it, and it would have to be polled.
    functor(Head, Name, Arity),
    \+ sub_atom(Name, 0, _, _, $).

add_items(Items, Node) :-
    forall('$member'(Item, Items), add_item(Item, Node)).

add_item(calls(Callee), Node) :-
    (   add_own(calls(Node, Callee))
    ->  add_own(called_by(Callee, Node)),
        (   has_trait(exposed, Node)
        ->  expose(Callee)
        ;   true
        ),
        visit(Callee)
    ;   true
    ).
add_item(anything, Node) :-
    add_item(calls(anything), Node).
add_item(passes(Position, Extra, Module), Node) :-
    ignore(add_own(is(effect, Node))),
    (   add_own(passes(Node, Position, Extra, Module))
    ->  own_facts(Caller, called_by(Node, Caller), Callers),
        forall('$member'(Caller, Callers), read_calls(Caller)),
        forget_derived(reaches(_))
    ;   true
    ).
add_item(inspects(Read), _) :-
    (   node_goal(Read, Goal),
        '$get_predicate_attribute'(Goal, imported, Module)
    ->  Read = _:Indicator,
        Node = Module:Indicator
    ;   Node = Read
    ),
    ignore(add_own(is(inspected, Node))),
    set_own(cells_are_stale, true).
add_item(effect, Node) :-
    ignore(add_own(is(effect, Node))).
add_item(writes, Node) :-
    ignore(add_own(is(writes, Node))).

expose_unless_tracking(Node) :-
    (   has_trait(tabled, Node),
        \+ has_trait(tracking, Node)
    ->  expose(Node)
    ;   true
    ).

expose(Node) :-
    (   add_own(is(exposed, Node))
    ->  note_for_cells(Node),
        own_facts(Callee, calls(Node, Callee), Callees),
        forall('$member'(Callee, Callees), expose(Callee))
    ;   true
    ).

% freshness.pl keeps a list of the dynamic predicates.
note_for_cells(Node) :-
    (   has_trait(dynamic, Node)
    ->  set_own(cells_are_stale, true)
    ;   true
    ).

%!  reaches_trait(+Trait, +Node) is semidet.
%
%   Node has the trait, or can call something that has.

reaches_trait(Trait, Node) :-
    (   own(derived(reaches(Trait), Node), Truth)
    ->  true
    ;   \+ own_fact(is(Trait, _))
    ->  Truth = false
    ;   setup_call_cleanup(trie_new(Seen), search_for(Trait, Seen, Node, Truth), trie_destroy(Seen))
    ),
    Truth == true.

% A search that finds nothing has shown the same of every node that it met.
search_for(Trait, Seen, Node, Truth) :-
    (   reachable(towards(Trait), Seen, Node, Found),
        ( has_trait(Trait, Found) ; own(derived(reaches(Trait), Found), true) )
    ->  Truth = true,
        set_own(derived(reaches(Trait), Node), true)
    ;   Truth = false,
        forall(trie_gen(Seen, Met), set_own(derived(reaches(Trait), Met), false))
    ).

%!  below(+Node, -Nodes) is det.
%!  above(+Node, -Nodes) is det.
%
%   Nodes is the ordered set of all that Node can call, or that can call it. It has Node.

below(Node, Nodes) :-
    findall(Found, reachable(down, Node, Found), All),
    sort(All, Nodes).

above(Node, Nodes) :-
    findall(Found, reachable(up, Node, Found), All),
    sort(All, Nodes).

%!  component(+Node, -Nodes) is det.
%
%   Nodes are Node, and those of the nodes below it that can call it back.

component(Node, Nodes) :-
    setup_call_cleanup(trie_new(Above),
                       ( forall(reachable(up, Above, Node, _), true),
                         findall(Found, reachable(within(Above), Node, Found), Nodes)
                       ),
                       trie_destroy(Above)).

reachable(Direction, Node, Found) :-
    setup_call_cleanup(trie_new(Seen), reachable(Direction, Seen, Node, Found), trie_destroy(Seen)).

reachable(Direction, Seen, Node, Found) :-
    trie_insert(Seen, Node),
    (   Found = Node
    ;   edge(Direction, Node, Next),
        reachable(Direction, Seen, Next, Found)
    ).

edge(down, Node, Callee) :-
    own_fact(calls(Node, Callee)).
edge(up, Node, Caller) :-
    own_fact(called_by(Node, Caller)).
edge(within(Nodes), Node, Callee) :-
    own_fact(calls(Node, Callee)),
    trie_lookup(Nodes, Callee, _).
edge(towards(Trait), Node, Callee) :-
    own_fact(calls(Node, Callee)),
    \+ own(derived(reaches(Trait), Callee), false).
