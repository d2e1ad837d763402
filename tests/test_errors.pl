% Every mistake raises an error that prints as a sentence, and Prolog carries on.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).

operands(Square, Oblong, Vector) :-
    compile(facts([likes(ann, tea)]), db(likes, [person, food], _), Oblong),
    matrix_of([a-b, b-c], Square),
    lm_select([a], Square, Vector).

%!  mistake(?Square, ?Oblong, ?Vector, ?Goal, ?Formal, ?Phrases)

mistake(_, _, _, compile('no such file', db(e, [t, t], _), _), existence_error(source_sink, _), ["compile/3", "no such file"]).
mistake(_, _, _, compile(nowhere(file), db(e, [t, t], _), _), existence_error(source_sink, _), ["nowhere(file)"]).
mistake(_, _, _, compile(facts([]), db(e, [t, t, t], _), _), domain_error(_, _), ["one type or two"]).
mistake(_, _, _, compile(facts([e(_, a)]), db(e, [t, t], _), _), instantiation_error, ["variable"]).
mistake(_, _, _, compile(facts([3]), db(e, [t, t], _), _), type_error(callable, 3), []).
mistake(_, _, _, compile(facts([(e(a, b) :- c)]), db(e, [t, t], _), _), domain_error(facts, e/2), ["rule"]).
mistake(M, _, _, compile(facts([e(a, M)]), db(e, [t, t], _), _), type_error(constant, _), ["handle"]).
mistake(_, _, _, (current_output(S), compile(facts([e(a, S)]), db(e, [t, t], _), _)), type_error(constant, _), ["stream"]).
mistake(_, _, _, compile(f, db(e, [t, t], _), _, [format(xls)]), domain_error(format, xls), ["csv"]).
mistake(_, _, _, compile(f, db(e, [t, t], _), _, [encoding(morse)]), domain_error(encoding, morse), ["morse"]).
mistake(M, O, _, add((M, O), _), bmlp_computation_error, ["add/2", "edge1 (3 node by 3 node)", "likes1 (1 person by 1 food)"]).
mistake(_, O, _, mul((O, O), _), bmlp_computation_error, ["columns", "rows"]).
mistake(M, _, V, mul((M, V), _), bmlp_computation_error, ["vector"]).
mistake(M, _, V, add((M, V), _), bmlp_computation_error, ["vector"]).
mistake(_, O, _, rms(O, _), bmlp_computation_error, ["not square"]).
mistake(_, _, V, addI(V, _), bmlp_computation_error, ["not square"]).
mistake(M, _, _, lm_member(M, _), bmlp_computation_error, ["lm_member/3"]).
mistake(_, _, V, lm_member(V, _, _), bmlp_computation_error, ["lm_member/2"]).
mistake(M, _, _, lm_select([a, z], M, _), bmlp_select_error, ["z is not a constant of type node"]).
mistake(_, _, _, lm_count(foo, _), type_error(matrix, foo), ["lm_count/2: expected a matrix, but found foo"]).
mistake(_, _, _, lm_count(matrix([none, 1], _, _, _), _), existence_error(matrix, [none, 1]), ["no matrix is called"]).
mistake(_, _, _, lm_count(matrix(_, _, _, _), _), instantiation_error, ["handle or its name"]).
mistake(M, _, _, rms(M, _, [method(fast)]), domain_error(method, fast), ["auto or squaring"]).
mistake(M, _, _, rms(M, _, [backend(gpu)]), domain_error(backend, gpu), ["auto, cpu, cuda or opencl"]).
mistake(M, _, _, rms(M, _, [threads(0)]), domain_error(_, 0), ["at least 1"]).
mistake(M, _, _, rms(M, _, [squaring]), domain_error(option, squaring), ["Key(Value)"]).
mistake(_, _, _, bmlp_set(colour(red)), domain_error(bmlp_setting, _), ["threads(N)"]).
mistake(_, _, _, bmlp_property(colour(_)), domain_error(bmlp_property, _), ["version/1"]).

%!  well_formed(?Square, ?Vector, ?File, ?Goal)
%
%   A good call of each predicate, with any(_) where every acyclic term will do.

