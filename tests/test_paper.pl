% The paper's examples. `make check` runs this file, so it stays quick.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module('../examples/paper').
:- use_module(support).

:- begin_tests(paper).

test(appendix, Text == "path3 (3x3):\n\t a b c\na\t|0 1 1|\nb\t|0 0 1|\nc\t|0 0 0|\n") :-
    with_output_to(string(Text), closure).

test(selective_product, Text == "from_a4 (1x3):\n\t a b c\n\t|0 1 1|\n") :-
    with_output_to(string(Text), reachable).

test(facts, Facts == [path(a, b), path(a, c), path(b, c)]) :-
    project_file('examples/graph.pl', File),
    compile(File, db(edge, [node, node], _), Edge),
    rms(Edge, Path, [output_name=path]),
    lm_to_facts(Path, Facts).

test(is_foreign, Count-Missing == 45-[g2-g4, g3-g4, g4-g3, t1-g4]) :-
    is_foreign(examples(locations), [_, _, IsForeign]),
    lm_count(IsForeign, Count),
    findall(X-Y,
            ( bmlp:ntoc(location, _, X),
              bmlp:ntoc(location, _, Y),
              \+ lm_member(IsForeign, X, Y)
            ),
            Missing).

test(long_chain, [forall(member(Method, [auto, squaring])), Count =:= 1000 * 999 / 2]) :-
    chain(1000, Chain),
    rms(Chain, Closure, [method(Method)]),
    lm_count(Closure, Count).

test(one_version) :-
    project_file('pack.pl', File),
    read_file_to_terms(File, Terms, []),
    memberchk(version(Version), Terms),
    bmlp_property(version(Version)).

:- end_tests(paper).
