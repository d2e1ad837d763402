/** <module> What the Go library asks of SWI-Prolog

c/exchange.c calls notice/1 and answer/2, on the thread that made the call.
They implement prologlib.Host, whose comments say what each means.
*/

:- module(bmlp_host, [answers_as_facts/3]).
:- set_module(base(system)).
:- autoload('table/definitions', [describe/2]).

:- public notice/1, answer/2.
% It is loaded on first use, and until then make/0 would call it undefined.
:- multifile bmlp_program_reader:program_facts/5.

%!  notice(+Notice) is det.

notice(warn(Message)) :-
    print_message(warning, bmlp(Message)).
notice(print(Text)) :-
    write(Text).
notice(progress(Message)) :-
    (   is_interactive
    ->  print_message(informational, bmlp(Message))
    ;   true
    ).
notice(collect) :-
    garbage_collect,
    garbage_collect_atoms.

is_interactive :-
    current_prolog_flag(break_level, Level),
    Level >= 0.

%!  answer(+Callback, -Answer) is det.

answer(facts(Module, Indicators), Facts) :-
    (   current_module(Module)
    ->  answers_as_facts(Module, Indicators, Facts)
    ;   Facts = []
    ).
answer(defined(Module, Wanted), Defined) :-
    findall(Indicator, defined(Module, Wanted, Indicator), Found),
    sort(Found, Defined).
answer(describe(Module, Name, Arity), Definition) :-
    functor(Head, Name, Arity),
    describe(Module:Head, Definition).
answer(program_facts(File, Text, Indicators), Facts-Skipped) :-
    % Not autoloaded: a time limit that expires in mid-autoload can be lost.
    module_property(bmlp_host, file(Here)),
    absolute_file_name('program.pl', Reader, [relative_to(Here)]),
    sig_atomic(use_module(Reader, [])),
    bmlp_program_reader:program_facts(File, Text, Indicators, Facts, Skipped).
answer(locate(Source), Path) :-
    (   locate(Source, Found)
    ->  Path = Found
    ;   Path = ''
    ).
answer(room, Bytes) :-
    current_prolog_flag(stack_limit, Limit),
    statistics(globalused, Used),
    % The stacks cannot be filled to the brim: they need room to grow and be collected.
    Bytes is Limit * 3 // 4 - Used.
answer(collect, done) :-
    notice(collect).
answer(forked, _) :-
    throw(error(permission_error(call, library, bmlp),
                context(bmlp:library,
                        "cannot run in the child of fork/1, which lacks its threads. \c
                         Use threads or a new process, or start the daemon with --no-fork"))).

defined(Module, Wanted, Name/Arity) :-
    current_module(Module),
    (   '$member'(Name/Arity, Wanted),
        current_predicate(Module:Name/Arity),
        functor(Head, Name, Arity)
    ;   current_predicate(Name, Module:Head),
        atom(Name),
        \+ sub_atom(Name, 0, _, _, $),
        \+ predicate_property(Module:Head, imported_from(_)),
        \+ predicate_property(Module:Head, multifile),
        predicate_property(Module:Head, number_of_rules(0)),
        functor(Head, Name, Arity)
    ),
    \+ predicate_property(Module:Head, built_in).

locate(Source, Path) :-
    (   Options = [extensions(['', pl])]
    ;   Options = [file_type(directory)]
    ),
    catch(absolute_file_name(Source, Path, [access(exist), file_errors(fail)|Options]),
          error(_, _),
          fail).

%!  answers_as_facts(+Module, +Indicators, -Facts) is det.
%
%   Facts are the answers of those predicates that are defined for Module.

answers_as_facts(_, [], []).
answers_as_facts(Module, [Name/Arity|Indicators], Facts) :-
    functor(Head, Name, Arity),
    (   current_predicate(Module:Name/Arity),
        \+ predicate_property(Module:Head, built_in)
    ->  findall(Head, Module:Head, Facts, Rest)
    ;   Facts = Rest
    ),
    answers_as_facts(Module, Indicators, Rest).


:- multifile prolog:message//1, prolog:error_message//1.

prolog:message(bmlp(Message)) -->
    { string(Message) },
    [ 'bmlp: ~w'-[Message] ].
prolog:message(error(_, Context)) -->
    { subsumes_term(context(bmlp:_, _), Context),
      Context = context(bmlp:Place, Message),
      string(Message)
    },
    sentence(Place, Message).

sentence(library, Message) -->
    !,
    [ 'bmlp ~w'-[Message] ].
sentence(Indicator, Message) -->
    [ '~q: ~w'-[Indicator, Message] ].

% A backtrace replaces the context, and then these come before the sentence.
prolog:error_message(bmlp_computation_error) -->
    [ 'The matrices do not fit the operation' ].
prolog:error_message(bmlp_select_error) -->
    [ 'Unknown constant' ].
