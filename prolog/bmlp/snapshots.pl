/** <module> Keep a snapshot of each predicate of bmlp_table/1 up to date

A state is state(Serial, Uses, Followed, Source), which holds while Uses are
unchanged. Source is matrices(Snapshot) or refused(Message). Followed are the
dynamic predicates whose changes are in the log.

States are immutable, and no lock is held while one is made. Threads share the
latest, unless it reads thread-local facts. One that is made in a transaction or
during a reload sees what no one else does, so it is provisional and is not kept.

The log only says which facts to look at again. It is trusted where it accounts
for the change in the number of clauses. Otherwise all the facts are read again,
and Go finds the difference.

Another thread's change may be visible before it is logged. So the flag Id counts
the changes logged, and a state has the count and the generations from before
the log was read. Whatever it missed then makes it stale.
*/

:- module(bmlp_snapshots,
          [ current_state/4,            % +Id, +Module:Head, +Own, -State
            is_provisional/0,
            forget_state/1              % +Id
          ]).
:- set_module(base(system)).
:- use_module(library(apply), [maplist/3, include/3]).
:- use_module(library(lists), [member/2, append/3, selectchk/3]).
:- use_module(stamps).

:- dynamic
    shared/2,                           % Id, State
    listening/2,                        % Id, Module:Name/Arity
    logged/3,                           % Id, Action, Clause
    overflowed/1.                       % Id
:- volatile shared/2, listening/2, logged/3, overflowed/1.

longest_log(10000).
% A helper that passes one of these is taken to be endless.
most_answers(5000000).
most_inferences(200000000).

%!  is_provisional is semidet.

is_provisional :-
    (   current_transaction(_:_)
    ;   system:'$load_input'(File, _),
        source_file_property(File, reloading)
    ),
    !.

%!  current_state(+Id, +Goal, +Own, -State) is det.
%
%   Own is this thread's last state, or `none`.

current_state(_, _, Own, Own) :-
    Own = state(_, Uses, _, _),
    unchanged(Uses),
    !.
current_state(Id, Goal, Own, State) :-
    with_mutex(bmlp_table, base(Id, Base, Log)),
    (   Base = state(_, Uses, _, _),
        unchanged(Uses)
    ->  State = Base
    ;   (   updated(Base, Log, Made)
        ->  true
        ;   rebuilt(Goal, [Base, Own], Log, Made)
        ),
        (   is_provisional
        ->  State = Made
        ;   with_mutex(bmlp_table, sig_atomic(share(Id, Base, Log, Made, State)))
        )
    ).

base(Id, Base, log(Whole, marks(flag(Id, Count), Generations), Entries)) :-
    (   shared(Id, Found)
    ->  Base = Found
    ;   Base = none
    ),
    get_flag(Id, Count),
    findall(Goal-Generation,
            ( Base = state(_, _, Followed, _),
              member(Goal, Followed),
              '$get_predicate_attribute'(Goal, last_modified_generation, Generation)
            ),
            Generations),
    (   overflowed(Id)
    ->  Whole = false
    ;   Whole = true
    ),
    findall(Entry, log_entry(Id, Entry), Entries).

% Of threads that began from the same base, the first to finish is followed by the rest.
share(Id, Base, Log, Made, State) :-
    (   shared(Id, Latest),
        \+ same_state(Latest, Base)
    ->  (   Latest = state(_, Uses, _, _),
            unchanged(Uses)
        ->  State = Latest
        ;   State = Made
        )
    ;   Made = state(_, Uses, _, _),
        memberchk(use(_, stamp(local, _, _, _)), Uses)
    ->  forget_state(Id),
        State = Made
    ;   trim(Id, Log),
        follow(Id, Log, Made, State),
        retractall(shared(Id, _)),
        assertz(shared(Id, State))
    ).

same_state(state(Serial, _, _, _), state(Serial, _, _, _)).

new_state(Uses, Followed, Source, state(Serial, Uses, Followed, Source)) :-
    flag(bmlp_table_serial, Serial, Serial + 1).

%!  forget_state(+Id) is det.

forget_state(Id) :-
    with_mutex(bmlp_table,
               sig_atomic(( retractall(shared(Id, _)),
                            listen_only(Id, []),
                            retractall(logged(Id, _, _)),
                            retractall(overflowed(Id))
                          ))).


                /*******************************
                *       READING IT ALL         *
                *******************************/

