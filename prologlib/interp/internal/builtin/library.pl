% What everyday programs for SWI-Prolog use beyond ISO. A program may define its own version of any.

:- meta_predicate
    not(0), ignore(0), forall(0, 0), apply(:, +), ^(?, 0), findall(?, 0, -, ?), aggregate_all(?, 0, -),
    setup_call_cleanup(0, 0, 0), call_cleanup(0, 0), limit(+, 0), time(0), assertion(0),
    phrase(//, ?), phrase(//, ?, ?), listing(:),
    >>(?, 0), >>(?, :, ?), >>(?, :, ?, ?), >>(?, :, ?, ?, ?), >>(?, :, ?, ?, ?, ?).

% Control

not(Goal) :- \+ Goal.
ignore(Goal) :- ( call(Goal) -> true ; true ).
forall(Condition, Action) :- \+ ( Condition, \+ Action ).
_^Goal :- call(Goal).
apply(Closure, Args) :- Goal =.. [call, Closure|Args], call(Goal).
assertion(Goal) :- ( \+ Goal -> throw(error(assertion_failed(Goal), _)) ; true ).
A \=@= B :- \+ A =@= B.

setup_call_cleanup(Setup, Goal, Cleanup) :- once(Setup), call_cleanup(Goal, Cleanup).
call_cleanup(Goal, Cleanup) :- '$cleanup'(Cleanup, Left), call(Goal), '$leave'(Left).

limit(Most, Goal) :-
    Most > 0, '$bag'(Bag), call(Goal), '$bag_count'(Bag, 1),
    ( '$bag_total'(Bag, Most) -> ! ; true ).

time(Goal) :- get_time(Start), call_cleanup(Goal, '$report_time'(Start)).
'$report_time'(Start) :- get_time(End), format(user_error, "% ~3f seconds~n", [End-Start]).

statistics(Key, Value) :-
    Seconds is cputime,
    (   Key == cputime -> Value = Seconds
    ;   memberchk(Key, [runtime, walltime]) -> Total is round(Seconds*1000), '$lap'(Key, Total, Lap), Value = [Total, Lap]
    ;   domain_error(key, Key)
    ).
'$lap'(Key, Total, Lap) :- atom_concat('$', Key, Name), flag(Name, Before, Total), Lap is Total-Before.

flag(Key, Old, New) :-
    atom_concat('$flag ', Key, Name),
    catch(nb_getval(Name, Value), error(existence_error(_, _), _), Value = 0),
    Old = Value, Next is New, nb_setval(Name, Next).

garbage_collect.
style_check(_).

% Lambdas

>>(Params, Body) :- '$lambda'(Params, Body, []).
>>(Params, Body, A) :- '$lambda'(Params, Body, [A]).
>>(Params, Body, A, B) :- '$lambda'(Params, Body, [A,B]).
>>(Params, Body, A, B, C) :- '$lambda'(Params, Body, [A,B,C]).
>>(Params, Body, A, B, C, D) :- '$lambda'(Params, Body, [A,B,C,D]).
'$lambda'(Params0, Body0, Args) :-
    copy_term(Params0-Body0, Params1-Body),
    ( Params0 = Free/_ -> Params1 = Free/Params ; Params = Params1 ),
    append(Params, Extra, Args),
    apply(Body, Extra).

% Aggregates

findall(Template, Goal, List, Tail) :- '$findall'(Template, Goal, List, Tail).

aggregate_all(Spec, Goal, Result) :- must_be(callable, Spec), '$aggregate'(Spec, Goal, Found), Result = Found.
'$aggregate'(count, Goal, Count) :- !, '$aggregate'(sum(1), Goal, Count).
'$aggregate'(sum(X), Goal, Sum) :- !, '$bag'(Bag), ( call(Goal), '$bag_count'(Bag, X), fail ; '$bag_total'(Bag, Sum) ).
'$aggregate'(bag(X), Goal, List) :- !, findall(X, Goal, List).
'$aggregate'(set(X), Goal, Set) :- !, findall(X, Goal, List), sort(List, Set).
'$aggregate'(max(X), Goal, Max) :- !, '$aggregate'(max(X, _), Goal, max(Max, _)).
'$aggregate'(min(X), Goal, Min) :- !, '$aggregate'(min(X, _), Goal, min(Min, _)).
'$aggregate'(max(X, Witness), Goal, max(Max, Best)) :- !, '$ranked'(@>=, X-Witness, Goal, Max-Best).
'$aggregate'(min(X, Witness), Goal, min(Min, Best)) :- !, '$ranked'(@=<, X-Witness, Goal, Min-Best).
'$aggregate'(Spec, _, _) :- type_error(aggregate_template, Spec).
'$ranked'(Order, X-Witness, Goal, Best) :-
    findall(Value-Witness, ( Goal, catch(Value is X, error(type_error(_, _), _), Value = X) ), Pairs),
    sort(1, Order, Pairs, [Best|_]).

% Errors

type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).
domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).
existence_error(Kind, Culprit) :- throw(error(existence_error(Kind, Culprit), _)).
instantiation_error(_) :- throw(error(instantiation_error, _)).

