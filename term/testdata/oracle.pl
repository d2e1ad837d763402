% Answers the tests' questions about syntax. Each request is a list of character codes.
:- initialization(main, main).

main([Mode]) :-
    set_stream(user_output, encoding(utf8)),
    repeat,
    read(Codes),
    (   Codes == end_of_file
    ->  !
    ;   string_codes(Text, Codes),
        catch(answer(Mode, Text), error(syntax_error(_), _), write(error)),
        nl,
        fail
    ).

answer(Mode, Text) :-
    string_concat(Text, "\n.", Clause),
    open_string(Clause, In),
    read_term(In, Term, []),
    show(Mode, Term).

show(order, List) :- msort(List, Sorted), show(shape, Sorted).
show(shape, Term) :- term_variables(Term, Vars), shape(Vars, Term).
show(writeq, Term) :- numbervars(Term, 0, _), writeq(Term).

% A form that owes nothing to either side's writer.
shape(Vars, T) :- var(T), !, once((nth0(I, Vars, V), V == T)), format("v~d", [I]).
shape(_, T) :- T == [], !, write(nil).
shape(_, T) :- atom(T), !, atom_codes(T, Codes), format("a~w", [Codes]).
shape(_, T) :- string(T), !, string_codes(T, Codes), format("s~w", [Codes]).
shape(_, T) :- float(T), float_class(T, Class), memberchk(Class, [normal,subnormal]), !, format("~16e", [T]).
shape(_, T) :- number(T), !, write(T).
shape(Vars, T) :-
    compound_name_arguments(T, Name, Args),
    shape(Vars, Name),
    write('('),
    forall(member(Arg, Args), (shape(Vars, Arg), write(' '))),
    write(')').