well_formed(_, _, F, init(F)).
well_formed(_, _, _, compile(facts([e(a, b)]), db(e, [t, t], _), _, [])).
well_formed(M, _, _, lm_select([a], M, _, [])).
well_formed(M, V, _, smp((V, M), _, [])).
well_formed(M, V, _, lm_saturate((V, M, M), _, [])).
well_formed(M, _, _, Goal) :- member(Name, [rms, addI, transpose, negate, lm_count]), Goal =.. [Name, M, _, []].
well_formed(M, _, _, Goal) :- member(Name, [add, mul, lm_and, lm_diff]), Goal =.. [Name, (M, M), _, []].
well_formed(M, _, _, Goal) :- member(Name, [lm_equal, lm_subset]), Goal =.. [Name, M, M, []].
well_formed(M, _, F, Goal) :- member(Name, [lm_write, lm_save, lm_plot]), Goal =.. [Name, M, F, []].
well_formed(M, _, _, Goal) :- member(Name, [lm_consult, lm_unload]), Goal =.. [Name, M].
well_formed(M, _, _, lm_to_facts(M, _)).
well_formed(M, _, _, lm_print(M, [])).
well_formed(M, _, _, lm_member(M, any(_), any(_))).
well_formed(_, V, _, lm_member(V, any(_))).
well_formed(M, _, _, lm_path(M, any(a), any(c), _, [])).
well_formed(_, _, F, lm_load(F, _, [])).
well_formed(_, _, _, bmlp_set(threads(auto))).
well_formed(_, _, _, bmlp_property(version(_))).

bad_term(cyclic, X) :- X = f(X).
bad_term(cyclic, X) :- X = [a|X].
bad_term(cyclic, X) :- X = [X, X].
bad_term(deep, X) :- numlist(1, 10100, Levels), foldl([_, Inner, f(Inner)]>>true, Levels, a, X).
bad_term(wrong, 3.5).
bad_term(wrong, f(_)).
bad_term(wrong, matrix(a, b, c, d)).
bad_term(wrong, [_|a]).
bad_term(wrong, _{a: 1}).
bad_term(wrong, Stream) :- current_output(Stream).
bad_term(partial, _).
bad_term(partial, [a|_]).

spoilt(Good, Bad) :-
    Good =.. [Name|Arguments],
    bad_term(Kind, Term),
    select(Argument, Arguments, Term, Spoilt),
    \+ is_harmless(Kind, Term, Argument, Name),
    Bad =.. [Name|Spoilt].

is_harmless(Kind, _, Argument, _) :- subsumes_term(any(_), Argument), memberchk(Kind, [wrong, partial]).
is_harmless(partial, _, Output, _) :- var(Output).
is_harmless(partial, Term, Argument, Name) :- var(Term), (Argument == [] ; memberchk(Name, [init, bmlp_property])).
is_harmless(partial, [_|_], _, lm_unload).

:- begin_tests(errors).

test(mistake, forall(mistake(M, O, V, Goal, Formal, Phrases))) :-
    operands(M, O, V),
    raises(Goal, Formal, Phrases).

test(syntax_error) :-
    scratch_file('bad.pl', "edge(a,b).\nedge(a b).\n", File),
    raises(compile(File, db(edge, [t, t], _), _), syntax_error(_), ["bad.pl:2", "expected"]).

test(too_many_facts_for_the_stack) :-
    chain(8000, M),
    rms(M, Closure),
    raises(lm_to_facts(Closure, _), resource_error(_), ["31996000 facts", "lm_member/3"]).

test(missing_worker, [setup(setenv('BMLP_WORKER_DIR', '/nonexistent')), cleanup(unsetenv('BMLP_WORKER_DIR'))]) :-
    project_file('bmlp.pl', Library),
    Goal = 'compile(facts([e(a,b)]), db(e,[t,t],_), M), catch(rms(M, _, [backend(cuda)]), error(E, _), print(E))',
    run_prolog(['-g', Goal, '-t', halt, Library], [], Status, Output),
    assertion(Status-Output == exit(0)-"existence_error(backend,cuda)").

test(bad_term_in_every_argument) :-
    operands(M, _, V),
    scratch_file('never written', File),
    forall((well_formed(M, V, File, Good), spoilt(Good, Bad)),
           ( raised(Bad, Error),
             assertion((Error = error(Formal, context(bmlp:_, _)), Formal \== system_error, nonvar(Bad)))
           )),
    assertion(\+ exists_file(File)).

test(every_predicate_is_tried, Untried == []) :-
    module_property(bmlp, exports(Exports)),
    findall(Name,
            ( member(Name/_, Exports),
              \+ sub_atom(Name, 0, _, _, bmlp_),
              \+ (well_formed(_, _, _, Goal), functor(Goal, Name, _))
            ),
            Untried).

:- end_tests(errors).

:- begin_tests(settings).

test(set_and_read, [cleanup(maplist(bmlp_set, [threads(auto), backend(auto), memory_limit(auto)]))]) :-
    forall(member(Setting, [threads(3), backend(cpu), memory_limit(123456789)]),
           (bmlp_set(Setting), assertion(is_deterministic(bmlp_property(Setting))))).

test(properties, Missing == []) :-
    findall(Name, (bmlp_property(Property), functor(Property, Name, _)), Names),
    subtract([version, backend, threads, simd, memory_limit, memory_used], Names, Missing).

:- end_tests(settings).
