/** <module> Datalog programs, answered with Boolean matrices

This module exports only names that begin with `bmlp_`, for programs in which
those of library(bmlp), such as transpose/2, would clash. That library
re-exports all of this one.

```
?- bmlp_program(clauses([ edge(a,b), edge(b,c),
                          (path(X,Y) :- edge(X,Y)),
                          (path(X,Y) :- edge(X,Z), path(Z,Y))
                        ]), Program),
   findall(To, bmlp_query(Program, path(a,To)), Reached).
Reached = [b, c].
```

Predicates have any arity. A body may hold calls, `;`, stratified `\+`, `=`, `\=`,
`==`, `\==`, dif/2, the `@<` family, arithmetic comparisons, is/2, aggregate_all/3,
forall/2, if-then-else, type tests, and built-ins for lists and text, in any
order. Heads and bodies may build structures and take them apart.

A program never changes. Any thread may use it, and it is freed once no term
holds it. Options are the settings of bmlp_set/1, as Key(Value) or Key=Value.
*/

:- module(bmlp_datalog,
          [ bmlp_program/2, bmlp_program/3, % +Sources, -Program
            bmlp_query/2, bmlp_query/3, % +Program, ?Goal
            bmlp_count/3, bmlp_count/4, % +Program, +Goal, -Count
            bmlp_count_by/4, bmlp_count_by/5, % +Program, +Goal, -Var, -Count
            bmlp_stream/2, bmlp_stream/3, % +Program, ?Goal
            bmlp_write/3, bmlp_write/4, % +Program, +Goal, +File
            bmlp_matrix/3, bmlp_matrix/4, % +Program, +Goal, -Matrix
            bmlp_explain/2, bmlp_explain/3, % +Program, +Goal
            bmlp_why/3, bmlp_why/4,     % +Program, +Fact, -Proof
            bmlp_update/3, bmlp_update/4, % +Program, +Changes, -Updated
            bmlp_cover/4, bmlp_cover/5, % +Program, +Clauses, +Examples, -Covered
            bmlp_score/3, bmlp_score/4, % +Program, +Clauses, -Scores
            (bmlp_table)/1,             % :Predicates
            op(1150, fx, bmlp_table),
            bmlp_table_property/2,      % ?Predicate, ?Property
            bmlp_tables/0,
            bmlp_set/1,                 % +Setting
            bmlp_property/1             % ?Property
          ]).
:- set_module(base(system)).
:- use_module(bmlp/native).
:- use_module('bmlp/table/monotonic', []).
:- autoload('bmlp/tabling', [declare/1, declaration_clauses/2, wrap_table/1, again_after_reload/1]).
:- autoload('bmlp/table/report', [table_property/2, print_tables/0]).

% A file owns the clauses for its directives, which so go when it is reloaded without them.
:- multifile declared_table/1.
:- dynamic declared_table/1.            % Module:Name/Arity

:- meta_predicate bmlp_table(:).

%!  bmlp_program(+Sources, -Program) is det.
%!  bmlp_program(+Sources, -Program, +Options) is det.
%
%   Program has the facts and rules of one source, or of a list of them. Nothing
%   is derived until a goal needs it. A source is one of:
%
%     - File, file(File, Options), Folder, facts(List)
%       As for compile/3, but that rules become part of the program. A table is
%       the predicate that its file is named after. One with three columns may
%       instead be head, relation and tail, if no rule gives that name three arguments.
%       Options for files may also be given in Options.
%     - File.dl
%       A program in Souffle's language. The folders among the sources then hold its facts.
%     - clauses(List)
%       Facts and rules.
%     - entailment(Name)
%       The rules of `rdfs_core`, `rdfs` or `owl_rl`, which derive entailed/3 from triple/3.
%     - Name=File
%       The table in File as the predicate Name.
%     - Name=Matrix
%       A matrix as Name/2, or a vector as Name/1. A matrix alone goes by its own name.
%     - module(Module)
%       What Module answers now for the predicates that the rules call but do
%       not define, and for those of its own that have only ground facts.
%
%   @error domain_error(datalog, Culprit) for what is not Datalog, such as a cut, and for a slip.
%   @error domain_error(stratified_program, Cycle) for negation through recursion.
%   @error existence_error(procedure, Name/Arity) for a call to an undefined predicate.
%   @error instantiation_error for a variable in a fact, or one in a test that nothing binds.

