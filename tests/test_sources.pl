% What compile/3 reads.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).

edges(Source, Pairs) :-
    compile(Source, db(edge, [node, node], _), M),
    pairs_of(M, Pairs).

edges_of_text(Text, Pairs, Warnings) :-
    scratch_file('source.pl', Text, File),
    warnings_of(edges(File, Pairs), Warnings).

awkward_file(File, Expected) :-
    project_file('facts/testdata/awkward/expected.pl', List),
    read_file_to_terms(List, Terms, []),
    member(expected(Name, Expected), Terms),
    atom_concat('facts/testdata/awkward/', Name, Relative),
    project_file(Relative, File).

reads_as(pairs(Pairs), File) :-
    reads_as(pairs(edge, Pairs), File).
reads_as(pairs(Name, Pairs), File) :-
    warnings_of(compile(File, db(Name, [node, node], _), M), _),
    msort(Pairs, Expected),
    pairs_of(M, Expected).
reads_as(error(line(Line)), File) :-
    raised(edges(File, _), error(Formal, Context)),
    message_text(error(Formal, Context), Text),
    Next is Line + 1,
    once((names_line(Text, File, Line) ; names_line(Text, File, Next))).

names_line(Text, File, Line) :-
    file_base_name(File, Name),
    format(string(Place), '~w:~d', [Name, Line]),
    mentions(Text, [Place]).

:- begin_tests(awkward_files).

test(expected, forall(awkward_file(File, Expected))) :-
    once(reads_as(Expected, File)).

:- end_tests(awkward_files).

colour(red).
colour(green).
colour(blue).

graph:edge(X, Y) :- between(1, 2, X), Y is X + 1.

:- begin_tests(sources).

test(extension_left_off, Pairs == [a-b]) :-
    scratch_file('short.pl', "edge(a,b).", File),
    file_name_extension(Base, pl, File),
    edges(Base, Pairs).

test(beside_the_file_being_loaded, Status-Output == exit(0)-"1\n") :-
    project_file('bmlp.pl', Library),
    scratch_file('beside/data.pl', "edge(a,b).", _),
    format(string(Text), ":- use_module(~q).~n:- compile(data, db(edge,[n,n],_), M), lm_count(M, N), writeln(N).", [Library]),
    scratch_file('beside/main.pl', Text, Main),
    run_prolog(['-g', halt, Main], [], Status, Output).

test(options, Pairs-Same == [b-a]-[b-a]) :-
    scratch_file('table.dat', "p,q,r\na,x,b\n", File),
    Options = [format(csv), header(true), columns([3, 1]), encoding(utf8)],
    edges(file(File, Options), Pairs),
    compile(File, db(edge, [node, node], _), M, Options),
    pairs_of(M, Same).

test(folder, Sizes-Pairs == [3, 3]-[1-2]) :-
    scratch_file('folder/edge.facts', "1\t2\n", File),
    scratch_file('folder/node.facts', "1\n2\n3\n", _),
    file_directory_name(File, Folder),
    compile(Folder, db(edge, [node, node], _), M),
    M = matrix(_, _, Sizes, _),
    pairs_of(M, Pairs).

test(module, Pairs == [1-2, 2-3]) :-
    edges(module(graph), Pairs).

test(type_from_user, Sizes == [3, 3]) :-
    compile(facts([mixes(red, blue)]), db(mixes, [colour, colour], _), matrix(_, _, Sizes, _)).

test(type_named_as_a_builtin, Sizes == [2, 2]) :-
    compile(facts([succeeds(1, 2)]), db(succeeds, [integer, integer], _), matrix(_, _, Sizes, _)).

test(no_facts) :-
    edges_of_text("node(a).", [], [Warning]),
    assertion(mentions(Warning, ["edge"])).

test(facts_outside_the_type) :-
    edges_of_text("node(a). node(b). edge(a,b). edge(a,x). edge(y,b).", [a-b], [Warning]),
    assertion(mentions(Warning, ["2", "edge(a,x)"])).

test(variables_range_over_the_type, Pairs == [a-a, a-b, b-b]) :-
    edges(facts([node(a), node(b), edge(a, _), edge(X, X)]), Pairs).

test(long_list, Count == 99999) :-
    chain(100000, M),
    lm_count(M, Count).

:- end_tests(sources).

