% The operations against SWI-Prolog's own answers, on seeded random relations.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module('../examples/saturate').
:- use_module(support).

:- dynamic constant/1, a/2, b/2.
:- table path/2.

path(X, Y) :- a(X, Y).
path(X, Y) :- path(X, Z), a(Z, Y).

%!  meaning(?A, ?B, ?Goal, ?Result, ?Pair, ?Definition)

meaning(A, B, add((A, B), R), R, X-Y, (a(X, Y) ; b(X, Y))).
meaning(A, B, lm_and((A, B), R), R, X-Y, (a(X, Y), b(X, Y))).
meaning(A, B, lm_diff((A, B), R), R, X-Y, (a(X, Y), \+ b(X, Y))).
meaning(A, B, mul((A, B), R), R, X-Y, (a(X, Z), b(Z, Y))).
meaning(A, _, transpose(A, R), R, X-Y, a(Y, X)).
meaning(A, _, addI(A, R), R, X-Y, (a(X, Y) ; constant(X), Y = X)).
meaning(A, _, negate(A, R), R, X-Y, (constant(X), constant(Y), \+ a(X, Y))).
meaning(A, _, rms(A, R), R, X-Y, path(X, Y)).
meaning(A, _, rms(A, R, [method(squaring), threads(1), backend(cpu)]), R, X-Y, path(X, Y)).

random_relations(Size, Degree, A, B) :-
    Seed is Size * 100 + Degree,
    set_random(seed(Seed)),
    abolish_all_tables,
    maplist(retractall, [constant(_), a(_, _), b(_, _)]),
    forall(between(1, Size, I), (constant_number(I, C), assertz(constant(C)))),
    Draws is Size * Degree,
    forall((member(Name, [a, b]), between(1, Draws, _)), add_random_fact(Name, Size)),
    warnings_of(( compile(module(user), db(a, [constant, constant], _), A),
                  compile(module(user), db(b, [constant, constant], _), B)
                ), _).

constant_number(I, Constant) :-
    Kind is I mod 4,
    atom_concat(c, I, Atom),
    atom_string(Atom, String),
    nth0(Kind, [I, Atom, String, f(I)], Constant).

add_random_fact(Name, Size) :-
    findall(C, (between(1, 2, _), random_between(1, Size, I), constant_number(I, C)), Constants),
    Fact =.. [Name|Constants],
    assertz(Fact).

shape(Size, Degree) :-
    member(Size, [1, 2, 7, 63, 64, 65, 130]),
    member(Degree, [0, 1, 3]).

same_answers(Template, Goal, Definition) :-
    findall(Template, Goal, Found),
    findall(Template, Definition, Defined),
    msort(Found, Sorted),
    sort(Defined, Expected),
    assertion(Sorted == Expected).

:- begin_tests(against_prolog).

test(operations, forall(shape(Size, Degree))) :-
    random_relations(Size, Degree, A, B),
    forall(meaning(A, B, Goal, Result, X-Y, Definition),
           ( assertion(is_deterministic(Goal)),
             call(Goal),
             same_answers(X-Y, lm_member(Result, X, Y), Definition)
           )).

test(vectors, forall(shape(Size, Degree))) :-
    random_relations(Size, Degree, A, _),
    findall(C, limit(2, constant(C)), Starts),
    lm_select(Starts, A, V),
    smp((V, A), Reached),
    same_answers(Y, lm_member(Reached, Y), (member(X, Starts), path(X, Y))),
    mul((V, A), Next),
    same_answers(Y, lm_member(Next, Y), (member(X, Starts), a(X, Y))),
    negate(V, Others),
    same_answers(Y, lm_member(Others, Y), (constant(Y), \+ memberchk(Y, Starts))),
    transpose(V, Column),
    mul((A, Column), Previous),
    same_answers(X, lm_member(Previous, X), (member(Y, Starts), a(X, Y))).

test(member_in_every_mode, forall(shape(Size, Degree))) :-
    random_relations(Size, Degree, A, _),
    rms(A, P),
    findall(X-Y, path(X, Y), Pairs),
    forall(constant(X), same_answers(Y, lm_member(P, X, Y), member(X-Y, Pairs))),
    forall(constant(Y), same_answers(X, lm_member(P, X, Y), member(X-Y, Pairs))),
    forall(member(X-Y, [Z-Z, f(_)-_, _-f(_), f(Z)-f(Z), f(Z)-Z, c1-f(_), f(_)-c1, c1-c1, c1-4, none-_]),
           same_answers(X-Y, lm_member(P, X, Y), member(X-Y, Pairs))).

