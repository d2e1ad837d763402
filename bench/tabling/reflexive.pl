% Same generation, whose fact with a variable leaves the open call to tabling.
:- dynamic child/2.
:- table sg/2.
sg(A, A).
sg(A, B) :- child(P, A), child(Q, B), sg(P, Q).

run(Scale, Count) :-
    Nodes is 5 * Scale + 11,
    forall(between(2, Nodes, C), ( P is C // 2, assertz(child(P, C)) )),
    aggregate_all(count, sg(_, _), Count).
