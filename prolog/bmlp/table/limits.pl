/** <module> Abandon tabled evaluation that costs too much

call_with_inference_limit/3 will not do. It raises its exception anywhere, and
in the midst of SWI-Prolog's own bookkeeping that corrupts the tables. Here the
heartbeat raises one only where a clause of the program could have.
*/

:- module(bmlp_limits, [within_limit/4]).
:- set_module(base(system)).
:- set_prolog_flag(optimise, true).
:- use_module(store).

:- meta_predicate within_limit(0, +, -, -).

%!  within_limit(:Goal, +Limit, -Outcome, -Cost) is det.
%
%   Call Goal once, for about Limit inferences at most. Outcome is `true`,
%   `false`, `abandoned` or error(Formal, Context). Cost is the inferences that it took.

within_limit(Goal, Limit, Outcome, Cost) :-
    statistics(inferences, Now),
    Deadline is Now + Limit,
    ( nb_current('$bmlp_deadlines', Outer) -> true ; Outer = [] ),
    current_prolog_flag(heartbeat, Beat),
    catch(beating(Goal, [Deadline|Outer], Outcome), Ball, true),
    set_prolog_flag(heartbeat, Beat),
    b_setval('$bmlp_deadlines', Outer),
    statistics(inferences, End),
    Cost is End - Now,
    (   var(Ball)
    ->  true
    ;   Ball == '$bmlp_abandon'(Deadline)
    ->  Outcome = abandoned
    ;   Ball = error(_, _)
    ->  Outcome = Ball
    ;   throw(Ball)
    ).

% SWI-Prolog divides the flag by 16, so this is a beat every 1,024 inferences.
beating(Goal, Deadlines, Outcome) :-
    b_setval('$bmlp_deadlines', Deadlines),
    set_prolog_flag(heartbeat, 16384),
    (   call(Goal)
    ->  Outcome = true
    ;   Outcome = false
    ).

:- multifile prolog:heartbeat/0.

prolog:heartbeat :-
    (   nb_current('$bmlp_deadlines', Deadlines),
        Deadlines \== []
    ->  !,
        statistics(inferences, Now),
        (   '$member'(Deadline, Deadlines),
            Now > Deadline,
            prolog_current_frame(Frame),
            prolog_frame_attribute(Frame, parent, Exiting),
            bmlp_limits:is_programs(Exiting),
            \+ bmlp_limits:is_reevaluating(Exiting)
        ->  throw('$bmlp_abandon'(Deadline))
        ;   true
        )
    ;   predicate_property(prolog:heartbeat, number_of_clauses(1))     % Otherwise the beat is another's.
    ).

:- public is_programs/1, is_reevaluating/1.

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
