/** <module> What the plunit tests share */

:- module(support,
          [ project_file/2,             % +Relative, -Path
            data_file/2,                % +Relative, -Path
            has_data/0,
            wants_slow_tests/0,
            scratch_file/2,             % +Name, -Path
            scratch_file/3,             % +Name, +Text, -Path
            matrix_of/2,                % +Pairs, -Matrix
            matrix_of/3,                % +Constants, +Pairs, -Matrix
            chain/2,                    % +Length, -Matrix
            pairs_of/2,                 % +Matrix, -Pairs
            raised/2,                   % :Goal, -Error
            raises/3,                   % :Goal, ?Formal, +Phrases
            message_text/2,             % +Message, -Text
            mentions/2,                 % +Text, +Phrases
            warnings_of/2,              % :Goal, -Texts
            is_deterministic/1,         % :Goal
            prolog_process/3,           % +Arguments, +Options, -Process
            run_prolog/4,               % +Arguments, +Options, -Status, -Output
            finish_process/3            % +Process, -Status, -Output
          ]).
:- use_module('../bmlp').
:- autoload(library(filesex), [directory_file_path/3, make_directory_path/1, delete_directory_and_contents/1]).
:- autoload(library(process), [process_create/3, process_wait/2, process_kill/2]).
:- autoload(library(time), [call_with_time_limit/2]).

:- meta_predicate
    raised(0, -),
    raises(0, ?, +),
    warnings_of(0, -),
    is_deterministic(0).

project_file(Relative, Path) :-
    module_property(support, file(Here)),
    atom_concat('../', Relative, FromHere),
    absolute_file_name(FromHere, Path, [relative_to(Here)]).

data_file(Relative, Path) :-
    getenv('BMLP_DATA', Folder),
    directory_file_path(Folder, Relative, Path).

has_data :-
    (   getenv('BMLP_DATA', Folder),
        Folder \== ''
    ->  true
    ;   format(user_error, 'Skipped: BMLP_DATA is not set.~n', []),
        fail
    ).

wants_slow_tests :-
    getenv('BMLP_SLOW', '1').

%!  scratch_file(+Name, -Path) is det.
%!  scratch_file(+Name, +Text, -Path) is det.
%
%   Path is in a folder of this process's own, which is removed at halt.

:- dynamic scratch/1.

scratch_file(Name, Path) :-
    (   scratch(Folder)
    ->  true
    ;   tmp_file(bmlp, Folder),
        assertz(scratch(Folder)),
        at_halt(delete_directory_and_contents(Folder))
    ),
    directory_file_path(Folder, Name, Path),
    file_directory_name(Path, Parent),
    make_directory_path(Parent).

scratch_file(Name, Text, Path) :-
    scratch_file(Name, Path),
    setup_call_cleanup(open(Path, write, Out, [encoding(utf8)]), write(Out, Text), close(Out)).

%!  matrix_of(+Pairs, -Matrix) is det.
%!  matrix_of(+Constants, +Pairs, -Matrix) is det.
%
%   Matrix is edge/2 over node/1.

matrix_of(Pairs, Matrix) :-
    matrix_of([], Pairs, Matrix).

matrix_of(Constants, Pairs, Matrix) :-
    findall(node(X), member(X, Constants), Facts, Edges),
    findall(edge(X, Y), member(X-Y, Pairs), Edges),
    warnings_of(compile(facts(Facts), db(edge, [node, node], _), Matrix), _).

chain(Length, Matrix) :-
    findall(X-Y, (between(2, Length, Y), X is Y - 1), Pairs),
    matrix_of(Pairs, Matrix).

pairs_of(Matrix, Pairs) :-
    findall(X-Y, lm_member(Matrix, X, Y), Unsorted),
    msort(Unsorted, Pairs).

%!  raised(:Goal, -Error) is det.
%
%   Error is what Goal raises, or else `succeeded` or `failed`.

raised(Goal, Error) :-
    catch((Goal -> Error = succeeded ; Error = failed), Error, true).

%!  raises(:Goal, ?Formal, +Phrases) is det.
%
%   Goal raises error(Formal, _), whose message has each of Phrases.

raises(Goal, Formal, Phrases) :-
    raised(Goal, Error),
    assertion(subsumes_term(error(Formal, _), Error)),
    message_text(Error, Text),
    assertion(mentions(Text, Phrases)).

message_text(Message, Text) :-
    phrase(prolog:translate_message(Message), Lines),
    with_output_to(string(Text), print_message_lines(current_output, '', Lines)).

mentions(Text, Phrases) :-
    forall(member(Phrase, Phrases), sub_string(Text, _, _, _, Phrase)).

:- thread_local heard/1.

hear(Message) :-
    message_text(Message, Text),
    assertz(heard(Text)).

warnings_of(Goal, Texts) :-
    retractall(heard(_)),
    set_flag('$bmlp_warnings', 0),      % bmlp_table/1 gives only the first few.
    set_flag('$bmlp_reasons', 0),
    % This hook comes before plunit's own, which would fail the test.
    setup_call_cleanup(asserta((user:thread_message_hook(Message, warning, _) :- hear(Message)), Clause),
                       once(Goal),
                       erase(Clause)),
    findall(Text, retract(heard(Text)), Texts).

is_deterministic(Goal) :-
    call_cleanup(Goal, Exited = true),
    (   Exited == true
    ->  true
    ;   !,
        fail
    ).

%!  prolog_process(+Arguments, +Options, -Process) is det.
%
%   Start the Prolog that runs the tests, with Options for process_create/3.
%   Process is process(Id, Output), which has standard output and error.

prolog_process(Arguments, Options, process(Id, Output)) :-
    current_prolog_flag(executable, Prolog),
    (   memberchk(stdin(_), Options)
    ->  Input = []
    ;   Input = [stdin(null)]
    ),
    append([Input, Options, [stdout(pipe(Output)), stderr(pipe(Output)), process(Id)]], All),
    process_create(Prolog, ['--no-packs', '-f', none|Arguments], All).

%!  finish_process(+Process, -Status, -Text) is det.
%
%   A process that hangs is killed, and has the status `timeout`.

finish_process(process(Id, Output), Status, Text) :-
    (   catch(call_with_time_limit(240, read_string(Output, _, Text)), time_limit_exceeded, fail)
    ->  process_wait(Id, Status)
    ;   process_kill(Id, kill),
        process_wait(Id, _),
        Status = timeout,
        Text = ""
    ),
    close(Output).

run_prolog(Arguments, Options, Status, Text) :-
    prolog_process(Arguments, Options, Process),
    finish_process(Process, Status, Text).
