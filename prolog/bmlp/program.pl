/** <module> Answer the rules of a source file

The file is read clause by clause into a temporary module. load_files/2 would
not do: it ignores time limits, and runs any directive, halt/0 included.
*/

:- module(bmlp_program_reader, [program_facts/5]).
:- set_module(base(system)).
:- use_module(host, [answers_as_facts/3]).
:- use_module(library(lists), [member/2]).
:- use_module(library(modules), [in_temporary_module/3]).

%!  program_facts(+File, +Text, +Indicators, -Facts, -Skipped) is det.
%
%   Facts are what those predicates answer that the program in Text defines.
%   Skipped has a skipped(File, Line, Goal) for each directive not obeyed.

program_facts(File, Text, Indicators, Facts, Skipped) :-
    in_temporary_module(Module,
                        op(1150, fx, Module:bmlp_table),
                        bmlp_program_reader:run(Module, File, Text, Indicators, Facts, Skipped)).

run(Module, File, Text, Indicators, Facts, Skipped) :-
    setup_call_cleanup(open_string(Text, In),
                       phrase(read_stream(In, source(Module, [File])), Remarks),
                       close(In)),
    findall(skipped(F, L, G), member(skipped(F, L, G), Remarks), Skipped),
    findall(Spec, member(table(Spec), Remarks), Tabled),
    findall(Indicator, (member(Indicator, Indicators), is_own(Module, Indicator)), Own),
    setup_call_cleanup(forall(member(Spec, Tabled), table(Module:Spec)),
                       answers_as_facts(Module, Own, Facts),
                       abolish_module_tables(Module)).

is_own(Module, Name/Arity) :-
    functor(Head, Name, Arity),
    current_predicate(Module:Name/Arity),
    \+ predicate_property(Module:Head, imported_from(user)).

% A source is source(Module, Files): the file being read, then those that include it.

read_stream(In, Source) -->
    { Source = source(_, [File|_]),
      set_stream(In, file_name(File))
    },
    read_clauses(In, Source).

read_clauses(In, Source) -->
    { Source = source(Module, [File|_]),
      read_term(In, Clause, [module(Module), term_position(Position)])
    },
    (   { Clause == end_of_file }
    ->  []
    ;   { stream_position_data(line_count, Position, Line) },
        placed(add(Clause, Source, at(In, Line)), File, Line),
        read_clauses(In, Source)
    ).

placed(Step, File, Line, Remarks, Rest) :-
    catch(call(Step, Remarks, Rest), error(Formal, Context), rethrow(Formal, Context, File, Line)).

rethrow(Formal, Context, _, _) :-
    subsumes_term(file(_, _, _, _), Context),
    !,
    throw(error(Formal, Context)).
rethrow(Formal, _, File, Line) :-
    throw(error(Formal, file(File, Line, -1, 0))).

add(Clause, _, _) -->
    { var(Clause) },
    !,
    { throw(error(instantiation_error, _)) }.
add((:- Goal), Source, At) -->
    !,
    directive(Goal, Source, At).
add((?- Goal), Source, At) -->
    !,
    directive(Goal, Source, At).
add(_:Clause, Source, At) -->
    !,
    add(Clause, Source, At).
add((Head --> Body), Source, At) -->
    !,
    { dcg_translate_rule((Head --> Body), Clause) },
    add(Clause, Source, At).
add(Clause, source(Module, _), _) -->
    { unqualified(Clause, Plain),
      assertz(Module:Plain)
    }.

%   Whatever module a clause or a declaration names, it stays in the temporary one.
unqualified(Term, Plain) :-
    (   \+ compound(Term)
    ->  Plain = Term
    ;   Term = _:Inner
    ->  unqualified(Inner, Plain)
    ;   compound_name_arguments(Term, Name, [First, Second]),
        parts_to_unqualify(Name, Parts)
    ->  unqualified(First, PlainFirst),
        (   Parts == both
        ->  unqualified(Second, PlainSecond)
        ;   PlainSecond = Second
        ),
        compound_name_arguments(Plain, Name, [PlainFirst, PlainSecond])
    ;   Plain = Term
    ).

parts_to_unqualify((:-), first).
parts_to_unqualify((=>), first).
parts_to_unqualify((as), first).
parts_to_unqualify((/), first).
parts_to_unqualify((//), first).
parts_to_unqualify((','), both).
parts_to_unqualify('[|]', both).

directive(Goal, Source, At) -->
    { nonvar(Goal) },
    declaration(Goal, Source, At),
    !.
directive(Goal, source(_, [File|_]), at(_, Line)) -->
    [ skipped(File, Line, Goal) ].

declaration((First, Second), Source, At) -->
    directive(First, Source, At),
    directive(Second, Source, At).
declaration(table(Spec), _, _) -->
    { unqualified(Spec, Plain) },
    [ table(Plain) ].
declaration(bmlp_table(Spec), Source, At) -->
    declaration(table(Spec), Source, At).
declaration(include(Spec), Source, _) -->
    include_file(Spec, Source).
declaration(encoding(Encoding), source(_, Files), at(In, _)) -->
    (   { Files = [_] }                 % Its text came decoded.
    ->  []
    ;   { set_stream(In, encoding(Encoding)) }
    ).
declaration(Goal, source(Module, [File|_]), _) -->
    { declare(Goal, Module, File) }.

declare(dynamic(Spec), Module, _) :-
    unqualified(Spec, Plain),
    dynamic(Module:Plain).
declare(discontiguous(_), _, _).
declare(multifile(_), _, _).
declare(op(Priority, Type, Names), Module, _) :-
    unqualified(Names, Plain),
    op(Priority, Type, Module:Plain).
declare(module(_, Exports), Module, File) :-
    forall(member(op(Priority, Type, Names), Exports),
           declare(op(Priority, Type, Names), Module, File)).
declare(use_module(Specs), Module, File) :-
    (   is_list(Specs)
    ->  forall(member(Spec, Specs), declare(use_module(Spec), Module, File))
    ;   declare(use_module(Specs, except([])), Module, File)
    ).
declare(use_module(Spec, Imports), Module, File) :-
    find_source(Spec, File, Path),
    use_module(Module:Path, Imports).
declare(set_prolog_flag(Flag, Value), Module, _) :-
    atom(Flag),
    memberchk(Flag, [double_quotes, back_quotes, character_escapes, var_prefix, rational_syntax]),
    set_prolog_flag(Module:Flag, Value).

find_source(Spec, From, Path) :-
    file_directory_name(From, Folder),
    absolute_file_name(Spec, Path, [file_type(prolog), access(read), relative_to(Folder)]).

include_file(Spec, source(Module, Files), Remarks, Rest) :-
    Files = [From|_],
    find_source(Spec, From, Path),
    (   member(File, Files),
        same_file(File, Path)
    ->  throw(error(permission_error(include, source_sink, Path), _))
    ;   setup_call_cleanup(open(Path, read, In, [encoding(utf8), bom(true)]),
                           read_stream(In, source(Module, [Path|Files]), Remarks, Rest),
                           close(In))
    ).