rebuilt(Goal, Earlier, log(_, marks(Counter, _), _), State) :-
    (   member(state(_, _, _, matrices(Previous)), Earlier)
    ->  true
    ;   Previous = none
    ),
    module_uses(Everything),
    catch(bmlp_datalog:table_plan(Goal, Plan, Planned, Sources), error(representation_error(_), context(_, Why)), true),
    (   nonvar(Why)
    ->  stamp(Goal, Stamp),
        new_state([use(Goal, Stamp)|Everything], [], refused(Why), State)
    ;   (   selectchk(unbounded, Planned, Known)
        ->  append(Known, Everything, Calls)
        ;   Calls = Planned
        ),
        witnesses(Calls, Witnesses),
        append(Calls, Witnesses, Uses),
        source(Plan, Uses, Sources, Previous, Source),
        findall(Fact, ( Source = matrices(_), member(facts(Fact), Sources), predicate_property(Fact, dynamic) ), Followed),
        (   Followed == []
        ->  Counted = Uses
        ;   append(Uses, [Counter], Counted)
        ),
        new_state(Counted, Followed, Source, State)
    ).

source(Plan, Uses, Sources, Previous, Source) :-
    (   memberchk(answers(_), Sources)
    ->  tables_of(Uses, Tables),
        drop_tables(Tables)
    ;   true
    ),
    catch(( maplist(facts_of, Sources, Lists),
            bmlp_datalog:table_build(Plan, Lists, Previous, Snapshot),
            Source = matrices(Snapshot)
          ),
          Error,
          refused(Error, Source)).

refused(Error, refused(Message)) :-
    (   Error = error(Formal, context(_, Message)),
        ( Formal = domain_error(datalog, _) ; Formal = representation_error(_) ),
        string(Message)
    ->  true
    ;   throw(Error)
    ).

facts_of(facts(Module:Head), Facts) :-
    findall(Head, clause(Module:Head, true), Facts).
facts_of(shared_facts(Goal), Facts) :-
    facts_of(facts(Goal), Facts).
facts_of(answers(Module:Head), Facts) :-
    most_answers(Most),
    most_inferences(Limit),
    catch(call_with_inference_limit(once(findnsols(Most, Head, Module:Head, Found)), Limit, Outcome),
          error(Formal, _),
          unlisted(Module:Head, "raises ~q", [Formal])),
    (   Outcome \== inference_limit_exceeded,
        \+ length(Found, Most)
    ->  copy_term(Found, Facts, _)
    ;   unlisted(Module:Head, "shows no sign of ending", [])
    ).

unlisted(Module:Head, Format, Arguments) :-
    functor(Head, Name, Arity),
    (   once(clause(Module:Head, _, Clause)),
        clause_property(Clause, file(File)),
        clause_property(Clause, line_count(Line))
    ->  format(string(Place), "~w:~d: ", [File, Line])
    ;   Place = ""
    ),
    format(string(Fault), Format, Arguments),
    format(string(Message), "~wa call to ~q with no argument bound ~w", [Place, Name/Arity, Fault]),
    throw(error(domain_error(datalog, Name/Arity), context(_, Message))).


                /*******************************
                *      FOLLOWING CHANGES       *
                *******************************/

% What changed while nothing listened, or while the log was full, is not in it.
follow(Id, log(Whole, _, _), state(Serial, Uses, Wanted, Source), state(Serial, Uses, Followed, Source)) :-
    forget_abolished(Id),
    (   Whole == true
    ->  include(is_heard(Id), Wanted, Heard)
    ;   Heard = []
    ),
    maplist(indicator, Wanted, Indicators),
    listen_only(Id, Indicators),
    (   ( Heard == Wanted ; unchanged(Uses) )
    ->  Followed = Wanted
    ;   Followed = Heard
    ).

is_heard(Id, Goal) :-
    indicator(Goal, Indicator),
    listening(Id, Indicator).

indicator(Module:Head, Module:Name/Arity) :-
    functor(Head, Name, Arity).

% A listener is removed and added, never replaced by name: prolog_listen/3 would
% keep a lock, and the next change by another thread would wait for ever.
listen_only(Id, Indicators) :-
    forall(( listening(Id, Old), \+ memberchk(Old, Indicators) ),
           ( unlisten(Id, Old),
             retractall(listening(Id, Old))
           )),
    forall(( member(New, Indicators), \+ listening(Id, New) ),
           ( unlisten(Id, New),
             prolog_listen(New, note(Id)),
             assertz(listening(Id, New))
           )).

