/** <module> Boolean matrix logic programming

Relations of one or two arguments as Boolean matrices, and the algebra that
evaluates recursive Datalog with them.

```
?- compile(facts([edge(a,b), edge(b,c)]), db(edge,[node,node],_), Edge),
   rms(Edge, Path, [output_name(path)]),
   lm_to_facts(Path, Facts).
Facts = [path(a, b), path(a, c), path(b, c)].
```

## Matrices

A matrix is matrix([Name,Id], [RowType,ColType], [Rows,Cols], Handle), and a
vector is one with a single row. Handle decides which matrix is meant. Where it
is unbound, the latest matrix called [Name,Id] is, or the latest called Name if
Id is unbound too. In an output, a bound Name or Id names the result.

Constants are any ground terms. They are ordered by the length of their text,
then by standard order. Operands whose type names agree but whose constants
differ are aligned on the union. That would change the meaning of a result of
negate/2 or addI/2, or of anything made from one, and is an error there.

## Options

Options are Key(Value) or Key=Value. An unbound list means none. A misspelt
value is an error, and an unknown key is ignored. Every predicate that takes
options takes the settings of bmlp_set/1, and every one that makes a matrix takes:

  - output_name(+Name)
    The name of the result, which then lives under that name until it is
    unloaded or the name is reused.

## Errors

Operands that do not fit raise error(bmlp_computation_error, Context). All else
that is not said below raises ISO error terms. Every error prints as a sentence.
*/

:- module(bmlp,
          [ init/0, init/1,             % +Folder
            compile/3, compile/4,       % +Source, +Relation, -Matrix
            lm_select/3, lm_select/4,   % +Constants, +Matrix, -Vector
            rms/2, rms/3,               % +Matrix, -Closure
            smp/2, smp/3,               % (+Starts,+Matrix), -Reached
            lm_saturate/2, lm_saturate/3, % (+Starts,+Needs,+Makes), -Saturated
            add/2, add/3,               % (+A,+B), -Union
            lm_and/2, lm_and/3,         % (+A,+B), -Intersection
            lm_diff/2, lm_diff/3,       % (+A,+B), -Difference
            mul/2, mul/3,               % (+A,+B), -Product
            addI/2, addI/3,             % +Matrix, -Reflexive
            transpose/2, transpose/3,   % +Matrix, -Transpose
            negate/2, negate/3,         % +Matrix, -Complement
            lm_count/2, lm_count/3,     % +Matrix, -Count
            lm_member/2, lm_member/3,   % +Matrix, ?X, ?Y
            lm_to_facts/2,              % +Matrix, -Facts
            lm_equal/2, lm_equal/3,     % +A, +B
            lm_subset/2, lm_subset/3,   % +A, +B
            lm_path/4, lm_path/5,       % +Matrix, +X, +Y, -Constants
            lm_print/1, lm_print/2,     % +Matrix
            lm_plot/2, lm_plot/3,       % +Matrix, +File
            lm_write/2, lm_write/3,     % +Matrix, +File
            lm_save/2, lm_save/3,       % +Matrix, +File
            lm_load/2, lm_load/3,       % +File, -Matrix
            lm_consult/1,               % +Matrix
            lm_unload/1                 % +Matrix
          ]).
% A user's own edge1/2 must not stand in for bmlp:edge1/2.
:- set_module(base(system)).
:- use_module(bmlp/native).
:- reexport(bmlp_datalog).
:- define_predicates(bmlp).


                /*******************************
                *       MAKING MATRICES        *
                *******************************/

%!  compile(+Source, +Relation, -Matrix) is det.
%!  compile(+Source, +Relation, -Matrix, +Options) is det.
%
%   Matrix, called [P,1], holds a relation of Source. Relation is
%   db(P,[T1,T2],_) for P/2 over the constants of T1/1 and T2/1, or db(P,[T],_)
%   for a vector of P/1. A type that Source does not define is taken from module
%   `user`. Where it has no facts there either, or is unbound, its constants are
%   those that the relation uses; an unbound type is called '_', and fits any other.
%
%   A relation with no facts gives a zero matrix, and facts whose constants lack
%   the type are left out, each with a warning. A variable in a fact ranges over
%   its type. Source is one of:
%
%     - File
%       By extension, with `.gz` or `.zst` allowed after it: `.facts`, `.tsv`,
%       `.csv`, `.txt`, `.nt` and the other formats below, or else Prolog text,
%       whose `.pl` may be left off.
%       In a table, two columns are the relation P, and three are head,
%       relation and tail. Where rules define P or a type, Prolog reads the file
%       into a temporary module and calls them. It obeys declarations, and skips
%       other directives with a warning.
%     - file(File, Options)
%       The same, with the options below.
%     - Folder
%       A folder with a `.facts`, `.tsv` or `.csv` file for each predicate, or
%       with the Parquet parts of one table.
%     - facts(List)
%       The facts in a list.
%     - module(Module)
%       What the predicates of a module answer now.
%
%   Options for a file:
%
%     - format(+Format)
%       `prolog`, `lp`, `facts`, `tsv`, `csv`, `txt`, `nt`, `nq`, `ttl`, `mtx`,
%       `gr`, `edges` or `parquet`, whatever the extension.
%     - header(+Boolean)
%       Whether the first row of a table names its columns.
%     - columns(+Columns)
%       The columns to read, by their names in the header or counted from 1.
%     - encoding(+Encoding)
%       The encoding of the text, if it is not UTF-8, such as `windows_1252`.
%     - separator(+Character)
%       What stands between the cells of a table.
%     - numbers(+Reading)
%       With `value`, any cell that spells a number is that number. With `typed`,
%       a cell such as 007, 1.0 or 0.9 is an atom. The default goes by the column.
%     - missing(+Text)
%       A cell that means no value, such as `'NA'` or `''`, or a list of them. A
%       row that has one is left out. May be repeated.
%     - fill(+Text)
%       The cell to read in the place of each missing one.
%     - comments(+Boolean)
%       Whether `#`, `%` and `//` start a comment in a table.
%     - strict(+Boolean)
%       Whether a warning about the source is an error.

