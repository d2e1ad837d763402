% Calls that touch a few facts of a program, and so should cost the same whatever else it holds.

:- use_module('../../bmlp').
:- use_module(library(aggregate)).
:- use_module(library(apply)).
:- use_module(library(lists)).
:- include(protocol).

% The nodes lie on separate paths of six. A value starts at the first node of each.
fact(Nodes, Fact) :-
    Last is Nodes - 1,
    between(0, Last, X),
    Y is X + 1,
    Value is X mod 11,
    (   X mod 6 < 5,
        member(Fact, [edge(X,Y), labelled(X,Value,Y)])
    ;   X mod 6 =:= 0,
        member(Fact, [gen(X,Value), kill(Y,99)])
    ).

rules([ 'bench/rules/closure.pl',
        clauses([ (holds(X,V) :- gen(X,V)),
                  (holds(Y,V) :- holds(X,V), edge(X,Y), \+ kill(Y,V)),
                  (joined(X,V,Z) :- labelled(X,V,Y), edge(Y,Z)),
                  (scaled(X,Y) :- edge(X,_), Y is 1000*X + 1)
                ])
      ]).

%!  small_call(?Name, +Path, -Kept, -Call) is nondet.
%
%   Call is about the six nodes of Path, once the goal Kept has been computed.

small_call(bound_closure,   [A|_],         true,          count(path(A,_))).
small_call(bound_flow,      [A|_],         true,          count(holds(A,_))).
small_call(kept_lookup,     [A|_],         holds(_,_),    query(holds(A,_))).
small_call(wide_lookup,     [A|_],         true,          query(labelled(A,_,_))).
small_call(computed_lookup, [A|_],         scaled(_,_),   query(scaled(A,_))).
small_call(conjunction,     [A|_],         true,          query((edge(A,X), edge(X,Y), \+ gen(Y,_)))).
small_call(why,             [A,_,_,D|_],   path(_,_),     why(path(A,D))).
small_call(add_stored,      [A,_,C|_],     true,          store(+edge(A,C), edge(_,_))).
small_call(add_wide,        [A,_,C|_],     true,          store(+labelled(A,0,C), labelled(_,_,_))).
small_call(add_closure,     [A,B|_],       path(_,_),     derive(+edge(B,A), path(_,_))).
small_call(drop_closure,    [A,B|_],       path(_,_),     derive(-edge(A,B), path(_,_))).
small_call(add_flow,        [A|_],         holds(_,_),    derive(+gen(A,12), holds(_,_))).
small_call(drop_flow,       [A,B|_],       holds(_,_),    derive(-edge(A,B), holds(_,_))).
small_call(add_join,        [_,B,_,D|_],   joined(_,_,_), derive(+edge(B,D), joined(_,_,_))).
small_call(new_constant,    [A|_],         path(_,_),     derive(+edge(A,new(A)), path(_,_))).

%!  small(+Name, +Nodes, +Calls) is det.
%
%   Reports the mean time of a call, each on a path of its own, after three that are not timed.
%   The count is the answers that all of them found, or added, or removed.

small(Name, Nodes, Calls) :-
    findall(Fact, fact(Nodes, Fact), Facts),
    rules(Rules),
    bmlp_program([facts(Facts)|Rules], Loaded),
    small_call(Name, _, Kept, _),
    bmlp_count(Loaded, Kept, _),
    All is Calls + 3,
    findall(Call, ( spread_path(Nodes, All, Path), small_call(Name, Path, _, Call) ), [A,B,C|Timed]),
    foldl(perform, [A,B,C], Loaded-0, Warm),
    garbage_collect,
    ready,
    seconds(foldl(perform, Timed, Warm, Final-Found), Seconds),
    (   A =.. [_, _, Changed]
    ->  bmlp_count(Loaded, Changed, Before),
        bmlp_count(Final, Changed, After),
        Count is abs(After - Before)
    ;   Count = Found
    ),
    Each is Seconds / Calls,
    report(Each, Count).

spread_path(Nodes, Paths, Path) :-
    between(1, Paths, I),
    First is 6 * (I * (Nodes // 6 // Paths) - 1),
    Last is First + 5,
    numlist(First, Last, Path).

perform(Call, Before-Found0, After-Found) :-
    once(answers(Call, Before, After, Count)),
    Found is Found0 + Count.

answers(count(Goal), Program, Program, Count) :-
    bmlp_count(Program, Goal, Count).
answers(query(Goal), Program, Program, Count) :-
    aggregate_all(count, bmlp_query(Program, Goal), Count).
answers(why(Fact), Program, Program, 1) :-
    bmlp_why(Program, Fact, _).
answers(store(Change, _), Before, After, 0) :-
    bmlp_update(Before, [Change], After).
answers(derive(Change, Goal), Before, After, Count) :-
    bmlp_update(Before, [Change], After),
    bmlp_count(After, Goal, Count).

%!  window(+Width, +Earlier, +Updates) is det.
%
%   A path of Width edges gains a new node at one end and loses the other end, and its closure is
%   counted each time. Reports the mean time of Updates such steps after Earlier ones, and the sum
%   of their counts.

window(Width, Earlier, Updates) :-
    findall(edge(X,Y), ( between(1, Width, Y), X is Y - 1 ), Edges),
    bmlp_program(['bench/rules/closure.pl', facts(Edges)], Program),
    slide(0, Earlier, Width, Program-0, Aged-_),
    End is Earlier + Updates,
    ready,
    seconds(slide(Earlier, End, Width, Aged-0, _-Count), Seconds),
    Each is Seconds / Updates,
    report(Each, Count).

slide(End, End, _, State, State) :-
    !.
slide(Oldest, End, Width, Before-Sum0, State) :-
    Next is Oldest + 1,
    Newest is Oldest + Width,
    New is Newest + 1,
    bmlp_update(Before, [-edge(Oldest,Next), +edge(Newest,New)], After),
    bmlp_count(After, path(_,_), Count),
    Sum is Sum0 + Count,
    slide(Next, End, Width, After-Sum, State).
