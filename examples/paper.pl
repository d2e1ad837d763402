/** <module> The examples of "Boolean Matrix Logic Programming on the GPU", by Lun Ai

    swipl -g closure -g reachable -g foreign -t halt examples/paper.pl
*/

:- module(paper, [closure/0, reachable/0, foreign/0, is_foreign/2]).
:- use_module('../bmlp').

:- prolog_load_context(directory, Here),
   assertz(user:file_search_path(examples, Here)).

%!  closure is det.
%
%   Print path/2, by repeated matrix squaring:
%
%       path(X,Y) :- edge(X,Y).
%       path(X,Y) :- edge(X,Z), path(Z,Y).

closure :-
    compile(examples(graph), db(edge, [node, node], _), Edge),
    rms(Edge, Path, [output_name=path]),
    lm_print(Path).

%!  reachable is det.
%
%   Print the answers of path(a,Y) alone, by selective matrix product.

reachable :-
    compile(examples(graph), db(edge, [node, node], _), Edge),
    lm_select([a], Edge, Start),
    smp((Start, Edge), Reached, [output_name=from_a]),
    lm_print(Reached).

%!  foreign is det.

foreign :-
    is_foreign(examples(locations), Matrices),
    forall(member(Matrix, Matrices), lm_print(Matrix)).

%!  is_foreign(+Source, -Matrices) is det.
%
%   Matrices are the three relations of this program, composed of modules:
%
%       hasPlace(X,Y) :- contains(X,Y).
%       hasPlace(X,Y) :- contains(X,Z), hasPlace(Z,Y).
%       indirectlyPartOf(X,Y) :- adjoins(X,Y) ; adjoins(Y,X).
%       indirectlyPartOf(X,Y) :- hasPlace(Z,X), indirectlyPartOf(Z,Y).
%       isForeign(X,Y) :- location(X), location(Y), \+ indirectlyPartOf(X,Y).

is_foreign(Source, [HasPlace, IndirectlyPartOf, IsForeign]) :-
    compile(Source, db(contains, [location, location], _), Contains),
    compile(Source, db(adjoins, [location, location], _), Adjoins),
    rms(Contains, HasPlace, [output_name=hasPlace]),
    transpose(HasPlace, Within),
    addI(Within, WithinOrSame),
    transpose(Adjoins, Adjoined),
    add((Adjoins, Adjoined), Borders),
    mul((WithinOrSame, Borders), IndirectlyPartOf, [output_name=indirectlyPartOf]),
    negate(IndirectlyPartOf, IsForeign, [output_name=isForeign]).
