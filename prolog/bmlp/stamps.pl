/** <module> Describe predicates, and tell whether they have changed since

A stamp is `undefined`, or stamp(Scope, Module, Generation, Count), where Scope is
`static`, `shared` or `local`. A use is one of:

  - use(Site:Head, Stamp), for a call made in the module Site;
  - module(Module, Generation), for calls that may reach anything in Module;
  - flag(Key, Value), for a counter of changes;
  - witness(Module:Head, Owner, Clause).

abolish/1, unload_file/1 and some reloads remove clauses, yet leave the generation
as it was. For a static predicate the count shows that. To count a dynamic one
takes a scan, so it has witnesses instead: those removals take all its clauses,
or all of one file's, and so take any one. Owner is `any` or file(File). Clause
is `none` where there is none.
*/

:- module(bmlp_stamps,
          [ describe/2,                 % +Module:Head, -Definition
            stamp/2,                    % +Module:Head, -Stamp
            witnesses/2,                % +Uses, -Witnesses
            witness/3,                  % +Module:Head, +Owner, -Witness
            module_uses/1,              % -Uses
            unchanged/1,                % +Uses
            freshness_test/3,           % +Uses, +Grain, -Goal
            depend_on/1,                % +Uses
            tables_of/2,                % +Uses, -Heads
            drop_tables/1               % +Heads
          ]).
:- set_module(base(system)).
:- use_module(library(lists), [member/2]).

%!  describe(+Goal, -Definition) is det.
%
%   This is prologlib.Host's Describe. The stamp is taken first, so that a change
%   by another thread is never missed.

describe(Site:Head, definition(Kind, Module, Tabled, HasFacts, Rules, Stamp)) :-
    ignore(predicate_property(Site:Head, defined)),     % This autoloads it.
    stamp(Site:Head, Stamp),
    (   Stamp = stamp(_, Module, _, _)
    ->  kind(Module:Head, Kind)
    ;   Module = Site,
        Kind = undefined
    ),
    truth(attribute(Module:Head, tabled), Tabled),
    (   memberchk(Kind, [plain, special])
    ->  truth(\+ \+ (clause(Module:Head, true), ground(Head)), HasFacts),
        rules(Module:Head, Rules)
    ;   HasFacts = false,
        Rules = []
    ).

truth(Goal, Truth) :-
    (   Goal
    ->  Truth = true
    ;   Truth = false
    ).

attribute(Goal, Key) :-
    '$get_predicate_attribute'(Goal, Key, 1).

kind(Goal, Kind) :-
    (   is_builtin(Goal)
    ->  (   attribute(Goal, transparent)
        ->  Kind = meta
        ;   Kind = builtin
        )
    ;   \+ catch(\+ \+ ignore(clause(Goal, _)), error(permission_error(_, _, _), _), fail)
    ->  Kind = meta
    ;   is_special(Goal)
    ->  Kind = special
    ;   Kind = plain
    ).

is_builtin(Goal) :-
    attribute(Goal, foreign).
is_builtin(Module:Head) :-
    \+ attribute(Module:Head, dynamic),
    module_property(Module, class(Class)),
    memberchk(Class, [system, library]).

is_special(Goal) :-
    attribute(Goal, ssu).
is_special(Module:Head) :-
    attribute(Module:Head, tabled),
    (   Module:'$table_mode'(Head, _, Moded),
        \+ ( nonvar(Moded), '$tbl_trienode'(Moded) )
    ;   member(Limit, [max_answers, subgoal_abstract, answer_abstract]),
        '$get_predicate_attribute'(Module:Head, Limit, _)
    ),
    !.
is_special(Goal) :-
    '$wrapped_predicate'(Goal, Wrappers),
    member(Name-_, Wrappers),
    \+ memberchk(Name, [table, bmlp, monotonic]).

% Clause references are dear, so ground facts are first passed over without them.
rules(Module:Head, Rules) :-
    (   \+ \+ ( clause(Module:Head, Body), \+ is_ground_fact(Head, Body) )
    ->  findall(Rule, rule_of(Module:Head, Rule), Rules)
    ;   Rules = []
    ).

rule_of(Module:Head, rule(File, Line, (Head :- Body))) :-
    clause(Module:Head, Body, Clause),
    \+ is_ground_fact(Head, Body),
    (   clause_property(Clause, file(File)),
        clause_property(Clause, line_count(Line))
    ->  true
    ;   File = '',
        Line = 0
    ).

is_ground_fact(Head, Body) :-
    Body == true,
    ground(Head).

%!  stamp(+Goal, -Stamp) is det.

stamp(Goal, Stamp) :-
    (   Stamp = stamp(Scope, Module, Generation, Count),
        uncounted_stamp(Goal, Scope, Module, Generation)
    ->  number_attribute(Goal, number_of_clauses, Count)
    ;   Stamp = undefined
    ).

uncounted_stamp(Goal, Scope, Module, Generation) :-
    attribute(Goal, defined),
    (   '$get_predicate_attribute'(Goal, imported, From)
    ->  Module = From
    ;   Goal = Module:_
    ),
    (   attribute(Goal, thread_local)
    ->  Scope = local
    ;   attribute(Goal, dynamic)
    ->  Scope = shared
    ;   Scope = static
    ),
    number_attribute(Goal, last_modified_generation, Generation).

number_attribute(Goal, Key, Number) :-
    (   '$get_predicate_attribute'(Goal, Key, Found)
    ->  Number = Found
    ;   Number = 0
    ).

%!  witnesses(+Uses, -Witnesses) is det.

