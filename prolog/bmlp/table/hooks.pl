/** <module> Hear of the changes that no listener does

Loading, unloading, abolish/1 and transactions can change a predicate in silence, and
leave its generation as it was. So SWI-Prolog's own predicates for them are wrapped.
*/

:- module(bmlp_hooks,
          [ hook_system/0,
            baseline/2                  % +Module, -Generation
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module('../native', [wrap_system/3]).
:- use_module(changes).
:- use_module(store).

:- public
    after_load/0, after_compiled_load/1, reset/1, abolished/1, owned/2,
    starts_bulk/1, set_bulk/1, committed/1, stop_listening/1.

%!  hook_system is det.

hook_system :-
    forall(hook(Head, Wrapped, Body), wrap_system(system:Head, Wrapped, Body)),
    wrap_system('$tabling':untable(_), Untable, ( Untable, bmlp_changes:new_epoch )).

hook(abolish(Indicator), Abolish,
     ( Abolish, strip_module(Indicator, Module, Plain), bmlp_hooks:abolished(Module:Plain) )).
hook(abolish(Name, Arity), Abolish,
     ( Abolish, strip_module(Name, Module, Plain), bmlp_hooks:abolished(Module:Plain/Arity) )).
hook(unload_file(File), Unload,
     ( bmlp_hooks:owned(File, Nodes), Unload, bmlp_hooks:reset(Nodes) )).
hook('$set_predicate_attribute'(Predicate, Key, _), Set,
     (   Key == (thread_local)
     ->  strip_module(Predicate, Module, Plain),
         bmlp_hooks:stop_listening(Module:Plain),
         Set
     ;   Set
     )).
hook('$start_consult'(_, _), Start,
     ( Start, bmlp_changes:new_epoch )).
hook('$end_consult'(File), End,
     ( bmlp_hooks:owned(File, Nodes), End, bmlp_hooks:reset(Nodes), bmlp_hooks:after_load )).
hook('$qlf_load'(_, Loaded), Load,
     ( Load, bmlp_hooks:after_compiled_load(Loaded) )).
hook('$transaction'(_, Options), Run,
     ( get_flag('$bmlp_starts', Starts),
       (   bmlp_hooks:starts_bulk(Options)
       ->  setup_call_cleanup(bmlp_hooks:set_bulk(true), Run, bmlp_hooks:set_bulk(false))
       ;   Run
       ),
       bmlp_hooks:committed(Starts)
     )).
hook('$transaction'(_, _, _), Run,
     ( get_flag('$bmlp_starts', Starts), Run, bmlp_hooks:committed(Starts) )).

starts_bulk(Options) :-
    is_list(Options),
    ( memberchk(bulk(true), Options) ; memberchk(bulk = true, Options) ),
    \+ nb_current('$bmlp_bulk', true).

% Another thread began to listen in mid-transaction, and may have missed some of it.
committed(Starts) :-
    (   get_flag('$bmlp_starts', Starts)
    ->  true
    ;   next_number('$bmlp_resets', _),
        new_epoch
    ).

set_bulk(Truth) :-
    nb_setval('$bmlp_bulk', Truth),
    close_guard.

% abolish/1 drops a predicate's listeners with its clauses.
abolished(Module:Qualified/Arity) :-
    strip_module(Module:Qualified, Home, Name),
    Node = Home:Name/Arity,
    common(watch(Node), Watch),
    !,
    arg(5, Watch, Quiet),
    forall('$member'(Listener, [Quiet, hear(Quiet)]), catch(prolog_unlisten(Node, bmlp_native:Listener), error(_, _), true)),
    listen(Node, Watch),
    reset([Node]).
abolished(_).

% A predicate that is about to become thread-local has no clauses, and only abolish/1 frees its listeners.
stop_listening(Module:Predicate) :-
    (   ( Predicate = Name/Arity -> true ; callable(Predicate), functor(Predicate, Name, Arity) ),
        Node = Module:Name/Arity,
        ground(Node),
        common(watch(Node), _),
        node_goal(Node, Goal),
        \+ attribute(Goal, thread_local),
        number_attribute(Goal, number_of_clauses, 0)
    ->  forget_common(watch(Node)),
        catch(abolish(Node), error(_, _), true),
        new_epoch
    ;   true
    ).

owned(Source, Nodes) :-
    (   get_flag('$bmlp_watches', 0)
    ->  Nodes = []
    ;   findall(Module:Name/Arity,
                ( loaded_file(Source, File),
                  '$source_file_predicates'(File, Owned),
                  '$member'(Qualified, Owned),
                  strip_module(user:Qualified, Module, Head),
                  functor(Head, Name, Arity)
                ),
                Nodes)
    ).

loaded_file(Source, File) :-
    strip_module(Source, _, Plain),
    (   atom(Plain),
        '$time_source_file'(Plain, _, _)
    ->  File = Plain
    ;   catch(absolute_file_name(Plain, File, [file_type(prolog), file_errors(fail)]), error(_, _), fail)
    ).

reset(Nodes) :-
    forall(( '$member'(Node, Nodes), common(watch(Node), watch(_, _, Resets, _, _, _)) ),
           ( next_number(Resets, _),
             next_number('$bmlp_loads', _)
           )),
    new_epoch.

after_load :-
    '$current_source_module'(Module),
    after_load(Module).

after_compiled_load(Loaded) :-
    (   atom(Loaded),
        current_module(Loaded)
    ->  after_load(Loaded)
    ;   after_load
    ).

after_load(Module) :-
    (   is_library(Module)
    ->  true
    ;   next_number('$bmlp_loads', _),
        (   '$tbl_variant_table'(Variants),
            trie_gen(Variants, Module:_, _)
        ->  true
        ;   generation(Now),
            set_common(baseline(Module), Now)
        )
    ),
    new_epoch.

%!  baseline(+Module, -Generation) is det.
%
%   Generation is one at which Module had no tables.

baseline(Module, Generation) :-
    (   common(baseline(Module), Found)
    ->  Generation = Found
    ;   Generation = 0
    ).

:- dynamic probe/0.

generation(Now) :-
    assertz(probe, Clause),
    erase(Clause),
    number_attribute(bmlp_hooks:probe, last_modified_generation, Now).
