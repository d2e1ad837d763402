% Writing facts and pictures, and saved matrices across processes.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).

%   Runs Goal in a new process whose working directory is the scratch folder Name.
in_process(Name, Goal, Output) :-
    project_file('bmlp.pl', Library),
    atom_concat(Name, '/here', Here),
    scratch_file(Here, File),
    file_directory_name(File, Folder),
    format(atom(Text), '~k', [Goal]),
    run_prolog(['--on-error=status', '--on-warning=status', '-g', Text, '-t', halt, Library], [cwd(Folder)], Status, Output),
    assertion(memberchk(Status-Output, [exit(0)-_])).

in_process(Name, Goal) :-
    in_process(Name, Goal, _).

compiles(M, compile(facts([edge(a, b), edge(b, c)]), db(edge, [node, node], _), M)).

files_in(Name, Files) :-
    scratch_file(Name, Folder),
    directory_files(Folder, Entries),
    subtract(Entries, ['.', '..'], Unsorted),
    msort(Unsorted, Files).

:- begin_tests(writing).

test(reads_back, [forall(member(Name, ['m.pl', 'm.facts', 'm.tsv', 'm.csv', 'm.csv.gz', 'm.pl.zst'])), Read == Pairs]) :-
    Pairs = [7-'caf\xe9\', 'New York'-'it\'s', 'a,b'-'say "hi"'],
    matrix_of(Pairs, M),
    scratch_file(Name, File),
    lm_write(M, File),
    compile(File, db(edge, [node, node], _), Again),
    pairs_of(Again, Read).

test(text, [forall(member(Name-Options-Expected,
                          ['t.pl'-[]-"edge(a,b).\n", 't.facts'-[]-"a\tb\n", 't.out'-[format(csv), header(false)]-"a,b\n"])),
            Text == Expected]) :-
    matrix_of([a-b], M),
    scratch_file(Name, File),
    lm_write(M, File, Options),
    read_file_to_string(File, Text, []).

test(vector, Terms == [start(a)]) :-
    matrix_of([a-b], M),
    lm_select([a], M, V, [output_name(start)]),
    scratch_file('v.pl', File),
    lm_write(V, File),
    read_file_to_terms(File, Terms, []).

test(constant_that_would_change) :-
    matrix_of(['7'-b], M),
    scratch_file('seven.csv', File),
    raises(lm_write(M, File), representation_error(csv), ["'7'", "prolog"]),
    assertion(\+ exists_file(File)).

test(missing_folder) :-
    matrix_of([a-b], M),
    scratch_file(absent, Folder),
    atom_concat(Folder, '/m.pl', File),
    raises(lm_write(M, File), existence_error(source_sink, _), ["absent"]).

test(picture, Signature == [0x89, 0'P, 0'N, 0'G]) :-
    chain(3000, M),
    scratch_file('m.png', File),
    lm_plot(M, File),
    read_file_to_codes(File, Bytes, [type(binary)]),
    length(Signature, 4),
    append(Signature, _, Bytes).

:- end_tests(writing).

:- begin_tests(saving).

test(round_trip, Parts == [[neg_edge, 1], [node, node], [2, 2]]) :-
    matrix_of([f(a)-"b"], M),
    negate(M, Complement),
    scratch_file('m.bmlp', File),
    lm_save(Complement, File),
    lm_load(File, Loaded),
    assertion(lm_equal(Loaded, Complement)),
    Loaded = matrix(Key, Types, Sizes, _),
    Parts = [Key, Types, Sizes],
    matrix_of([x-y], Other),
    raises(add((Loaded, Other), _), bmlp_computation_error, ["negate"]).

test(damaged) :-
    scratch_file('damaged.bmlp', "edge(a,b).", File),
    raises(lm_load(File, _), _, ["damaged.bmlp"]).

test(found_by_a_later_process, Output == "[path(a,b),path(a,c),path(b,c)] 2 2 6") :-
    compiles(M, Compile),
    in_process(later, (init(store), Compile, rms(M, _, [output_name=path]), negate(M, _))),
    in_process(later,
               ( init(store),
                 lm_to_facts(matrix([path, _], _, _, _), Facts),
                 lm_consult([edge, 1]),
                 bmlp:cton(node, c, Number),
                 call(bmlp:edge1, 0, Edges),
                 call(bmlp:path3, 0, Paths),
                 format('~w ~w ~w ~w', [Facts, Number, Edges, Paths])
               ),
               Output),
    files_in('later/store', Files),
    assertion(length(Files, 2)).

test(latest_is_the_one_made_last, Output == "3") :-
    compiles(M, Compile),
    in_process(latest,
               ( init, Compile,
                 transpose(M, matrix([p, 9], _, _, _)),
                 rms(M, matrix([p, 2], _, _, _)),
                 lm_unload([p, 2])
               )),
    in_process(latest, (lm_count(matrix([p, _], _, _, _), N), write(N)), Output).

test(saved_when_unloaded, Output == "2") :-
    compiles(M, Compile),
    in_process(unloaded, (init, Compile, lm_unload(M), lm_count(matrix([edge, 1], _, _, _), N), write(N)), Output).

test(nothing_without_init, Files == []) :-
    compiles(M, Compile),
    in_process(untouched, (Compile, rms(M, _, [output_name=path]), lm_unload(M))),
    files_in(untouched, Files).

test(names_stay_apart_and_inside, Output-Files == "[2,3,7,5]"-[temp]) :-
    compiles(M, Compile),
    Keys = [[edge1, 1], [edge, 11], ['../../out', 1], ['Edge', 11]],
    Keys = [A, B, C, D],
    in_process(apart,
               ( init, Compile,
                 transpose(M, matrix(A, _, _, _)), rms(M, matrix(B, _, _, _)),
                 negate(M, matrix(C, _, _, _)), addI(M, matrix(D, _, _, _))
               )),
    in_process(apart, (findall(N, (member(K, Keys), lm_count(matrix(K, _, _, _), N)), Ns), write(Ns)), Output),
    files_in(apart, Files).

test(text_files_of_the_original, Output == "[edge(a,b),edge(b,c)]") :-
    scratch_file('original/temp/edge1', "bmlp:edge1(0,2).\nbmlp:edge1(1,4).\nbmlp:edge1(2,0).\n", _),
    scratch_file('original/temp/node_csmap.pl',
                 "bmlp:cton(node,a,0).\nbmlp:cton(node,b,1).\nbmlp:cton(node,c,2).\n\c
                  bmlp:ntoc(node,0,a).\nbmlp:ntoc(node,1,b).\nbmlp:ntoc(node,2,c).\n", _),
    in_process(original,
               (init, lm_consult([edge, 1]), lm_to_facts(matrix([edge, 1], [node, node], [3, 3], _), Facts), write(Facts)),
               Output).

:- end_tests(saving).
