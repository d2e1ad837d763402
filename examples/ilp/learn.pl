/** <module> A metarule learner

Finds a smallest program, made of instances of four metarules, that entails
every positive example and no negative one. A task is a folder in Popper's
layout: bk.pl has the background, and exs.pl has pos/1 and neg/1.

    swipl -g "learn('examples/ilp/ancestor')" -t halt examples/ilp/learn.pl
*/

:- module(learn, [learn/1, learn/2]).
:- use_module('../../bmlp').

max_clauses(4).

%   metarule(+Target, +Background, -Clause). As matrices these are P = Q,
%   P = transpose(Q), P = Q * R and P = Q * P. The first and last make rms(Q).
metarule(P, Background, (Head :- Body)) :-
    Head =.. [P, A, B],
    member(Q, Background),
    (   Body =.. [Q, A, B]                              % identity
    ;   Body =.. [Q, B, A]                              % inverse
    ;   member(R, [P|Background]),                      % tail recursion, chain
        First =.. [Q, A, C],
        Second =.. [R, C, B],
        Body = (First, Second)
    ).

%!  learn(+Folder) is semidet.
%!  learn(+Folder, -Clauses) is semidet.
%
%   Print, or give, a smallest solution. Fails if max_clauses/1 allows none.

learn(Folder) :-
    learn(Folder, Clauses),
    maplist(portray_clause, Clauses).

learn(Folder, Clauses) :-
    read_examples(Folder, Target, Positive, Negative),
    read_background(Folder, Target, Program, Background),
    findall(Clause,
            ( metarule(Target, Background, Clause),
              covers(Program, [Clause], Negative, 0)
            ),
            Candidates),
    lm_count(Positive, All),
    max_clauses(Max),
    between(1, Max, Size),
    length(Clauses, Size),
    choose(Clauses, Candidates),
    covers(Program, Clauses, Positive, All),
    covers(Program, Clauses, Negative, 0),
    !.

choose([], _).
choose([Clause|Clauses], Candidates) :-
    append(_, [Clause|Later], Candidates),
    choose(Clauses, Later).

covers(_, _, none, Count) :-
    !,
    Count = 0.
covers(Program, Clauses, Examples, Count) :-
    bmlp_cover(Program, Clauses, Examples, Covered),
    lm_count(Covered, Count).

read_background(Folder, Target, Program, Background) :-
    directory_file_path(Folder, 'bk.pl', File),
    bmlp_program(File, Program),
    read_file_to_terms(File, Clauses, [encoding(utf8)]),
    findall(Name, (member(Clause, Clauses), defines(Clause, Name), Name \== Target), Names),
    sort(Names, Background).

defines((Head :- _), Name) :-
    !,
    functor(Head, Name, 2).
defines(Fact, Name) :-
    functor(Fact, Name, 2).

read_examples(Folder, Target, Positive, Negative) :-
    directory_file_path(Folder, 'exs.pl', File),
    read_file_to_terms(File, Terms, [encoding(utf8)]),
    findall(Fact, member(pos(Fact), Terms), Positives),
    findall(Fact, member(neg(Fact), Terms), Negatives),
    (   Positives = [First|_],
        forall((member(Fact, Positives) ; member(Fact, Negatives)),
               (functor(First, Name, 2), functor(Fact, Name, 2)))
    ->  functor(First, Target, 2)
    ;   throw(error(domain_error(examples, File),
                    context(_, 'they must be of one binary predicate, and one must be positive')))
    ),
    examples_matrix(Target, Positives, Positive),
    examples_matrix(Target, Negatives, Negative).

%   Compiled once, the examples cost nothing to pass to each test.
examples_matrix(_, [], none) :-
    !.
examples_matrix(Target, Facts, Matrix) :-
    bmlp_program(facts(Facts), Program),
    functor(Goal, Target, 2),
    bmlp_matrix(Program, Goal, Matrix).
