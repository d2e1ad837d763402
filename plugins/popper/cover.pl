/** <module> Score Popper's hypotheses with bmlp_cover/4

Popper has loaded the background into `user`, with its examples as pos_index/2
and neg_index/2. A hypothesis is the text of a list of clauses, and a sign is
`pos` or `neg`. Whatever is outside the fragment fails, and is left to Popper.
*/

:- module(bmlp_popper, []).
:- set_module(base(system)).
:- use_module('../../bmlp').

:- dynamic program/1, examples/2, example_id/4.

%!  prepare(+Name, +Arity, +Stored, +Finite) is semidet.
%
%   Compile the examples of Name/Arity, and the background. Stored and Finite
%   hold a [Name, Arity] for each predicate that hypotheses may call, and for
%   each whose rules are known to enumerate all their answers.

prepare(Name, Arity, Stored, Finite) :-
    retractall(program(_)),
    retractall(examples(_, _)),
    retractall(example_id(_, _, _, _)),
    between(1, 2, Arity),
    functor(Head, Name, Arity),
    \+ (predicate_property(user:Head, number_of_clauses(Clauses)), Clauses > 0),
    forall(example(_, _, Example), (ground(Example), subsumes_term(Head, Example))),
    findall(Fact, (member(Predicate, Stored), background(Predicate, Finite, Fact)), Facts, Signed),
    findall(Fact, (example(Sign, _, Example), signed(Sign, Example, Fact)), Signed),
    bmlp_program(facts(Facts), Program),
    assertz(program(Program)),
    forall(member(Sign, [pos, neg]), compile_examples(Program, Head, Sign)).

example(pos, Id, Example) :- defined_call(pos_index(Id, Example)).
example(neg, Id, Example) :- defined_call(neg_index(Id, Example)).

defined_call(Goal) :-
    current_predicate(_, user:Goal),
    user:Goal.

% A rule may test its arguments' instantiation or never end, so it is not run unasked.
background([Name, Arity], Finite, Fact) :-
    functor(Goal, Name, Arity),
    (   memberchk([Name, Arity], Finite)
    ->  true
    ;   predicate_property(user:Goal, number_of_rules(0))
    ),
    findall(Goal, defined_call(Goal), Facts),
    ground(Facts),
    member(Fact, Facts).

% Stored with the background, the examples' constants are in range for a head
% variable that the body leaves free, as they are in Prolog.
signed(Sign, Example, Fact) :-
    Example =.. [_|Arguments],
    atom_concat('$', Sign, Name),
    Fact =.. [Name|Arguments].

compile_examples(Program, Head, Sign) :-
    (   example(Sign, _, _)
    ->  functor(Head, Name, Arity),
        signed(Sign, Head, Goal),
        bmlp_matrix(Program, Goal, Matrix, [output_name(Name)]),
        assertz(examples(Sign, Arity-Matrix)),
        forall(example(Sign, Id, Head),
               ( arg(1, Head, First),
                 arg(Arity, Head, Last),
                 assertz(example_id(First, Last, Sign, Id))
               ))
    ;   true
    ).

%!  covered(+Hypothesis, +Sign, -Ids) is semidet.
%!  covered_count(+Hypothesis, +Sign, -Count) is semidet.
%
%   Ids are Popper's numbers for the examples covered, in no order. Count is of
%   distinct examples.

covered(Hypothesis, Sign, Ids) :-
    cover(Hypothesis, Sign, Covered),
    findall(Id, (arguments(Covered, First, Last), example_id(First, Last, Sign, Id)), Ids).

covered_count(Hypothesis, Sign, Count) :-
    cover(Hypothesis, Sign, Covered),
    (   Covered = _-Matrix
    ->  lm_count(Matrix, Count)
    ;   Count = 0
    ).

arguments(1-Vector, X, X) :- lm_member(Vector, X).
arguments(2-Matrix, X, Y) :- lm_member(Matrix, X, Y).

cover(Hypothesis, Sign, Covered) :-
    program(Program),
    (   examples(Sign, Arity-Examples)
    ->  clauses(Hypothesis, Clauses),
        catch(bmlp_cover(Program, Clauses, Examples, Matrix), error(Formal, Context),
              (\+ outside(Formal), throw(error(Formal, Context)))),
        Covered = Arity-Matrix
    ;   Covered = none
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
