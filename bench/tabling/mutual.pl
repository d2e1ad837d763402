% Forty predicates in one recursion, as a rule learner writes them.
:- dynamic fact/3.
name_of(I, Name) :- J is I mod 40, atom_concat(r, J, Name).
term_expansion(rules, Clauses) :-
    findall(Clause,
            ( between(0, 39, I), name_of(I, P), name_of(I + 1, Q), Head =.. [P, X, Y], Next =.. [Q, X, Z],
              expand_term((:- table P/2), Declaring),
              ( member(Clause, Declaring) ; member(Clause, [(Head :- fact(X, I, Y)), (Head :- Next, fact(Z, I, Y))]) )
            ),
            Clauses).
rules.

run(_, Count) :-
    findall(Row, row(100, Row), Rows),
    setof(Label, X^Y^member([X, Label, Y], Rows), Labels),
    forall(( member([X, Label, Y], Rows), nth0(I, Labels, Label) ), assertz(fact(X, I, Y))),
    aggregate_all(count, ( between(0, 39, I), name_of(I, Name), call(Name, _, _) ), Count).
