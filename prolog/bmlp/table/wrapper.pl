/** <module> Wrap a declared predicate, and tnot/1, which would bypass that
*/

:- module(bmlp_wrapper,
          [ wrap_table/1                % +Module:Name/Arity
          ]).
:- set_module(base(system)).
:- use_module('../native', [wrap_system/3]).
:- use_module(changes).
:- use_module(entries).
:- use_module(hooks).
:- use_module(negation, []).
:- use_module(report).
:- use_module(small, []).

hook :-
    hook_system,
    wrap_system('$tabling':tnot(Goal), Negation,
                ( context_module(Context),
                  bmlp_depth:at_any_depth(Depth, bmlp_negation:before_tnot(Context:Goal, Depth)),
                  Negation
                )).

% A saved state keeps no wrappers, and runs this again.
:- initialization(hook, now).

%!  wrap_table(+Node) is det.
%
%   The wrapper is written out in full, as each call that it saves is a tenth
%   of the time that a complete table takes to answer.

wrap_table(Node) :-
    node_goal(Node, Goal),
    identifier(Node, Id),
    gate_number(Node, Gate),
    Goal = Module:Head,
    (   '$get_predicate_attribute'(Goal, imported, _)   % Until it has a clause, Goal stands for any namesake that Module inherits.
    ->  Tabling = Tabled,
        Lookup = ( Situation = Verdict )
    ;   ( is_plain_variant(Goal, Clauses) -> Kind = plain(Clauses) ; Kind = other ),
        by_tabling(Kind, Goal, Closure, Tabled, Tabling),
        by_lookup(Kind, Goal, Id, Closure, Verdict, Situation, Table, Skeleton, Lookup)
    ),
    open_call(Snapshot, Goal, Open),
    Module:'$wrap_predicate'(Goal, bmlp, Closure, Tabled,
                      ( (   bmlp_native:pass_gate(Gate, Head, Verdict, Unchecked),
                            (   var(Unchecked)
                            ->  true
                            ;   system:nb_getval(Id, entry(guard(_, Polls, _, _, _), _, Reads, _, _, _)),
                                ( Polls == polls() -> true ; bmlp_freshness:unchanged(Polls) ),
                                system:term_attvars(Head, []),
                                ( Reads == [] -> true ; bmlp_entries:depend_on(Reads) )
                            )
                        ->  true
                        ;   bmlp_depth:at_any_depth(_, bmlp_entries:reopen(Gate, Id, Node, Head, Verdict))
                        ),
                        (   Verdict == tabling
                        ->  Tabling
                        ;   Verdict == holds
                        ->  true
                        ;   Verdict \== absent,
                            Lookup,
                            (   Situation == complete
                            ->  system:trie_gen_compiled(Table, Skeleton)
                            ;   (   Situation == filling
                                ->  Action = tabling
                                ;   context_module(Context),
                                    bmlp_depth:at_any_depth(Depth, bmlp_routes:route(Situation, Id, Goal,
                                                                                     tabled(Context, Tabled, Depth), Action))
                                ),
                                (   Action == tabling
                                ->  Tabling
                                ;   Action = open(Snapshot)
                                ->  Open
                                ;   call(Action)
                                )
                            )
                        )
                      )),
    forget_notes(Node),
    new_epoch.

% Each frame between the matrices and the caller costs every answer, and so does each step into the head.
open_call(Snapshot, Module:Head, bmlp_datalog:Call) :-
    (   compound(Head),
        compound_name_arguments(Head, _, Arguments),
        ( Arguments = [_, _] ; Arguments = [_, _, _] )
    ->  Call =.. [table_call, Snapshot, Module, Head|Arguments]
    ;   Call = table_call(Snapshot, Module, Head)
    ).

% This does what the inner wrapper does, which would cost a call and a level of depth.
by_tabling(Kind, Goal, Closure, Tabled, Tabling) :-
    Goal = Module:Head,
    (   Kind = plain(Clauses)
    ->  Tabling = ( '$tbl_variant_table'(Closure, Goal, Table, Status, Skeleton, _),
                    (   Status == complete
                    ->  system:trie_gen_compiled(Table, Skeleton)
                    ;   context_module(Context),
                        bmlp_routes:start(Closure, Goal, Context:call(Clauses), Table, Status, Skeleton)
                    )
                  )
    ;   only_wrapper(Goal, Clause),
        catch(clause(Module:Inner, Body, Clause), error(permission_error(_, _, _), _), fail)
    ->  Inner =.. [_|Arguments],
        Head =.. [_|Arguments],
        Tabling = Body
    ;   Tabling = Tabled
    ).

% Lookup finds the call's Situation: `complete`, with its Table and Skeleton, `filling`, or one for route/5.
by_lookup(Kind, Goal, Id, Closure, Verdict, Situation, Table, Skeleton, Lookup) :-
    (   ( Kind = plain(_) ; has_ordinary_tables(Goal) )
    ->  small_call(Kind, Goal, Id, Closure, Situation, Table, Skeleton, New),
        Lookup = (   Verdict \== lookup
                 ->  Situation = Verdict
                 ;   '$tbl_existing_variant_table'(Closure, Goal, Table, Status, Skeleton)
                 ->  (   Status == complete
                     ->  '$idg_add_edge'(Table),
                         Situation = complete
                     ;   integer(Status)
                     ->  Situation = filling
                     ;   Situation = unfinished(Status, Table, Skeleton)
                     )
                 ;   New
                 )
    ;   Lookup = ( Situation = Verdict )
    ).

% No predicate of a group is transparent, so the caller's module does not matter.
small_call(Kind, Goal, Id, Closure, Situation, Table, Skeleton, New) :-
    Goal = Module:_,
    (   Kind = plain(Clauses),
        \+ attribute(Goal, incremental)
    ->  New = (   bmlp_small:small_call(Id, Closure, Goal, Module:call(Clauses), Table, Skeleton, Situation)
              ->  true
              ;   Situation = new
              )
    ;   New = ( Situation = new )
    ).

is_plain_variant(Goal, Clauses) :-
    Goal = Module:Head,
    has_ordinary_tables(Goal),
    Module:'$tabled'(Head, variant),
    only_wrapper(Goal, _),
    '$wrapped_implementation'(Goal, table, Clauses),
    !.

% Clause is the wrapper of table/1, and the program has added none of its own.
only_wrapper(Goal, Clause) :-
    '$wrapped_predicate'(Goal, Wrappers),
    \+ ( '$member'(Name-_, Wrappers), Name \== (table), Name \== bmlp ),
    memberchk((table)-Clause, Wrappers).

has_ordinary_tables(Module:Head) :-
    \+ attribute(Module:Head, tshared),
    \+ attribute(Module:Head, monotonic),
    \+ '$get_predicate_attribute'(Module:Head, subgoal_abstract, _),
    \+ current_prolog_flag(max_table_subgoal_size, _),
    \+ ( Module:'$table_mode'(Head, Variant, _), Variant \== Head ).
