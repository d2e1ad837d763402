% The GPU back ends, from SWI-Prolog. `make test-gpu-simulated` runs this file on
% PoCL and the stand-in for CUDA's driver, and `make test-gpu` on real devices.

:- use_module(library(csv)).
:- use_module(library(plunit)).
:- use_module(library(random)).
:- use_module(library(time)).
:- use_module('../bmlp').
:- use_module(support).

simulated :-
    getenv('BMLP_TEST_GPU', simulated).

backend(Backend) :-
    member(Backend, [cuda, opencl]),
    (   simulated
    ->  true
    ;   once(bmlp_property(device(Backend, _)))
    ).

random_pairs(Seed, Size, Count, Pairs) :-
    set_random(seed(Seed)),
    findall(X-Y, (between(1, Count, _), random_between(1, Size, X), random_between(1, Size, Y)), Pairs).

random_matrix(Seed, Size, Count, Matrix) :-
    numlist(1, Size, Nodes),
    random_pairs(Seed, Size, Count, Pairs),
    matrix_of(Nodes, Pairs, Matrix).

% agrees(+Backend, +Operation): Operation lacks its result and its options.
agrees(Backend, Operation) :-
    call(Operation, Got, [backend(Backend)]),
    call(Operation, Expected, [backend(cpu)]),
    assertion(lm_equal(Got, Expected)),
    Got = matrix(Name, Types, Shape, _),
    assertion(Expected = matrix(Name, Types, Shape, _)).

squaring(Matrix, Closure, Options) :-
    rms(Matrix, Closure, [method(squaring)|Options]).

% The stand-in's next kernel misbehaves.
inject(Fault) :-
    getenv('STANDIN_FAULT', File),
    setup_call_cleanup(open(File, write, Out), write(Out, Fault), close(Out)).

