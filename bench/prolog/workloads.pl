% What ours.pl and plain.pl share, so that both do the same work.

:- use_module(library(aggregate)).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- use_module(library(readutil)).
:- include(protocol).
:- dynamic ground_call/0.

%!  task(?Task, -Goal, -Recursive) is nondet.

task(closure, path(_,_), path/2).
task(reach, reach(_), reach/1).
task(generation, sg(_,_), sg/2).
task(foreign, isForeign(_,_), (hasPlace/2, indirectlyPartOf/2)).

rules_file(Task, File) :-
    format(atom(File), 'bench/rules/~w.pl', [Task]).

%!  load_tabled(+Directive, +Task, +Facts, -Goal) is det.
%
%   Loads the task's rules under `:- table` or `:- bmlp_table`.

load_tabled(Directive, Task, Facts, Goal) :-
    task(Task, Goal, Recursive),
    consult(Facts),
    rules_file(Task, File),
    read_file_to_string(File, Rules, []),
    format(string(Text), ":- ~w((~q)).~n~s", [Directive, Recursive, Rules]),
    setup_call_cleanup(open_string(Text, In), load_files(Task, [stream(In)]), close(In)).

enumerate(Directive, Task, Facts) :-
    load_tabled(Directive, Task, Facts, Goal),
    measure(aggregate_all(count, Goal, Count), Count).

% The untimed pass completes the table of every call that the timed ones make.
ground_calls(Directive, Facts, Nodes) :-
    load_tabled(Directive, closure, Facts, Goal),
    (   Directive == (bmlp_table)
    ->  \+ \+ Goal
    ;   true
    ),
    Goal = path(X,Y),
    assertz((ground_call :- between(1, 20, X), between(1, Nodes, Y), Goal)),
    Pass = aggregate_all(count, ground_call, Count),
    \+ \+ Pass,
    measure(11, Pass, Count).

terms_in(Folder, Name, Terms) :-
    directory_file_path(Folder, Name, File),
    read_file_to_terms(File, Terms, []).

%!  hypotheses(+Folder, +Space, -Hypotheses) is det.
%
%   Each hypothesis is a list of clauses for h/1 or h/2, over two relations.

hypotheses(Folder, Space, Hypotheses) :-
    terms_in(Folder, 'relations.pl', Relations),
    findall(Clauses,
            ( member(P, Relations), member(Q, Relations), hypothesis(Space, P, Q, Clauses) ),
            Hypotheses).

hypothesis(chains, P, Q, [(h(X,Y) :- First, Second)]) :-
    First =.. [P,X,Z],
    Second =.. [Q,Z,Y].
hypothesis(branches, P, Q, [(h(X,Y) :- First, Second, Third, Fourth)]) :-
    First =.. [P,X,Z],
    Second =.. [Q,Z,Y],
    Third =.. [P,Z,W],
    Fourth =.. [Q,W,_].
hypothesis(trees, P, Q, [(h(X) :- has_box(X,B), has_item(B,I), First, Rest)]) :-
    First =.. [P,I],
    Second =.. [Q,J],
    (   Rest = (has_item(B,J), Second)
    ;   Rest = (has_box(X,C), has_item(C,J), Second)
    ;   Rest = Second, I = J
    ).
hypothesis(recursive, P, Q, [(h(A,B) :- Base), (h(X,Y) :- Step, h(Z,Y))]) :-
    Base =.. [P,A,B],
    Step =.. [Q,X,Z].
hypothesis(recursive_over(Q), P, Q, Clauses) :-
    hypothesis(recursive, P, Q, Clauses).
hypothesis(recursive_without(Left), P, Q, Clauses) :-
    Q \== Left,
    hypothesis(recursive, P, Q, Clauses).

%!  chain_bodies(+Folder, -Relations, -Bodies) is det.
%
%   Bodies has X-Y-Body for each chain of two relations, either of which may be inverted.

chain_bodies(Folder, Relations, Bodies) :-
    terms_in(Folder, 'relations.pl', Relations),
    findall(X-Y-(First, Second), ( link(Relations, X, Z, First), link(Relations, Z, Y, Second) ), Bodies).

link(Relations, X, Y, Goal) :-
    member(P, Relations),
    ( Goal =.. [P,X,Y] ; Goal =.. [P,Y,X] ).
