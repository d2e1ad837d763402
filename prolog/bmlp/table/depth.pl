/** <module> Keep bmlp_table/1 out of the count of call_with_depth_limit/3

A goal that passes that limit fails in silence, and learners such as Aleph prove
every example under one. So the library's own work is done with the limit lifted,
and the program's clauses get just the levels that table/1 would leave them.
*/

:- module(bmlp_depth,
          [ at_any_depth/2,             % -Depth, :Goal
            at_depth/2,                 % +Depth, :Goal
            is_none/1                   % +Limit
          ]).
:- set_module(base(system)).
:- set_prolog_flag(optimise, true).

:- meta_predicate
    at_any_depth(-, 0),
    at_depth(+, 0).

%!  at_any_depth(-Depth, :Goal) is semidet.
%
%   Call Goal once, with no limit. Depth is first bound to what the caller had:
%   `none`, or depth(Limit, Level, Reached) in levels of frames.

at_any_depth(Depth, Goal) :-
    '$depth_limit'(0x10000000000, Limit, Reached),
    (   is_none(Limit)
    ->  ( '$depth_limit_false'(Limit, Reached, _) -> true ; true ),
        Depth = none,
        call(Goal)
    ;   prolog_current_frame(Frame),
        prolog_frame_attribute(Frame, level, Level),
        Depth = depth(Limit, Level, Reached),
        setup_call_cleanup(true, once(Goal), restore(Depth))
    ),
    !.

% A time limit or an inference limit can strike just as the limit is lifted, and leave it so.
is_none(Limit) :-
    ( Limit == inf -> true ; Limit > 0x10000000000 ).

restore(depth(Limit, _, Reached)) :-
    ignore('$depth_limit_false'(Limit, Reached, _)).

%!  at_depth(+Depth, :Goal) is det.
%
%   Call Goal once, for its effect, as if in place of the caller of at_any_depth/2.

at_depth(none, Goal) :-
    for_effect(Goal).
at_depth(Depth, Goal) :-
    Depth = depth(Limit, Level, Before),
    Left is Limit - Level + 4,          % Goal is three levels down, and that caller one up.
    call_with_depth_limit(for_effect(Goal), Left, Used),
    Reached is max(Before, Limit - Left + Used),
    nb_setarg(3, Depth, Reached).

for_effect(Goal) :-
    (   \+ Goal
    ->  true
    ;   true
    ).
