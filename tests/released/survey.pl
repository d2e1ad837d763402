% Prints what library(bmlp) offers, a line for each thing.

:- use_module(library(bmlp)).

survey :-
    forall(offered(Kind, Thing), format("~a ~q~n", [Kind, Thing])).

offered(predicate, Module:Predicate) :-
    public_module(Module),
    module_property(Module, exports(Predicates)),
    member(Predicate, Predicates).
offered(predicate, bmlp:Predicate) :-
    member(Predicate, [cton/3, ntoc/3]),        % documented, but not exported
    current_predicate(bmlp:Predicate).
offered(operator, Module:Operator) :-
    public_module(Module),
    module_property(Module, exported_operators(Operators)),
    member(Operator, Operators).
offered(flag, Flag) :-
    current_prolog_flag(Flag, _),
    sub_atom(Flag, 0, _, _, bmlp).
offered(property, Name/Arity) :-
    member(Name/Arity, [ version/1, backend/1, threads/1, simd/1, memory_limit/1,
                         memory_used/1, device/2
                       ]),
    functor(Property, Name, Arity),
    accepted(ignore(bmlp_property(Property))).
offered(option, Option) :-
    compile(facts([edge(a,b)]), db(edge, [node,node], _), Matrix),
    sample(Name, Value),
    % An unknown key is ignored, so a known one shows by refusing a bad value.
    \+ accepted(lm_count(Matrix, _, [Name=bad(value)])),
    Option =.. [Name, Value],
    accepted(lm_count(Matrix, _, [Option])),
    accepted(lm_count(Matrix, _, [Name=Value])).
offered(setting, Setting) :-
    sample(Name, Value),
    Setting =.. [Name, Value],
    accepted(bmlp_set(Setting)).

public_module(bmlp).
public_module(bmlp_datalog).

accepted(Goal) :-
    catch(Goal, error(_, _), fail),
    !.

sample(Name, Value) :-
    values(Name, Values),
    member(Value, Values).

values(output_name, [path, "path"]).
values(method, [auto, squaring]).
values(limit, [1]).
values(backend, [cuda, opencl, cpu, auto]).
values(threads, [1, auto]).
values(memory_limit, [1000000000, auto]).
values(format, [prolog, lp, facts, tsv, csv, txt, nt]).
values(header, [true, false]).
values(columns, [[2,1]]).
values(encoding, [utf8, iso_latin_1, utf16le, utf16be]).
values(separator, [';', ";"]).
