:- use_module('../../tests/support').
:- use_module(mine).

% AMIE's definitions, in plain Prolog over the facts in a module.
plain(Module, (Head :- Body), rule((Head :- Body), Support, Confidence, PCA)) :-
    Head =.. [Name, X, Y],
    setof_or_none(X-Y, Module:Body, Predicted),
    aggregate_all(count, ( member(X-Y, Predicted), once(Module:Head) ), Support),
    Support > 0,
    setof_or_none(X, Module:Head, Subjects),
    setof_or_none(Y, Module:Head, Objects),
    maplist(length, [Predicted, Subjects, Objects], [BodySize, S, O]),
    ( S >= O -> Known =.. [Name, X, _] ; Known =.. [Name, _, Y] ),
    aggregate_all(count, ( member(X-Y, Predicted), once(Module:Known) ), PCABodySize),
    Confidence is Support / float(BodySize),
    PCA is Support / float(PCABodySize).

setof_or_none(Template, Goal, Set) :-
    findall(Template, Goal, All),
    sort(All, Set).

agrees(File, Module) :-
    csv_read_file(File, Rows, [separator(0'\t), convert(false)]),
    forall(( member(row(X, Name, Y), Rows), Fact =.. [Name, X, Y] ), assertz(Module:Fact)),
    setof_or_none(Name, member(row(_, Name, _), Rows), Names),
    findall(Rule, ( mine:chain(Names, Clause), plain(Module, Clause, Rule) ), Expected),
    mine(File, 1, Rules),
    maplist(maplist(numbervars), [Expected, Rules]),
    maplist(msort, [Expected, Rules], [Sorted, Found]),
    assertion(Sorted = [_|_]),
    assertion(Found == Sorted).

:- begin_tests(mine).

test(kinship) :-
    project_file('examples/ilp/kinship.tsv', File),
    agrees(File, kinship).

test(countries, condition(has_data)) :-
    data_file('kb/countries_S1.tsv', File),
    agrees(File, countries).

:- end_tests(mine).
