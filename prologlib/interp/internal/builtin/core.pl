% The ISO built-ins that are written in Prolog. A program cannot redefine them.

:- meta_predicate
    catch(0, ?, 0), once(0), findall(?, 0, -), bagof(?, ^, -), setof(?, ^, -), retractall(:).

catch(Goal, Catcher, Recovery) :- '$catch'(Catcher, Recovery, Left), call(Goal), '$leave'(Left).

once(Goal) :- call(Goal), !.

repeat.
repeat :- repeat.

halt :- halt(0).

open(File, Mode, Stream) :- open(File, Mode, Stream, []).
close(Stream, _) :- close(Stream).

retractall(Qualified) :-
    strip_module(Qualified, Module, Head),
    '$declare_head'(Module:Head),
    \+ ( retract(Module:(Head :- _)), fail ).

subsumes_term(General, Specific) :-
    \+ \+ ( term_variables(Specific, Before),
            General = Specific,
            term_variables(Before, After),
            Before == After
          ).

findall(Template, Goal, List) :- '$findall'(Template, Goal, List, []).

'$findall'(Template, Goal, List, Tail) :-
    '$bag'(Bag),
    (   call(Goal), '$bag_add'(Bag, Template), fail
    ;   '$bag_items'(Bag, List, Tail)
    ).

setof(Template, Goal, Set) :- bagof(Template, Goal, List), sort(List, Set).

bagof(Template, Quantified, List) :-
    '$unquantified'(Quantified, Goal, Template, Bound),
    term_variables(Bound, BoundVars),
    term_variables(BoundVars-Goal, AllVars),
    append(BoundVars, Free, AllVars),
    (   Free == []
    ->  findall(Template, Goal, List), List \== []
    ;   findall(Free-Template, Goal, Pairs),
        '$share_variables'(Pairs, _),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Free-List, Groups)
    ).

'$unquantified'(Goal, Goal, Bound, Bound) :- var(Goal), !.
'$unquantified'(Vars^Inner, Goal, Bound0, Bound) :- !, '$unquantified'(Inner, Goal, Vars-Bound0, Bound).
'$unquantified'(Module:Inner, Module:Goal, Bound0, Bound) :- !, '$unquantified'(Inner, Goal, Bound0, Bound).
'$unquantified'(Goal, Goal, Bound, Bound).

% Makes keys that are variants identical, so that sorting brings them together.
'$share_variables'([], _).
'$share_variables'([Key-_|Pairs], Shared) :-
    term_variables(Key, Vars),
    append(Vars, _, Shared),
    '$share_variables'(Pairs, Shared).
