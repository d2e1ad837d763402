% Answers that do not fit in memory.

:- use_module(library(plunit)).
:- use_module(library(solution_sequences)).
:- use_module('../bmlp').
:- use_module(support).

rules([ (path(X, Y) :- edge(X, Y)), (path(X, Y) :- edge(X, Z), path(Z, Y)) ]).

small(Program) :-
    rules(Rules),
    bmlp_program([clauses(Rules), facts([edge(a, b), edge(b, c), edge(c, f(1))])], Program).

% Each node leads to three earlier ones. Their names are scattered, so the closure takes about its bits, 50 MB.
large(Program) :-
    Nodes = 20011,
    findall(edge(From, To),
            ( between(1, 20010, I), between(1, 3, K),
              J is max(0, I - 1 - (I*I*K*K + 7*K) mod 1999),
              From is I * 7919 mod Nodes, To is J * 7919 mod Nodes
            ),
            Edges),
    rules(Rules),
    bmlp_program([clauses(Rules), facts(Edges)], Program).

:- begin_tests(strips).

test(past_the_limit) :-
    large(Program),
    Options = [memory_limit(25_000_000)],
    catch(( bmlp_matrix(Program, path(_, _), _, Options), fail ), error(resource_error(memory), context(_, Message)), true),
    once(sub_atom(Message, _, _, _, 'can still be counted')),
    bmlp_count(Program, path(_, _), Count, Options),
    findall(X-N, bmlp_count_by(Program, path(X, _), X, N, Options), Counts),
    % The first answer of the row after the first strip.
    aggregate_all(sum(N), ( member(X-N, Counts), X < 1100 ), Before),
    once(offset(Before, bmlp_stream(Program, path(From, To), Options))),
    once(( member(From-Reached, Counts), From >= 1100 )),
    bmlp_count(Program, path(From, _), Reached),
    once(bmlp_query(Program, path(From, First))),
    First == To,
    bmlp_matrix(Program, path(_, _), Whole),
    lm_count(Whole, Count),
    aggregate_all(sum(N), member(_-N, Counts), Count).

test(stream_is_query, [forall(member(Goal, [path(_, _), path(b, _), path(_, f(_)), path(a, c), path(c, a), (path(X, Y), \+ edge(X, Y))]))]) :-
    small(Program),
    findall(Goal, bmlp_query(Program, Goal), Answers),
    findall(Goal, bmlp_stream(Program, Goal), Streamed),
    Streamed == Answers.

test(count_by, Counts == [b-1, c-2, f(1)-3]) :-
    small(Program),
    findall(Y-N, bmlp_count_by(Program, path(_, Y), Y, N), Counts).

test(count_by_a_stranger, error(domain_error(bmlp_goal_variable, _))) :-
    small(Program),
    bmlp_count_by(Program, path(_, _), _, _).

test(write, Text == ":- encoding(utf8).\nanswer(a,c,b).\nanswer(b,f(1),c).\n") :-
    small(Program),
    scratch_file('answers.pl', "", File),
    bmlp_write(Program, (path(X, Y), edge(X, Z), edge(Z, Y)), File),
    read_file_to_string(File, Text, []).

:- end_tests(strips).
