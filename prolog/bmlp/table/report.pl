/** <module> Say who answers the predicates of bmlp_table/1, and why */

:- module(bmlp_report,
          [ warn/2,                     % +Nodes, +Reason
            warn_if_due/1,              % +Node
            note_error/2,               % +Nodes, +Error
            note_called/1,              % +Node
            note_answered/2,            % +Node, +Snapshot
            note_declined/2,            % +Node, +Head
            note_snapshot/2,            % +Nodes, +Snapshot
            note_time/2,                % +Nodes, +Seconds
            forget_notes/1,             % +Node
            table_property/2,           % ?Predicate, ?Property
            print_tables/0
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(monotonic).
:- use_module(stale).
:- use_module(store).

most_warnings(4).
% To find a reason takes a millisecond or so, and many predicates may share one.
most_reasons_sought(8).

%!  warn(+Nodes, +Reason) is det.
%
%   There is one warning for a group, and one for a cause that several of a module share.

warn([Node|_], Reason) :-
    Node = Module:_,
    (   with_mutex(bmlp_store, is_news(Node, Module:Reason, Number))
    ->  most_warnings(Most),
        (   Number =< Most
        ->  format(string(Text), "~q is left to SWI-Prolog's tabling: ~w", [Node, Reason])
        ;   last_warning(Text)
        ),
        print_message(warning, bmlp(Text))
    ;   true
    ).

last_warning("more predicates are left to SWI-Prolog's tabling: bmlp_tables/0 lists them, with the reasons").

is_news(Node, Cause, Number) :-
    may_warn(Node),
    set_common(warned(Node), Cause),
    \+ common(cause(Cause), _),
    set_common(cause(Cause), true),
    next_number('$bmlp_warnings', Number).

may_warn(Node) :-
    most_warnings(Most),
    get_flag('$bmlp_warnings', Count),
    Count =< Most,
    \+ common(warned(Node), _).

%!  warn_if_due(+Node) is det.
%
%   Matrices cannot answer Node. The reason takes planning, so it is sought only to be printed.

warn_if_due(Node) :-
    (   \+ may_warn(Node)
    ->  true
    ;   next_number('$bmlp_reasons', Sought),
        most_reasons_sought(Most),
        Sought > Most
    ->  stop_warning
    ;   node_goal(Node, Goal),
        catch(bmlp_datalog:table_refusal(Goal, Reason), error(_, _), fail)
    ->  warn([Node], Reason)
    ;   true
    ).

stop_warning :-
    most_warnings(Most),
    (   flag('$bmlp_warnings', Count, Most + 1),
        Count =< Most
    ->  last_warning(Text),
        print_message(warning, bmlp(Text))
    ;   true
    ).

planned_reason(Node, Reason) :-
    node_goal(Node, Goal),
    bmlp_datalog:table_plan(Goal, refused(Reason, _)).

% There is no warning if the shared object cannot be used: loading has said so already, or this is a
% daemon's child.
note_error(Nodes, Error) :-
    error_reason(Error, Reason),
    forall('$member'(Node, Nodes), set_common(reason(Node), Reason)),
    (   subsumes_term(error(_, context(bmlp:library, _)), Error)
    ->  true
    ;   warn(Nodes, Reason)
    ).

error_reason(error(Formal, Context), Reason) :-
    (   subsumes_term(context(_, _), Context),
        Context = context(Place, Message),
        string(Message)
    ->  (   Place == bmlp:library
        ->  string_concat("bmlp ", Message, Reason)
        ;   Reason = Message
        )
    ;   Formal = resource_error(Resource)
    ->  format(string(Reason), "matrices ran short of a resource: ~w", [Resource])
    ;   format(string(Reason), "matrices raised ~q", [Formal])
    ).

note_called(Node) :-
    ( common(called(Node), true) -> true ; set_common(called(Node), true) ).

%!  note_answered(+Node, +Snapshot) is det.
%
%   Matrices have answered Node, and so have done the work of all whose clauses they hold.

note_answered(Node, Snapshot) :-
    (   common(credited(Node), true)
    ->  true
    ;   bmlp_datalog:table_predicates(Snapshot, Nodes),
        forall('$member'(Held, Nodes), set_common(answered(Held), true)),
        set_common(credited(Node), true)
    ).

%!  note_declined(+Node, +Head) is det.
%
%   Tabling answers a call that matrices cannot. The first is kept as an example.

note_declined(Node, Head) :-
    (   common(declined(Node), _)
    ->  true
    ;   copy_term_nat(Head, Call),
        numbervars(Call, 0, _, [singletons(true)]),
        format(string(Text), "~W", [Call, [quoted(true), numbervars(true), max_depth(8)]]),
        set_common(declined(Node), Text)
    ).

note_snapshot(Nodes, Snapshot) :-
    forall('$member'(Node, Nodes),
           ( forget_common(reason(Node)),
             set_common(snapshot(Node), Snapshot)
           )).

note_time(Nodes, Seconds) :-
    forall('$member'(Node, Nodes),
           with_mutex(bmlp_store,
                      ( ( common(time(Node), Before) -> true ; Before = 0.0 ),
                        Total is Before + Seconds,
                        set_common(time(Node), Total)
                      ))).

forget_notes(Node) :-
    (   common(warned(Node), Cause)
    ->  forget_common(cause(Cause))
    ;   true
    ),
    forget_each_common([ warned(Node), reason(Node), called(Node), answered(Node), credited(Node), declined(Node),
                         snapshot(Node), time(Node)
                       ]).


                /*******************************
                *          PROPERTIES          *
                *******************************/

%!  table_property(?Predicate, ?Property) is nondet.

table_property(Predicate, Property) :-
    (   var(Property)
    ->  true
    ;   \+ \+ is_property(Property)
    ->  true
    ;   '$domain_error'(bmlp_table_property, Property)
    ),
    pattern(Predicate, Node),
    findall(Node, is_declared(Node), Found),
    sort(Found, Nodes),
    '$member'(Node, Nodes),
    findall(Property, ( is_property(Property), property(Property, Node) ), Properties),
    '$member'(Property, Properties).

pattern(Predicate, Node) :-
    (   var(Predicate)
    ->  Node = Predicate
    ;   Predicate = Module:Indicator
    ->  (   \+ Indicator = _/_
        ->  '$type_error'(predicate_indicator, Predicate)
        ;   atom(Module),
            ground(Indicator),
            node_goal(Predicate, Goal),
            '$get_predicate_attribute'(Goal, imported, From)
        ->  Node = From:Indicator
        ;   Node = Predicate
        )
    ;   Predicate = _/_
    ->  Node = _:Predicate
    ;   '$type_error'(predicate_indicator, Predicate)
    ).

is_declared(Node) :-
    bmlp_datalog:declared_table(Node),
    node_goal(Node, Goal),
    attribute(Goal, tabled).

is_property(answered_by(_)).
is_property(reason(_)).
is_property(time(_)).
is_property(memory(_)).

property(answered_by(Answerer), Node) :-
    (   common(answered(Node), true)
    ->  Answerer = matrices
    ;   Answerer = tabling
    ).
property(reason(Reason), Node) :-
    (   catch(planned_reason(Node, Found), error(Formal, Context), error_reason(error(Formal, Context), Found))
    ->  true
    ;   common(reason(Node), Found)
    ->  true
    ;   node_goal(Node, Goal),
        attribute(Goal, monotonic),
        has_listener(Node)
    ->  Found = "it is monotonic and has a listener, which only tabling can tell of new answers"
    ;   unmet_flag(Node, Found)
    ),
    Reason = Found.
property(time(Seconds), Node) :-
    ( common(time(Node), Preparing) -> true ; Preparing = 0.0 ),
    usage(Node, Computing, _),
    Seconds is Preparing + Computing.
property(memory(Bytes), Node) :-
    usage(Node, _, Matrices),
    findall(Size, ( table_of(Node, Table, _), trie_property(Table, size(Size)) ), Sizes),
    aggregate_all(sum(Size), '$member'(Size, [Matrices|Sizes]), Bytes).

:- autoload(library(aggregate), [aggregate_all/3]).

unmet_flag(Node, Reason) :-
    node_goal(Node, Goal),
    bmlp_datalog:table_plan(Goal, plan(_, _, _, Needs)),
    '$member'(flag(Flag, Value), Needs),
    current_prolog_flag(Flag, Other),
    Other \== Value,
    !,
    format(string(Reason), "its arithmetic or comparisons depend on the flag ~w, which is ~w", [Flag, Other]).

usage(Node, Seconds, Bytes) :-
    (   common(snapshot(Node), Snapshot),
        catch(bmlp_datalog:table_usage(Snapshot, Seconds, Bytes), error(_, _), fail)
    ->  true
    ;   Seconds = 0,
        Bytes = 0
    ).

print_tables :-
    findall(Node-Name, ( table_property(Node, answered_by(_)), format(string(Name), "~q", [Node]) ), Rows),
    aggregate_all(max(Length), ( '$member'(_-Name, [none-"Predicate"|Rows]), string_length(Name, Length) ), Longest),
    Column is Longest + 2,
    format("~w~*|~w~t~12+~t~w~9+~t~w~14+~n", ['Predicate', Column, 'Answered by', 'Seconds', 'Bytes']),
    forall('$member'(Node-Name, Rows), print_table(Node, Name, Column)).

print_table(Node, Name, Column) :-
    worker(Node, Worker),
    property(time(Seconds), Node),
    property(memory(Bytes), Node),
    format("~w~*|~w~t~12+~t~3f~9+~t~D~14+~n", [Name, Column, Worker, Seconds, Bytes]),
    forall(( property(reason(Reason), Node) -> true ; declined_reason(Node, Reason) ), format("    ~w~n", [Reason])).

worker(Node, Worker) :-
    (   common(answered(Node), true)
    ->  ( common(declined(Node), _) -> Worker = both ; Worker = matrices )
    ;   ( common(called(Node), true) ; table_of(Node, _, _) )
    ->  Worker = tabling
    ;   Worker = 'not called'
    ).

declined_reason(Node, Reason) :-
    common(declined(Node), Call),
    format(string(Reason), "matrices do not take calls such as ~w", [Call]).
