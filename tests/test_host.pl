% Prolog never falls. Each test is a process of its own: see scenarios.pl.

:- use_module(library(plunit)).
:- use_module(library(process)).
:- use_module(library(filesex)).
:- use_module(library(time)).
:- use_module(support).

start(Scenario, Options, Process) :-
    project_file('tests/scenarios.pl', File),
    format(atom(Goal), 'scenarios:~w', [Scenario]),
    prolog_process(['--on-error=status', '-g', Goal, '-t', halt, File], Options, Process).

ends_well(Process) :-
    finish_process(Process, Status, Output),
    assertion(memberchk(Status-Output, [exit(0)-_])).

await_line(process(Id, Output), Wanted) :-
    catch(call_with_time_limit(120, skip_to(Output, Wanted, [])),
          Error,
          (process_kill(Id, kill), throw(Error))).

skip_to(Output, Wanted, Skipped) :-
    read_line_to_string(Output, Line),
    (   Line == end_of_file
    ->  throw(never_said(Wanted, Skipped))
    ;   sub_string(Line, _, _, _, Wanted)
    ->  true
    ;   skip_to(Output, Wanted, [Line|Skipped])
    ).

signal_until_output(Process) :-
    Process = process(Id, Output),
    wait_for_input([Output], Ready, 0.001),
    (   Ready == []
    ->  process_kill(Id, usr1),
        process_kill(Id, chld),
        signal_until_output(Process)
    ;   true
    ).

:- begin_tests(host).

test(scenario,
     forall(member(Scenario,
                   [ shared_by_threads, short_lived_threads,
                     time_limit_in_computing, time_limit_in_enumerating, time_limit_in_writing, time_limit_in_loading,
                     time_limits_leak_nothing, thread_signal_stops_work,
                     halt_in_mid_computation, halt_on_the_computing_thread, after_fork, reloading,
                     profiled, c_stack_overflow, signals_after_engines,
                     abandoned_enumerations, million_in_a_failure_driven_loop, million_in_a_recursive_loop,
                     large_results, many_domains, memory_cap, garbage_is_not_held_against_the_cap
                   ]))) :-
    start(Scenario, [], Process),
    ends_well(Process).

test(memory_cap_of_the_system, condition((current_prolog_flag(arch, Name), sub_atom(Name, _, _, _, linux)))) :-
    current_prolog_flag(executable, Prolog),
    project_file('tests/scenarios.pl', File),
    process_create(path(sh),
                   ['-c', 'ulimit -v 3000000 && exec "$@"', sh, Prolog, '-g', 'scenarios:oversized_request', '-t', halt, File],
                   [stdin(null), stdout(pipe(Output)), stderr(pipe(Output)), process(Id)]),
    ends_well(process(Id, Output)).

test(limit_on_open_files, Output == "200\n") :-
    current_prolog_flag(executable, Prolog),
    project_file('bmlp.pl', Library),
    process_create(path(sh),
                   ['-c', 'ulimit -Sn 200 && exec "$@"', sh, Prolog, '-g', 'shell(\'ulimit -Sn\')', '-t', halt, Library],
                   [stdin(null), stdout(pipe(Pipe)), process(Id)]),
    finish_process(process(Id, Pipe), _, Output).

test(interrupt) :-
    start(interrupted, [], Process),
    await_line(Process, "working"),
    Process = process(Id, _),
    process_kill(Id, int),
    ends_well(Process).

test(stream_of_signals) :-
    start(under_signals, [stdin(pipe(In))], Process),
    await_line(Process, "working"),
    signal_until_output(Process),
    close(In),
    ends_well(Process).

% The top level shows progress, and after Ctrl-C its menu aborts the call.
test(top_level) :-
    project_file('tests/scenarios.pl', File),
    prolog_process(['--no-tty', File], [stdin(pipe(In))], Process),
    format(In, 'on_signal(int, _, debug), support:chain(60000, M), bmlp:rms(M, _, [method(squaring), threads(1)]).~n', []),
    flush_output(In),
    await_line(Process, "rms/3 has been working for"),
    Process = process(Id, _),
    process_kill(Id, int),
    format(In, 'a~n', []),
    flush_output(In),
    await_line(Process, "Aborted"),
    format(In, 'scenarios:still_works, writeln(carried_on).~n', []),
    close(In),
    await_line(Process, "carried_on"),
    ends_well(Process).

