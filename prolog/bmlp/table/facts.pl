/** <module> Read the facts of a predicate once for the process

Go holds them behind a handle. After a change, the log says which facts to look
at again, and the handle is brought up to date. What a thread alone can see, in
a transaction for instance, gets a handle that is not kept.
*/

:- module(bmlp_facts,
          [ facts/3,                    % +Node, +Stamp, -Handle
            triples/4,                  % +Node, +Stamp, -Handle, -Literals
            unread/3,                   % +Node, +Stamp, -Count
            answers/3,                  % +Node, +Limit, -Handle
            unlisted/3                  % +Node, +Format, +Arguments
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(definitions).
:- use_module(limits).
:- use_module(store).
:- use_module(triples).

most_answers(5000000).

%!  facts(+Node, +Stamp, -Handle) is det.
%
%   Stamp was taken beforehand, so a change that the facts lack makes it stale.

facts(Node, Stamp, Handle) :-
    watch(Node, Watch),
    arg(4, Watch, Mutex),
    with_mutex(Mutex, current_facts(Node, Watch, Stamp, Handle)).

current_facts(Node, Watch, Stamp, Handle) :-
    (   common(facts(Node), read(Stamp, _, Handle))
    ->  true
    ;   is_logged(Node, Watch, Stamp, Old),
        sig_atomic(updated(Node, Watch, Stamp, Old, Handle))
    ->  true
    ;   read_facts(Node, Watch, Stamp, Handle)
    ).

%!  triples(+Node, +Stamp, -Handle, -Literals) is det.
%
%   As facts/3, for rdf/3. It has no log, so any change has it read again.

triples(Node, Stamp, Handle, Literals) :-
    (   common(facts(Node), read(Stamp, Literals, Handle))
    ->  true
    ;   Node = Module:_,
        read_triples(Module, Triples, Literals),
        bmlp_datalog:table_facts(Triples, Handle),
        ( arg(3, Stamp, shared) -> set_common(facts(Node), read(Stamp, Literals, Handle)) ; true )
    ).

%!  unread(+Node, +Stamp, -Count) is det.
%
%   Count is how many clauses facts/3 would have to read.

unread(Node, Stamp, Count) :-
    (   common(facts(Node), read(Stamp, _, _))
    ->  Count = 0
    ;   Stamp = dynamic(triples(_), _, _, _, _)
    ->  triple_count(Count)
    ;   watch(Node, Watch),
        is_logged(Node, Watch, Stamp, _)
    ->  Count = 0
    ;   node_goal(Node, Goal),
        clause_count(Goal, Count)
    ).

% A transaction may be older than what another thread has read.
is_logged(Node, watch(_, _, _, Log, _, _), dynamic(_, _, _, Resets, _), Old) :-
    \+ get_flag(Log, 0),
    \+ is_unannounced,
    common(facts(Node), read(dynamic(_, _, _, Resets, _), Reader, Old)),
    (   in_transaction
    ->  thread_self(Me),
        Me == Reader
    ;   true
    ).

is_shared(static(_, _, _)) :-
    \+ is_unannounced.
is_shared(dynamic(_, _, shared, _, _)) :-
    \+ in_transaction.

read_facts(Node, Watch, Stamp, Handle) :-
    (   is_shared(Stamp)
    ->  forget_common(facts(Node)),
        (   Stamp = dynamic(_, _, _, _, _)
        ->  node_goal(Node, Goal),
            clause_count(Goal, Count),
            start_log(Watch, Count),
            sig_atomic(ignore(( take_log(Watch, Entries), keep_unsettled(Watch, Entries) )))
        ;   true
        ),
        all_facts(Node, Handle),
        publish(Node, Stamp, Handle)
    ;   all_facts(Node, Handle)
    ).

all_facts(Node, Handle) :-
    node_goal(Node, Module:Head),
    findall(Head, clause(Module:Head, true), Facts),
    bmlp_datalog:table_facts(Facts, Handle).

publish(Node, Stamp, Handle) :-
    thread_self(Me),
    set_common(facts(Node), read(Stamp, Me, Handle)).

% Where this fails, all the facts are read, or else the log is as it was.
updated(Node, Watch, Stamp, Old, Handle) :-
    take_log(Watch, Entries),
    (   is_shared(Stamp)
    ->  forget_common(facts(Node)),
        keep_unsettled(Watch, Entries),
        changed(Entries, Old, Handle),
        publish(Node, Stamp, Handle)
    ;   put_back(Watch, Entries),
        changed(Entries, Old, Handle)
    ).

% A fact may have several clauses, so they are counted in the database and not from the log.
changed(Entries, Old, New) :-
    findall(Fact, ( '$member'(_-Clause, Entries), fact_of(Clause, Fact) ), Facts),
    ground(Facts),
    sort(Facts, Distinct),
    findall(Head-Count,
            ( '$member'(Module:Head, Distinct),
              findall(x, clause(Module:Head, true), Clauses),
              length(Clauses, Count)
            ),
            Changes),
    bmlp_datalog:table_change(Old, Changes, New).

fact_of(Clause, Module:Head) :-
    '$clause'(Qualified, _, Clause, _),
    strip_module(Qualified, Module, Head).

% A listener hears of a retraction before it happens, and of a transaction's changes
% before they are committed. Those entries are needed again.
keep_unsettled(Watch, Entries) :-
    findall(Action-Clause,
            ( '$member'(Action-Clause, Entries),
              \+ '$get_clause_attribute'(Clause, erased, true),
              \+ is_settled(Action, Clause, Entries)
            ),
            Unsettled),
    put_back(Watch, Unsettled).

is_settled(rollback(_), _, _) :-
    !.
is_settled(retract, Clause, Entries) :-
    !,
    findall(x, '$member'(retract-Clause, Entries), Retractions),
    findall(x, '$member'(rollback(retract)-Clause, Entries), Retractions).
is_settled(_, Clause, _) :-
    fact_of(Clause, Fact),
    clause(Fact, true, Visible),
    Visible == Clause,
    !.

%!  answers(+Node, +Limit, -Handle) is semidet.
%
%   Handle has the answers of a helper. Fails if they take over Limit inferences.

answers(Node, Limit, Handle) :-
    node_goal(Node, Module:Head),
    most_answers(Most),
    within_limit(findnsols(Most, Head, Module:Head, Found), Limit, Outcome, _),
    Outcome \== abandoned,
    (   Outcome = error(Formal, _)
    ->  unlisted(Node, "raises ~q", [Formal])
    ;   length(Found, Most)
    ->  unlisted(Node, "shows no sign of ending", [])
    ;   copy_term(Found, Facts, _),
        bmlp_datalog:table_facts(Facts, Handle)
    ).

%!  unlisted(+Node, +Format, +Arguments)
%
%   Raise the error that says why a helper's answers cannot be listed.

unlisted(Node, Format, Arguments) :-
    node_goal(Node, Goal),
    Node = _:Indicator,
    (   once(clause(Goal, _, Clause)),
        clause_property(Clause, file(File)),
        clause_property(Clause, line_count(Line))
    ->  format(string(Place), "~w:~d: ", [File, Line])
    ;   Place = ""
    ),
    format(string(Fault), Format, Arguments),
    format(string(Message), "~wa call to ~q with no argument bound ~w", [Place, Indicator, Fault]),
    throw(error(domain_error(datalog, Indicator), context(_, Message))).
