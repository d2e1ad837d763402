/** <module> Answer the predicates of bmlp_table/1

Each is tabled as by table/1, and then wrapped once more. The outer wrapper
answers from matrices, or passes the call on to the table. Which it does is
decided again whenever something that the predicate can call has changed.

A predicate's Id is an atom that spells Module:Name/Arity.
*/

:- module(bmlp_tabling,
          [ declare/1,                  % +Module:Predicates
            declaration_clauses/2       % +Module:Predicates, -Clauses
          ]).
:- set_module(base(system)).
:- use_module(library(lists), [member/2, append/3, delete/3]).
:- use_module(snapshots).
:- use_module(stamps).

% A file owns the clauses for its directives, which so go when it is reloaded without them.
:- multifile declared/1.
:- dynamic declared/1.                  % Id
:- thread_local
    shortcut/5,                         % Id, ?First, ?Second, -Verdict, -Answerer
    own/4.                              % Id, State, Answerer, Shortcuts
:- volatile shortcut/5, own/4.

:- public again_after_reload/1, call_each/1, wrap/1, answer/5, refresh/3.


                /*******************************
                *          DECLARING           *
                *******************************/

%!  declaration_clauses(+Predicates, -Clauses) is det.
%
%   Clauses are what the directive expands to.

declaration_clauses(Module:Predicates, Clauses) :-
    declaration(Module:Predicates, Specification, Goals),
    expand_term((:- table(Specification)), Tabling),
    findall(Clause,
            ( member(Goal, Goals),
              identifier(Goal, Id),
              member(Clause, [bmlp_tabling:declared(Id), (:- initialization(bmlp_tabling:wrap(Goal), now))])
            ),
            Wrapping),
    append(Tabling, Wrapping, Declaring),
    findall(Module:Wrap, member((:- initialization(Wrap, now)), Declaring), Wraps),
    append(Declaring, [(:- bmlp_tabling:again_after_reload(Wraps))], Clauses).

% As it ends a reload, SWI-Prolog 9.0 drops the wrappers of the file's predicates.
% They must be back before any initialization goal of the program's own runs.
again_after_reload(Wraps) :-
    (   prolog_load_context(reloading, true),
        prolog_load_context(source, Source),
        source_location(File, Line)
    ->  asserta(system:'$init_goal'(Source, bmlp_tabling:call_each(Wraps), File:Line))
    ;   true
    ).

call_each(Goals) :-
    forall(member(Goal, Goals), Goal).

%!  declare(+Predicates) is det.

declare(Module:Predicates) :-
    declaration(Module:Predicates, Specification, Goals),
    table(Module:Specification),
    forall(( member(Goal, Goals), identifier(Goal, Id) ),
           ( ( declared(Id) -> true ; assertz(declared(Id)) ),
             wrap(Goal)
           )).

declaration(Module:Predicates, Specification, Goals) :-
    '$must_be'(acyclic, Predicates),
    phrase(goals(Predicates, Module, Specification), Goals).

% As table/1 reads them, but that a list will do too.
goals(Var, _, _) -->
    { var(Var), !, '$instantiation_error'(Var) }.
goals(Module:Inner, _, Module:Specification) -->
    !,
    { '$must_be'(atom, Module) },
    goals(Inner, Module, Specification).
goals(Inner as Options, Module, Specification as Options) -->
    !,
    goals(Inner, Module, Specification).
goals((A, B), Module, (First, Second)) -->
    !,
    goals(A, Module, First),
    goals(B, Module, Second).
goals([Inner|Rest], Module, Specification) -->
    !,
    (   { Rest == [] }
    ->  goals(Inner, Module, Specification)
    ;   goals((Inner, Rest), Module, Specification)
    ).
goals(Specification, Module, Specification) -->
    { name_and_arity(Specification, Name, Arity),
      functor(Head, Name, Arity)
    },
    [ Module:Head ].

