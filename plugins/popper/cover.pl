/** <module> Score Popper's hypotheses with bmlp_cover/4

Popper has loaded the background into `user`, with its examples as pos_index/2
and neg_index/2. A hypothesis is the text of a list of clauses, and a sign is
`pos` or `neg`. Whatever is outside the fragment fails, and is left to Popper.

An example is known by its number, and a binary relation gives each of its
arguments. So the examples of any arity are one vector, from which a rule's
body branches out.
*/

:- module(bmlp_popper, []).
:- set_module(base(system)).
:- use_module('../../bmlp').
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(pairs)).

:- dynamic program/2, examples/3.

%!  prepare(+Name, +Arity, +Stored, +Finite, -Left) is semidet.
%
%   Compile the examples of Name/Arity, and the background. Stored and Finite
%   hold a [Name, Arity] for each predicate that hypotheses may call, and for
%   each whose rules are known to enumerate all their answers. Left has the
%   names of those among Stored that have no facts here.

prepare(Name, Arity, Stored, Finite, Left) :-
    retractall(program(_, _)),
    retractall(examples(_, _, _)),
    functor(Head, Name, Arity),
    compound(Head),
    \+ (predicate_property(user:Head, number_of_clauses(Clauses)), Clauses > 0),
    forall(example(_, _, Example), (ground(Example), subsumes_term(Head, Example))),
    maplist(background(Finite), Stored, Relations),
    pairs_keys_values(Pairs, Stored, Relations),
    findall(Other, member([Other, _]-[], Pairs), Left),
    findall(Fact, ( example(Sign, Id, Example), Number is abs(Id), argument(Sign, Number, Example, Fact) ), Arguments),
    append([Arguments|Relations], Facts),
    bmlp_program(facts(Facts), Program),
    assertz(program(Program, Head)),
    forall(member(Sign, [pos, neg]), compile_examples(Head, Sign)).

example(pos, Id, Example) :- defined_call(pos_index(Id, Example)).
example(neg, Id, Example) :- defined_call(neg_index(Id, Example)).

defined_call(Goal) :-
    current_predicate(_, user:Goal),
    user:Goal.

% A rule may test its arguments' instantiation or never end, so it is not run unasked.
background(Finite, [Name, Arity], Facts) :-
    functor(Goal, Name, Arity),
    (   ( memberchk([Name, Arity], Finite) ; predicate_property(user:Goal, number_of_rules(0)) ),
        findall(Goal, defined_call(Goal), Facts),
        ground(Facts)
    ->  true
    ;   Facts = []
    ).

argument(Sign, Number, Example, Fact) :-
    arg(Place, Example, Value),
    atomic_list_concat(['$', Sign, Place], Name),
    Fact =.. [Name, Number, Value].

% The template pairs a rule with one for the numbers of the examples that it covers.
compile_examples(Head, Sign) :-
    findall('$covered'(N), ( example(Sign, Id, _), N is abs(Id) ), Numbers),
    (   Numbers == []
    ->  true
    ;   bmlp_program(facts(Numbers), Program),
        bmlp_matrix(Program, '$covered'(_), Vector),
        bagof(Goal, argument(Sign, Number, Head, Goal), Goals),
        foldl(conjoin, Goals, Body, Bound),
        assertz(examples(Sign, Vector, (Head :- Body)-('$covered'(Number) :- Bound))),
        % This numbers the examples' constants, once for all hypotheses.
        program(Background, _),
        Goals = [First|_],
        bmlp_cover(Background, [('$covered'(Number) :- First)], Vector, _)
    ).

conjoin(Goal, Goals, (Goal, Goals)).

%!  covered(+Hypothesis, +Sign, -Ids) is semidet.
%!  covered_count(+Hypothesis, +Sign, -Count) is semidet.
%
%   Ids are Popper's numbers for the examples covered, in its order: 0, 1 and
%   so on for the positive ones, and 0, -1 and so on for the negative.

covered(Hypothesis, Sign, Ids) :-
    cover(Hypothesis, Sign, Covered),
    (   Covered == none
    ->  Ids = []
    ;   Sign == pos
    ->  findall(Id, lm_member(Covered, Id), Ids)
    ;   findall(Id, ( lm_member(Covered, Number), Id is -Number ), Ids)
    ).

covered_count(Hypothesis, Sign, Count) :-
    cover(Hypothesis, Sign, Covered),
    (   Covered == none
    ->  Count = 0
    ;   lm_count(Covered, Count)
    ).

cover(Hypothesis, Sign, Covered) :-
    program(Program, Head),
    (   examples(Sign, Examples, Template)
    ->  clauses(Hypothesis, Clauses),
        numbered(Clauses, Head, Template, Numbered),
        catch(bmlp_cover(Program, Numbered, Examples, Covered), error(Formal, Context),
              (\+ outside(Formal), throw(error(Formal, Context))))
    ;   Covered = none
    ).

% Unless a hypothesis calls itself, each of its rules starts from the example.
numbered(Clauses, Head, Template, Numbered) :-
    (   member((_ :- Body), Clauses),
        calls(Body, Head)
    ->  Template = (Call :- Call)-Start,
        Numbered = [Start|Clauses]
    ;   maplist(from_example(Template), Clauses, Numbered)
    ).

calls((Goal, Goals), Head) :-
    !,
    ( subsumes_term(Head, Goal) ; calls(Goals, Head) ).
calls(Goal, Head) :-
    subsumes_term(Head, Goal).

from_example(Template, Clause, Numbered) :-
    (   copy_term(Template, Clause-Numbered)
    ->  true
    ;   Numbered = Clause
    ).

outside(domain_error(datalog, _)).
outside(existence_error(procedure, _)).
outside(resource_error(memory)).

clauses(Hypothesis, Clauses) :-
    term_string(Sharing, Hypothesis),
    maplist(copy_term, Sharing, Clauses).

%!  tabled(+Hypothesis, +Sign, -Ids) is det.
%
%   As covered/3, by SWI-Prolog's tabling: the referee where the testers differ.

tabled(Hypothesis, Sign, Ids) :-
    clauses(Hypothesis, Clauses),
    findall(Id, (example(Sign, Id, Example), once(proved(Clauses, Example))), Ids),
    abolish_module_tables(bmlp_popper).

:- table proved/2.

proved(Clauses, Goal) :-
    member(Clause, Clauses),
    copy_term(Clause, (Goal :- Body)),
    comma_list(Body, Literals),
    maplist(holds(Clauses), Literals).

holds(Clauses, Literal) :-
    (   \+ \+ member((Literal :- _), Clauses)
    ->  proved(Clauses, Literal)
    ;   defined_call(Literal)
    ).