must_be(Type, X) :-
    (   '$has_type'(Type, X) -> true
    ;   Type == var -> throw(error(uninstantiation_error(X), _))
    ;   ( var(X) ; Type == ground ; Type == list, \+ \+ catch(length(X, _), _, fail) ) -> instantiation_error(X)
    ;   Type = oneof(_) -> domain_error(Type, X)
    ;   memberchk(Type, [nonneg, positive_integer]), \+ integer(X) -> type_error(integer, X)
    ;   type_error(Type, X)
    ).
'$has_type'(list, X) :- !, is_list(X).
'$has_type'(list(Type), Xs) :- !, must_be(list, Xs), \+ ( member(X, Xs), \+ must_be(Type, X) ).
'$has_type'(nonneg, X) :- !, integer(X), X >= 0.
'$has_type'(positive_integer, X) :- !, integer(X), X > 0.
'$has_type'(boolean, X) :- !, ( X == true ; X == false ).
'$has_type'(oneof(Values), X) :- !, nonvar(X), memberchk(X, Values).
'$has_type'(Type, X) :- call(Type, X).

print_message(Kind, Message) :-
    (   memberchk(Kind-Label, [error-'ERROR', warning-'Warning'])
    ->  ( Message = format(Format, Args) -> format(string(Text), Format, Args) ; '$describe'(Message, Text) ),
        format(user_error, "~w: ~w~n", [Label, Text])
    ;   true
    ).

% Numbers

succ(A, B) :-
    (   nonvar(A) -> '$natural'(A), ( var(B) -> true ; '$natural'(B) ), B is A+1
    ;   '$natural'(B), B > 0, A is B-1
    ).
'$natural'(N) :- must_be(integer, N), ( N < 0 -> type_error(not_less_than_zero, N) ; true ).

plus(A, B, Sum) :- ( var(Sum) -> Sum is A+B ; var(B) -> B is Sum-A ; A is Sum-B ).

random(X) :- X is random_float.
random_between(Low, High, X) :- High >= Low, X is Low+random(High-Low+1).
random_member(X, List) :- length(List, Length), random_between(1, Length, Index), nth1(Index, List, X).

% Terms and text

compound_name_arity(Term, Name, Arity) :-
    ( var(Term) -> length(Args, Arity) ; true ),
    compound_name_arguments(Term, Name, Args),
    length(Args, Arity).
numbervars(Term) :- numbervars(Term, 0, _).
gensym(Base, Name) :- atom_concat('$gensym ', Base, Key), flag(Key, Last, Last+1), N is Last+1, atom_concat(Base, N, Name).

atomic_list_concat(Parts, Atom) :- atomic_list_concat(Parts, '', Atom).
term_to_atom(Term, Atom) :- '$term_text'(Term, Atom, atom(Atom)).
term_string(Term, String) :- '$term_text'(Term, String, string(String)).
'$term_text'(Term, Text, Sink) :- ( var(Text) -> format(Sink, "~q", [Term]) ; atom_to_term(Text, Term, _) ).
string_code(Index, Text, Code) :- Index > 0, Before is Index-1, sub_atom(Text, Before, 1, _, Char), char_code(Char, Code).
format(Format) :- format(Format, []).

