% The sides that are bmlp, called from SWI-Prolog as a user would call it.

:- use_module('../../bmlp').
:- include(workloads).

edges(Source, Matrix) :-
    compile(Source, db(edge, [node,node], _), Matrix).

counted(Goal, Matrix, Count) :-
    call(Goal),
    lm_count(Matrix, Count).

		 /*******************************
		 *           MATRICES           *
		 *******************************/

closure(Source, Options) :-
    closure(Source, Options, 1).

closure(Source, Options, Rounds) :-
    edges(Source, Edge),
    measure(Rounds, counted(rms(Edge, Path, Options), Path, Count), Count).

closure_to_file(Source, File) :-
    edges(Source, Edge),
    rms(Edge, Path),
    lm_write(Path, File).

reach(Source, Options, Rounds) :-
    edges(Source, Edge),
    lm_select([1], Edge, Start),
    measure(Rounds, counted(smp((Start,Edge), Reached, Options), Reached, Count), Count).

product(Source, Options, Rounds) :-
    edges(Source, Edge),
    measure(Rounds, counted(mul((Edge,Edge), Square, Options), Square, Count), Count).

% The paper's composition.
foreign(Folder) :-
    compile(Folder, db(contains, [location,location], _), Contains),
    compile(Folder, db(adjoins, [location,location], _), Adjoins),
    measure(counted(is_foreign(Contains, Adjoins, Foreign), Foreign, Count), Count).

is_foreign(Contains, Adjoins, Foreign) :-
    rms(Contains, HasPlace),
    transpose(HasPlace, PlaceOf),
    addI(PlaceOf, Within),
    transpose(Adjoins, Adjoined),
    add((Adjoins,Adjoined), Near),
    mul((Within,Near), PartOf),
    negate(PartOf, Foreign).

small(Source, Operation, Calls) :-
    edges(Source, Edge),
    small_goal(Operation, Edge, Result, Goal),
    \+ \+ Goal,
    ready,
    seconds(( between(2, Calls, _), Goal, fail ; Goal ), Seconds),
    Each is Seconds / Calls,
    lm_count(Result, Count),
    report(Each, Count).

small_goal(add, M, Result, add((M,M), Result)).
small_goal(mul, M, Result, mul((M,M), Result)).
small_goal(transpose, M, Result, transpose(M, Result)).
small_goal(rms, M, Result, rms(M, Result)).

		 /*******************************
		 *            LOADING           *
		 *******************************/

compiling(Source) :-
    measure(counted(edges(Source, Edge), Edge, Count), Count).

save(Source, File) :-
    edges(Source, Edge),
    lm_save(Edge, File).

loading(File) :-
    measure(counted(lm_load(File, Edge), Edge, Count), Count).

		 /*******************************
		 *            DATALOG           *
		 *******************************/

% A program keeps its answers, so each is asked only once.
rules(Task, Source) :-
    task(Task, Goal, _),
    rules_file(Task, Rules),
    bmlp_program([Rules, Source], Program),
    measure(bmlp_count(Program, Goal, Count), Count).

%!  insertions(+Folder, +How) is det.
%
%   Puts the held-out edges back one at a time, and counts the closure after each.

insertions(Folder, How) :-
    terms_in(Folder, 'held.pl', Held),
    closure_program(Folder, [], Program),
    bmlp_count(Program, path(_,_), _),
    ready,
    (   How == update
    ->  foldl(update, Held, Results, Program, _)
    ;   findall(Result, recomputed(Folder, Held, Result), Results)
    ),
    report_median(Results).

closure_program(Folder, Edges, Program) :-
    rules_file(closure, Rules),
    directory_file_path(Folder, 'rest.pl', Rest),
    bmlp_program([Rules, Rest, clauses(Edges)], Program).

update(Edge, Seconds-Count, Before, After) :-
    seconds(( bmlp_update(Before, [+Edge], After), bmlp_count(After, path(_,_), Count) ), Seconds).

recomputed(Folder, Held, Seconds-Count) :-
    append([Edge|Edges], _, Held),
    closure_program(Folder, [Edge|Edges], Program),
    seconds(bmlp_count(Program, path(_,_), Count), Seconds).