%!  lm_select(+Constants, +Matrix, -Vector) is det.
%!  lm_select(+Constants, +Matrix, -Vector, +Options) is det.
%
%   Vector holds Constants, of the type of the rows of Matrix. It is called
%   [edge_q,1] for a matrix called `edge`.
%
%   @error bmlp_select_error if a constant is not of that type.


                /*******************************
                *          THE ALGEBRA         *
                *******************************/

%!  rms(+Matrix, -Closure) is det.
%!  rms(+Matrix, -Closure, +Options) is det.
%
%   Closure is the transitive closure of Matrix: the pairs joined by one step or
%   more. From [P,Id] it is called [P,Id*(2^K+1)], where 2^K is the first power
%   of I+Matrix that squaring leaves unchanged. Above 64 constants the default
%   method does not learn K, and gives [P,Id+1].
%
%     - method(+Method)
%       `squaring` is the paper's repeated matrix squaring. `auto`, the default,
%       gives the same matrix the fastest way.

%!  smp(+Operands, -Reached) is det.
%!  smp(+Operands, -Reached, +Options) is det.
%
%   Operands is (Vector,Matrix), and Reached is the vector of all that Matrix
%   leads to from Vector in one step or more: the paper's selective matrix
%   product. From a vector [V,Id] it is called [V,Depth+2], or above 64 constants
%   [V,Id+1].
%
%   Vector may instead be a matrix with a set of starts in each row. Reached then
%   has a row for each set, and is called [V,Id+1].

%!  lm_saturate(+Operands, -Saturated) is det.
%!  lm_saturate(+Operands, -Saturated, +Options) is det.
%
%   Operands is (Starts,Needs,Makes). A step is a row of Needs and of Makes: once
%   all that it needs is there it fires, and adds what it makes. A step that needs
%   nothing always fires. Each row of Starts is a trial, and its row of Saturated
%   holds its starts and all that follows from them. From [S,Id] it is called
%   [S,Id+1]. This is BMLP-IE, by which the paper's authors simulate a cell's
%   reactions; `examples/saturate.pl` shows it. Give the trials a type of their
%   own, or else every constant is a trial. Option:
%
%     - off(+Off)
%       A matrix whose row for a trial holds the steps that never fire in it.
%       Either of Starts and Off may be a vector, which serves every trial.

%!  add(+Operands, -Union) is det.
%!  add(+Operands, -Union, +Options) is det.
%
%   Operands is (A,B), and Union has the facts of either. From [edge,1] and
%   [edge,3] it is called [edge1_add_edge3_,4].

%!  lm_and(+Operands, -Intersection) is det.
%!  lm_and(+Operands, -Intersection, +Options) is det.
%
%   Operands is (A,B), and Intersection has the facts of both. It is named as by
%   add/2, with `and`.

%!  lm_diff(+Operands, -Difference) is det.
%!  lm_diff(+Operands, -Difference, +Options) is det.
%
%   Operands is (A,B), and Difference has the facts of A that B lacks. It is
%   named as by add/2, with `diff`.

%!  mul(+Operands, -Product) is det.
%!  mul(+Operands, -Product, +Options) is det.
%
%   Operands is (A,B), and Product relates X to Z where A relates X to some Y and
%   B relates Y to Z. If A is a vector, so is Product. It is named as by add/2,
%   with `mul`.

%!  addI(+Matrix, -Reflexive) is det.
%!  addI(+Matrix, -Reflexive, +Options) is det.
%
%   Reflexive is Matrix with each constant related to itself. From [edge,3] it
%   is called [edge1U,3].

%!  transpose(+Matrix, -Transpose) is det.
%!  transpose(+Matrix, -Transpose, +Options) is det.
%
%   Transpose is Matrix with its arguments swapped. From [edge,3] it is called
%   [tedge,3].

%!  negate(+Matrix, -Complement) is det.
%!  negate(+Matrix, -Complement, +Options) is det.
%
%   Complement has every fact over the types of Matrix that Matrix lacks. From
%   [edge,3] it is called [neg_edge,3].


                /*******************************
                *       READING MATRICES       *
                *******************************/

