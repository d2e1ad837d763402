/** <module> Decide when matrices take over from tabling

A group is the declared predicates that call each other. They share one program.
Tabling answers them until it has cost what the next step towards matrices would:
planning, and then reading the facts, or bringing them up to date after a change.
All prices are in inferences, so a run can be repeated.

A group is a term that is changed in place, and belongs to one thread. Its fields:

  - members, the nodes of those predicates, and reach, all the nodes below them, once
    they have been needed;
  - traits: `mixed` if a plain table is part of the recursion, `shared` if a table below
    is shared, `incremental`, monotonic(Tables) if anything below is monotonic, `open` once
    there has been a call with no argument bound, and `long_helper` once `soon` has met one;
  - stage: `waiting`, `refused` until the facts change, `tabling` until the rules
    do, or matrices(Snapshot, Needs, Asked), where Asked is a trie of past calls;
  - spent, what tabling has cost since the stamps had the hash period;
  - price, the cost at which to look again;
  - plan: `none`, or plan(Handle, Uses, Sources, Needs);
  - last, the latest snapshot or `none`, and size, the number of its facts;
  - declining: `true` once the plan, as it stands, has turned a call down;
  - number, by which the gates know it.
*/

:- module(bmlp_groups,
          [ new_group/2,                % +Node, -Group
            field/3,                    % +Name, +Group, -Value
            set_field/3,                % +Name, +Group, +Value
            reach/2,                    % +Group, -Nodes
            group_is/2,                 % +Trait, +Group
            note_open_call/1,           % +Group
            charge/2,                   % +Group, +Inferences
            is_due/1,                   % +Group
            declines/2,                 % +Group, +Goal
            advance/3,                  % +Group, +Goal, +Urgency
            refuse/2,                   % +Group, +Error
            wait_again/1                % +Group
          ]).
:- set_module(base(system)).
:- include('inline.inc').
:- use_module(changes).
:- use_module(definitions).
:- use_module(facts).
:- use_module(freshness).
:- use_module(graph).
:- use_module(report).
:- use_module(store).
:- use_module(triples).

:- initialization(create_prolog_flag(bmlp_table_budget, auto, [type(term), keep(true)]), now).

% An inference of tabling takes about a quarter of a microsecond.
price(planning(Predicates), Price) :- Price is 4000 + 600 * Predicates.
price(reading(Facts), Price) :- Price is 10 * Facts.
% A recursion with no argument bound is likely to touch every fact many times.
price(scanning(Facts), Facts).
price(updating(Facts), Price) :- Price is 4000 + Facts // 4.
% The facts of an incremental table are expected to change, so it must be worth an update too.
price(incremental(Work), Price) :- price(Work, First), price(updating(0), Again), Price is First + Again.
% Each module may spend this much on matrices before tabling has cost as much, so that small
% programs do not wait.
price(allowance, 60000).
% A helper that takes more is taken to be endless.
price(endless, 200000000).

position(members, 1).
position(reach, 2).
position(traits, 3).
position(stage, 4).
position(spent, 5).
position(period, 6).
position(price, 7).
position(plan, 8).
position(last, 9).
position(size, 10).
position(declining, 11).
position(number, 12).

field(Name, Group, Value) :-
    position(Name, Position),
    arg(Position, Group, Value).

set_field(Name, Group, Value) :-
    position(Name, Position),
    nb_setarg(Position, Group, Value).

%!  new_group(+Node, -Group) is det.

new_group(Node, Group) :-
    Group = group(Members, unknown, Traits, waiting, 0, none, Price, none, none, 0, false, Number),
    next_number('$bmlp_groups', Number),
    component(Node, Component),
    findall(Member, ( '$member'(Member, Component), bmlp_datalog:declared_table(Member) ), Found),
    sort(Found, Members),
    findall(Trait, trait(Trait, Members, Component), Traits),
    first_price(Group, Price).

% It is 0, so that the first call takes a step, unless none could be afforded.
first_price(Group, Price) :-
    price(planning(0), Least),
    field(members, Group, Members),
    (   current_prolog_flag(bmlp_table_budget, auto),
        allowance(Group, _, Left),
        Left < Least,
        \+ common(built(Members), _)
    ->  Price = Least
    ;   Price = 0
    ).

%!  reach(+Group, -Nodes) is det.

