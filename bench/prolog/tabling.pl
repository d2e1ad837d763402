% Runs a program of bench/tabling, as it stands or with bmlp_table for each `:- table `.
% A directive that is written `:- table(...)` stays.

:- ensure_loaded(protocol).

:- dynamic data_file/1, directive/1.
:- multifile user:message_hook/3.

user:message_hook(bmlp(_), warning, _).

%!  main(+Directive, +Program, +Scale, +DataFile) is det.
%
%   Scale is a percentage of the program's full size.

main(Directive, Program, Scale, DataFile) :-
    assertz(data_file(DataFile)),
    format(atom(File), 'bench/tabling/~w.pl', [Program]),
    assertz(directive(Directive)),
    ( Directive == (table) -> true ; use_module(prolog/bmlp_datalog) ),
    load_with_directive(File),
    ready,
    seconds(run(Scale, Count), Whole),
    was_declared(Directive, Program),
    (   nb_current(timed, Seconds)
    ->  true
    ;   Seconds = Whole
    ),
    report(Seconds, Count).

% Otherwise both sides would be plain tabling.
was_declared(Directive, Program) :-
    (   ( Directive == (table) ; bmlp_datalog:declared_table(_) )
    ->  true
    ;   existence_error(bmlp_table, Program)
    ).

load_with_directive(File) :-
    setup_call_cleanup(open(File, read, Source), read_string(Source, _, Plain), close(Source)),
    (   directive(table)
    ->  Text = Plain
    ;   atomic_list_concat(Parts, ':- table ', Plain),
        atomic_list_concat(Parts, ':- bmlp_table ', Text)
    ),
    setup_call_cleanup(open_string(Text, In), load_files(File, [stream(In)]), close(In)).

% A program may say which part of it is the evaluation.
timed(Goal) :-
    seconds(Goal, Seconds),
    nb_setval(timed, Seconds).

% Gives the cells of each row in the first Scale percent of the data.
row(Scale, Cells) :-
    line(Scale, Line),
    atomic_list_concat(Cells0, '\t', Line),
    Cells = Cells0.

numbers(Scale, Numbers) :-
    line(Scale, Line),
    split_string(Line, "\t", "", Cells),
    maplist(number_string, Numbers, Cells).

line(Scale, Line) :-
    data_file(File),
    setup_call_cleanup(open(File, read, In), read_string(In, _, Text), close(In)),
    split_string(Text, "\n", "\r", Lines),
    length(Lines, Length),
    Taken is Length * Scale // 100,
    limit(Taken, member(Line, Lines)),
    Line \== "".