witnesses(Uses, Witnesses) :-
    findall(Module:Head, member(use(_:Head, stamp(shared, Module, _, _)), Uses), Goals),
    findall(Witness,
            ( (   member(Goal, Goals),
                  Owner = any
              ;   Goals \== [],
                  owner(Goals, Goal, Owner)
              ),
              witness(Goal, Owner, Witness)
            ),
            Witnesses).

owner(Goals, Module:Head, file(File)) :-
    source_file(File),
    '$source_file_predicates'(File, Owned),
    member(Module:Head, Goals),
    \+ \+ ( memberchk(Module:Head, Owned) ; memberchk(Head, Owned) ).

%!  witness(+Goal, +Owner, -Witness) is det.

witness(Goal, Owner, witness(Goal, Owner, Clause)) :-
    copy_term(Goal, Any),
    (   clause(Any, _, Found),
        (   Owner = file(File)
        ->  clause_property(Found, source(File))
        ;   true
        )
    ->  Clause = Found
    ;   Clause = none
    ).

%!  module_uses(-Uses) is det.
%
%   Uses stands for every predicate of the program.

module_uses(Uses) :-
    findall(module(Module, Generation),
            ( module_property(Module, class(user)),
              \+ sub_atom(Module, 0, _, _, bmlp_),
              module_property(Module, last_modified_generation(Generation))
            ),
            Uses).

%!  unchanged(+Uses) is semidet.

unchanged([]).
unchanged([Use|Uses]) :-
    is_unchanged(Use),
    unchanged(Uses).

is_unchanged(use(Goal, Stamp)) :-
    (   Stamp = stamp(Scope, Module, Generation, _),
        Scope \== static
    ->  uncounted_stamp(Goal, Scope, Module, Generation),
        Goal = _:Head,
        \+ changed_in_transaction(Module:Head)
    ;   stamp(Goal, Now),
        Now == Stamp
    ).
is_unchanged(flag(Key, Value)) :-
    get_flag(Key, Value).
is_unchanged(witness(_, _, Clause)) :-
    (   Clause == none
    ->  true
    ;   \+ '$get_clause_attribute'(Clause, erased, true)
    ).
is_unchanged(module(Module, Generation)) :-
    '$module_property'(Module, last_modified_generation(Generation)),
    \+ changed_in_transaction(Module:_).

% A generation shows neither a transaction's retractions nor the changes of those around it.
changed_in_transaction(Module:Head) :-
    current_transaction(_:_),
    !,
    % Within two transactions, current_transaction/1 never runs out of answers.
    (   once(findnsols(2, x, current_transaction(_:_), Levels)),
        Levels = [_, _]
    ->  true
    ;   transaction_updates(Updates),
        member(Update, Updates),
        arg(1, Update, Clause),
        clause_property(Clause, predicate(Module:Name/Arity)),
        functor(Head, Name, Arity)
    ).

%!  freshness_test(+Uses, +Grain, -Goal) is semidet.
%
%   Goal is a quick unchanged(Uses), depend_on(Uses). If Grain is `module`, it
%   asks once for all the static predicates of a module, and so also fails after
%   a change to any other, as it may in a transaction. Fails if
%   something has changed already.

freshness_test(Uses, Grain, Goal) :-
    findall(Test, ( member(Use, Uses), test(Use, Grain, Test) ), Tests),
    (   ( memberchk(module(_, _), Uses) ; member(use(_, stamp(Scope, _, _, _)), Uses), Scope \== static )
    ->  sort([\+ current_transaction(_:_)|Tests], Distinct)
    ;   sort(Tests, Distinct)
    ),
    unchanged(Uses),
    conjunction(Distinct, Goal).

test(use(Site:Head, stamp(Scope, Module, Generation, Count)), Grain, Test) :-
    Scope-Count \== static-0,
    !,
    (   Scope == static,
        Test = '$get_predicate_attribute'(Site:Head, number_of_clauses, Count)
    ;   Scope-Grain-Site == static-module-Module
    ->  module_property(Module, last_modified_generation(Latest)),
        Test = '$module_property'(Module, last_modified_generation(Latest))
    ;   Test = '$get_predicate_attribute'(Site:Head, last_modified_generation, Generation)
    ;   attribute(Site:Head, incremental),
        Test = bmlp_stamps:depend_on([use(Site:Head, stamp(Scope, Module, Generation, Count))])
    ).
test(flag(Key, Value), _, get_flag(Key, Value)) :-
    !.
test(witness(_, _, Clause), _, \+ '$get_clause_attribute'(Clause, erased, true)) :-
    !,
    Clause \== none.
test(Use, _, bmlp_stamps:unchanged([Use])).

conjunction([], true).
conjunction([Test|Tests], (Test, Rest)) :-
    conjunction(Tests, Rest).

%!  depend_on(+Uses) is det.
%
%   Let an incremental table that is being filled know what the call has read.

depend_on(Uses) :-
    forall(( member(use(_:Head, stamp(Scope, Module, _, _)), Uses),
             Scope \== static,
             attribute(Module:Head, incremental),
             \+ attribute(Module:Head, tabled)
           ),
           ignore(Module:Head)).

%!  tables_of(+Uses, -Heads) is det.

tables_of(Uses, Heads) :-
    findall(Module:Head,
            ( member(use(_:Head, stamp(_, Module, _, _)), Uses),
              attribute(Module:Head, tabled)
            ),
            Heads).

%!  drop_tables(+Heads) is det.
%
%   Abolish their complete tables. One that is not complete is being filled now.

drop_tables(Heads) :-
    forall(( member(Module:Head, Heads),
             Module:'$table_mode'(Head, Variant, _),
             '$tbl_variant_table'(Variants),
             trie_gen(Variants, Module:Variant, Table),
             '$tbl_table_status'(Table, Status, _, _),
             memberchk(Status, [complete, invalid])
           ),
           '$tbl_destroy_table'(Table)).
