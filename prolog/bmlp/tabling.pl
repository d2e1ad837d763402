/** <module> Declare the predicates of bmlp_table/1

Each is tabled as by table/1, with the user's own options, and then wrapped once
more. The outer wrapper checks that nothing has changed, answers from a complete
table if there is one, and otherwise takes the predicate's route. The modules in
table/ do the rest:

  | store       | keeps what the others know, safe from transactions |
  | changes     | hears of changes, and stamps predicates |
  | hooks       | hears of those that no listener does |
  | calls       | finds what clauses can call |
  | graph       | is the call graph |
  | freshness   | notices a change before a table is used |
  | stale       | drops the tables that a change affects |
  | definitions | describes predicates to the planner, which is in Go |
  | facts       | reads facts, and follows their changes |
  | triples     | takes rdf/3 for a predicate of facts |
  | monotonic   | knows when a monotonic predicate needs tables |
  | groups      | decides when matrices take over |
  | limits      | abandons tabling that costs too much |
  | depth       | keeps the library out of call_with_depth_limit/3 |
  | entries     | keeps each predicate's route, and opens its gate |
  | routes      | decides how to answer a call |
  | negation    | prepares a table for tnot/1 |
  | report      | warns, and answers bmlp_table_property/2 |
  | inline.inc  | has the goal expansions that most of them include |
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
:- use_module('table/entries').
:- use_module('table/hooks').
:- use_module('table/negation', []).
:- use_module('table/report').
:- use_module('table/routes', []).

:- public wrap_again/1.

hook :-
    hook_system,
    wrap_system('$tabling':tnot(Goal), Negation,
                ( context_module(Context),
                  bmlp_depth:at_any_depth(Depth, bmlp_negation:before_tnot(Context:Goal, Depth)),
                  Negation
                )).

% A saved state keeps no wrappers, and runs this again.
:- initialization(hook, now).


                /*******************************
                *          DECLARING           *
                *******************************/

%!  declaration_clauses(+Predicates, -Clauses) is det.
%
%   Clauses are what the directive expands to. They name only bmlp_datalog,
%   which loads this module when a .qlf file needs it.

declaration_clauses(Module:Predicates, Clauses) :-
    declaration(Module:Predicates, Specification, Nodes),
    once(system:term_expansion((:- table(Specification)), Tabling)),
    findall(Clause,
            ( '$member'(Node, Nodes),
              '$member'(Clause, [ bmlp_datalog:declared_table(Node),
                                  (:- initialization(bmlp_datalog:wrap_table(Node), now))
                                ])
            ),
            Wrapping),
    '$append'(Tabling, Wrapping, Declaring),
    (   ( prolog_load_context(reloading, true) ; \+ '$compilation_mode'(database) )     % A .qlf file may be reloaded.
    ->  findall(Module:Wrap, '$member'((:- initialization(Wrap, now)), Declaring), Wraps),
        '$append'(Declaring, [(:- bmlp_datalog:again_after_reload(Wraps))], Clauses)
    ;   Clauses = Declaring
    ).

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
    gate_number(Node, Gate),
    Goal = Module:Head,
    ( is_plain_variant(Goal, Clauses) -> Kind = plain(Clauses) ; Kind = other ),
    by_tabling(Kind, Goal, Closure, Tabled, Tabling),
    by_lookup(Kind, Goal, Id, Closure, Verdict, Situation, Table, Skeleton, Lookup),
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
                                ( Action == tabling -> Tabling ; call(Action) )
                            )
                        )
                      )),
    forget_notes(Node),
    new_epoch.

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
    Goal = Module:Head,
    (   Kind = plain(Clauses),
        \+ attribute(Goal, incremental)
    ->  New = (   bmlp_routes:start_small_call(Id, Head, Group, Meter)
              ->  '$tbl_variant_table'(Closure, Goal, Table, Status, Skeleton, _),
                  (   \+ catch('$tabling':start_tabling_2(Closure, Goal, Module:call(Clauses), Table, Status, Skeleton),
                               Ball, bmlp_limits:caught(Meter, Ball))
                  ->  true
                  ;   true
                  ),
                  bmlp_routes:end_small_call(Group, Meter, Situation)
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