% copies(:Goal, -Up, -Down): the bytes of each copy to and from the stand-in
% during Goal, but for the flags that say whether a loop has ended.
copies(Goal, Up, Down) :-
    getenv('STANDIN_LOG', File),
    setup_call_cleanup(open(File, write, Out), true, close(Out)),
    once(Goal),
    csv_read_file(File, Rows, [separator(0'\s)]),
    findall(Bytes, member(row(up, Bytes), Rows), Up),
    findall(Bytes, (member(row(down, Bytes), Rows), Bytes > 8), Down).

% output_with(+Environment, +Goal, -Text): what Goal prints in a new process, where M is a matrix.
output_with(Environment, Goal, Text) :-
    project_file('bmlp.pl', Library),
    format(atom(Run), 'use_module(~q), compile(facts([e(a,b),e(b,c)]), db(e,[n,n],_), M), ~w', [Library, Goal]),
    run_prolog(['-g', Run, '-t', halt], [environment(Environment)], _, Text).

:- begin_tests(gpu_algebra).

test(every_operation, [forall((backend(Backend), member(Size, [1, 7, 64, 65, 130, 1031])))]) :-
    Edges is Size * 3 // 2,
    random_matrix(1, Size, Edges, A),
    random_matrix(2, Size, Edges, Sparse),
    negate(Sparse, B),
    once(lm_member(A, Start, _)),
    lm_select([Start], A, V),
    maplist(agrees(Backend),
            [ add((A, Sparse)), lm_and((A, B)), lm_diff((B, A)), mul((A, Sparse)), mul((B, A)), mul((V, A)),
              addI(A), transpose(A), negate(A), negate(V), rms(A), squaring(A), smp((V, A))
            ]).

% The paper's DG and DG+partial, at edge probabilities 0.0001, 0.001 and 0.01.
test(dg, [forall((member(Edges, [2500, 25 000, 250 000]), backend(Backend)))]) :-
    random_matrix(3, 5000, Edges, Graph),
    lm_select([1], Graph, V),
    agrees(Backend, rms(Graph)),
    agrees(Backend, smp((V, Graph))).

test(closure_of_a_chain, [forall(backend(Backend)), Count =:= 700 * 699 / 2]) :-
    chain(700, Chain),
    rms(Chain, Closure, [backend(Backend)]),
    lm_count(Closure, Count).

:- end_tests(gpu_algebra).

% Closure, non-linear and mutual recursion, and negation.
rules([ (path(X, Y) :- edge(X, Y)),
        (path(X, Y) :- edge(X, Z), path(Z, Y)),
        (same(X, Y) :- edge(Z, X), edge(Z, Y)),
        (same(X, Y) :- edge(Z, X), same(Z, W), edge(W, Y)),
        (odd(X, Y) :- edge(X, Y)),
        (odd(X, Y) :- even(X, Z), edge(Z, Y)),
        (even(X, Y) :- odd(X, Z), odd(Z, Y)),
        (one_way(X, Y) :- path(X, Y), \+ path(Y, X))
      ]).

sample_clauses(Clauses) :-
    random_pairs(5, 90, 100, Pairs),
    rules(Rules),
    findall(edge(X, Y), member(X-Y, Pairs), Clauses, Rules).

load_tabled :-
    forall(member(Predicate, [path/2, same/2, odd/2, even/2]), table(tabled:(Predicate as dynamic))),
    sample_clauses(Clauses),
    forall(member(Clause, Clauses), assertz(tabled:Clause)).

% A new program each time, since a program keeps its answers.
answers(Backend, Goal, Answers) :-
    sample_clauses(Clauses),
    bmlp_program(clauses(Clauses), Program),
    setof(Goal, bmlp_query(Program, Goal, [backend(Backend)]), Answers).

:- begin_tests(gpu_datalog, [setup(load_tabled)]).

test(equals_tabling, [forall((backend(Backend), sample_goal(Goal))), Answers == Expected]) :-
    setof(Goal, tabled:Goal, Expected),
    answers(Backend, Goal, Answers).

sample_goal(Goal) :-
    random_pairs(5, 90, 1, [From-To]),
    member(Goal, [path(_, _), path(From, _), path(_, To), same(_, _), even(_, _), one_way(_, _)]).

test(runs_on_the_device, [condition(simulated), forall(member(Goal, [path(_, _), same(_, _)]))]) :-
    answers(cuda, Goal, _),
    inject(fail),
    raises(answers(cuda, Goal, _), system_error, ["LaunchFailed"]).

% A matrix over the 90 constants is 1,440 bytes, and a vector 16.
test(is_foreign_crosses_once, [condition(simulated), Inputs-Down == [16, 1440, 1440]-[1440]]) :-
    foreign_clauses(Clauses),
    answers(cuda, path(_, _), _),
    bmlp_program(clauses(Clauses), Program),
    Goal = isForeign(_, _),
    copies(setof(Goal, bmlp_query(Program, Goal, [backend(cuda)]), Answers), Up, Down),
    msort(Up, Inputs),
    forall(member(Predicate, [hasPlace/2, indirectlyPartOf/2]), table(foreign:(Predicate as dynamic))),
    forall(member(Clause, Clauses), assertz(foreign:Clause)),
    assertion(setof(Goal, foreign:Goal, Answers)).

% The paper's rules for FB15K-237, on random facts.
foreign_clauses(Clauses) :-
    random_pairs(6, 90, 70, Contains),
    random_pairs(7, 90, 20, Adjoins),
    findall(Fact,
            (   between(1, 90, X), Fact = location(X)
            ;   member(X-Y, Contains), Fact = contains(X, Y)
            ;   member(X-Y, Adjoins), Fact = adjoins(X, Y)
            ),
            Clauses,
            [ (hasPlace(X, Y) :- contains(X, Y)),
              (hasPlace(X, Y) :- contains(X, Z), hasPlace(Z, Y)),
              (indirectlyPartOf(X, Y) :- adjoins(X, Y)),
              (indirectlyPartOf(X, Y) :- adjoins(Y, X)),
              (indirectlyPartOf(X, Y) :- hasPlace(Z, X), indirectlyPartOf(Z, Y)),
              (isForeign(X, Y) :- location(X), location(Y), \+ indirectlyPartOf(X, Y))
            ]).

:- end_tests(gpu_datalog).

:- begin_tests(gpu_failures, [condition(simulated)]).

test(devices, Backends == [cuda, opencl]) :-
    findall(Backend, bmlp_property(device(Backend, _)), Backends).

test(worker_is_found_beside_the_library, Text == "3") :-
    output_with(['BMLP_WORKER_DIR'=''], 'rms(M, C, [backend(opencl)]), lm_count(C, N), write(N)', Text).

test(what_is_missing, [forall(missing(Backend, Environment, Phrase))]) :-
    format(atom(Goal), 'rms(M, C), lm_count(C, N), writeln(auto(N)), rms(M, _, [backend(~w)])', [Backend]),
    output_with(Environment, Goal, Text),
    assertion(mentions(Text, ["auto(3)", Phrase])).

missing(cuda, ['BMLP_WORKER_DIR'=Nowhere], "no worker: bmlp-cuda is not in") :-
    scratch_file(nowhere, Nowhere).
missing(opencl, ['OCL_ICD_VENDORS'=Nowhere], "no driver") :-
    scratch_file(nowhere, Nowhere).
missing(cuda, ['STANDIN_DEVICES'=0], "no device").

test(death) :-
    chain(100, Chain),
    agrees(cuda, rms(Chain)),
    inject(crash),
    raises(rms(Chain, _, [backend(cuda)]), system_error, ["the worker died"]),
    agrees(cuda, rms(Chain)).

test(time_limit_stops_a_hang, Error == time_limit_exceeded) :-
    chain(100, Chain),
    agrees(cuda, rms(Chain)),
    inject(hang),
    raised(call_with_time_limit(1, rms(Chain, _, [backend(cuda)])), Raised),
    functor(Raised, Error, _),
    agrees(cuda, rms(Chain)).

% The Makefile lowers BMLP_GPU_AUTO_WORK, so that auto wants this product of one
% thread. The CPU answers until the worker is warm.
test(auto_warns_and_answers, [setup(bmlp_set(threads(1))), cleanup(bmlp_set(threads(auto)))]) :-
    chain(4000, Chain),
    rms(Chain, Matrix, [backend(cpu)]),
    Product = agrees(auto, mul((Matrix, Matrix))),
    once((between(1, 300, _), sleep(0.1), copies(Product, _, [Bytes|_]), Bytes > 1 000 000)),
    inject(crash),
    warnings_of(Product, [Warning]),
    assertion(mentions(Warning, ["the worker died"])).

:- end_tests(gpu_failures).