char_type(Char, Type) :- ( var(Char) -> between(0, 255, Code), char_code(Char, Code) ; true ), '$char_type'(Type, Char).
code_type(Code, Type) :- ( var(Code) -> between(0, 255, Code) ; true ), '$char_type'(Type, Code).
'$char_type'(Type, Code) :- integer(Code), !, char_code(Char, Code), '$char_type'(Type, Char).
'$char_type'(digit(Weight), Char) :- !, char_code(Char, Code), Code >= 0'0, Code =< 0'9, Weight is Code-0'0.
'$char_type'(Class, Char) :- '$char_class'(Char, Class).

portray_clause(Clause) :- \+ \+ ( numbervars(Clause), '$portray'(Clause) ).
'$portray'(Clause) :-
    (   Clause = (Head :- true) -> '$portray_goal'(Head)
    ;   Clause = (Head :- Body) -> '$portray_goal'(Head), write(' :-'), '$portray_body'(Body)
    ;   '$portray_goal'(Clause)
    ),
    write('.\n').
'$portray_body'((A, B)) :- !, '$portray_body'(A), write(','), '$portray_body'(B).
'$portray_body'(Goal) :- write('\n    '), '$portray_goal'(Goal).
'$portray_goal'(Goal) :- write_term(Goal, [quoted(true), numbervars(true), spacing(next_argument), priority(999)]).

listing(Qualified) :-
    strip_module(Qualified, Module, Spec),
    ( Spec = Name/Arity -> true ; Name = Spec ),
    forall(current_predicate(Module:Name/Arity),
           ( functor(Head, Name, Arity), forall(clause(Module:Head, Body), portray_clause((Head :- Body))), nl )).

[File|Files] :- consult([File|Files]).

% Grammar rules

phrase(Body, List) :- phrase(Body, List, []).
phrase(Qualified, List, Rest) :-
    strip_module(Qualified, Module, Body),
    must_be(nonvar, Body),
    ( ( var(List) ; List == [] ; List = [_|_] ) -> true ; type_error(list, List) ),
    '$grammar_body'(Body, S0, S, Goal),
    S0 = List, S = Rest,
    call(Module:Goal).

dcg_translate_rule(Rule, Clause) :- '$grammar_rule'(Rule, Clause).

'$grammar_rule'((Head, Pushback --> Body), (Goal :- Parse, Push)) :- !,
    '$non_terminal'(Head, S0, S, Goal), '$grammar_body'(Body, S0, S1, Parse), '$grammar_body'(Pushback, S, S1, Push).
'$grammar_rule'((Head --> Body), (Goal :- Parse)) :- '$non_terminal'(Head, S0, S, Goal), '$grammar_body'(Body, S0, S, Parse).

'$grammar_body'(Var, S0, S, phrase(Var, S0, S)) :- var(Var), !.
'$grammar_body'((A, B), S0, S, (GA, GB)) :- !, '$grammar_body'(A, S0, S1, GA), '$grammar_body'(B, S1, S, GB).
'$grammar_body'((A -> B), S0, S, (GA -> GB)) :- !, '$grammar_body'(A, S0, S1, GA), '$grammar_body'(B, S1, S, GB).
'$grammar_body'((A ; B), S0, S, (GA ; GB)) :- !, '$grammar_body'(A, S0, S, GA), '$grammar_body'(B, S0, S, GB).
'$grammar_body'((A | B), S0, S, Goal) :- !, '$grammar_body'((A ; B), S0, S, Goal).
'$grammar_body'(\+ A, S0, S, (\+ GA, S0 = S)) :- !, '$grammar_body'(A, S0, _, GA).
'$grammar_body'(Module:A, S0, S, Module:GA) :- !, '$grammar_body'(A, S0, S, GA).
'$grammar_body'({Goal}, S0, S, (Goal, S0 = S)) :- !.
'$grammar_body'(!, S0, S, (!, S0 = S)) :- !.
'$grammar_body'(String, S0, S, Goal) :- string(String), !, string_codes(String, Codes), '$grammar_body'(Codes, S0, S, Goal).
'$grammar_body'(Terminals, S0, S, S0 = List) :- is_list(Terminals), !, append(Terminals, S, List).
'$grammar_body'(NonTerminal, S0, S, Goal) :- '$non_terminal'(NonTerminal, S0, S, Goal).

'$non_terminal'(Term, S0, S, Goal) :- must_be(callable, Term), Term =.. Parts, append(Parts, [S0, S], All), Goal =.. All.
