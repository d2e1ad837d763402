/** <module> Describe predicates to the planner of bmlp_table/1

The stamp of a definition is `fixed` where only loading code can change it, and
is otherwise rules(Hash, Loose), where Loose says whether a fact holds a variable.
A long predicate without rules is taken to have only ground facts: it is not
scanned, and unless a sample shows otherwise, whoever reads its facts finds out.
*/

:- module(bmlp_definitions,
          [ describe/2,                 % +Module:Head, -Definition
            still_holds/2,              % +Module:Head, +Stamp
            clause_count/2,             % +Module:Head, -Count
            scan_from_now_on/1          % +Module:Head
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(graph, [is_maintained/1]).
:- use_module(store).
:- use_module(triples).

longest_scanned(1000).

%!  describe(+Goal, -Definition) is det.
%
%   This is prologlib.Host's Describe.

describe(Caller:Head, definition(Kind, Module, Tabled, HasFacts, Rules, Stamp, Modes, IsEmpty)) :-
    (   predicate_property(Caller:Head, defined)          % This autoloads it.
    ->  home(Caller:Head, Module),
        kind(Module:Head, Kind)
    ;   Module = Caller,
        Kind = undefined
    ),
    truth(attribute(Module:Head, tabled), Tabled),
    truth(( Kind == plain, \+ clause(Module:Head, _) ), IsEmpty),
    ( Kind == plain, least_or_greatest(Module:Head, Found) -> Modes = Found ; Modes = [] ),
    (   memberchk(Kind, [plain, special])
    ->  truth(( attribute(Module:Head, dynamic) ; \+ \+ ( clause(Module:Head, true), ground(Head) ) ), HasFacts),
        (   is_scanned(Module:Head)
        ->  rules(Module:Head, Rules),
            ( attribute(Module:Head, dynamic) -> rules_stamp(Rules, Stamp) ; Stamp = fixed )
        ;   Rules = [],
            rules_stamp([], Stamp)
        )
    ;   Kind == loose
    ->  HasFacts = true,
        loose_fact(Module:Head, Rule),
        Rules = [Rule],
        ( attribute(Module:Head, dynamic) -> Stamp = rules(many, true) ; Stamp = fixed )
    ;   truth(Kind == triples, HasFacts),
        Rules = [],
        Stamp = fixed
    ).

home(Caller:Head, Module) :-
    (   '$get_predicate_attribute'(Caller:Head, imported, From)
    ->  Module = From
    ;   Module = Caller
    ).

truth(Goal, Truth) :-
    (   Goal
    ->  Truth = true
    ;   Truth = false
    ).

kind(Module:Head, Kind) :-
    (   is_triple_store(Module:Head)
    ->  Kind = triples
    ;   (   attribute(Module:Head, foreign)
        ;   is_library(Module),
            \+ attribute(Module:Head, dynamic)
        )
    ->  (   attribute(Module:Head, transparent)
        ->  Kind = meta
        ;   Kind = builtin
        )
    ;   \+ catch(\+ \+ ignore(clause(Module:Head, _)), error(permission_error(_, _, _), _), fail)
    ->  Kind = protected
    ;   attribute(Module:Head, transparent)
    ->  Kind = transparent
    ;   is_maintained(Module:Head)
    ->  Kind = maintained
    ;   is_special(Module:Head)
    ->  Kind = special
    ;   is_loose(Module:Head)
    ->  Kind = loose
    ;   Kind = plain
    ).

is_special(Goal) :-
    ( attribute(Goal, ssu) ; attribute(Goal, det) ).
is_special(Module:Head) :-
    attribute(Module:Head, tabled),
    (   Module:'$table_mode'(Head, _, Moded),
        \+ ( nonvar(Moded), '$tbl_trienode'(Moded) ),
        \+ least_or_greatest(Module:Head, _)
    ;   '$member'(Limit, [max_answers, subgoal_abstract, answer_abstract]),
        '$get_predicate_attribute'(Module:Head, Limit, _)
    ;   '$member'(Flag, [max_answers_for_subgoal, max_table_answer_size, max_table_subgoal_size]),
        current_prolog_flag(Flag, Size),
        integer(Size)
    ).
is_special(Goal) :-
    '$wrapped_predicate'(Goal, Wrappers),
    '$member'(Name-_, Wrappers),
    \+ memberchk(Name, [table, bmlp, monotonic]).

% Modes has min or max for the one argument that has an answer mode, and index for the others.
least_or_greatest(Module:General, Modes) :-
    attribute(Module:General, tabled),
    copy_term(General, Head),
    Module:'$table_mode'(Head, _, Mode),
    var(Mode),
    copy_term(General, Any),
    clause(Module:'$table_update'(Any, _, _, _), Body),
    strip_module(Body, '$tabling', Update),
    functor(Update, Mode, 3),
    memberchk(Mode, [min, max]),
    !,
    Head =.. [_|Modes],
    term_variables(Modes, Others),
    index_all(Others).

index_all([]).
index_all([index|Others]) :-
    index_all(Others).

% A fact with a variable is a rule to Datalog, and a program cannot have so many. A sample
% tells, so that the facts of such a predicate are not read in vain.
is_loose(Goal) :-
    longest_scanned(Longest),
    clause_count(Goal, Count),
    Count > Longest,
    Goal = _:Head,
    once(findnsols(100, Head-Body, clause(Goal, Body), Sample)),
    findall(x, ( '$member'(Fact-true, Sample), \+ ground(Fact) ), Loose),
    length(Loose, Found),
    ( is_scanned(Goal) -> Found * Count > 100 * Longest ; Found > 0 ).

loose_fact(Goal, Rule) :-
    Rule = rule(_, _, (_ :- true)),
    copy_term(Goal, Any),
    once(( rule_of(Any, Found), subsumes_term(Rule, Found) )),
    Rule = Found.

is_scanned(Goal) :-
    (   '$get_predicate_attribute'(Goal, number_of_rules, Rules),
        Rules > 0
    ;   own(scanned(Goal), _)
    ;   clause_count(Goal, Count),
        longest_scanned(Longest),
        Count =< Longest
    ),
    !.

scan_from_now_on(Caller:Head) :-
    home(Caller:Head, Module),
    set_own(scanned(Module:Head), true).

%!  clause_count(+Goal, -Count) is det.
%
%   For a dynamic predicate this takes a pass over the clauses, so all threads share the result.

clause_count(Goal, Count) :-
    (   '$get_predicate_attribute'(Goal, last_modified_generation, Generation)
    ->  (   common(clauses(Goal), Generation-Known)
        ->  Count = Known
        ;   ( '$get_predicate_attribute'(Goal, number_of_clauses, Found) -> Count = Found ; Count = 0 ),
            set_common(clauses(Goal), Generation-Count)
        )
    ;   Count = 0
    ).

% Clause references are costly, so first check without them whether there is any rule.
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

rules_stamp(Rules, rules(Hash, Loose)) :-
    (   Rules == []
    ->  Hash = none
    ;   variant_sha1(Rules, Hash)
    ),
    truth(memberchk(rule(_, _, (_ :- true)), Rules), Loose).

%!  still_holds(+Goal, +Stamp) is semidet.

still_holds(_, fixed).
still_holds(Goal, empty) :-
    \+ clause(Goal, _).
still_holds(Caller:Head, rules(Hash, Loose)) :-
    home(Caller:Head, Module),
    rules(Module:Head, Rules),
    rules_stamp(Rules, rules(Hash, Loose)).