reach(Group, Nodes) :-
    (   field(reach, Group, unknown)
    ->  field(members, Group, [Node|_]),
        below(Node, Nodes),
        set_field(reach, Group, Nodes)
    ;   field(reach, Group, Nodes)
    ).

trait(mixed, Members, Component) :-
    once(( '$member'(Other, Component), has_trait(tabled, Other), \+ memberchk(Other, Members) )).
trait(incremental, [Node|_], _) :-
    has_trait(tracking, Node).
trait(shared, [Node|_], _) :-
    reaches_trait(shared, Node).
trait(monotonic(Tables), [Node|_], _) :-
    reaches_trait(monotonic, Node),
    below(Node, Nodes),
    findall(Table, ( '$member'(Table, Nodes), has_trait(monotonic, Table), has_trait(tabled, Table) ), Tables).

group_is(Trait, Group) :-
    field(traits, Group, Traits),
    memberchk(Trait, Traits).

add_trait(Trait, Group) :-
    field(traits, Group, Traits),
    set_field(traits, Group, [Trait|Traits]).

%!  note_open_call(+Group) is det.

note_open_call(Group) :-
    add_trait(open, Group),
    (   field(last, Group, none)
    ->  set_field(price, Group, 0)
    ;   true
    ).

%!  charge(+Group, +Inferences) is det.

charge(Group, Inferences) :-
    Group = group(_, _, _, _, Spent, _, _, Plan, _, _, _, _),
    (   Inferences > 400                % Matrices would be no quicker than this.
    ->  Total is Spent + Inferences - 400,
        nb_setarg(5, Group, Total)
    ;   Plan == none                    % If it is to fall back, it should not be watched for ever.
    ->  Total is Spent + 10,
        nb_setarg(5, Group, Total)
    ;   true
    ).

is_due(group(_, _, _, waiting, Spent, _, Price, _, _, _, _, _)) :-
    Spent >= Price.

%!  declines(+Group, +Goal) is semidet.
%
%   Matrices would not answer Goal, whatever the facts, so it is no reason to read them.

declines(group(_, _, _, waiting, _, _, _, Plan, _, _, true, _), Goal) :-
    turns_down(Plan, Goal).

turns_down(plan(Handle, _, _, Needs), Module:Head) :-
    memberchk(bound_arguments, Needs),
    \+ catch(bmlp_datalog:table_admits(Handle, Module, Head), error(_, _), fail).

%!  wait_again(+Group) is det.
%
%   The facts have changed.

wait_again(Group) :-
    field(size, Group, Size),
    updates_at_stake(Group, Times),
    fixed_or(updating(Size), Once),
    Price is Times * Once,
    set_field(stage, Group, waiting),
    set_field(spent, Group, 0),
    set_field(period, Group, none),
    set_field(declining, Group, false),
    set_field(price, Group, Price).

% A monotonic table, once filled, follows changes for far less than an update costs. So each time
% that the number of updates doubles, tabling may spend what they all have.
updates_at_stake(Group, Times) :-
    (   group_is(monotonic(_), Group)
    ->  field(number, Group, Number),
        ( own(updates(Number), Before) -> Count is Before + 1 ; Count = 1 ),
        set_own(updates(Number), Count),
        ( Count /\ (Count - 1) =:= 0 -> Times = Count ; Times = 1 )
    ;   Times = 1
    ).

fixed_or(Work, Price) :-
    (   current_prolog_flag(bmlp_table_budget, Fixed),
        integer(Fixed)
    ->  Price = Fixed
    ;   price(Work, Price)
    ).

%!  advance(+Group, +Goal, +Urgency) is det.
%
%   Take the steps whose price tabling has already spent, or else raise the price. Urgency
%   is `gradual` if many calls have added up to the price, `sudden` if Goal has passed it
%   alone, and `now` if tabling has raised an error. `soon` is `now` unless a helper takes long to list.

advance(Group, Goal, Urgency) :-
    get_time(Start),
    (   Urgency == sudden
    ->  field(spent, Group, Spent),
        field(price, Group, Price),
        Paid is max(Spent, Price),
        set_field(spent, Group, Paid)
    ;   true
    ),
    uncounted(catch(steps(Group, Goal, Urgency), error(Formal, Context), refuse(Group, error(Formal, Context)))),
    get_time(End),
    field(members, Group, Members),
    note_time(Members, End - Start).

steps(Group, _, Urgency) :-
    field(plan, Group, none),
    field(members, Group, Members),
    \+ common(built(Members), _),
    \+ planned(Group, Urgency, _),
    !.