%!  bmlp_query(+Program, ?Goal) is nondet.
%!  bmlp_query(+Program, ?Goal, +Options) is nondet.
%
%   Goal, a call or a conjunction such as a rule's body, follows from Program. Each
%   answer comes once. Only what Goal needs is computed, and Program keeps it.

%!  bmlp_count(+Program, +Goal, -Count) is det.
%!  bmlp_count(+Program, +Goal, -Count, +Options) is det.
%
%   Count is the number of answers to Goal, which are not enumerated. Those that
%   do not fit in memory are counted in strips, if Goal splits.

%!  bmlp_count_by(+Program, +Goal, -Var, -Count) is nondet.
%!  bmlp_count_by(+Program, +Goal, -Var, -Count, +Options) is nondet.
%
%   Var, a variable of Goal, has its value in Count answers, at least one. The
%   other variables stay unbound. It goes in strips as bmlp_count/3 does.

%!  bmlp_stream(+Program, ?Goal) is nondet.
%!  bmlp_stream(+Program, ?Goal, +Options) is nondet.
%
%   As bmlp_query/2, with the answers in the same order, but those that do not
%   fit in memory are computed a strip at a time, on backtracking.

bmlp_stream(Program, Goal) :-
    bmlp_stream(Program, Goal, []).

bmlp_stream(Program, Goal, Options) :-
    stream_open(Program, Goal, Stream),
    repeat,
    (   stream_next(Stream, Options)
    ->  stream_answer(Stream, Goal)
    ;   !,
        fail
    ).

%!  bmlp_write(+Program, +Goal, +File) is det.
%!  bmlp_write(+Program, +Goal, +File, +Options) is det.
%
%   Write the answers to Goal as lm_write/3 writes a matrix, and with its options.
%   Those that do not fit in memory are computed in strips while they are written.

%!  bmlp_matrix(+Program, +Goal, -Matrix) is det.
%!  bmlp_matrix(+Program, +Goal, -Matrix, +Options) is det.
%
%   Matrix holds the answers to a Goal with two variables, or is the vector for
%   one with one. It is over all the constants of Program, has the type '_',
%   which fits any other, and is called [path,1] for a goal on `path`. The
%   option output_name(Name) gives it another name.

%!  bmlp_explain(+Program, +Goal) is det.
%!  bmlp_explain(+Program, +Goal, +Options) is det.
%
%   Print the plan for Goal as matrix equations, such as `path = rms(edge)`.
%   With the option analyze(true), run Goal, and print the physical plan with the
%   time, rounds and facts of each rule.

%!  bmlp_why(+Program, +Fact, -Proof) is semidet.
%!  bmlp_why(+Program, +Fact, -Proof, +Options) is semidet.
%
%   Proof is Fact-SubProofs, where SubProofs proves the calls of a rule that
%   derives Fact, and then has `(\+ Goal)-[]` for each of its negations. A stored
%   fact has none. Fails if Fact does not follow from Program.

%!  bmlp_update(+Program, +Changes, -Updated) is det.
%!  bmlp_update(+Program, +Changes, -Updated, +Options) is det.
%
%   Updated is Program after Changes, a list of +Fact and -Fact, are made in order
%   to its stored facts. What Program has computed is brought up to date, not
%   computed again. Program stays as it is. A predicate must have stored facts,
%   or be declared dynamic.

%!  bmlp_cover(+Program, +Clauses, +Examples, -Covered) is det.
%!  bmlp_cover(+Program, +Clauses, +Examples, -Covered, +Options) is det.
%
%   Covered has those of Examples that follow from Program with the list Clauses
%   added. A list of ground facts gives a list, in the same order.
%
%   To test many hypotheses, compile the examples once to a matrix or a vector,
%   whose name is the predicate to test. From [Name,Id], Covered is then one over
%   the same constants, called [Name,Id+1].

