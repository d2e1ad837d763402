% Names, ids, lifetime, and the paper's encoding of rows. The expected names and
% ids are those that the original library gives.

:- use_module(library(plunit)).
:- use_module('../bmlp').
:- use_module(support).

abc(Matrix) :-
    matrix_of([a-b, b-c], Matrix).

is_known(Key) :-
    catch(lm_count(matrix(Key, _, _, _), _), error(existence_error(matrix, _), _), fail).

:- begin_tests(names).

test(compile, Parts == [[edge, 1], [node, node], [3, 3]]) :-
    abc(matrix(Key, Types, Sizes, _)),
    Parts = [Key, Types, Sizes].

test(default, [forall(default_name(M, P, Goal, Result, Expected)), Key == Expected]) :-
    abc(M),
    rms(M, P),
    call(Goal),
    Result = matrix(Key, _, _, _).

default_name(M, _, rms(M, R), R, [edge, 3]).
default_name(_, P, rms(P, R), R, [edge, 6]).
default_name(M, P, add((M, P), R), R, [edge1_add_edge3_, 4]).
default_name(M, P, mul((M, P), R), R, [edge1_mul_edge3_, 4]).
default_name(M, P, lm_and((M, P), R), R, [edge1_and_edge3_, 4]).
default_name(M, P, lm_diff((M, P), R), R, [edge1_diff_edge3_, 4]).
default_name(_, P, addI(P, R), R, [edge1U, 3]).
default_name(_, P, transpose(P, R), R, [tedge, 3]).
default_name(_, P, negate(P, R), R, [neg_edge, 3]).
default_name(M, _, lm_select([a], M, R), R, [edge_q, 1]).
default_name(M, _, (lm_select([a], M, V), smp((V, M), R)), R, [edge_q, 4]).
default_name(M, _, (lm_select([c], M, V), smp((V, M), R)), R, [edge_q, 2]).

test(closure_id, [forall(member(Length-Options-Expected,
                                [10-[]-17, 64-[]-65, 65-[]-2, 65-[method(squaring)]-65, 66-[method=squaring]-129])),
                  Id == Expected]) :-
    chain(Length, M),
    rms(M, matrix([edge, Id], _, _, _), Options).

test(option, [forall(member(Options-Expected,
                            [[output_name=p]-p, [output_name(p)]-p, [output_name("p")]-p, _-edge, [output_name=_]-edge,
                             [output_name(p), output_name(q)]-p, [unknown(1)]-edge])),
              Name == Expected]) :-
    abc(M),
    rms(M, matrix([Name, 3], _, _, _), Options).

test(bound_output_names_the_result, Facts == [mine(b, a), mine(c, b)]) :-
    abc(M),
    transpose(M, matrix([mine, 7], _, _, _)),
    lm_to_facts(matrix([mine, 7], _, _, _), Facts).

test(output_that_does_not_fit_names_nothing) :-
    abc(M),
    \+ transpose(M, matrix([never, 1], _, [2, 2], _)),
    \+ is_known([never, 1]).

test(handle_decides, Pairs == [a-b, b-c]) :-
    abc(matrix(_, _, _, Handle)),
    matrix_of([x-y], _),
    pairs_of(matrix([other, 9], _, _, Handle), Pairs).

test(latest_by_name, First-Latest == 2-3) :-
    abc(M),
    rms(M, _),
    lm_count(matrix([edge, 1], _, _, _), First),
    lm_count(matrix([edge, _], _, _, _), Latest).

test(name_and_id_do_not_run_together, Counts == [2, 3]) :-
    abc(M),
    transpose(M, matrix([w1, 1], _, _, _)),
    rms(M, matrix([w, 11], _, _, _)),
    findall(N, (member(Key, [[w1, 1], [w, 11]]), lm_count(matrix(Key, _, _, _), N)), Counts).

test(names_stay_short) :-
    abc(M),
    numlist(1, 300, Steps),
    foldl([_, A, D]>>(add((A, A), B), transpose(B, C), rms(C, D)), Steps, M, matrix([Name, Id], _, _, _)),
    atom_length(Name, Length),
    assertion(Length =< 80),
    assertion(Id =< 10^9).

test(results_have_their_own_handles) :-
    abc(M),
    rms(M, A),
    rms(M, B),
    A \= B,
    lm_equal(A, B).

test(handle_prints_briefly) :-
    abc(matrix(_, _, _, Handle)),
    format(codes(Codes), '~p', [Handle]),
    once(phrase((`<bmlp_matrix>(`, dcg_basics:digits([_|_]), `)`), Codes)).

:- end_tests(names).

:- use_module(library(dcg/basics), []).

:- begin_tests(lifetime).

test(named_outlives_recent) :-
    abc(M),
    transpose(M, _, [output_name(kept)]),
    negate(M, matrix(Passing, _, _, _)),
    assertion(is_known(Passing)),
    forall(between(1, 2000, _), add((M, M), _)),
    assertion(\+ is_known(Passing)),
    assertion(is_known([kept, 1])),
    assertion(is_known([edge, 1])).

test(handle_outlives_name, Count == 2) :-
    compile(facts([p(a, b), p(b, c)]), db(p, [t, t], _), M),
    lm_unload([p, 1]),
    assertion(\+ is_known([p, 1])),
    garbage_collect_atoms,
    lm_count(M, Count),
    lm_consult(M),
    assertion(is_known([p, 1])).

test(unloading_an_old_handle_spares_the_new_name) :-
    abc(Old),
    abc(_),
    lm_unload(Old),
    is_known([edge, 1]).

test(consult_fills_in_the_term, Sizes == [3, 3]) :-
    abc(_),
    lm_consult(matrix([edge, 1], _, Sizes, _)).

test(reused_name_keeps_few_ids) :-
    abc(M),
    forall(between(1, 100, Id), transpose(M, matrix([again, Id], _, _, _))),
    assertion(is_known([again, 100])),
    assertion(\+ is_known([again, 1])).

:- end_tests(lifetime).

rows(Name, Rows) :-
    findall(Row-Bits, call(bmlp:Name, Row, Bits), Rows).

shadow1(user, clause).

:- begin_tests(rows_as_facts).

test(rows, Rows == [0-2, 1-4, 2-0]) :-
    abc(_),
    rows(edge1, Rows).

test(follow_the_latest, Rows == [0-0, 1-1]) :-
    abc(_),
    rows(edge1, _),
    matrix_of([b-a], _),
    rows(edge1, Rows).

test(wide, Bits =:= (1 << 1000) - 2) :-
    chain(1000, M),
    rms(M, _, [output_name(wide)]),
    atom_concat(wide, 2, Name),
    call(bmlp:Name, 0, Bits).

test(not_the_users, Rows == [0-0, 1-1, 2-2]) :-
    abc(M),
    transpose(M, _, [output_name(shadow)]),
    rows(shadow1, Rows).

test(unloaded, error(existence_error(procedure, bmlp:gone1/2))) :-
    abc(M),
    transpose(M, Gone, [output_name(gone)]),
    rows(gone1, _),
    lm_unload(Gone),
    rows(gone1, _).

test(numbering, Numbered == [c2-0, c3-1, c10-2]) :-
    matrix_of([c10-c2, c2-c3, c3-c2], _),
    findall(C-N, bmlp:cton(node, C, N), Numbered),
    assertion(is_deterministic(bmlp:cton(node, c10, 2))),
    assertion(is_deterministic(bmlp:ntoc(node, 1, c3))),
    assertion(\+ bmlp:ntoc(node, 3, _)),
    assertion((bmlp:cton(Type, c10, _), Type == node)).

:- end_tests(rows_as_facts).
