% Two hundred small predicates, each calling the one before.
name_of(I, Name) :- atom_concat(p, I, Name).
term_expansion(rules, Clauses) :-
    findall(Clause,
            ( between(1, 200, I), name_of(I, P), J is I - 1, name_of(J, Q), Head =.. [P, X, Y], Lower =.. [Q, X, Z],
              expand_term((:- table P/2), Declaring),
              ( member(Clause, Declaring) ; Clause = (Head :- Lower, p0(Z, Y)) )
            ),
            Clauses).
:- dynamic p0/2.
rules.

run(Scale, Count) :-
    Size is 3 * Scale,
    forall(between(1, Size, X), ( Y is X mod Size + 1, assertz(p0(X, Y)) )),
    aggregate_all(count, ( between(1, 200, I), name_of(I, Name), between(1, Size, X), call(Name, X, _) ), Count).
