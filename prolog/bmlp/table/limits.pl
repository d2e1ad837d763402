/** <module> Abandon tabled evaluation that costs too much

call_with_inference_limit/3 will not do. It raises its exception anywhere, and
in the midst of SWI-Prolog's own bookkeeping that corrupts the tables. Here the
heartbeat raises one only where a clause of the program could have.

The heartbeat counts against call_with_depth_limit/3, and where it is too deep it
fails the clause that it interrupts. So nothing is abandoned under such a limit.
*/

:- module(bmlp_limits,
          [ within_limit/4,             % :Goal, +Limit, -Outcome, -Cost
            to_the_end/3,               % :Goal, -Outcome, -Cost
            stop_meter/2,               % +Filling, +Beat
            outcome/3                   % ?Ball, +Deadline, -Outcome
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module('../native', [wrap_system/3]).
:- use_module(store).

:- meta_predicate
    within_limit(0, +, -, -),
    to_the_end(0, -, -).

%!  within_limit(:Goal, +Limit, -Outcome, -Cost) is det.
%
%   Call Goal once, for about Limit inferences at most. Outcome is `true`,
%   `abandoned` or error(Formal, Context), and Cost is in inferences.

within_limit(Goal, Limit, Outcome, Cost) :-
    bmlp_native:filling(Filling),
    ( nb_current('$bmlp_deadlines', Outer) -> true ; Outer = [] ),
    statistics(inferences, Start),
    Deadline is Start + Limit,
    b_setval('$bmlp_deadlines', [Deadline|Outer]),
    current_prolog_flag(heartbeat, Beat),
    set_prolog_flag(heartbeat, 16384),  % SWI-Prolog divides it by 16.
    bmlp_native:set_filling(-1),
    ignore(catch(Goal, Ball, stop_meter(Filling, Beat))),
    stop_meter(Filling, Beat),
    b_setval('$bmlp_deadlines', Outer),
    statistics(inferences, End),
    Cost is End - Start,
    outcome(Ball, Deadline, Outcome).

% This must also be the recovery goal, since an abort goes on past any catch/3.
stop_meter(Filling, Beat) :-
    bmlp_native:set_filling(Filling),
    set_prolog_flag(heartbeat, Beat).

outcome(Ball, Deadline, Outcome) :-
    (   var(Ball)
    ->  Outcome = true
    ;   Ball == '$bmlp_abandon'(Deadline)
    ->  Outcome = abandoned
    ;   Ball = error(_, _)
    ->  Outcome = Ball
    ;   throw(Ball)
    ).

%!  to_the_end(:Goal, -Outcome, -Cost) is det.
%
%   As within_limit/4, with no limit and no heartbeat.

to_the_end(Goal, Outcome, Cost) :-
    bmlp_native:filling(Filling),
    statistics(inferences, Start),
    setup_call_cleanup(bmlp_native:set_filling(-1),
                       catch(( ignore(Goal), Outcome = true ), error(Formal, Context), Outcome = error(Formal, Context)),
                       bmlp_native:set_filling(Filling)),
    statistics(inferences, End),
    Cost is End - Start.

:- multifile prolog:heartbeat/0.

% A beat that fails makes the clause that it interrupts fail. Any other clause is the program's, and is to decide.
prolog:heartbeat :-
    predicate_property(prolog:heartbeat, number_of_clauses(1)).

% A clause would not do. After one of the program's it would be a second solution, and what was interrupted would exit twice.
hook :-
    wrap_system(prolog:heartbeat, Clauses,
                (   nb_current('$bmlp_deadlines', Deadlines),
                    Deadlines \== []
                ->  prolog_current_frame(Frame),
                    prolog_frame_attribute(Frame, parent, Exiting),
                    bmlp_limits:abandon_if_late(Deadlines, Exiting)
                ;   bmlp_limits:stop_stray_meter,
                    Clauses
                )).

% A saved state keeps no wrappers, and runs this again.
:- initialization(hook, now).

:- public abandon_if_late/2, stop_stray_meter/0.

abandon_if_late(Deadlines, Exiting) :-
    statistics(inferences, Now),
    (   '$member'(Deadline, Deadlines),
        Now > Deadline,
        is_programs(Exiting),
        \+ is_reevaluating(Exiting)
    ->  throw('$bmlp_abandon'(Deadline))
    ;   true
    ).

% The program's own time or inference limit can strike just outside the catch/3 of a meter.
stop_stray_meter :-
    (   bmlp_native:filling(-1)
    ->  bmlp_native:set_filling(0),
        ( predicate_property(prolog:heartbeat, number_of_clauses(1)) -> set_prolog_flag(heartbeat, 0) ; true )
    ;   true
    ).

% An incremental table is cut off from its dependencies while it is evaluated again, so that is left to finish.
is_reevaluating(Frame) :-
    (   nb_current('$tbl_reeval', true)
    ;   prolog_frame_attribute(Frame, parent_goal, system:catch(_, _, '$tabling':retry_reeval(_, _)))
    ),
    !.

is_programs(Frame) :-
    (   predicate(Frame, Node)
    ;   prolog_frame_attribute(Frame, parent, Caller),
        predicate(Caller, Node)
    ),
    (   memberchk(Node, [system:'$tbl_wkl_add_answer'/4, system:call_continuation/1])
    ;   own(node(Node), Watch-_),
        Watch \== none
    ),
    !.

predicate(Frame, Module:Indicator) :-
    prolog_frame_attribute(Frame, predicate_indicator, Found),
    strip_module(user:Found, Module, Indicator).