%!  bmlp_score(+Program, +Clauses, -Scores) is det.
%!  bmlp_score(+Program, +Clauses, -Scores, +Options) is det.
%
%   Scores has score(Support, BodySize, PCABodySize) for each rule of the list
%   Clauses, as the rule miner AMIE defines them. A head has two arguments.
%   BodySize counts the distinct facts that the rule predicts in one step, and
%   Support those that Program has. PCABodySize counts those whose subject has
%   some fact of the head's predicate. The object takes its place where that
%   predicate has more objects than subjects, or where it is the head's only
%   variable. A body that several rules share is computed once.

%!  bmlp_table(:Predicates) is det.
%
%   Use in place of table/1, with any of its options. The clauses and their
%   callers stay as they are. Tabling answers small questions, and matrices take
%   over once it has cost what reading the facts would.
%
%   ```
%   :- bmlp_table path/2.
%   path(X, Y) :- edge(X, Y).
%   path(X, Y) :- path(X, Z), edge(Z, Y).
%   ```
%
%   The set of answers is always that of a fresh table: it follows assert,
%   retract and the loading of files, by any thread. The clauses may call facts,
%   other rules, and Prolog predicates that enumerate ground answers.
%
%   Where they are outside Datalog, SWI-Prolog's own tabling answers every call,
%   and a warning names the clause and the reason. Those tables too are dropped
%   whenever something that they depend on changes.

bmlp_table(Predicates) :-
    declare(Predicates).

:- multifile system:term_expansion/2.

system:term_expansion((:- bmlp_table(Predicates)), Clauses) :-
    \+ current_prolog_flag(xref, true),
    prolog_load_context(module, Module),
    predicate_property(Module:bmlp_table(_), imported_from(bmlp_datalog)),
    declaration_clauses(Module:Predicates, Clauses).

%!  bmlp_table_property(?Predicate, ?Property) is nondet.
%
%   Predicate, which is Module:Name/Arity or Name/Arity, was declared with
%   bmlp_table/1, and has Property:
%
%     - answered_by(-Answerer)
%       `matrices` once they have derived its answers, and until then `tabling`.
%     - reason(-Text)
%       Why matrices cannot answer, if they cannot.
%     - time(-Seconds)
%       The time spent on planning, reading facts and computing matrices.
%     - memory(-Bytes)
%       An estimate for its matrices, and the size of the tables that this thread sees.

bmlp_table_property(Predicate, Property) :-
    table_property(Predicate, Property).

%!  bmlp_tables is det.
%
%   Print the properties of every predicate of bmlp_table/1.

bmlp_tables :-
    print_tables.

%!  bmlp_set(+Setting) is det.
%
%   Change a setting for all threads. As an option, a setting holds for one call.
%
%     - backend(+Backend)
%       `auto` (the default), `cpu`, `cuda` or `opencl`. Under `auto`, a GPU
%       takes only dense work that is large enough to repay the transfer.
%     - threads(+Count)
%       The most threads that one call uses. The default, `auto`, is one for each core.
%     - memory_limit(+Bytes)
%       A call that would pass this raises resource_error(memory). The default,
%       `auto`, is three quarters of what the machine or its cgroup allows.

%!  bmlp_property(?Property) is nondet.
%
%   Property is a setting of bmlp_set/1, or one of:
%
%     - version(-Version)
%       The library's version, as an atom.
%     - simd(-Name)
%       The vector instructions in use.
%     - memory_used(-Bytes)
%       What counts against the memory limit, garbage not yet collected included.
%     - device(-Backend, -Name)
%       A device that `cuda` or `opencl` can use. Asking starts the GPU workers.

% This comes last: without the shared object, it stands in for each export that is still undefined.
:- define_predicates(bmlp_datalog).