:- end_tests(host).

%   A copy of the library's Prolog files, and what loading them prints.
copy_library(Name, Root) :-
    scratch_file(Name, Root),
    make_directory_path(Root),
    project_file(prolog, From),
    directory_file_path(Root, prolog, To),
    copy_directory(From, To).

object_in(Root, Object) :-
    current_prolog_flag(arch, Architecture),
    current_prolog_flag(shared_object_extension, Extension),
    format(atom(Object), '~w/lib/~w/bmlp4pl.~w', [Root, Architecture, Extension]),
    file_directory_name(Object, Folder),
    make_directory_path(Folder).

loading_says(Root, Phrases) :-
    directory_file_path(Root, 'prolog/bmlp.pl', File),
    run_prolog(['--on-error=status', '-g', true, '-t', halt, File], [], Status, Output),
    assertion(Status == exit(1)),
    assertion(mentions(Output, ["Run `make SWIPL=", Root|Phrases])),
    split_string(Output, "\n", "", Lines),
    length(Lines, Count),
    assertion(Count < 12).

:- begin_tests(loading).

test(unbuilt) :-
    copy_library(unbuilt, Root),
    loading_says(Root, ["has not been built"]).

test(tabling_answers_where_it_is_unbuilt) :-
    copy_library(absent, Root),
    directory_file_path(Root, 'prolog/bmlp_datalog.pl', Library),
    run_prolog(['-g', 'assertz((p(X) :- p(X) ; X = a)), bmlp_table(p/1), findall(X, p(X), Xs), print(Xs)', '-t', halt, Library],
               [], _, Output),
    assertion(mentions(Output, ["has not been built", "[a]"])).

test(built_for_another_system) :-
    copy_library(foreign, Root),
    object_in(Root, Object),
    project_file('LICENSE', NoObject),
    copy_file(NoObject, Object),
    loading_says(Root, ["cannot be loaded"]).

test(built_for_another_prolog) :-
    raises(bmlp_native:check_version(80403, root), domain_error(prolog_version, _),
           ["built for SWI-Prolog 8.4.3", "Run `make SWIPL="]).

test(unloading, Status-Output == exit(0)-"1 1 1 ") :-
    maplist(project_file, ['prolog/bmlp.pl', 'prolog/bmlp_datalog.pl', 'prolog/bmlp/native.pl'], [Library|Parts]),
    format(atom(Goal), '~k',
           [ forall(between(1, 3, _),
                    ( use_module(Library),
                      compile(facts([e(a, b)]), db(e, [t, t], _), M),
                      lm_count(M, Count),
                      format('~d ', [Count]),
                      maplist(unload_file, [Library|Parts]),
                      garbage_collect_atoms
                    ))
           ]),
    run_prolog(['-g', Goal, '-t', halt], [], Status, Output).

test(exports_are_documented, Undocumented == []) :-
    findall(Text, (member(Module, [bmlp, bmlp_datalog]), module_property(Module, file(File)),
                   read_file_to_string(File, Text, [])), Texts),
    atomics_to_string(Texts, Source),
    module_property(bmlp, exports(Exports)),
    findall(Name, (member(Name/_, Exports), \+ (atom_concat('%!  ', Name, Mode), mentions(Source, [Mode]))), Undocumented).

test(loads_no_other_library, Output == "[]") :-
    project_file('bmlp.pl', Library),
    format(atom(Goal),
           'findall(F, source_file(F), Before), use_module(~q), compile(facts([e(a,b)]), db(e,[t,t],_), M), rms(M, _), \c
            current_prolog_flag(home, Home), \c
            findall(F, (source_file(F), sub_atom(F, 0, _, _, Home), \\+ memberchk(F, Before)), New), writeq(New)',
           [Library]),
    run_prolog(['-g', Goal, '-t', halt], [], _, Output).

:- end_tests(loading).
