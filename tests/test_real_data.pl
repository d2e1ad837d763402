% Published sizes of closures, from Shovon, Gilray, Micinski and Kumar (USENIX
% ATC 2023), and counts that NetworkX and Souffle gave.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module('../examples/paper').
:- use_module(support).

closure_size('graphs/OL.cedge.tsv', edge, 146120).
closure_size('graphs/TG.cedge.tsv', edge, 481121).
closure_size('graphs/ego-Facebook.tsv', edge, 2508102).
closure_size('graphs/p2p-Gnutella04.tsv', edge, 47059527).
closure_size('graphs/CA-HepTh.tsv', edge, 74619885).
closure_size('graphs/fe_sphere.tsv', edge, 78557912).
closure_size('graphs/p2p-Gnutella31.tsv', edge, 884179859).
closure_size('graphs/SF.cedge.tsv', edge, 80498014) :- wants_slow_tests.
closure_size('graphs/fe_body.tsv', edge, 156120489) :- wants_slow_tests.
closure_size('graphs/usroads.tsv', edge, 871365688) :- wants_slow_tests.
closure_size('kb/wn18rr.tsv', '_hypernym', 262055).
closure_size('kb/countries_S1.tsv', neighbor, 18903).
closure_size('kb/umls.tsv', isa, 500).
closure_size('kb/family.tsv', father, 11240).

relation(Relative, Name, Matrix) :-
    data_file(Relative, File),
    compile(File, db(Name, [node, node], _), Matrix).

:- begin_tests(real_data, [condition(has_data)]).

test(closure, [forall(closure_size(File, Name, Expected)), Count == Expected]) :-
    relation(File, Name, M),
    rms(M, Closure),
    lm_count(Closure, Count).

test(fb15k237, Counts == [13502, 30397, 211410284]) :-
    data_file(fb15k237, Folder),
    is_foreign(Folder, Matrices),
    maplist(lm_count, Matrices, Counts).

test(uncle, Count == 3485) :-
    maplist(relation('kb/family.tsv'), [brother, father, mother, uncle], [Brother, Father, Mother, Uncle]),
    add((Father, Mother), Parent),
    mul((Brother, Parent), Derived),
    lm_equal(Derived, Uncle),
    lm_count(Derived, Count).

:- end_tests(real_data).
