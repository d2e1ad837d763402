% The sides that are SWI-Prolog alone.

:- include(workloads).

tabled(Task, Facts) :-
    enumerate(table, Task, Facts).

tabled_to_file(Facts, File) :-
    load_tabled(table, closure, Facts, Goal),
    Goal = path(X,Y),
    setup_call_cleanup(open(File, write, Out),
                       forall(Goal, format(Out, "~d\t~d~n", [X,Y])),
                       close(Out)).

count_to(Last) :-
    measure(aggregate_all(count, between(1, Last, _), Count), Count).

consulting(File) :-
    measure(( consult(File), predicate_property(edge(_,_), number_of_clauses(Count)) ), Count).

%!  cover(+Folder, +Space) is det.
%!  cover(+Folder, +Space, +Calls) is det.
%
%   Asserts each hypothesis and calls it once for each example. Calls of
%   a tabled hypothesis are `ground`, or leave the second argument `open`
%   so that examples share tables, which is usually several times faster.

:- dynamic h/2, example/2, defined/2.
:- table tabled_h/2.

tabled_h(X, Y) :- defined(X, Y).

cover(Folder, Space) :-
    cover(Folder, Space, open).

cover(Folder, Space, Calls) :-
    directory_file_path(Folder, 'bk.pl', Background),
    consult(Background),
    terms_in(Folder, 'examples.pl', Examples),
    forall(member(h(X,Y), Examples), assertz(example(X,Y))),
    build_indexes(Folder),
    hypotheses(Folder, Space, Hypotheses),
    measure(aggregate_all(sum(N), ( member(H, Hypotheses), covered(H, Calls, N) ), Count), Count).

% Prolog builds an index at the first call that needs it, which would count against it.
build_indexes(Folder) :-
    terms_in(Folder, 'relations.pl', Relations),
    forall(( member(P, Relations), member(Y, [_, 1]) ), ignore(call(P, 1, Y))).

covered([Chain], _, Count) :-
    assertz(Chain),
    aggregate_all(count, ( example(X,Y), \+ \+ h(X,Y) ), Count),
    retractall(h(_,_)).
covered([(h(A,B) :- Base), (h(X,Y) :- Step, h(Z,Y))], Calls, Count) :-
    assertz((defined(A,B) :- Base)),
    assertz((defined(X,Y) :- Step, tabled_h(Z,Y))),
    aggregate_all(count, ( example(From,To), entailed(Calls, From, To) ), Count),
    retractall(defined(_,_)),
    abolish_all_tables.

entailed(ground, X, Y) :- tabled_h(X, Y).
entailed(open, X, Y) :- tabled_h(X, Answer), Answer == Y, !.