program("edge(X,Y) :- link(X,Y). link(a,b).", [a-b]).
program("node(X) :- between(1,2,X). edge(1,2). edge(2,1).", [1-2, 2-1]).
program(":- table edge/2. edge(X,Y) :- edge(Y,X). edge(a,b).", [a-b, b-a]).
program(":- bmlp_table edge/2. edge(X,Y) :- edge(Y,X). edge(a,b).", [a-b, b-a]).
program(":- dynamic extra/2. edge(X,Y) :- extra(X,Y). edge(a,b).", [a-b]).
program(":- op(700, xfx, ~>). a ~> b. edge(X,Y) :- X ~> Y.", [a-b]).
program(":- module(m, [op(700, xfx, ~>)]). a ~> b. edge(X,Y) :- X ~> Y.", [a-b]).
program(":- set_prolog_flag(double_quotes, atom). edge(X,b) :- X = \"a\".", [a-b]).
program(":- use_module(library(pairs)). edge(X,Y) :- pairs_keys([a-1], [X]), Y = b.", [a-b]).
program(":- include(part). edge(X,Y) :- link(X,Y).", [a-b]).
program("user:link(a,b). edge(X,Y) :- link(X,Y).", [a-b]).
program("word --> [a]. edge(X,b) :- phrase(word, [X]).", [a-b]).
program(":- encoding(utf8). edge(X,b) :- X = '\x3b1\'.", ['\x3b1\'-b]).

:- begin_tests(rules).

test(program, [forall(program(Text, Expected)), Pairs-Warnings == Expected-[]]) :-
    scratch_file('part.pl', "link(a,b).", _),
    edges_of_text(Text, Pairs, Warnings),
    assertion(\+ current_predicate(user:link/2)),
    assertion(\+ current_predicate(user:edge/2)),
    assertion(\+ current_op(_, _, user:(~>))),
    assertion(current_prolog_flag(double_quotes, string)).

test(other_directives_are_skipped) :-
    edges_of_text("edge(X,b) :- X = a.\n:- halt(3).", [a-b], [Warning]),
    assertion(mentions(Warning, ["source.pl:2", "halt(3)"])).

test(no_module_is_left) :-
    edges_of_text(":- table edge/2. edge(X,b) :- X = a.", _, _),
    statistics(modules, Before),
    forall(between(1, 20, _), edges_of_text(":- table edge/2. edge(X,b) :- X = a.", _, _)),
    statistics(modules, Before).

test(exception_in_a_rule, throws(mine)) :-
    edges_of_text("edge(_,_) :- throw(mine).", _, _).

test(syntax_error) :-
    raises(edges_of_text("edge(X,b) :- X = a.\n\nedge(a b).\n", _, _), syntax_error(_), ["source.pl:3"]).

test(includes_itself) :-
    raises(edges_of_text("edge(X,b) :- X = a.\n:- include(source).", _, _), _, ["source.pl", "include"]).

test(rule_that_uses_the_library, Pairs == [a-b, a-c, b-c]) :-
    edges_of_text("edge(X,Y) :- bmlp:compile(facts([e(a,b),e(b,c)]), db(e,[t,t],_), M), bmlp:rms(M,P), bmlp:lm_member(P,X,Y).",
                  Pairs, []).

:- end_tests(rules).

edges_of_file(Name, Text, Options, Pairs, Warnings) :-
    scratch_file(Name, Text, File),
    warnings_of(edges(file(File, Options), Pairs), Warnings).

:- begin_tests(exports).

test(numbers, Typed-Values == [2-'1.0', 3-'2.0']-[2-1, 3-2]) :-
    Text = "id,parent_id\n2,1.0\n3,2.0\n",
    edges_of_file('gap.csv', Text, [numbers(typed)], Typed, []),
    edges_of_file('gap.csv', Text, [], Values, []).

test(missing, [forall(member(Options, [[missing('NA'), missing("NULL")], [missing(['NA', 'NULL'])]])), Pairs == [a-b]]) :-
    edges_of_file('null.csv', "from,to\na,b\nb,NA\nc,NULL\n", Options, Pairs, []).

test(nothing_is_missing, Pairs == [b-'NA']) :-
    edges_of_file('null.csv', "from,to\nb,NA\n", [missing([])], Pairs, []).

test(name_or_missing) :-
    raises(edges_of_file('null.csv', "from,to\nb,NA\n", [], _, _), syntax_error(_), ["null.csv:2", "missing('NA')"]).

test(strict) :-
    raises(compile(facts([n(a), e(a, b)]), db(e, [n, n], _), _, [strict(true)]), syntax_error(_), ["e(a,b)"]).

test(graph_formats, [forall(member(Name, ['graph.mtx', 'graph.parquet'])), Pairs == [1-2, 2-3]]) :-
    matrix_of([1-2, 2-3], M),
    scratch_file(Name, File),
    lm_write(M, File),
    edges(File, Pairs).

test(formulas, Pairs == ['@ann'-b]) :-
    matrix_of(['@ann'-b], M),
    scratch_file('formula.csv', File),
    raises(lm_write(M, File), representation_error(csv), ["allow_formulas(true)"]),
    warnings_of(lm_write(M, File, [format(tsv)]), [_]),
    warnings_of(lm_write(M, File, [allow_formulas(true)]), []),
    edges(File, Pairs).

test(long_list_under_a_memory_limit) :-
    scratch_file('list.pl', File),
    setup_call_cleanup(open(File, write, Out), format(Out, "edge(a,`~*c`).~n", [5000000, 0'x]), close(Out)),
    raises(compile(File, db(edge, [node, node], _), _, [memory_limit(50000000)]), resource_error(memory), []).

:- end_tests(exports).

:- begin_tests(questions_that_cannot_match).

test(rule) :-
    scratch_file('wide/edge.csv', "a,b,1\n", File),
    raises(bmlp_program([clauses([(:- dynamic(edge/2)), (p(X) :- edge(X, _))]), File], _),
           syntax_error(_), ["edge.csv", "columns([I,J])"]).

test(goal) :-
    scratch_file('calls/edge.facts', "main\tparse\n", File),
    bmlp_program(File, Program),
    raises(bmlp_query(Program, edge("main", _)), domain_error(datalog, _), ["\"main\"", "edge/2"]).

test(decimal) :-
    scratch_file('decimal/w.csv', "from,to\na,0.9\n", File),
    bmlp_program([file(File, [numbers(typed)]), clauses([(p(X) :- w(X, W), W > 0.5)])], Program),
    raises(bmlp_query(Program, p(_)), type_error(evaluable, _), ["numbers(value)"]).

:- end_tests(questions_that_cannot_match).
