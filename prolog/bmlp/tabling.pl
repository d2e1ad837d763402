/** <module> Declare the predicates of bmlp_table/1

Each is tabled as by table/1, with the user's own options, and then wrapped once
more. The outer wrapper checks that nothing has changed, answers from a complete
table if there is one, and otherwise takes the predicate's route. The modules in
table/ do the rest:

  | store       | keeps what the others know, safe from transactions |
  | changes     | hears of changes, and stamps predicates |
  | calls       | finds what clauses can call |
  | graph       | is the call graph |
  | freshness   | drops the tables that a change affects |
  | definitions | describes predicates to the planner, which is in Go |
  | facts       | reads facts, and follows their changes |
  | groups      | decides when matrices take over |
  | limits      | abandons tabling that costs too much |
  | routes      | answers calls |
  | report      | warns, and answers bmlp_table_property/2 |
*/

:- module(bmlp_tabling,
          [ declare/1,                  % +Module:Predicates
            declaration_clauses/2,      % +Module:Predicates, -Clauses
            wrap_table/1,               % +Module:Name/Arity
            again_after_reload/1        % +Goals
          ]).
:- set_module(base(system)).
:- use_module(native, [wrap_system/3]).
:- use_module('table/changes').
:- use_module('table/freshness', []).
:- use_module('table/report').
:- use_module('table/routes').

:- public wrap_again/1, without_attributes/2, undeclared/2.

hook :-
    hook_system,
    wrap_system('$tabling':tnot(Goal), Negation,
                ( context_module(Context), bmlp_routes:before_tnot(Context:Goal), Negation )).

% A saved state keeps no wrappers, and runs this again.
:- initialization(hook, now).

:- multifile user:exception/3.
:- dynamic user:exception/3.

% A thread has no entry for a predicate until it first calls it.
user:exception(undefined_global_variable, Id, retry) :-
    sub_atom(Id, 0, _, _, '$bmlp '),
    nb_setval(Id, none).


                /*******************************
                *          DECLARING           *
                *******************************/

%!  declaration_clauses(+Predicates, -Clauses) is det.
%
%   Clauses are what the directive expands to. They name only bmlp_datalog,
%   which loads this module when a .qlf file needs it.

declaration_clauses(Module:Predicates, Clauses) :-
    declaration(Module:Predicates, Specification, Nodes),
    expand_term((:- table(Specification)), Tabling),
    findall(Clause,
            ( '$member'(Node, Nodes),
              '$member'(Clause, [ bmlp_datalog:declared_table(Node),
                                  (:- initialization(bmlp_datalog:wrap_table(Node), now))
                                ])
            ),
            Wrapping),
    '$append'(Tabling, Wrapping, Declaring),
    findall(Module:Wrap, '$member'((:- initialization(Wrap, now)), Declaring), Wraps),
    '$append'(Declaring, [(:- bmlp_datalog:again_after_reload(Wraps))], Clauses).

% As it ends a reload, SWI-Prolog 9.0 drops the wrappers of the file's predicates.
% They must be back before any initialization goal of the program's own runs.
again_after_reload(Wraps) :-
    (   prolog_load_context(reloading, true),
        prolog_load_context(source, Source),
        source_location(File, Line)
    ->  asserta(system:'$init_goal'(Source, bmlp_tabling:wrap_again(Wraps), File:Line))
    ;   true
    ).

% The file does not own this goal, which would run again after a reload that declares something else.
wrap_again(Wraps) :-
    retractall(system:'$init_goal'(_, bmlp_tabling:wrap_again(Wraps), _)),
    forall('$member'(Wrap, Wraps), Wrap).

%!  declare(+Predicates) is det.

declare(Module:Predicates) :-
    declaration(Module:Predicates, Specification, Nodes),
    table(Module:Specification),
    forall('$member'(Node, Nodes),
           ( ( bmlp_datalog:declared_table(Node) -> true ; assertz(bmlp_datalog:declared_table(Node)) ),
             wrap_table(Node)
           )).

declaration(Module:Predicates, Specification, Nodes) :-
    '$must_be'(acyclic, Predicates),
    phrase(nodes(Predicates, Module, Specification), Nodes).

% As table/1 reads them, but that a list will do too.
nodes(Var, _, _) -->
    { var(Var), !, '$instantiation_error'(Var) }.
nodes(Module:Inner, _, Module:Specification) -->
    !,
    { '$must_be'(atom, Module) },
    nodes(Inner, Module, Specification).
nodes(Inner as Options, Module, Specification as Options) -->
    !,
    nodes(Inner, Module, Specification).
nodes((A, B), Module, (First, Second)) -->
    !,
    nodes(A, Module, First),
    nodes(B, Module, Second).
nodes([Inner|Rest], Module, Specification) -->
    !,
    (   { Rest == [] }
    ->  nodes(Inner, Module, Specification)
    ;   nodes((Inner, Rest), Module, Specification)
    ).
nodes(Specification, Module, Specification) -->
    { name_and_arity(Specification, Name, Arity) },
    [ Module:Name/Arity ].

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


                /*******************************
                *         THE WRAPPER          *
                *******************************/

