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
        ;   rebuilt(Goal, [Base, Own], Made)
        ),
        (   is_provisional
        ->  State = Made
        ;   with_mutex(bmlp_table, sig_atomic(share(Id, Base, Log, Made, State)))
        )
    ).

base(Id, Base, log(Whole, Entries)) :-
    (   shared(Id, Found)
    ->  Base = Found
    ;   Base = none
    ),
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
    ;   follow(Id, Made, State),
        trim(Id, Log),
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

rebuilt(Goal, Earlier, State) :-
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
        ->  append(Known, Everything, Uses)
        ;   Uses = Planned
        ),
        source(Plan, Uses, Sources, Previous, Source),
        findall(Fact, ( Source = matrices(_), member(facts(Fact), Sources), stamp(Fact, stamp(shared, _, _, _)) ), Followed),
        new_state(Uses, Followed, Source, State)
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

% What changed before anything listened is not in the log.
follow(Id, state(Serial, Uses, Wanted, Source), state(Serial, Uses, Followed, Source)) :-
    include(is_heard(Id), Wanted, Heard),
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

listen_only(Id, Indicators) :-
    forall(( listening(Id, Old), \+ memberchk(Old, Indicators) ),
           ( ignore(catch(prolog_unlisten(Old, note(Id)), error(_, _), true)),
             retractall(listening(Id, Old))
           )),
    forall(( member(New, Indicators), \+ listening(Id, New) ),
           ( prolog_listen(New, note(Id), [name(Id)]),
             assertz(listening(Id, New))
           )).

:- public note/3.

% The log is a dynamic predicate, so a transaction commits or discards its entries too.
note(Id, Action, Clause) :-
    (   ( \+ memberchk(Action, [assertz, asserta, retract]) ; overflowed(Id) )
    ->  true
    ;   flag(Id, Length, Length + 1),
        longest_log(Longest),
        Length < Longest
    ->  assertz(logged(Id, Action, Clause))
    ;   assertz(overflowed(Id))
    ).

% An assertion that a reload has yet to make visible stays in the log.
log_entry(Id, entry(Reference, Step, Module:Fact)) :-
    clause(logged(Id, Action, Clause), true, Reference),
    '$clause'(Qualified, Body, Clause, _),
    strip_module(Qualified, Module, Head),
    (   Body == true,
        ground(Head)
    ->  Fact = Head,
        once(( Action == retract ; clause(Module:Head, true) ; clause_property(Clause, erased) ))
    ;   true
    ),
    (   Action == retract
    ->  Step = -1
    ;   Step = 1
    ).

trim(Id, log(Whole, Entries)) :-
    forall(member(entry(Reference, _, _), Entries), ignore(catch(erase(Reference), error(_, _), true))),
    flag(Id, _, 0),
    (   Whole == true
    ->  true
    ;   retractall(overflowed(Id))
    ).

updated(state(_, Uses, Followed, matrices(Old)), log(true, Entries), State) :-
    ground(Entries),
    maplist(restamped(Followed, Entries), Uses, Restamped),
    maplist(change, Entries, Changes),
    catch(bmlp_datalog:table_change(Old, Changes, New), error(representation_error(_), _), fail),
    new_state(Restamped, Followed, matrices(New), State).

restamped(Followed, Entries, use(Site:Head, Before), use(Site:Head, Now)) :-
    stamp(Site:Head, Now),
    (   Now == Before
    ->  true
    ;   Before = stamp(shared, Module, _, Count),
        \+ \+ memberchk(Module:Head, Followed),
        \+ \+ memberchk(entry(_, _, Module:Head), Entries),
        expected_count(Entries, Module:Head, Count, Expected),
        Now = stamp(shared, Module, _, Expected)
    ).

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