steps(Group, Goal, Urgency) :-
    reach(Group, Reach),
    field(members, Group, Members),
    field(period, Group, Period),
    stamps(Reach, Stamps),
    variant_hash(Stamps, Now),
    set_field(period, Group, Now),
    (   common(built(Members), built(Stamps, Plan, Snapshot, Size, Needs))
    ->  use(Group, Plan, Snapshot, Size, Needs)
    ;   Urgency == gradual,
        \+ field(plan, Group, none),
        \+ ( Period == none, field(last, Group, none) ),
        \+ field(price, Group, 0),
        Period \== Now
    ->  set_field(spent, Group, 0)      % Matrices would have been out of date before they paid.
    ;   planned(Group, Urgency, Plan)
    ->  (   turns_down(Plan, Goal)
        ->  Next = set_field(declining, Group, true)
        ;   is_worth_reading(Group, Urgency, Plan, Stamps)
        ->  Next = build(Group, Urgency, Plan, Stamps)
        ;   Next = true
        ),
        (   Next \== true,
            is_outdated(Plan)
        ->  set_field(plan, Group, none),
            set_field(declining, Group, false),
            steps(Group, Goal, now)
        ;   call(Next)
        )
    ;   true
    ).

is_worth_reading(Group, Urgency, plan(_, _, Sources, _), Stamps) :-
    unread_facts(Sources, Stamps, Unread),
    ( group_is(open, Group), is_recursive(Group) -> Work = scanning(Unread) ; Work = reading(Unread) ),
    (   group_is(incremental, Group)
    ->  fixed_or(incremental(Work), Price),
        afford(Group, Urgency, Price, earned)
    ;   fixed_or(Work, Price),
        afford(Group, Urgency, Price, or_allowed)
    ).

is_recursive(Group) :-
    field(members, Group, [Node|_]),
    ( own_fact(calls(Node, Node)) -> true ; component(Node, [_, _|_]) ).

% A source that had no rules is not scanned for one: whoever reads its facts finds out.
is_outdated(plan(_, Uses, Sources, _)) :-
    '$member'(use(Goal, Stamp), Uses),
    \+ ( Stamp = rules(none, _), Goal = _:Head, memberchk(facts(_:Head), Sources) ),
    \+ still_holds(Goal, Stamp),
    !,
    scan_from_now_on(Goal).

afford(Group, Urgency, Price, How) :-
    field(spent, Group, Spent),
    (   ( Urgency == now ; Urgency == soon ; Spent >= Price ; How == or_allowed, from_allowance(Group, Price) )
    ->  true
    ;   set_field(price, Group, Price),
        fail
    ).

from_allowance(Group, Price) :-
    allowance(Group, Key, Left),
    Price =< Left,
    flag(Key, Used, Used + Price).

allowance(Group, Key, Left) :-
    field(members, Group, [Module:_|_]),
    atom_concat('$bmlp_allowance_', Module, Key),
    (   field(last, Group, none),
        current_prolog_flag(bmlp_table_budget, auto),
        \+ '$tbl_scc'(_)                % The calls that tabling makes are many, and mostly small.
    ->  price(allowance, Allowance),
        get_flag(Key, Used),
        Left is Allowance - Used
    ;   Left = 0
    ).


                /*******************************
                *           PLANNING           *
                *******************************/

planned(Group, _, Plan) :-
    field(plan, Group, Plan),
    Plan \== none,
    !.
planned(Group, Urgency, Plan) :-
    (   current_prolog_flag(bmlp_table_budget, auto)
    ->  price(planning(0), Least),
        afford(Group, Urgency, Least, or_allowed),      % It takes a while even to count the predicates.
        reach(Group, Reach),
        length(Reach, Predicates),
        price(planning(Predicates), Price),
        afford(Group, Urgency, Price, or_allowed)
    ;   true
    ),
    field(members, Group, [Root|Others]),
    node_goal(Root, Goal),
    bmlp_datalog:table_plan(Goal, Outcome),
    (   Outcome = refused(Reason, Uses)
    ->  (   memberchk(use(_, rules(_, true)), Uses)
        ->  set_field(stage, Group, refused)        % The fact with a variable may go.
        ;   set_field(stage, Group, tabling)
        ),
        warn([Root|Others], Reason),
        fail
    ;   Plan = Outcome,
        set_field(plan, Group, Plan)
    ).

