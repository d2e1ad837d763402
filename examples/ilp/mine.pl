/** <module> Mine chain rules from a knowledge graph

Scores every rule whose body is a path of one or two relations, either of which
may be inverted, under every relation as its head. A graph is a file whose
tab-separated columns are head, relation and tail.

    swipl -g "mine('examples/ilp/kinship.tsv', 2)" -t halt examples/ilp/mine.pl
*/

:- module(mine, [mine/2, mine/3]).
:- use_module('../../bmlp').
:- use_module(library(csv), [csv_read_file/3]).

%!  mine(+File, +LeastSupport) is det.
%
%   Print the ten best rules, each after its support, confidence and PCA confidence.

mine(File, LeastSupport) :-
    mine(File, LeastSupport, Rules),
    forall(limit(10, member(rule(Clause, Support, Confidence, PCA), Rules)),
           ( numbervars(Clause),
             format('~d~t~6|~2f  ~2f  ~q~n', [Support, Confidence, PCA, Clause])
           )).

%!  mine(+File, +LeastSupport, -Rules) is det.
%
%   Rules has rule(Clause, Support, Confidence, PCAConfidence) for each rule that
%   predicts at least so many facts of the graph, by falling PCA confidence and then support.

mine(File, LeastSupport, Rules) :-
    csv_read_file(File, Rows, [separator(0'\t), arity(3), convert(false), encoding(utf8)]),
    findall(Fact, ( member(row(X, Name, Y), Rows), Fact =.. [Name, X, Y] ), Facts),
    setof(Name, X^Y^member(row(X, Name, Y), Rows), Names),
    bmlp_program(facts(Facts), Program),
    findall(Clause, chain(Names, Clause), Clauses),
    bmlp_score(Program, Clauses, Scores),
    pairs_keys_values(Scored, Clauses, Scores),
    convlist(frequent(LeastSupport), Scored, Frequent),
    sort(2, @>=, Frequent, BySupport),
    sort(4, @>=, BySupport, Rules).

chain(Names, (Head :- Body)) :-
    (   link(Names, X, Y, Body)
    ;   Body = (First, Second),
        link(Names, X, Z, First),
        link(Names, Z, Y, Second)
    ),
    member(Name, Names),
    Head =.. [Name, X, Y],
    Head \== Body.

link(Names, X, Y, Goal) :-
    member(Name, Names),
    ( Goal =.. [Name, X, Y] ; Goal =.. [Name, Y, X] ).

frequent(Least, Clause-score(Support, BodySize, PCABodySize), rule(Clause, Support, Confidence, PCA)) :-
    Support >= max(Least, 1),
    Confidence is Support / float(BodySize),
    PCA is Support / float(PCABodySize).
