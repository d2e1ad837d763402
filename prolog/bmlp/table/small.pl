/** <module> Fill a new table while its group waits

This is the commonest case of wait/5 in routes.pl, and to go through that takes longer than a
small call. It writes out within_limit/4, as each call that it saves is a hundredth of a small one.
*/

:- module(bmlp_small,
          [ small_call/7                % +Id, +Closure, +Goal, +Worker, -Table, -Skeleton, -Situation
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(depth).
:- use_module(groups).
:- use_module(limits).

%!  small_call(+Id, +Closure, +Goal, +Worker, -Table, -Skeleton, -Situation) is semidet.
%
%   Goal has no table. Situation is `complete`, or one for route/5. Fails if this is another case.

small_call(Id, Closure, Goal, Worker, Table, Skeleton, Situation) :-
    nb_getval(Id, Entry),
    Entry = entry(_, Group, _, _, _, _),
    Group = group(_, _, Traits, waiting, Spent, _, Price, _, _, _, false, _),
    Spent < Price,
    (   Traits == []
    ->  Goal = _:Head,
        ( compound(Head), arg(1, Head, First), nonvar(First) -> true ; \+ is_most_general_term(Head) )
    ;   Traits == [open]
    ),
    '$depth_limit'(0x10000000000, Limit, Reached),
    ( '$depth_limit_false'(Limit, Reached, _) -> true ; true ),
    ( Limit == inf -> true ; is_none(Limit) ),
    bmlp_native:filling(0),
    statistics(inferences, Start),
    Deadline is Start + Price,
    current_prolog_flag(heartbeat, Beat),
    '$tbl_variant_table'(Closure, Goal, Table, Fresh, Skeleton, _),
    (   catch(fill(Deadline, Table, Fresh, Skeleton, Goal, Worker), Ball, stop_meter(0, Beat))
    ->  outcome(Ball, Deadline, Outcome),
        Situation = failed(Outcome, Group)
    ;   bmlp_native:set_filling(0),
        set_prolog_flag(heartbeat, Beat),
        Situation = complete
    ),
    statistics(inferences, End),
    Cost is End - Start,
    charge(Group, Cost).

% To fail undoes the deadline and the first answer. The table is this thread's own, so there is no deadlock to catch.
fill(Deadline, Table, Fresh, Skeleton, Goal, Worker) :-
    b_setval('$bmlp_deadlines', [Deadline]),
    set_prolog_flag(heartbeat, 16384),
    bmlp_native:set_filling(-1),
    '$tabling':create_table(Table, Fresh, Skeleton, Goal, Worker),
    !,
    fail.
