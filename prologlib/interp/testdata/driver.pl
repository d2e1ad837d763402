% Prints what each goal of a file answers. Both hosts run this, and must print the same.
% A directive in the file is run and not reported.

run_cases(File) :-
    open(File, read, In, [encoding(utf8)]),
    repeat,
    read_term(In, Case, [variable_names(Names)]),
    (   Case == end_of_file
    ->  !, close(In)
    ;   run_case(Case, Names), fail
    ).

run_case((:- Directive), _) :- !, once(Directive).
run_case(Goal, Names) :-
    \+ \+ ( term_variables(Goal, Vars), maplist(name_variable(Names), Vars, All),
            write_term(Goal, [quoted(true), variable_names(All)]), nl
          ),
    exclude(is_hidden, Names, Shown),
    write('    '),
    catch(findall(Shown, Goal, Outcome), Ball, thrown(Ball, Outcome)),
    show_term(Outcome).

name_variable(Names, Var, Name=Var) :- ( member(Name=Named, Names), Named == Var -> true ; Name = '_' ).

is_hidden(Name=_) :- sub_atom(Name, 0, 1, _, '_').

% ISO leaves an error's context to the implementation. Cases that compare one catch it themselves.
thrown(error(Formal, _), error(Formal)) :- !.
thrown(Ball, thrown(Ball)).

show_term(Term) :- without_blobs(Term, Plain), \+ \+ ( numbervars(Plain, 0, _), writeq(Plain), nl ).

without_blobs(Term, Plain) :- compound(Term), !,
    compound_name_arguments(Term, Name, Args),
    maplist(without_blobs, Args, PlainArgs),
    compound_name_arguments(Plain, Name, PlainArgs).
without_blobs(Term, blob) :- blob(Term, _), \+ atom(Term), Term \== [], !.
without_blobs(Term, Term).