% Enough tests that the later ones are answered from the handle's index.
test(many_ground_tests, forall(shape(Size, Degree))) :-
    random_relations(Size, Degree, A, _),
    rms(A, P),
    findall(C, (constant(C) ; member(C, [none, -1, 4.0, []])), Candidates),
    Rounds is 1 + 300 // Size ** 2,
    forall(between(1, Rounds, _),
           ( same_answers(X-Y, (member(X, Candidates), member(Y, Candidates), lm_member(A, X, Y)), a(X, Y)),
             same_answers(X-Y, (member(X, Candidates), member(Y, Candidates), lm_member(P, X, Y)), path(X, Y))
           )).

test(paths, forall(shape(Size, Degree))) :-
    random_relations(Size, Degree, A, _),
    same_answers(Y, (constant(Y), lm_path(A, c1, Y, _)), path(c1, Y)),
    forall((constant(Y), lm_path(A, c1, Y, Path)),
           assertion((Path = [c1, _|_], last(Path, Y), forall(nextto(P, Q, Path), a(P, Q))))).

:- end_tests(against_prolog).

:- begin_tests(reading).

test(shortest_path, Path == [a, c, d]) :-
    matrix_of([a-b, b-c, c-d, a-c], M),
    lm_path(M, a, d, Path).

test(comparisons) :-
    matrix_of([a-b, b-c], M),
    rms(M, P),
    assertion(lm_subset(M, P)),
    assertion(\+ lm_subset(P, M)),
    assertion(\+ lm_equal(M, P)).

% Around the sizes of the blocks in which answers travel.
test(no_choice_point_after_the_last, forall(member(Count, [1, 2, 15, 16, 17, 78, 79, 80, 5000]))) :-
    findall(hub-I, between(1, Count, I), Pairs),
    matrix_of(Pairs, M),
    transpose(M, T),
    forall(member(Goal, [lm_member(M, _, _), lm_member(M, hub, _), lm_member(T, _, hub)]),
           ( findall(Exited, call_cleanup(Goal, Exited = true), Exits),
             assertion(length(Exits, Count)),
             assertion((last(Exits, Last), Last == true))
           )).

test(constraints, Ys == [c]) :-
    matrix_of([a-b, a-c], M),
    findall(Y, (dif(Y, b), lm_member(M, a, Y)), Ys).

