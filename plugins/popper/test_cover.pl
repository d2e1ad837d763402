% The Prolog half of the plug-in, which needs no Popper.

:- use_module(cover).

:- dynamic pos_index/2, neg_index/2.

edge(a, b).
edge(b, c).
edge(c, a).
edge(c, d).
road(a, d, 3).
same(X, X).
back(X, Y) :- edge(Y, X).

prepare(Positives, Negatives, Finite) :-
    retractall(pos_index(_, _)),
    retractall(neg_index(_, _)),
    forall(nth0(Id, Positives, Fact), assertz(pos_index(Id, Fact))),
    forall((nth0(N, Negatives, Fact), Id is -N), assertz(neg_index(Id, Fact))),
    Positives = [First|_],
    functor(First, Name, Arity),
    bmlp_popper:prepare(Name, Arity, [[edge, 2], [road, 3], [same, 2], [back, 2]], Finite, Left),
    assertion(( Finite == [] -> Left == [same, back] ; Left == [same] )).

prepare(Finite) :-
    prepare([p(a, b), p(a, d), p(a, b), p(b, stranger)], [p(d, a), p(b, a), p(b, c)], Finite).

case("[(p(A,B):-edge(A,B))]", [0, 2], [-2]).
case("[(p(A,B):-edge(A,B)),(p(A,B):-p(A,C),p(C,B))]", [0, 1, 2], [-1, -2]).
case("[(p(A,B):-inv1(A,C),inv1(C,B)),(inv1(A,B):-edge(A,B))]", [], [-1]).
case("[(p(A,B):-road(A,B,C))]", [1], []).
case("[(p(A,B):-i(A,B,C)),(i(A,B,C):-road(A,B,C))]", [1], []).
case("[(p(A,B):-edge(A,C))]", [0, 1, 2, 3], [-1, -2]).
case("[(p(A,B):-back(A,B))]", [], [-1]).

:- begin_tests(popper_cover).

test(coverage, forall(case(Hypothesis, Positives, Negatives))) :-
    prepare([[back, 2]]),
    forall(( member(Sign-Expected, [pos-Positives, neg-Negatives]),
             member(Method, [covered, tabled])
           ),
           ( call(bmlp_popper:Method, Hypothesis, Sign, Ids),
             assertion(Ids == Expected)
           )).

test(unary_without_negatives, Ids-Count == [1]-0) :-
    prepare([f(d), f(a)], [], []),
    bmlp_popper:covered("[(f(A):-edge(A,B))]", pos, Ids),
    bmlp_popper:covered_count("[(f(A):-edge(A,B))]", neg, Count).

test(wide_head, Ids-Negatives == [0, 2]-[-1]) :-
    prepare([f(a, d, 3), f(a, d, 4), f(c, d, 3)], [f(b, d, 3), f(a, b, 3)], []),
    Hypothesis = "[(f(A,B,C):-road(D,E,C),edge(A,B)),(f(A,B,C):-road(A,B,C))]",
    bmlp_popper:covered(Hypothesis, pos, Ids),
    bmlp_popper:covered(Hypothesis, neg, Negatives).

test(outside, [ forall(member(Hypothesis, [ "[(p(A,B):-back(A,B))]",
                                            "[(p(A,B):-same(A,B))]"
                                          ])),
                setup(prepare([])),
                fail
              ]) :-
    bmlp_popper:covered(Hypothesis, pos, _).

test(unfit_examples, [forall(member(Example, [p, p(a, _), edge(a, b)])), fail]) :-
    prepare([Example], [], []).

:- end_tests(popper_cover).