%!  lm_count(+Matrix, -Count) is det.
%!  lm_count(+Matrix, -Count, +Options) is det.
%
%   Count is the number of facts.

%!  lm_member(+Vector, ?Y) is nondet.
%!  lm_member(+Matrix, ?X, ?Y) is nondet.
%
%   Enumerate or test facts, in any mode, row by row and without making a list.
%   The last answer leaves no choice point.

%!  lm_to_facts(+Matrix, -Facts) is det.
%
%   Facts is the list of each Name(X,Y), row by row; for a vector, of each Name(Y).
%
%   @error resource_error(memory) if the list would not fit Prolog's stack.

%!  lm_equal(+A, +B) is semidet.
%!  lm_equal(+A, +B, +Options) is semidet.
%
%   A and B have the same facts. Use this rather than =/2: two results of the
%   same call have different handles.

%!  lm_subset(+A, +B) is semidet.
%!  lm_subset(+A, +B, +Options) is semidet.
%
%   B has every fact of A.

%!  lm_path(+Matrix, +X, +Y, -Constants) is semidet.
%!  lm_path(+Matrix, +X, +Y, -Constants, +Options) is semidet.
%
%   Constants is a shortest path of one step or more from X to Y, both included.
%   Fails if there is none.

%!  lm_print(+Matrix) is det.
%!  lm_print(+Matrix, +Options) is det.
%
%   Print Matrix as rows of 0 and 1. Of one with over 200 rows or columns, print
%   the first 20 of each, and say so.
%
%     - limit(+Count)
%       Print up to this many rows and columns.

%!  lm_plot(+Matrix, +File) is det.
%!  lm_plot(+Matrix, +File, +Options) is det.
%
%   Write a PNG picture of where the facts lie, for a matrix of any size.

%!  cton(?Type, ?Constant, ?Number) is nondet.
%!  ntoc(?Type, ?Number, ?Constant) is nondet.
%
%   Constant has Number, from 0, in the latest matrix over Type. These are not
%   exported: call them as bmlp:cton/3 and bmlp:ntoc/3.
%
%   With them goes the paper's encoding of rows. For a matrix [edge,1],
%   bmlp:edge1(Row, Bits) gives each row as an integer whose bit J is column J.

:- multifile user:exception/3.
:- dynamic user:exception/3.

user:exception(undefined_predicate, Module:Name/2, retry) :-
    default_module(Module, bmlp),
    current_predicate(names_matrix/1),
    names_matrix(Name),
    !,
    with_mutex(bmlp, define_rows(Name)).

define_rows(Name) :-
    Head =.. [Name, Row, Bits],
    (   current_predicate(bmlp:Name/2)
    ->  true
    ;   assertz((Head :- matrix_row(Name, Row, Bits)))
    ).


                /*******************************
                *             FILES            *
                *******************************/

%!  lm_write(+Matrix, +File) is det.
%!  lm_write(+Matrix, +File, +Options) is det.
%
%   Write the facts to File, in the format that its extension names, so that
%   compile/3 reads back the same. A constant that the format cannot give back
%   is an error. File is replaced whole or not at all, and only if the user may
%   write it.
%
%     - format(+Format)
%       As for compile/4.
%     - header(+Boolean)
%       Whether CSV and TSV get a header row. By default they do.
%     - numbers(+Reading)
%       The table is to be read back with this option. With `typed` a column may
%       hold only atoms such as `'1.10'`, and with `value` floats among names.
%     - allow_formulas(+Boolean)
%       Whether to write a cell that a spreadsheet would run, such as `=1+1`.
%       By default CSV refuses it, and TSV warns.

%!  lm_save(+Matrix, +File) is det.
%!  lm_save(+Matrix, +File, +Options) is det.
%
%   Write Matrix to File in bmlp's binary format, with its name, types and
%   constants. File is replaced whole or not at all.

%!  lm_load(+File, -Matrix) is det.
%!  lm_load(+File, -Matrix, +Options) is det.
%
%   Read a matrix that lm_save/2 wrote. It lives under its name, as a compiled
%   one does.

%!  init is det.
%!  init(+Folder) is det.
%
%   Set the folder for saved matrices, by default `./temp`, and create it. From
%   then on, compiled and named matrices are written there when they are
%   unloaded and at halt, so that a later process finds them by name. Without
%   init/0,1 nothing is written.

%!  lm_consult(+Matrix) is det.
%
%   Make a matrix reachable by name, loading it from the folder if need be.
%   Matrix may also be [Name,Id]. Text files that the original library wrote in
%   the folder load too.
%
%   @error existence_error(matrix, [Name,Id]) if there is no such matrix.

%!  lm_unload(+Matrix) is det.
%
%   Drop the name of a matrix, which may also be given as [Name,Id]. The matrix
%   itself lives on while a term holds its handle.

% The child of fork/1 leaves the saving to its parent.
:- if(current_predicate(save_matrices/0)).
:- at_halt(catch(save_matrices, error(permission_error(call, library, bmlp), _), true)).
:- endif.
