% The class recovery of Pharos, from a checkout of cmu-sei/pharos, on the facts of one of its tests.
:- dynamic logLevel/1, rTTIEnabled/0, guessingDisabled/0.

% Its files load each other by their bare names.
user:prolog_load_file(user:Name, Options) :-
    atom(Name),
    \+ memberchk(stream(_), Options),
    absolute_file_name(pharos(Name), File, [file_type(prolog), access(read), file_errors(fail)]),
    ( source_file(File) -> true ; load_with_directive(File) ).

run(Scale, Count) :-
    data_file(Checkout),
    atom_concat(Checkout, '/share/prolog/oorules', Rules),
    assertz(file_search_path(pharos, Rules)),
    maplist(assertz, [logLevel(0), rTTIEnabled]),
    consult(report),
    ( Scale < 100 -> Test = ooex2 ; Test = oo ),
    format(atom(Facts), '~w/tools/ooanalyzer/tests/ooex_vs2010/Lite/~w.facts', [Checkout, Test]),
    setup_call_cleanup(open(Facts, read, In), with_output_to(string(Results), psolve_no_halt(stream(In))), close(In)),
    string_length(Results, Count).
