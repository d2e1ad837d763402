/** <module> What the tests of Datalog and of bmlp_table/1 share */

:- module(programs,
          [ load_program/2,             % +Text, -Module
            load_into/3,                % +Module, +Name, +Text
            answers/2,                  % :Goal, -Sorted
            answers_are/2,              % :Goal, +Expected
            quietly/1,                  % :Goal
            by_matrices/1,              % +Module
            with_budget/2,              % +Budget, :Goal
            random_program/1,           % -Rules
            random_fact/1,              % -Fact
            random_goal/1,              % -Goal
            derived/1,                  % -Indicators
            stored/1,                   % -Indicators
            load_rules/3                % +Directive, +Rules, -Module
          ]).
:- use_module('../bmlp').
:- use_module(support).

:- meta_predicate
    answers(0, -),
    answers_are(0, +),
    quietly(0),
    with_budget(+, 0).

% Unless a test says otherwise, matrices answer from the first call.
:- create_prolog_flag(bmlp_table_budget, 0, [type(term)]).

%!  load_program(+Text, -Module) is det.
%
%   Module is new, and imports bmlp.

load_program(Text, Module) :-
    gensym(program_, Module),
    project_file('prolog/bmlp_datalog', Library),
    Module:use_module(Library),
    load_into(Module, main, Text).

%!  load_into(+Module, +Name, +Text) is det.
%
%   Load, or reload, a file of Module's own.

load_into(Module, Name, Text) :-
    format(atom(Relative), '~w/~w.pl', [Module, Name]),
    scratch_file(Relative, Text, File),
    load_files(Module:File, []).

% It keeps repeats, so that they are noticed.
answers(Module:Goal, Sorted) :-
    findall(Goal, Module:Goal, Answers),
    msort(Answers, Sorted).

answers_are(Goal, Expected) :-
    answers(Goal, Found),
    assertion(Found =@= Expected).

quietly(Goal) :-
    warnings_of(Goal, Warnings),
    assertion(Warnings == []).

% Matrices have answered in the module, and nothing there is left to tabling.
by_matrices(Module) :-
    once(bmlp_table_property(Module:_/_, answered_by(matrices))),
    \+ bmlp_table_property(Module:_/_, reason(_)).

%!  with_budget(+Budget, :Goal) is semidet.

with_budget(Budget, Goal) :-
    current_prolog_flag(bmlp_table_budget, Before),
    setup_call_cleanup(set_prolog_flag(bmlp_table_budget, Budget), once(Goal), set_prolog_flag(bmlp_table_budget, Before)).


                /*******************************
                *        RANDOM PROGRAMS       *
                *******************************/

stored([e/2, f/2, u/1, t/3]).
derived([p/2, q/2, r/1, s/2, w/1]).

stratum(p/2, 1).
stratum(q/2, 1).
stratum(r/1, 1).
stratum(s/2, 2).
stratum(w/1, 2).

random_constant(Constant) :-
    ( nb_current(random_twins, false) -> String = "s", Float = 1.5 ; String = "a", Float = 1.0 ),
    random_member(Constant, [a, b, c, d, 1, 2, Float, String, g(a), []]).

random_fact(Fact) :-
    stored(Stored),
    random_member(Name/Arity, [e/2, e/2, f/2|Stored]),
    length(Arguments, Arity),
    maplist(random_constant, Arguments),
    Fact =.. [Name|Arguments].

random_goal(Goal) :-
    derived(Derived),
    random_member(Indicator, Derived),
    random_atom(Indicator, [X, X, _, g(_)], 0.5, Goal).

random_atom(Name/Arity, Terms, Constants, Atom) :-
    length(Arguments, Arity),
    maplist(random_argument(Terms, Constants), Arguments),
    Atom =.. [Name|Arguments].

random_argument(Terms, Constants, Argument) :-
    (   ( Terms == [] ; maybe(Constants) )
    ->  random_constant(Argument)
    ;   random_member(Argument, Terms)
    ).

%!  random_program(-Rules) is det.
%
%   Rules are stratified, and bind each variable before they test it.

random_program(Rules) :-
    findall(Rule,
            ( stratum(Indicator, Stratum),
              random_between(2, 3, Count),
              between(1, Count, _),
              random_rule(Indicator, Stratum, Rule)
            ),
            Rules).

random_rule(Indicator, Stratum, (Head :- Body)) :-
    random_between(1, 3, Length),
    length(Calls, Length),
    maplist(random_call(Stratum, [_, _, _]), Calls),
    term_variables(Calls, Bound),
    random_atom(Indicator, Bound, 0.05, Head),
    random_condition(Stratum, Bound, Condition),
    append(Calls, Condition, Goals),
    comma_list(Body, Goals).

random_call(Highest, Variables, Call) :-
    stored(Stored),
    findall(Indicator, ( stratum(Indicator, Stratum), Stratum =< Highest ), Derived),
    append([Stored, Stored, Derived], Callable),
    random_member(Callee, Callable),
    random_atom(Callee, Variables, 0.05, Call).

random_condition(Stratum, Bound, Condition) :-
    Lower is Stratum - 1,
    random_call(Lower, [_|Bound], Negated),
    random_call(Stratum, Bound, Alternative),
    random_argument(Bound, 0.1, X),
    random_argument(Bound, 0.2, Y),
    random_member(Condition, [[], [], [], [\+ Negated], [\+ Negated], [X \== Y], [X @< Y], [(X = Y ; Alternative)]]).

%!  load_rules(+Directive, +Rules, -Module) is det.
%
%   Directive is `table`, `bmlp_table`, or `mixed` for either at random.

load_rules(Directive, Rules, Module) :-
    stored(Stored),
    derived(Derived),
    with_output_to(string(Text),
                   ( format(":- style_check(-singleton), style_check(-no_effect).~n:- dynamic(~q).~n", [Stored]),
                     forall(member(Indicator, Derived), declare(Directive, Indicator)),
                     forall(member(Rule, Rules), portray_clause(Rule))
                   )),
    warnings_of(load_program(Text, Module), _).

declare(mixed, Indicator) :-
    !,
    random_member(Directive, [table, bmlp_table]),
    declare(Directive, Indicator).
declare(Directive, Indicator) :-
    format(":- ~w(~q).~n", [Directive, Indicator]).
