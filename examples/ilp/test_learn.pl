:- use_module('../../tests/support').
:- use_module(learn).
:- use_module(triples).

task(Name, Background, Examples, Folder) :-
    atom_concat(Name, '/bk.pl', BackgroundName),
    atom_concat(Name, '/exs.pl', ExamplesName),
    scratch_file(BackgroundName, Background, File),
    scratch_file(ExamplesName, Examples, _),
    file_directory_name(File, Folder).

:- begin_tests(learn).

test(ancestor, Clauses =@= [ (ancestor(A, B) :- parent(A, B)),
                             (ancestor(X, Y) :- parent(X, Z), ancestor(Z, Y))
                           ]) :-
    project_file('examples/ilp/ancestor', Folder),
    learn(Folder, Clauses).

test(inverse_of_a_rule, Clauses =@= [(child(X, Y) :- parent(Y, X))]) :-
    task(inverse, "mother(a,b). father(c,d). parent(X,Y) :- mother(X,Y) ; father(X,Y).",
         "pos(child(b,a)). pos(child(d,c)).", Folder),
    learn(Folder, Clauses).

test(no_solution, fail) :-
    task(contradiction, "e(a,b).", "pos(p(a,b)). neg(p(a,b)).", Folder),
    learn(Folder, _).

test(unfit_examples, forall(member(Examples, ["", "pos(p(a)).", "pos(p(a,b)). neg(q(a,b))."]))) :-
    task(unfit, "e(a,b).", Examples, Folder),
    raises(learn(Folder, _), domain_error(examples, _), ["exs.pl", "one binary predicate"]).

% Plain Prolog checks what was learned.
test(uncle, [condition(has_data), Size-Count == 2-3485]) :-
    data_file('kb/family.tsv', Triples),
    scratch_file(uncle, Folder),
    triples_task(Triples, uncle, Folder),
    learn(Folder, Clauses),
    length(Clauses, Size),
    forall(member(Name, ['bk.pl', 'exs.pl']),
           ( directory_file_path(Folder, Name, File),
             load_files(family:File, [])
           )),
    forall(member(Clause, Clauses), assertz(family:Clause)),
    assertion(\+ (family:neg(Wrong), family:Wrong)),
    aggregate_all(count, (family:pos(Fact), once(family:Fact)), Count).

:- end_tests(learn).