unread_facts(Sources, Stamps, Total) :-
    findall(Count,
            ( '$member'(facts(Goal), Sources),
              source(Goal, Stamps, Node, Stamp),
              unread(Node, Stamp, Count)
            ),
            Counts),
    sum(Counts, 0, Total).

sum([], Total, Total).
sum([Count|Counts], Sum0, Total) :-
    Sum is Sum0 + Count,
    sum(Counts, Sum, Total).

source(Module:Head, Stamps, Module:Name/Arity, Stamp) :-
    functor(Head, Name, Arity),
    memberchk((Module:Name/Arity)-Stamp, Stamps).


                /*******************************
                *           BUILDING           *
                *******************************/

build(Group, Urgency, Plan, Stamps) :-
    Plan = plan(Handle, _, Sources, Needs),
    helper_limit(Group, Urgency, Limit),
    field(members, Group, Members),
    (   helper_answers(Sources, Limit, Handles)
    ->  stored_facts(Sources, Stamps, Handles, Exact),
        (   common(built(Members), built(_, _, Previous, _, _))
        ->  true
        ;   field(last, Group, Previous)
        ),
        bmlp_datalog:table_build(Handle, Handles, Previous, Snapshot, Size),
        forall('$member'(exact(Literals), Exact), check_literals(Snapshot, Literals)),
        '$append'(Exact, Needs, All),
        (   ( in_transaction ; is_unannounced ; memberchk(_-dynamic(_, _, private(_), _, _), Stamps) )
        ->  true
        ;   set_common(built(Members), built(Stamps, Plan, Snapshot, Size, All))
        ),
        use(Group, Plan, Snapshot, Size, All)
    ;   ignore(from_allowance(Group, Limit)),
        ( Urgency == soon -> add_trait(long_helper, Group) ; true ),
        field(spent, Group, Spent),
        Price is 8 * max(Spent, Limit),
        set_field(price, Group, Price)
    ).

% A helper's cost is not known beforehand, so its limit is a share of what tabling has spent.
helper_limit(Group, Urgency, Limit) :-
    price(endless, Endless),
    (   ( Urgency == now ; \+ current_prolog_flag(bmlp_table_budget, auto) )
    ->  Limit = Endless
    ;   field(spent, Group, Spent),
        allowance(Group, _, Left),
        Limit is min(Endless, max(1000, max(Spent // 2, Left)))
    ).

helper_answers([], _, []).
helper_answers([Source|Sources], Limit, [Handle|Handles]) :-
    (   Source = answers(Module:Head)
    ->  functor(Head, Name, Arity),
        (   answers(Module:Name/Arity, Limit, Handle)
        ->  true
        ;   price(endless, Limit),
            unlisted(Module:Name/Arity, "shows no sign of ending", [])
        )
    ;   true
    ),
    helper_answers(Sources, Limit, Handles).

% Needs has exact(Literals) for each source that is rdf/3.
stored_facts([], _, [], []).
stored_facts([Source|Sources], Stamps, [Handle|Handles], Needs) :-
    (   Source = facts(Goal)
    ->  source(Goal, Stamps, Node, Stamp),
        (   is_triple_store(Goal)
        ->  triples(Node, Stamp, Handle, Literals),
            Needs = [exact(Literals)|Rest]
        ;   facts(Node, Stamp, Handle),
            Needs = Rest
        )
    ;   Needs = Rest
    ),
    stored_facts(Sources, Stamps, Handles, Rest).

check_literals(Snapshot, Literals) :-
    bmlp_datalog:table_literals(Snapshot, Values),
    (   '$member'(Value, Values),
        \+ is_exact(Value, Literals)
    ->  format(string(Message), "rdf/3 takes ~q for a pattern, and finds other triples than those that hold it", [Value]),
        throw(error(domain_error(datalog, rdf/3), context(_, Message)))
    ;   true
    ).

use(Group, Plan, Snapshot, Size, Needs) :-
    trie_new(Asked),
    set_field(plan, Group, Plan),
    set_field(last, Group, Snapshot),
    set_field(size, Group, Size),
    set_field(stage, Group, matrices(Snapshot, Needs, Asked)),
    field(members, Group, Members),
    note_snapshot(Members, Snapshot).

%!  refuse(+Group, +Error) is det.
%
%   Matrices have no answer for these facts, or no room, or cannot run in this process.

refuse(Group, Error) :-
    set_field(stage, Group, refused),
    field(members, Group, Members),
    note_error(Members, Error).
