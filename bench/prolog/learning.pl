% bmlp in a learner's loop.

:- use_module(library(bmlp)).
:- include(workloads).

cover(Folder, Space) :-
    background(Folder, Program),
    terms_in(Folder, 'examples.pl', Facts),
    (   Facts = [h(_)|_]
    ->  bmlp_program(facts(Facts), Given),
        bmlp_matrix(Given, h(_), Examples)
    ;   compile(facts(Facts), db(h, [entity,entity], _), Examples)
    ),
    hypotheses(Folder, Space, Hypotheses),
    Each = ( member(H, Hypotheses), bmlp_cover(Program, H, Examples, Covered), lm_count(Covered, N) ),
    measure(aggregate_all(sum(N), Each, Count), Count).

score(Folder) :-
    background(Folder, Program),
    chain_bodies(Folder, Heads, Bodies),
    findall((Head :- Body), ( member(X-Y-Body, Bodies), member(P, Heads), Head =.. [P,X,Y] ), Clauses),
    Sum = aggregate_all(sum(S+B+PCA), member(score(S,B,PCA), Scores), Count),
    measure(( bmlp_score(Program, Clauses, Scores), Sum ), Count).

background(Folder, Program) :-
    directory_file_path(Folder, 'bk.pl', File),
    bmlp_program(File, Program).
