% Changes to a graph under OWL 2 RL.

:- use_module('../../bmlp').
:- include(protocol).

%!  changes(+File, +How, +Times) is det.
%
%   Reports the median time to remove one triple, or to add it again, and count
%   what is entailed. With `restart` it is the time to read and derive the whole.

changes(File, restart, _) :-
    !,
    measure(entailed(File, _, Count), Count).
changes(File, How, Times) :-
    entailed(File, Program, _),
    findall(triple(S,P,O), bmlp_query(Program, triple(S,P,O)), Triples),
    set_random(seed(1)),
    length(Sample, Times),
    maplist(any_of(Triples), Sample),
    ready,
    foldl(out_and_in(How), Sample, Results, Program, _),
    report_median(Results).

any_of(List, Member) :-
    random_member(Member, List).

entailed(File, Program, Count) :-
    bmlp_program([entailment(owl_rl), triple=File], Program),
    bmlp_count(Program, entailed(_,_,_), Count).

out_and_in(How, Triple, Seconds-Count, Before, After) :-
    seconds(changed(Before, -Triple, Without, _), Removing),
    seconds(changed(Without, +Triple, After, Count), Adding),
    (   How == remove
    ->  Seconds = Removing
    ;   Seconds = Adding
    ).

changed(Before, Change, After, Count) :-
    bmlp_update(Before, [Change], After),
    bmlp_count(After, entailed(_,_,_), Count).
