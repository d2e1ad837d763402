/** <module> Hear of changes to predicates

A call that finds nothing changed must cost almost nothing, so changes announce
themselves, by starting a new _epoch_. Loading code does that. So does the first
change to a dynamic predicate, which is _hot_ from then on: whoever depends on it
compares its generation at each call. A generation, unlike a listener, also shows
the moment at which another thread's transaction commits.

A stamp says what a predicate is now, and is one of:

  - undefined
  - alias(Module), for a name that is imported or inherited from Module
  - builtin, for foreign code and for a library's static code
  - static(Generation, Clauses, Tabling)
  - dynamic(Generation, Outside, View, Resets, Tabling)

Outside counts the changes that tabled evaluation did not make. Resets counts
those that were not the addition or removal of a fact. View is `shared`, or else
private(Token) where this thread sees what no other does.
*/

:- module(bmlp_changes,
          [ new_epoch/0,
            watch/2,                    % +Node, -Watch
            listen/2,                   % +Node, +Watch
            stamp/3,                    % +Node, +Watch, -Stamp
            writer/2,                   % +Watch, -Writer
            is_unannounced/0,
            in_transaction/0,
            forget_transactions/0,
            close_guard/0,
            start_log/2,                % +Watch, +Facts
            take_log/2,                 % +Watch, -Entries
            put_back/2,                 % +Watch, +Entries
            node_goal/2,                % +Node, -Goal
            attribute/2,                % +Goal, +Key
            number_attribute/3,         % +Goal, +Key, -Number
            is_library/1                % +Module
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module('../native', []).
:- use_module(store).
:- use_module(triples).

:- public on_change/3, on_many_changes/2.

% To follow more changes than this costs more than to read the facts again.
longest_log(Facts, Longest) :-
    Longest is min(10000, 256 + Facts // 4).

%!  new_epoch is det.
%
%   Any predicate may have changed.

new_epoch :-
    next_number('$bmlp_edits', _),
    close_guards.

% The gates are closed last, so that none can be opened on a check of the old epoch.
close_guards :-
    next_number('$bmlp_epoch', _),
    bmlp_native:close_gates.

% The cut is needed: in a nested transaction, current_transaction/1 gives answers for ever.
in_transaction :-
    current_transaction(_:_),
    !.

%!  node_goal(+Node, -Goal) is det.
%
%   A node is Module:Name/Arity, and Goal its most general call.

node_goal(Module:Name/Arity, Module:Head) :-
    functor(Head, Name, Arity).

attribute(Goal, Key) :-
    '$get_predicate_attribute'(Goal, Key, 1).

number_attribute(Goal, Key, Number) :-
    (   '$get_predicate_attribute'(Goal, Key, Found)
    ->  Number = Found
    ;   Number = 0
    ).

is_library(Module) :-
    '$module_property'(Module, class(Class)),
    (   memberchk(Class, [system, library])
    ->  true
    ;   sub_atom(Module, 0, _, _, bmlp),
        import_module(Module, system)
    ).


                /*******************************
                *          LISTENING           *
                *******************************/

%!  watch(+Node, -Watch) is det.
%
%   Listen to a predicate from now on. Watch is watch(Writer, Outside, Resets, Log, Quiet,
%   Muted), the keys of six flags. A listener is never removed: in SWI-Prolog 9.0 that
%   can corrupt the predicate's list of listeners.

watch(Node, Watch) :-
    with_mutex(bmlp_store, watch_once(Node, Watch)).

watch_once(Node, Watch) :-
    common(watch(Node), Watch),
    !.
watch_once(Node, Watch) :-
    set_flag('$bmlp_watches', 1),
    next_number('$bmlp_gates', Number),
    Watch = watch(Writer, Outside, Resets, Log, Quiet, Muted),
    atom_concat('$bmlp_writer_', Number, Writer),
    atom_concat('$bmlp_outside_', Number, Outside),
    atom_concat('$bmlp_resets_', Number, Resets),
    atom_concat('$bmlp_log_', Number, Log),
    atom_concat('$bmlp_quiet_', Number, Quiet),
    atom_concat('$bmlp_muted_', Number, Muted),
    set_common(quiet(Quiet), Watch),
    set_common(watched(Quiet), Node),
    listen(Node, Watch),
    set_common(watch(Node), Watch),
    (   in_transaction
    ->  heat(Writer),
        touch(Writer)
    ;   next_number('$bmlp_starts', _)
    ).

% Each thread's copy of a thread-local predicate would free the same list of listeners.
listen(Node, watch(_, _, _, _, Quiet, _)) :-
    node_goal(Node, Goal),
    (   attribute(Goal, thread_local)
    ->  true
    ;   listener(Goal, Quiet, Listener),
        catch(prolog_listen(Node, bmlp_native:Listener), error(_, _), true)
    ).

% SWI-Prolog is quicker to call a listener that is a bare name, which matters where facts are asserted.
listener(Goal, Quiet, Listener) :-
    (   (   current_predicate(bmlp_native:Quiet/2)
        ;   attribute(Goal, dynamic),
            bmlp_native:define_listener(Quiet)
        )
    ->  Listener = Quiet
    ;   Listener = hear(Quiet)
    ).

% If this thread has reported a change that nobody has looked at yet, further changes to facts need
% no report.
on_change(Quiet, _, Clause) :-
    get_flag(Quiet, Thread),
    thread_self(Me),
    Thread == Me,
    atomic(Clause),
    '$get_clause_attribute'(Clause, fact, true),
    \+ current_transaction(_:_),
    !.
on_change(Quiet, Action, Clause) :-
    atomic(Clause),                     % retractall/1 also reports its start and its end.
    !,
    common(quiet(Quiet), watch(Writer, Outside, Resets, Log, _, _)),
    get_flag(Writer, Known),
    thread_self(Me),
    (   ( Known == Me ; Known == several )
    ->  true
    ;   heat(Writer)
    ),
    (   '$tbl_scc'(_)
    ->  true
    ;   set_flag(Quiet, Me),
        ( get_flag(Log, 0) -> true ; set_flag(Quiet, 0) ),
        get_flag(Outside, Count),
        More is Count + 1,
        set_flag(Outside, More)
    ),
    (   '$get_clause_attribute'(Clause, fact, false)
    ->  next_number(Resets, _),
        new_epoch
    ;   get_flag(Log, 0)
    ->  true
    ;   log(Log, Action-Clause)
    ),
    (   in_transaction
    ->  touch(Writer)
    ;   true
    ).
on_change(_, _, _).

% To call Prolog for each assertion doubles the time that facts take to load. So the listener's gate
% is opened, and the next stamp makes up for what was not heard. Muted is 0, 1 from now until that
% stamp, or `never` for a predicate with rules, as a change to those would not show.
on_many_changes(Gate, Quiet) :-
    common(quiet(Quiet), watch(Writer, _, _, Log, _, Muted)),
    common(watched(Quiet), Node),
    node_goal(Node, Goal),
    (   ( get_flag(Muted, never) ; \+ get_flag(Log, 0) ; '$tbl_scc'(_) ; \+ attribute(Goal, dynamic) )
    ->  true
    ;   touch(Writer),                  % A transaction may begin unheard.
        bmlp_native:gate_time(Time),
        with_mutex(bmlp_store, mute(Goal, Log, Muted))
    ->  bmlp_native:open_gate(Gate, Time, muted, true, none, 0, false, 0)
    ;   true
    ).

mute(Goal, Log, Muted) :-
    get_flag(Log, 0),
    (   number_attribute(Goal, number_of_rules, 0)
    ->  set_flag(Muted, 1)
    ;   get_flag(Muted, 0),
        set_flag(Muted, never),
        fail
    ).

unmute(Goal, watch(_, Outside, Resets, _, _, Muted)) :-
    (   get_flag(Muted, 1)
    ->  bmlp_native:close_gates,
        next_number(Outside, _),
        next_number('$bmlp_starts', _),
        ( number_attribute(Goal, number_of_rules, 0) -> true ; next_number(Resets, _) ),
        set_flag(Muted, 0)
    ;   true
    ).

% Writer is 0, `code` for a predicate that was not dynamic, a thread, or `several`.
heat(Writer) :-
    thread_self(Me),
    with_mutex(bmlp_store,
               (   get_flag(Writer, Known),
                   (   memberchk(Known, [0, code, Me])
                   ->  set_flag(Writer, Me)
                   ;   set_flag(Writer, several)
                   )
               )),
    (   Known == code
    ->  new_epoch
    ;   close_guards
    ).

%!  writer(+Watch, -Writer) is det.
%
%   Writer has changed the predicate so far: `nobody`, `self` or `others`.

writer(watch(Key, _, _, _, _, _), Writer) :-
    get_flag(Key, Known),
    (   ( Known == 0 ; Known == code )
    ->  Writer = nobody
    ;   thread_self(Me),
        Known == Me
    ->  Writer = self
    ;   Writer = others
    ).

% A generation does not show what a transaction retracts, so each change gives a new token.
touch(Writer) :-
    next_number('$bmlp_tokens', Token),
    set_own(touched(Writer), Token),
    close_guard.

close_guard :-
    (   nb_current('$bmlp_guard', Guard)
    ->  nb_setarg(1, Guard, closed),
        bmlp_native:close_gates
    ;   true
    ).

forget_transactions :-
    (   in_transaction
    ->  true
    ;   forget_own(touched(_))
    ).


                /*******************************
                *            STAMPS            *
                *******************************/

%!  stamp(+Node, +Watch, -Stamp) is det.

stamp(Node, Watch, Stamp) :-
    node_goal(Node, Goal),
    Goal = Module:_,
    (   \+ attribute(Goal, defined)
    ->  reset_watch(Watch),
        (   attribute(Goal, defined)
        ->  stamp(Node, Watch, Stamp)
        ;   Stamp = undefined
        )
    ;   '$get_predicate_attribute'(Goal, imported, From)
    ->  Stamp = alias(From)
    ;   is_triple_store(Goal)
    ->  triples_stamp(Stamp)
    ;   attribute(Goal, dynamic)
    ->  dynamic_stamp(Goal, Watch, Stamp)
    ;   ( attribute(Goal, foreign) ; is_library(Module), \+ attribute(Goal, multifile) )
    ->  Stamp = builtin
    ;   reset_watch(Watch),
        number_attribute(Goal, last_modified_generation, Generation),
        number_attribute(Goal, number_of_clauses, Clauses),
        tabling(Goal, Tabling),
        Stamp = static(Generation, Clauses, Tabling)
    ).

% Only a dynamic predicate is polled. Any other must announce its next change too.
reset_watch(watch(Writer, _, _, _, Quiet, _)) :-
    set_flag(Quiet, 0),
    set_flag(Writer, code).

dynamic_stamp(Goal, Watch, dynamic(Generation, Outside, View, Resets, Tabling)) :-
    Watch = watch(Writer, OutsideKey, ResetsKey, _, Quiet, Muted),
    ( get_flag(Muted, 1) -> with_mutex(bmlp_store, unmute(Goal, Watch)) ; true ),
    set_flag(Quiet, 0),
    get_flag(ResetsKey, Own),
    get_flag('$bmlp_resets', General),
    (   attribute(Goal, thread_local)
    ->  number_attribute(Goal, number_of_rules, Rules),
        Local = true
    ;   Rules = 0,
        Local = false
    ),
    Resets is Own + General + Rules,
    number_attribute(Goal, last_modified_generation, Generation),
    get_flag(OutsideKey, Outside),
    (   ( is_unannounced ; Local == true, in_transaction )
    ->  next_number('$bmlp_tokens', Token),
        View = private(Token)
    ;   in_transaction,
        own(touched(Writer), Token)
    ->  View = private(Token)
    ;   Local == true
    ->  View = private(thread)
    ;   View = shared
    ),
    tabling(Goal, Tabling).

tabling(Goal, Properties) :-
    (   ( attribute(Goal, tabled) ; attribute(Goal, incremental) ; attribute(Goal, monotonic) )
    ->  findall(Key, ( '$member'(Key, [tabled, incremental, monotonic, tshared]), attribute(Goal, Key) ), Properties)
    ;   Properties = []
    ).

%!  is_unannounced is semidet.
%
%   This thread is reloading a file or is in a bulk transaction, and so sees
%   changes of which no listener hears.

is_unannounced :-
    (   nb_current('$bmlp_bulk', true)
    ;   system:'$load_input'(File, _),
        source_file_property(File, reloading)
    ),
    !.


                /*******************************
                *           THE LOG            *
                *******************************/

% The log of a predicate is a queue of Action-Clause, which a transaction does not
% roll back. Its flag is 1 while it is kept. One that grows too long is dropped.

log_queue(Log, Queue, Longest) :-
    get_flag(Log, 1),
    common(log(Log), Queue-Longest).

start_log(watch(_, _, _, Log, Quiet, _), Facts) :-
    longest_log(Facts, Longest),
    (   log_queue(Log, Queue, _)
    ->  set_common(log(Log), Queue-Longest)
    ;   message_queue_create(Queue),
        set_common(log(Log), Queue-Longest),
        set_flag(Log, 1),
        set_flag(Quiet, 0),
        bmlp_native:close_gates,
        next_number('$bmlp_starts', _)
    ).

log(Log, Entry) :-
    (   log_queue(Log, Queue, Longest),
        message_queue_property(Queue, size(Size)),
        Size < Longest
    ->  thread_send_message(Queue, Entry)
    ;   set_flag(Log, 0),
        forget_common(log(Log))
    ).

%!  take_log(+Watch, -Entries) is semidet.
%
%   Fails if there is no log, or if it has missed something.

take_log(watch(_, _, _, Log, _, _), Entries) :-
    log_queue(Log, Queue, _),
    message_queue_property(Queue, size(Size)),
    findall(Entry, ( between(1, Size, _), thread_get_message(Queue, Entry) ), Entries).

put_back(watch(_, _, _, Log, _, _), Entries) :-
    forall('$member'(Entry, Entries), log(Log, Entry)).
