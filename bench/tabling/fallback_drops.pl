% Eight predicates over one costly plain table, which must be filled only once.
:- table(costly/2).
costly(X, Y) :- flag(size, Size, Size), between(1, Size, X), Y is X mod 7.
:- table q1/2, q2/2, q3/2, q4/2, q5/2, q6/2, q7/2, q8/2.
term_expansion(few(Name), (Head :- costly(X, Y), X < 3)) :- Head =.. [Name, X, Y].
few(q1). few(q2). few(q3). few(q4). few(q5). few(q6). few(q7). few(q8).

run(Scale, Count) :-
    flag(size, _, 10000 * Scale),
    aggregate_all(count, ( member(Name, [q1, q2, q3, q4, q5, q6, q7, q8]), call(Name, _, _) ), Count).