%!  wrap_table(+Node) is det.
%
%   The wrapper is written out in full, as each call that it saves is a tenth
%   of the time that a complete table takes to answer.

wrap_table(Node) :-
    node_goal(Node, Goal),
    identifier(Node, Id),
    Goal = Module:Head,
    by_tabling(Goal, Closure, Tabled, Predicates, Tabling),
    by_route(Goal, Closure, Tabled, Entry, Routed),
    viewed(Goal, View, Entry, Routed, Viewed),
    Module:'$wrap_predicate'(Goal, bmlp, Closure, Tabled,
                      ( (   system:nb_getval(Id, Entry),
                            Entry = entry(guard(Epoch, Polls, Predicates, _, _), Route, Reads, View, _, _),
                            system:get_flag('$bmlp_epoch', Epoch),
                            ( Polls == [] -> true ; bmlp_freshness:unchanged(Polls) )
                        ->  true
                        ;   bmlp_routes:refresh(Id, Node, Entry),
                            Entry = entry(_, Route, Reads, View, _, _)
                        ),
                        ( Reads == [] -> true ; bmlp_routes:depend_on(Reads) ),
                        (   system:term_attvars(Head, [])
                        ->  (   Route == tabling
                            ->  Tabling
                            ;   Route == gone
                            ->  context_module(Context),
                                bmlp_tabling:undeclared(Goal, Context)
                            ;   Viewed
                            )
                        ;   atom(Route),
                            '$tbl_scc'(_)
                        ->  Tabled      % Without its constraints, the recursion might never end.
                        ;   context_module(Context),
                            bmlp_tabling:without_attributes(Goal, Context)
                        )
                      )),
    forget_notes(Node),
    new_epoch.

% This is what the inner wrapper does. Predicates is `none` unless some goal is known only when it runs.
by_tabling(Goal, Closure, Tabled, Predicates, Tabling) :-
    Goal = Module:Head,
    Notice = ( Predicates == none -> true ; bmlp_freshness:notice_predicates ),
    (   has_ordinary_tables(Goal),
        Module:'$tabled'(Head, variant),
        '$wrapped_predicate'(Goal, Wrappers),
        \+ ( '$member'(Name-_, Wrappers), Name \== (table), Name \== bmlp ),
        '$wrapped_implementation'(Goal, table, Clauses)
    ->  Tabling = ( '$tbl_variant_table'(Closure, Goal, Table, Status, Skeleton, _),
                    (   Status == complete
                    ->  system:trie_gen_compiled(Table, Skeleton)
                    ;   Notice,
                        context_module(Context),
                        '$tabling':start_tabling_2(Closure, Goal, Context:call(Clauses), Table, Status, Skeleton)
                    )
                  )
    ;   Tabling = ( Notice, Tabled )
    ).

% A view is of pairs. It leaves undecided a call whose arguments are not all constants.
viewed(Goal, View, Entry, Lookup, Viewed) :-
    Goal = _:Head,
    (   (   Head =.. [_, First, Second]
        ;   Head =.. [_, Second],
            First = row
        )
    ->  Viewed = (   View \== none,
                     bmlp_native:view_decide(View, First, Second, Verdict),
                     Verdict \== undecided
                 ->  (   Verdict == holds
                     ->  true
                     ;   Verdict \== absent,
                         bmlp_routes:extend_view(Verdict, Entry, Goal)
                     )
                 ;   Lookup
                 )
    ;   Viewed = Lookup
    ).

by_route(Goal, Closure, Tabled, Entry, Routed) :-
    (   has_ordinary_tables(Goal)
    ->  Routed = (   '$tbl_existing_variant_table'(Closure, Goal, Table, Status, Skeleton)
                 ->  (   Status == complete
                     ->  '$idg_add_edge'(Table),
                         system:trie_gen_compiled(Table, Skeleton)
                     ;   integer(Status)
                     ->  Tabled
                     ;   context_module(Context),
                         bmlp_routes:unfinished(Status, Table, Skeleton, Entry, Goal, Context:Tabled)
                     )
                 ;   context_module(Context),
                     bmlp_routes:new_call(Entry, Goal, Context:Tabled)
                 )
    ;   Routed = ( context_module(Context), bmlp_routes:any_call(Entry, Goal, Context:Tabled) )
    ).

has_ordinary_tables(Module:Head) :-
    \+ attribute(Module:Head, tshared),
    \+ attribute(Module:Head, monotonic),
    \+ '$get_predicate_attribute'(Module:Head, subgoal_abstract, _),
    \+ current_prolog_flag(max_table_subgoal_size, _),
    \+ ( Module:'$table_mode'(Head, Variant, _), Variant \== Head ).

without_attributes(Module:Head, Context) :-
    copy_term_nat(Head, Plain),
    @(Module:Plain, Context),
    Head = Plain.

undeclared(Goal, Context) :-
    ignore(unwrap_predicate(Goal, bmlp)),
    @(Goal, Context).