test(any_ground_term, Found == Expected) :-
    Big is -(7 ** 80),
    Third is 1 rdiv 3,
    Infinite is inf,
    compound_name_arguments(Empty, f, []),
    Constants = [[], '[]', '', "", 'a\0\b', 'caf\xe9\', '\x3b1\\x1F600\', "\x3b1\", 1, 1.0, -0.0, Infinite, Big, Third,
                 9223372036854775807, -9223372036854775808, Empty, [a, "b"|c], {x}, - 1, '$VAR'(1), '\x3b1\'(x)],
    findall(C-C, member(C, Constants), Pairs),
    matrix_of(Pairs, M),
    forall(member(C, Constants), assertion(lm_member(M, C, C))),
    pairs_of(M, Found),
    msort(Pairs, Expected).

test(vector_facts, Facts-Sizes == [red(a), red(c)]-[1, 3]) :-
    compile(facts([t(a), t(b), t(c), red(c), red(a)]), db(red, [t], _), V),
    V = matrix(_, _, Sizes, _),
    lm_to_facts(V, Facts).

test(many_facts, Facts == Expected) :-
    chain(200, M),
    rms(M, P),
    lm_to_facts(P, Facts),
    findall(edge(X, Y), (between(1, 200, X), between(1, 200, Y), X < Y), Expected).

test(corner) :-
    chain(300, M),
    with_output_to(string(Text), lm_print(M)),
    split_string(Text, "\n", "", Lines),
    assertion(length(Lines, 24)),
    assertion(mentions(Text, ["edge1 (300x300):", "top left 20x20 corner", "299 facts"])).

test(print_limit, Lines == ["edge1 (3x3):", "\t 1 2", "1\t|0 1|", "2\t|0 0|"]) :-
    chain(3, M),
    with_output_to(string(Text), lm_print(M, [limit(2)])),
    split_string(Text, "\n", "", All),
    once(append(Lines, [_Remark, ""], All)).

:- end_tests(reading).

likes(M) :-
    compile(facts([likes(ann, tea), likes(bob, jam), likes(cy, tea)]), db(likes, [person, food], _), M).

:- begin_tests(alignment).

test(rectangular, Types-Sizes-Pairs == [person, person]-[3, 3]-[ann-ann, ann-cy, bob-bob, cy-ann, cy-cy]) :-
    likes(Likes),
    transpose(Likes, Liked),
    mul((Likes, Liked), Alike),
    Alike = matrix(_, Types, Sizes, _),
    pairs_of(Alike, Pairs).

test(union_of_constants, Sizes-Pairs == [3, 3]-[a-c]) :-
    matrix_of([a-b], A),
    matrix_of([b-c], B),
    mul((A, B), C),
    C = matrix(_, _, Sizes, _),
    pairs_of(C, Pairs),
    assertion(pairs_of(A, [a-b])).

test(equal_over_different_constants) :-
    matrix_of([a-b], A),
    matrix_of([a, b, c], [a-b], B),
    lm_equal(A, B).

test(vector_from_elsewhere, Reached == [c, d]) :-
    matrix_of([b-c, c-d], M),
    compile(facts([start(b), start(z)]), db(start, [node], _), V),
    smp((V, M), W),
    findall(Y, lm_member(W, Y), Reached).

test(unbound_type_fits_any, Types-Count == [node, node]-3) :-
    compile(facts([link(b, c)]), db(link, [_, _], _), Link),
    matrix_of([a-b], Edge),
    add((Link, Edge), Both),
    rms(Both, Closure),
    Closure = matrix(_, Types, _, _),
    lm_count(Closure, Count).

test(complement_is_not_widened, forall(member(Operation, [negate, addI]))) :-
    matrix_of([a-b], A),
    matrix_of([b-c], B),
    call(Operation, A, Closed),
    transpose(Closed, Derived),
    raises(add((Derived, B), _), bmlp_computation_error, ["negate or addI", "give all the constants of node"]).

test(complement_takes_narrower_operands, Count == 9) :-
    matrix_of([a, b, c], [a-b], A),
    matrix_of([a-b], B),
    negate(A, NotA),
    add((NotA, B), All),
    lm_count(All, Count).

:- end_tests(alignment).

:- dynamic start/2, needs/2, makes/2, off/2.

random_network(Seed) :-
    set_random(seed(Seed)),
    maplist(retractall, [start(_, _), needs(_, _), makes(_, _), off(_, _)]),
    forall(( member(Name-Draws-Rows-Columns, [start-40-9-20, needs-40-25-22, makes-35-27-24, off-30-11-29]),
             between(1, Draws, _)
           ),
           ( random_between(1, Rows, Row),
             random_between(1, Columns, Column),
             Fact =.. [Name, Row, Column],
             assertz(Fact)
           )).

typed(Name, Types, Matrix) :-
    warnings_of(compile(module(user), db(Name, Types, _), Matrix), _).

% Fires one step at a time, until none adds anything.
follows(Trial, Have, Item) :-
    (   makes(Step, New),
        \+ memberchk(New, Have),
        \+ off(Trial, Step),
        forall(needs(Step, Needed), memberchk(Needed, Have))
    ->  follows(Trial, [New|Have], Item)
    ;   member(Item, Have)
    ).

:- begin_tests(many_trials).

test(batched_smp, forall(shape(Size, Degree))) :-
    random_relations(Size, Degree, A, B),
    smp((B, A), Reached),
    same_answers(X-Y, lm_member(Reached, X, Y), (b(X, Z), path(Z, Y))).

test(saturate, forall(between(1, 20, Seed))) :-
    random_network(Seed),
    maplist(typed, [start, needs, makes, off], [[trial, item], [step, item], [step, item], [trial, step]],
            [Starts, Needs, Makes, Off]),
    lm_saturate((Starts, Needs, Makes), Have, [off(Off)]),
    same_answers(T-I, lm_member(Have, T, I),
                 ((start(T, _) ; off(T, _)), findall(S, start(T, S), Start), follows(T, Start, I))),
    findall(S, limit(3, makes(_, S)), Medium),
    transpose(Makes, MadeBy),
    lm_select(Medium, MadeBy, Vector),
    lm_saturate((Vector, Needs, Makes), Mutants, [off(Off)]),
    same_answers(T-I, lm_member(Mutants, T, I), (off(T, _), follows(T, Medium, I))),
    lm_saturate((Vector, Needs, Makes), Wild),
    same_answers(I, lm_member(Wild, I), follows(none, Medium, I)).

test(types_of_the_result, Name-Types == have-[person, food]) :-
    likes(Likes),
    compile(facts([uses(toast, jam)]), db(uses, [_, _], _), Uses),
    lm_saturate((Likes, Uses, Uses), matrix([Name, _], Types, _, _), [output_name(have)]).

test(misfits) :-
    likes(Likes),
    matrix_of([a-b], Edge),
    lm_select([a], Edge, Vector),
    raises(lm_saturate((Likes, Edge, Edge), _), bmlp_computation_error, ["columns of likes1", "columns of edge1"]),
    raises(lm_saturate((Edge, Edge, Edge), _, [off(Likes)]), bmlp_computation_error, ["rows of likes1"]),
    raises(lm_saturate((Edge, Vector, Edge), _), bmlp_computation_error, ["two arguments"]),
    raises(lm_saturate((Edge, Edge), _), type_error(matrix_triple, _), ["(Starts,Needs,Makes)"]).

test(example, Cultures == [wild, aerated_mutant]) :-
    growing(Cultures).

:- end_tests(many_trials).
