/** <module> Make a learning task from a knowledge graph */

:- module(triples, [triples_task/3]).
:- use_module(library(csv), [csv_read_file/3]).

%!  triples_task(+File, +Target, +Folder) is det.
%
%   Write bk.pl and exs.pl in Folder from File, whose tab-separated columns are
%   head, relation and tail. The facts of Target are the positive examples, and
%   all others the background. A pair that only others relate is negative.

triples_task(File, Target, Folder) :-
    csv_read_file(File, Rows, [separator(0'\t), arity(3), encoding(utf8)]),
    findall(Fact, (member(row(X, R, Y), Rows), R \== Target, Fact =.. [R, X, Y]), Facts),
    sort(Facts, Background),
    examples(Rows, Target, _, Related),
    examples(Rows, Target, Target, Positives),
    ord_subtract(Related, Positives, Negatives),
    findall(pos(Fact), member(Fact, Positives), Examples, Rest),
    findall(neg(Fact), member(Fact, Negatives), Rest),
    make_directory_path(Folder),
    write_facts(Folder, 'bk.pl', Background),
    write_facts(Folder, 'exs.pl', Examples).

examples(Rows, Target, Relation, Examples) :-
    findall(Fact, (member(row(X, Relation, Y), Rows), Fact =.. [Target, X, Y]), Facts),
    sort(Facts, Examples).

write_facts(Folder, Name, Facts) :-
    directory_file_path(Folder, Name, File),
    setup_call_cleanup(open(File, write, Out, [encoding(utf8)]),
                       forall(member(Fact, Facts), format(Out, '~q.~n', [Fact])),
                       close(Out)).
