/** <module> Take rdf/3 of library(semweb/rdf_db) and rdf11 for a predicate of facts

Its generation shows when it changes. It is not quite a relation, since a
literal in a call is a pattern: literal(a) also finds literal(lang(en, a)), and under
rdf11, 1 finds 1^^xsd:integer. So matrices answer only while each value that could
be given as an object finds just the triples that hold it.
*/

:- module(bmlp_triples,
          [ is_triple_store/1,          % +Goal
            reads_triples/1,            % +Goal
            triples_stamp/1,            % -Stamp
            triples_are/1,              % +Generation
            triple_count/1,             % -Count
            read_triples/3,             % +Module, -Triples, -Literals
            is_exact/2                  % +Value, +Literals
          ]).
:- set_module(base(system)).
:- use_module(store).

:- public on_reset/1.

%!  is_triple_store(+Goal) is semidet.
%
%   Goal is qualified by the module that defines it.

is_triple_store(Module:rdf(_, _, _)) :-
    memberchk(Module, [rdf_db, rdf11]),
    is_loaded.

is_loaded :-
    current_predicate(rdf_db:rdf_generation/1).

%!  reads_triples(+Goal) is semidet.
%
%   Goal is of one of the libraries around the store, and may depend on what that holds.

reads_triples(Module:Head) :-
    memberchk(Module, [rdf_db, rdf11, rdf11_containers, rdfs, rdf_litindex]),
    functor(Head, Name, _),
    \+ memberchk(Name, [rdf_assert, rdf_retractall]),
    is_loaded.

% The module is not written in the call, which make/0 would find undefined where the library is not loaded.
in_store(Goal) :-
    store(Module),
    call(Module:Goal).

store(rdf_db).

%!  triples_stamp(-Stamp) is det.
%
%   As that of a dynamic predicate. Two transactions that have made as many changes
%   have one generation, Start+Changes, so there each stamp is new.

triples_stamp(dynamic(triples(Generation), Generation, View, Resets, [])) :-
    (   common(monitor, _)
    ->  true
    ;   in_store(rdf_monitor(bmlp_triples:on_reset, [-all, +reset])),
        set_common(monitor, true)
    ),
    get_flag('$bmlp_triple_resets', Resets),
    in_store(rdf_generation(Generation)),
    (   integer(Generation)
    ->  View = shared
    ;   next_number('$bmlp_tokens', Token),
        View = private(Token)
    ).

% rdf_reset_db/0 starts the generations again.
on_reset(_) :-
    next_number('$bmlp_triple_resets', _),
    bmlp_changes:new_epoch.

triples_are(Generation) :-
    in_store(rdf_generation(Generation)),
    ( integer(Generation) -> true ; '$tbl_scc'(_) ).

triple_count(Count) :-
    once(in_store(rdf_statistics(triples(Count)))).

%!  read_triples(+Module, -Triples, -Literals) is det.
%
%   Literals is for is_exact/2.

read_triples(Module, Triples, literals(Module, Trie)) :-
    findall(rdf(S, P, O), Module:rdf(S, P, O), Triples),
    trie_new(Trie),
    forall(( '$member'(rdf(S, P, O), Triples), \+ is_resource(O) ), ignore(trie_insert(Trie, t(O, S, P)))).

% rdf11 reads the other two atoms as literals.
is_resource(Value) :-
    atom(Value),
    Value \== true,
    Value \== false.

%!  is_exact(+Value, +Literals) is semidet.
%
%   As an argument of rdf/3, Value finds the triples that it unifies with.

is_exact(Value, literals(Module, Trie)) :-
    (   ( var(Value) ; is_resource(Value) )
    ->  true
    ;   ground(Value),
        Value \= _:_,                   % A prefix is expanded.
        findall(S-P, trie_gen(Trie, t(Value, S, P)), Stored),
        catch(findall(S-P, Module:rdf(S, P, Value), Found), error(Formal, _), ( Formal = type_error(_, _), Found = [] )),
        sort(Stored, Sorted),
        sort(Found, Sorted)
    ).