name_and_arity(Specification, Name, Arity) :-
    (   ( Specification = Name/Given, Extra = 0 ; Specification = Name//Given, Extra = 2 )
    ->  '$must_be'(atom, Name),
        '$must_be'(integer, Given),
        (   Given >= 0
        ->  Arity is Given + Extra
        ;   '$domain_error'(not_less_than_zero, Given)
        )
    ;   callable(Specification)
    ->  functor(Specification, Name, Arity)
    ;   '$type_error'(predicate_indicator, Specification)
    ).

identifier(Module:Head, Id) :-
    functor(Head, Name, Arity),
    format(atom(Id), '~q:~q/~d', [Module, Name, Arity]).

wrap(Module:Head) :-
    identifier(Module:Head, Id),
    forget(Id),
    view_arguments(Head, First, Second),
    '$wrap_predicate'(Module:Head, bmlp, _, Tabled,
                      (   bmlp_tabling:shortcut(Id, First, Second, Verdict, Answerer)
                      ->  (   Verdict == holds
                          ->  true
                          ;   Verdict \== absent,
                              bmlp_tabling:answer(Answerer, Verdict, Id, Module:Head, Tabled)
                          )
                      ;   bmlp_tabling:refresh(Id, Module:Head, Tabled)
                      )).

% A view is of pairs. It leaves undecided a call whose arguments are variables.
view_arguments(Head, First, Second) :-
    (   Head =.. [_, First, Second]
    ->  true
    ;   Head =.. [_, Second]
    ->  First = row
    ;   true
    ).

forget(Id) :-
    forget_state(Id),
    forall(recorded(bmlp_warned, Id-_, Record), erase(Record)),
    forget_own(Id).

forget_own(Id) :-
    retractall(shortcut(Id, _, _, _, _)),
    retractall(own(Id, _, _, _)).


                /*******************************
                *           ANSWERING          *
                *******************************/

% An answerer is matrices(Snapshot, View), guarded(Snapshot, View) where a call may
% yet be refused, or tables(Serial, Heads), with the tabled predicates that it can reach.

refresh(Id, Goal, Tabled) :-
    (   filling(Filling),
        memberchk(Id-_, Filling)
    ->  call(Tabled)
    ;   declared(Id),
        '$get_predicate_attribute'(Goal, tabled, 1)
    ->  current_answerer(Id, Goal, Answerer),
        answer(Answerer, undecided, Id, Goal, Tabled)
    ;   forget(Id),
        ignore(unwrap_predicate(Goal, bmlp)),
        call(Goal)
    ).

current_answerer(Id, Module:Call, Answerer) :-
    functor(Call, Name, Arity),
    functor(Head, Name, Arity),
    (   own(Id, Own, Before, Shortcuts)
    ->  true
    ;   Own = none,
        Shortcuts = 0
    ),
    current_state(Id, Module:Head, Own, State),
    State = state(Serial, Uses, _, _),
    depend_on(Uses),
    (   Own = state(Serial, _, _, _)
    ->  Answerer = Before,
        Repeats is Shortcuts + 1
    ;   answerer(State, Id, Answerer),
        Repeats = 0
    ),
    (   is_provisional
    ->  true
    ;   (   nonvar(Before),
            Before \== Answerer,
            ( Before = matrices(_, Stale) ; Before = guarded(_, Stale) )
        ->  bmlp_native:view_clear(Stale)
        ;   true
        ),
        sig_atomic(keep(Id, State, Answerer, Repeats))
    ).

answerer(state(_, _, _, matrices(Snapshot)), _, Answerer) :-
    !,
    bmlp_native:view_new(View),
    (   bmlp_datalog:table_may_refuse(Snapshot)
    ->  Answerer = guarded(Snapshot, View)
    ;   Answerer = matrices(Snapshot, View)
    ).
answerer(state(Serial, Uses, _, refused(Message)), Id, tables(Serial, Heads)) :-
    Uses = [use(Module:_, _)|_],
    warn(Id, Module, Message),
    tables_of(Uses, Heads).

% A module that keeps changing in ways that do not matter is watched predicate by predicate.
keep(Id, State, Answerer, Repeats) :-
    forget_own(Id),
    assertz(own(Id, State, Answerer, Repeats)),
    State = state(_, Uses, _, _),
    (   Repeats < 8
    ->  Grain = module
    ;   Grain = predicate
    ),
    ignore(keep_shortcut(Id, Uses, Grain, Answerer)).

keep_shortcut(Id, Uses, Grain, Answerer) :-
    freshness_test(Uses, Grain, IsFresh),
    (   ( Answerer = matrices(_, View) ; Answerer = guarded(_, View) )
    ->  assertz((shortcut(Id, First, Second, Verdict, Answerer) :-
                     IsFresh,
                     bmlp_native:view_decide(View, First, Second, Verdict)))
    ;   assertz((shortcut(Id, _, _, undecided, Answerer) :- IsFresh))
    ).

answer(matrices(Snapshot, View), Verdict, _, _:Head, _) :-
    from_matrices(Verdict, Snapshot, View, Head).
answer(guarded(Snapshot, View), Verdict, Id, Module:Head, Tabled) :-
    catch(from_matrices(Verdict, Snapshot, View, Head),
          error(domain_error(datalog, _), context(bmlp:_, Message)),
          true),
    (   var(Message)
    ->  true
    ;   give_up(Id, Module:Head, Message, Answerer),
        answer(Answerer, undecided, Id, Module:Head, Tabled)
    ).
answer(tables(Serial, Heads), _, Id, Goal, Tabled) :-
    filling(Filling),
    (   member(_-Reached, Filling),
        \+ \+ memberchk(Goal, Reached)
    ->  call(Tabled)
    ;   renew_tables(Id, Serial, Heads),
        b_setval(bmlp_filling, [Id-Heads|Filling]),
        call(Tabled),
        b_setval(bmlp_filling, Filling)
    ).

from_matrices(undecided, Snapshot, _, Head) :-
    bmlp_datalog:table_call(Snapshot, Head).
from_matrices(holds, _, _, _).
from_matrices(needs_row, Snapshot, View, Head) :-
    view_arguments(Head, First, _),
    bmlp_datalog:table_row(Snapshot, First, Row),
    decide_after(bmlp_native:view_add_row(View, First, Row), Snapshot, View, Head).
from_matrices(needs_column, Snapshot, View, Head) :-
    view_arguments(Head, _, Second),
    bmlp_datalog:table_column(Snapshot, Second, Column),
    decide_after(bmlp_native:view_add_column(View, Second, Column), Snapshot, View, Head).

decide_after(Addition, Snapshot, View, Head) :-
    (   call(Addition)
    ->  view_arguments(Head, First, Second),
        bmlp_native:view_decide(View, First, Second, Verdict)
    ;   Verdict = undecided
    ),
    from_matrices(Verdict, Snapshot, View, Head).


                /*******************************
                *         FALLING BACK         *
                *******************************/

% A value was met that matrices have no answer for. Tables answer until something changes.
give_up(Id, Module:Call, Message, Answerer) :-
    functor(Call, Name, Arity),
    functor(Head, Name, Arity),
    (   own(Id, Own, _, _)
    ->  true
    ;   Own = none
    ),
    current_state(Id, Module:Head, Own, state(Serial, Uses, _, _)),
    State = state(Serial, Uses, [], refused(Message)),
    answerer(State, Id, Answerer),
    (   is_provisional
    ->  true
    ;   sig_atomic(keep(Id, State, Answerer, 0))
    ).

% Filling has Id-Heads for each call whose tables are being filled. The calls
% that it makes in turn are not checked again.
filling(Filling) :-
    (   nb_current(bmlp_filling, Found)
    ->  Filling = Found
    ;   Filling = []
    ).

% Tables outlive a transaction, so what they were filled from is noted where they do too.
renew_tables(Id, Serial, Heads) :-
    (   nb_current(bmlp_filled, Filled)
    ->  true
    ;   Filled = []
    ),
    (   memberchk(Id-Serial, Filled)
    ->  true
    ;   drop_tables(Heads),
        (   is_provisional
        ->  nb_setval(bmlp_filled, [])
        ;   delete(Filled, Id-_, Others),
            nb_setval(bmlp_filled, [Id-Serial|Others])
        )
    ).

% One warning for a predicate, and one for a cause that several of a module share.
warn(Id, Module, Message) :-
    (   with_mutex(bmlp_table, is_news(Id, Module:Message))
    ->  format(string(Text), "~w is left to SWI-Prolog's tabling: ~w", [Id, Message]),
        print_message(warning, bmlp(Text))
    ;   true
    ).

% The recorded database ignores transactions.
is_news(Id, Cause) :-
    \+ recorded(bmlp_warned, Id-_),
    (   recorded(bmlp_warned, _-Cause)
    ->  recordz(bmlp_warned, Id-Cause),
        fail
    ;   recordz(bmlp_warned, Id-Cause)
    ).
