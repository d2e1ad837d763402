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

:- dynamic h/1, h/2, example/1, example/2, defined/2.
:- table tabled_h/2.

tabled_h(X, Y) :- defined(X, Y).

cover(Folder, Space) :-
    cover(Folder, Space, open).

cover(Folder, Space, Calls) :-
    directory_file_path(Folder, 'bk.pl', Background),
    consult(Background),
    terms_in(Folder, 'examples.pl', Examples),
    forall(member(h(X,Y), Examples), assertz(example(X,Y))),
    forall(member(h(X), Examples), assertz(example(X))),
    build_indexes(Folder),
    hypotheses(Folder, Space, Hypotheses),
    measure(aggregate_all(sum(N), ( member(H, Hypotheses), covered(H, Calls, N) ), Count), Count).

% Prolog builds an index at the first call that needs it, which would count against it.
build_indexes(Folder) :-
    terms_in(Folder, 'relations.pl', Relations),
    forall(( member(P, Relations), current_predicate(P/2), member(X-Y, [1-_, 1-1, _-1]) ),
           ignore(call(P, X, Y))).

covered([(h(A) :- Tree)], _, Count) :-
    assertz((h(A) :- Tree)),
    aggregate_all(count, ( example(X), \+ \+ h(X) ), Count),
    retractall(h(_)).
covered([Chain], _, Count) :-
    Chain = (h(_,_) :- _),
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

%!  score(+Folder) is det.
%
%   Finds the pairs of each chain body once, and looks each up under every
%   head. The count is the sum of all supports, body sizes and PCA body sizes.

:- dynamic holds/3, subject_of/2, object_of/2.

score(Folder) :-
    directory_file_path(Folder, 'bk.pl', Background),
    consult(Background),
    build_indexes(Folder),
    chain_bodies(Folder, Heads, Bodies),
    maplist(index_head, Heads),
    ignore(( holds(1, 1, _) ; subject_of(1, _) ; object_of(1, _) )),
    length(Heads, Many),
    measure(aggregate_all(sum(N), ( member(Body, Bodies), scored(Body, Many, N) ), Count), Count).

% One look-up then finds all the heads that a pair counts for.
index_head(P) :-
    forall(call(P, X, Y), assertz(holds(X, Y, P))),
    setof(X, Y^call(P, X, Y), Subjects),
    setof(Y, X^call(P, X, Y), Objects),
    length(Subjects, S),
    length(Objects, O),
    (   S >= O
    ->  forall(member(X, Subjects), assertz(subject_of(X, P)))
    ;   forall(member(Y, Objects), assertz(object_of(Y, P)))
    ).

scored(X-Y-Body, Heads, Sum) :-
    findall(X-Y, Body, Found),
    sort(Found, Pairs),
    length(Pairs, Size),
    aggregate_all(count, ( member(A-B, Pairs), ( holds(A, B, _) ; subject_of(A, _) ; object_of(B, _) ) ), Counted),
    Sum is Heads * Size + Counted.
