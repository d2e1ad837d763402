/** <module> Carry out the directive, as table/1 does and with a wrapper more
*/

:- module(bmlp_declaration,
          [ declare/1,                  % +Module:Predicates
            declaration_clauses/2,      % +Module:Predicates, -Clauses
            again_after_reload/1        % +Goals
          ]).
:- set_module(base(system)).
:- use_module(wrapper).

:- public wrap_again/1.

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
    ->  asserta(system:'$init_goal'(Source, bmlp_declaration:wrap_again(Wraps), File:Line))
    ;   true
    ).

% The file does not own this goal, which would run again after a reload that declares something else.
wrap_again(Wraps) :-
    retractall(system:'$init_goal'(_, bmlp_declaration:wrap_again(Wraps), _)),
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
