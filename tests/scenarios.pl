/** <module> Hard uses of the library, each meant for a process of its own

test_host.pl runs each as `swipl -g scenarios:NAME`. It succeeds if all is well.
*/

:- module(scenarios, []).
:- use_module('../bmlp').
:- use_module(support).
:- use_module(library(time)).
:- use_module(library(unix), [fork/1, wait/2]).

say(Word) :-
    writeln(Word),
    flush_output.

%   Repeats a long computation for ever, so that only an interruption ends it.
endless_work :-
    chain(20000, M),
    say(working),
    repeat,
    rms(M, _, [method(squaring)]),
    fail.

still_works :-
    chain(100, M),
    rms(M, Closure),
    lm_count(Closure, 4950).

%   All 10^10 pairs of 100,000 constants, which take almost no memory.
everything(M) :-
    numlist(1, 100000, Constants),
    matrix_of(Constants, [], Zero),
    negate(Zero, M).

resident_megabytes(Megabytes) :-
    current_prolog_flag(pid, Id),
    process_create(path(ps), ['-o', 'rss=', '-p', Id], [stdout(pipe(Out))]),
    call_cleanup(read_string(Out, _, Text), close(Out)),
    split_string(Text, "", " \n", [Digits]),
    number_string(Kilobytes, Digits),
    Megabytes is Kilobytes // 1024.

%   Warming up takes the process to its working size, and the rest must not add much.
holds_steady(Loop, Count) :-
    Warming is Count // 4,
    Rest is Count - Warming,
    call(Loop, Warming),
    resident_megabytes(Before),
    call(Loop, Rest),
    resident_megabytes(After),
    assertion(After < Before + 150),
    assertion(After < 900).


                /*******************************
                *            THREADS           *
                *******************************/

shared_by_threads :-
    chain(300, M),
    rms(M, Closure),
    bmlp_program([edge=M, clauses([(path(X, Y) :- edge(X, Y)), (path(X, Y) :- edge(X, Z), path(Z, Y))])], Program),
    findall(Id, (between(1, 16, N), thread_create(use_shared(N, M, Closure, Program), Id)), Ids),
    maplist(thread_join, Ids).

use_shared(N, M, Closure, Program) :-
    forall(between(1, 20, Round),
           ( rms(M, Mine, [output_name(shared)]),
             lm_equal(Mine, Closure),
             lm_count(matrix([shared, _], _, _, _), 44850),
             aggregate_all(count, lm_member(Closure, N, _), Reached),
             Reached =:= 300 - N,
             forall(bmlp_query(Program, path(N, Y)), lm_member(Closure, N, Y)),
             bmlp_count(Program, path(N, _), Reached),
             matrix_of([N-f(Round)], Own),
             lm_to_facts(Own, [edge(N, f(Round))]),
             garbage_collect_atoms
           )).

short_lived_threads :-
    chain(10, M),
    forall(between(1, 500, _),
           ( findall(Id, (between(1, 8, _), thread_create((rms(M, P), lm_member(P, 1, 10)), Id)), Ids),
             maplist(thread_join, Ids)
           )).


                /*******************************
                *         INTERRUPTIONS        *
                *******************************/

is_stopped(Goal) :-
    raised(call_with_time_limit(0.05, Goal), Error),
    assertion(Error == time_limit_exceeded),
    still_works.

time_limit_in_computing :-
    chain(40000, M),
    is_stopped(rms(M, _, [method(squaring)])).

time_limit_in_enumerating :-
    everything(M),
    is_stopped((lm_member(M, _, _), fail)).

time_limit_in_writing :-
    everything(M),
    scratch_file('out/all.facts', File),
    is_stopped(lm_write(M, File)),
    file_directory_name(File, Folder),
    directory_files(Folder, Left),
    assertion(msort(Left, ['.', '..'])).

time_limit_in_loading :-
    scratch_file('endless.pl', "edge(_,_) :- repeat, fail.", Endless),
    is_stopped(compile(Endless, db(edge, [t, t], _), _)),
    findall(Line, (between(1, 300000, I), format(string(Line), 'edge(f(~d),"~d").~n', [I, I])), Lines),
    atomics_to_string(Lines, Text),
    scratch_file('large.pl', Text, Large),
    is_stopped(compile(Large, db(edge, [t, t], _), _)).

time_limits_leak_nothing :-
    chain(20000, M),
    holds_steady([Count]>>forall(between(1, Count, _), is_stopped(rms(M, _, [method(squaring)]))), 20).

thread_signal_stops_work :-
    thread_create(endless_work, Id),
    sleep(0.5),
    thread_signal(Id, throw(stop)),
    thread_join(Id, exception(stop)),
    still_works.

%   The test sends SIGINT.
interrupted :-
    on_signal(int, _, throw),
    raised(endless_work, error(signal(int, _), _)),
    still_works.

%   The test sends a stream of these signals until it reads `done`.
under_signals :-
    forall(member(Signal, [usr1, chld]), on_signal(Signal, _, count_signal)),
    chain(10, Small),
    chain(1500, Large),
    say(working),
    repeat,
    forall(between(1, 2000, _), (rms(Small, P), lm_count(P, 45))),
    rms(Large, Closure, [method(squaring)]),
    assertion(lm_count(Closure, 1124250)),
    flag(signals, Count, Count),
    Count >= 300,
    !,
    forall(member(Signal, [usr1, chld]), on_signal(Signal, _, ignore_signal)),
    say(done),
    read(_).

