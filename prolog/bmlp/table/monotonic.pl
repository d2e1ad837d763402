/** <module> Let matrices answer monotonic predicates that nobody listens to

Tables follow changes in any case, so `as monotonic` shows only to a table above,
or to a listener, which is told of each new answer. Either needs real tables.
SWI-Prolog cannot be asked whether a predicate has a listener. So prolog_listen/2,3 is
wrapped, as the library loads, since a listener may come before the declaration.
*/

:- module(bmlp_monotonic,
          [ has_listener/1,             % +Node
            needs_tables/1,             % +Nodes
            owe_table/2                 % +Goal, +Nodes
          ]).
:- set_module(base(system)).
:- use_module('../native', [wrap_system/3]).
:- use_module(store).

:- public listening/2.

notice_listeners :-
    forall('$member'(Head, [prolog_listen(Channel, Listener), prolog_listen(Channel, Listener, _)]),
           wrap_system(system:Head, Listen,
                       ( strip_module(Channel, Module, Indicator),
                         bmlp_monotonic:listening(Module:Indicator, Listener),
                         Listen
                       ))).

% The calls that matrices have answered get their tables now, for the listener to hear from.
listening(Module:Indicator, Listener) :-
    (   ( Indicator = Name/Arity ; Indicator = Name//Given, integer(Given), Arity is Given + 2 ),
        atom(Name),
        integer(Arity),
        Arity >= 0,
        \+ strip_module(Listener, bmlp_native, _)
    ->  functor(Head, Name, Arity),
        ( '$get_predicate_attribute'(Module:Head, imported, Home) -> true ; Home = Module ),
        Node = Home:Name/Arity,
        set_common(listener(Node), true),
        own_facts(Goal, owed(Node, Goal), Goals),
        forget_own(owed(Node, _)),
        forall('$member'(Goal, Goals), ignore(Goal))
    ;   true
    ).

has_listener(Node) :-
    common(listener(Node), true).

%!  needs_tables(+Nodes) is semidet.
%
%   Tabling must answer a call that leads to the monotonic tables of Nodes, or to monotonic facts.

needs_tables(Nodes) :-
    (   '$tbl_scc'(_)
    ;   '$tbl_collect_mono_dep'
    ;   '$member'(Node, Nodes),
        has_listener(Node)
    ),
    !.

%!  owe_table(+Goal, +Nodes) is det.
%
%   Matrices answer Goal, which under tabling would have made tables of Nodes.

owe_table(Goal, Nodes) :-
    forall('$member'(Node, Nodes), ignore(add_own(owed(Node, Goal)))).

% A saved state keeps no wrappers, and runs this again.
:- initialization(notice_listeners, now).