unlisten(Id, Indicator) :-
    ignore(catch(prolog_unlisten(Indicator, note(Id)), error(_, _), true)).

% abolish/1 drops a predicate's listeners, so one with no clauses is listened to again.
forget_abolished(Id) :-
    forall(( listening(Id, Module:Name/Arity),
             functor(Head, Name, Arity),
             \+ catch(clause(Module:Head, _), error(_, _), fail)
           ),
           retractall(listening(Id, Module:Name/Arity))).

:- public note/3.

% The log is a dynamic predicate, so a transaction commits or discards its entries too.
note(Id, Action, Clause) :-
    (   memberchk(Action, [assertz, asserta, retract])
    ->  (   overflowed(Id)
        ->  true
        ;   assertz(logged(Id, Action, Clause))
        ),
        flag(Id, Count, Count + 1),
        (   Count mod 1024 =:= 1023,
            is_full(Id)
        ->  assertz(overflowed(Id))
        ;   true
        )
    ;   true
    ).

is_full(Id) :-
    \+ overflowed(Id),
    findall(x, logged(Id, _, _), Entries),
    length(Entries, Length),
    longest_log(Longest),
    Length > Longest.

% Fact is left unbound where it is no use: for a rule, or for a new clause of a
% file, which needs a witness. One that a reload has yet to show stays in the log.
log_entry(Id, entry(Reference, Step, Module:Fact)) :-
    clause(logged(Id, Action, Clause), true, Reference),
    '$clause'(Qualified, Body, Clause, _),
    strip_module(Qualified, Module, Head),
    (   Body == true,
        ground(Head)
    ->  once(( Action == retract ; clause(Module:Head, true) ; clause_property(Clause, erased) )),
        (   Action \== retract,
            clause_property(Clause, source(_))
        ->  true
        ;   Fact = Head
        )
    ;   true
    ),
    (   Action == retract
    ->  Step = -1
    ;   Step = 1
    ).

trim(Id, log(Whole, _, Entries)) :-
    forall(member(entry(Reference, _, _), Entries), ignore(catch(erase(Reference), error(_, _), true))),
    (   Whole == true
    ->  true
    ;   retractall(overflowed(Id))
    ).

updated(state(_, Uses, Followed, matrices(Old)), log(true, Marks, Entries), State) :-
    ground(Entries),
    maplist(restamped(Marks, Entries), Uses, Restamped),
    maplist(change, Entries, Changes),
    catch(bmlp_datalog:table_change(Old, Changes, New), error(representation_error(_), _), fail),
    new_state(Restamped, Followed, matrices(New), State).

restamped(marks(Counter, Generations), Entries, Use, Restamped) :-
    (   Use = flag(_, _)
    ->  Restamped = Counter
    ;   Use = use(Site:Head, stamp(shared, Module, _, Count)),
        is_logged(Module:Head, Entries)
    ->  memberchk((Module:Head)-Generation, Generations),
        expected_count(Entries, Module:Head, Count, Expected),
        stamp(Site:Head, Now),
        Now = stamp(shared, Module, _, Expected),
        Restamped = use(Site:Head, stamp(shared, Module, Generation, Expected))
    ;   Use = witness(Goal, Owner, Clause),
        is_logged(Goal, Entries),
        ( Owner == any ; Clause \== none, \+ unchanged([Use]) )
    ->  witness(Goal, Owner, Restamped)
    ;   unchanged([Use]),
        Restamped = Use
    ).

is_logged(Goal, Entries) :-
    \+ \+ memberchk(entry(_, _, Goal), Entries).

expected_count([], _, Count, Count).
expected_count([entry(_, Step, Fact)|Entries], Goal, Count0, Count) :-
    (   Fact \= Goal
    ->  Count1 = Count0
    ;   Count1 is Count0 + Step
    ),
    expected_count(Entries, Goal, Count1, Count).

% A fact may have several clauses, so the database has the last word.
change(entry(_, _, Fact), Change) :-
    (   clause(Fact, true)
    ->  Change = +(Fact)
    ;   Change = -(Fact)
    ).