count_signal(_) :-
    flag(signals, Count, Count + 1).

ignore_signal(_).

halt_in_mid_computation :-
    thread_create(endless_work, _, [detached(true)]),
    sleep(0.5),
    halt(0).

halt_on_the_computing_thread :-
    thread_create((sleep(0.5), thread_signal(main, halt(0))), _, [detached(true)]),
    endless_work.

after_fork :-
    chain(10, M),
    set_prolog_gc_thread(false),
    fork(Child),
    (   Child == child
    ->  raises(rms(M, _), permission_error(_, _, _), ["fork/1", "--no-fork"]),
        garbage_collect_atoms,
        halt(0)
    ;   wait(Child, exited(0)),
        still_works
    ).

% Go's threads take the profiler's signal too, and so does a thread that is in Go.
profiled :-
    chain(300, M),
    get_time(Start),
    with_output_to(string(_),
                   profile(( repeat, rms(M, Closure), lm_count(Closure, _), get_time(Now), Now - Start > 1.5, ! ), [top(0)])),
    still_works.

nested(0, a) :-
    !.
nested(Depth, f(Term)) :-
    Less is Depth - 1,
    nested(Less, Term).

c_stack_overflow :-
    still_works,
    nested(1000000, Term),
    catch(term_to_atom(Term, _), error(resource_error(_), _), true),
    get_time(Start),
    raised(call_with_time_limit(0.1, sleep(60)), time_limit_exceeded),
    get_time(End),
    End - Start < 30.

% Prolog frees the signal stack of an engine, and strings of every size then take its place.
signals_after_engines :-
    current_prolog_flag(pid, Id),
    still_works,
    forall(between(1, 3, _),
           ( engine_create(done, still_works, Engine),
             engine_next(Engine, done),
             engine_destroy(Engine),
             garbage_collect_atoms,
             findall(Length-Record,
                     ( between(1, 256, Step), Length is 256 * Step - 128, dots(Length, Dots), recordz(dots, Dots, Record) ),
                     Records),
             process_kill(Id, urg),
             forall(member(Length-Record, Records), ( instance(Record, Kept), dots(Length, Kept) ))
           )).

dots(Length, Dots) :-
    format(string(Made), "~*c", [Length, 0'.]),
    Dots = Made.

reloading :-
    chain(10, M),
    forall(between(1, 3, _),
           ( maplist(project_file, ['prolog/bmlp/native.pl', 'prolog/bmlp_datalog.pl', 'prolog/bmlp.pl'], Files),
             load_files(Files, [if(true), imports([])]),
             bmlp:rms(M, Closure),
             bmlp:lm_count(Closure, 45)
           )).


                /*******************************
                *            MEMORY            *
                *******************************/

abandoned_enumerations :-
    chain(3000, M),
    rms(M, Closure),
    holds_steady(abandon(Closure), 40000).

abandon(M, Count) :-
    forall(between(1, Count, _),
           ( once(lm_member(M, _, _)),
             once(bmlp:cton(node, _, _)),
             catch((lm_member(M, 1, Y), Y > 20, throw(enough)), enough, true)
           )).

failure_driven(M, Count) :-
    forall(between(1, Count, _), add((M, M), _)).

recursive(_, 0) :-
    !.
recursive(M, Count) :-
    transpose(M, Next),
    Left is Count - 1,
    recursive(Next, Left).

million_in_a_failure_driven_loop :-
    chain(10, M),
    holds_steady(failure_driven(M), 1000000).

million_in_a_recursive_loop :-
    chain(10, M),
    holds_steady(recursive(M), 1000000).

%   Together, the results would take 4 GB, or as a slow test 94 GB.
large_results :-
    (   wants_slow_tests
    ->  chain(5000, Chain)
    ;   chain(1000, Chain)
    ),
    negate(Chain, M),
    holds_steady([Count]>>forall(between(1, Count, _), negate(Chain, _)), 15000),
    holds_steady(negate_repeatedly(M), 15000).

negate_repeatedly(_, 0) :-
    !.
negate_repeatedly(M, Count) :-
    negate(M, Next),
    Left is Count - 1,
    negate_repeatedly(Next, Left).

many_domains :-
    holds_steady([Count]>>forall(between(1, Count, Round), enumerate_fresh_atoms(Round)), 800).

enumerate_fresh_atoms(Round) :-
    format(atom(Long), '~d~`xt~2000|', [Round]),
    findall(hub-Atom, (between(1, 200, I), atom_concat(I, Long, Atom)), Pairs),
    matrix_of(Pairs, M),
    forall(lm_member(M, _, _), true).

memory_cap :-
    bmlp_set(memory_limit(400000000)),
    oversized_request.

%   Each row of the result would be different, and hold every other constant: 5 GB in all.
oversized_request :-
    findall(Pair,
            ( between(1, 200000, X),
              ( Pair = X-X ; Pair = X-hub ; X mod 2 =:= 0, Pair = hub-X )
            ),
            Pairs),
    matrix_of(Pairs, M),
    raises(mul((M, M), _), resource_error(memory), ["mul/2", "limit"]),
    still_works.

%   Only dropped results fill the memory, so none of these may be refused.
garbage_is_not_held_against_the_cap :-
    chain(8000, M),
    bmlp_set(memory_limit(50000000)),
    forall(between(1, 40, _), negate(M, _)).
