/** <module> Load the shared object, and define the predicates that it holds

This avoids library(shlib), which takes longer to load than all of bmlp.
*/

:- module(bmlp_native, [define_predicates/1, wrap_system/3]).
:- set_module(base(system)).
:- use_module(host, []).

:- dynamic predicate/5, reported/0.
:- volatile predicate/5, reported/0.

%!  define_predicates(+Module) is det.
%
%   Define those predicates of package prologlib's table that belong in Module.
%   If the object is unbuilt, or built for another Prolog, say once what to do.

define_predicates(Module) :-
    define_now(Module),
    initialization(define_now(Module), restore_state).     % A saved state keeps no foreign code.

define_now(Module) :-
    Error = error(_, context(bmlp:library, _)),
    catch(with_mutex(bmlp_native, load), Error, define_failing(Module, Error)),
    forall(predicate(Number, Module, Name, Arity, Enumerates),
           define(Number, Module, Name, Arity, Enumerates)).

%   Exports left undefined would bury the advice under a complaint for each.
define_failing(Module, Error) :-
    (   reported
    ->  true
    ;   assertz(reported),
        print_message(error, Error)
    ),
    module_property(Module, exports(Exports)),
    forall(( member(Name/Arity, [table_plan/2, table_refusal/2|Exports]),
             functor(Head, Name, Arity),
             \+ '$get_predicate_attribute'(Module:Head, defined, 1)
           ),
           assertz(Module:(Head :- throw(Error)))),
    forall(( stand_in((Head :- Body)), \+ '$get_predicate_attribute'(bmlp_native:Head, defined, 1) ),
           assertz((Head :- Body))).

% Without the object no gate opens, and the predicates of bmlp_table/1 are still answered, by tabling.
stand_in((pass_gate(_, _, _, _) :- fail)).
stand_in((open_gate(_, _, _, _, _, _, _, _) :- true)).
stand_in((filling(-1) :- true)).
stand_in((set_filling(_) :- true)).
stand_in((gate_time(0) :- true)).
stand_in((close_gates :- true)).
stand_in((hear(Key, Action, Clause) :- bmlp_changes:on_change(Key, Action, Clause))).
stand_in((define_listener(_) :- fail)).

load :-
    predicate(_, _, _, _, _),
    !.
load :-
    module_property(bmlp_native, file(Here)),
    absolute_file_name('../..', Root, [relative_to(Here)]),
    current_prolog_flag(arch, Architecture),
    current_prolog_flag(shared_object_extension, Extension),
    atomic_list_concat([Root, '/lib/', Architecture, '/bmlp4pl.', Extension], Object),
    open_object(Object, Root),
    built_for(Version),
    check_version(Version, Root),
    file_directory_name(Object, Workers),
    start(Workers, Predicates),
    assert_all(Predicates),
    thread_initialization(bmlp_native:on_new_engine),
    guard_profiler.

:- public on_new_engine/0.

% This runs on the thread that creates the engine. A saved state may run it before the object is loaded.
on_new_engine :-
    (   predicate(_, _, _, _, _)
    ->  keep_signal_stack
    ;   true
    ).

% The profiler installs its handler each time that it starts, and Go's threads take its signal too.
guard_profiler :-
    wrap_system(system:profiler(_, _), Start, ( Start, bmlp_native:guard_signals )),
    forall(( current_predicate(system:'$profile'/Arity),
             functor(Head, '$profile', Arity),
             Head =.. [_, Goal|Options]
           ),
           wrap_system(system:Head, Profile,
                       ( Profile = call(Call),
                         functor(Call, Closure, _),
                         strip_module(Goal, Module, Plain),
                         Guarded =.. [Closure, ( bmlp_native:guard_signals, Module:Plain )|Options],
                         call(Guarded)
                       ))).

%!  wrap_system(+Goal, -Wrapped, +Body) is det.
%
%   As wrap_predicate/4, for a predicate of the system.

wrap_system(Module:Head, Wrapped, Body) :-
    (   '$get_predicate_attribute'(Module:Head, imported, From)
    ->  Home = From
    ;   Home = Module
    ),
    current_prolog_flag(access_level, Level),
    setup_call_cleanup(set_prolog_flag(access_level, system),
                       Home:'$wrap_predicate'(Home:Head, bmlp, _, Wrapped, Body),
                       set_prolog_flag(access_level, Level)).

assert_all([]).
assert_all([Fact|Facts]) :-
    assertz(Fact),
    assert_all(Facts).

open_object(Object, Root) :-
    \+ exists_file(Object),
    !,
    needs_make(existence_error(bmlp_library, Object), 'it has not been built', Root).
open_object(Object, Root) :-
    catch(open_shared_object(Object, Handle),
          error(shared_object(Action, Cause), _),
          needs_make(shared_object(Action, Cause), Cause, Root)),
    call_shared_object_function(Handle, install_bmlp).

check_version(Version, Root) :-
    (   current_prolog_flag(version, Version)
    ->  true
    ;   Major is Version // 10000,
        Minor is Version // 100 mod 100,
        Patch is Version mod 100,
        format(string(Cause), 'it was built for SWI-Prolog ~d.~d.~d', [Major, Minor, Patch]),
        needs_make(domain_error(prolog_version, Version), Cause, Root)
    ).

needs_make(Formal, Cause, Root) :-
    current_prolog_flag(executable, Prolog),
    format(string(Message), 'cannot be loaded: ~w. Run `make SWIPL=~w` in ~w', [Cause, Prolog, Root]),
    throw(error(Formal, context(bmlp:library, Message))).
