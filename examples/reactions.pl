% A made-up reaction network, and which cultures of a made-up microbe grow in it.
%
%     bmlp query examples/reactions.pl --goal 'grows(Culture)'
%
% saturate.pl answers the same question with lm_saturate/3.

% A reaction runs in a culture once all of its inputs are present there, unless its enzyme is knocked out.
runs(Culture, Reaction) :-
    culture(Culture),
    reaction(Reaction),
    \+ knocked_out(Culture, Reaction),
    forall(input(Reaction, Substance), present(Culture, Substance)).

present(Culture, Substance) :- fed(Culture, Substance).
present(Culture, Substance) :- runs(Culture, Reaction), output(Reaction, Substance).

grows(Culture) :- present(Culture, biomass).

culture(Culture) :- fed(Culture, _).
reaction(Reaction) :- output(Reaction, _).

input(split, sugar).
input(oxidise, acid).
input(oxidise, oxygen).
input(ferment, sugar).
input(aminate, acid).
input(aminate, ammonia).
input(aminate, energy).
input(assemble, amino_acid).
input(assemble, energy).

output(split, acid).
output(oxidise, energy).
output(ferment, energy).
output(aminate, amino_acid).
output(assemble, biomass).

fed(wild, sugar).
fed(wild, ammonia).
fed(no_nitrogen, sugar).
fed(no_nitrogen, oxygen).
fed(mutant, sugar).
fed(mutant, ammonia).
fed(aerated_mutant, sugar).
fed(aerated_mutant, ammonia).
fed(aerated_mutant, oxygen).

knocked_out(mutant, ferment).
knocked_out(aerated_mutant, ferment).
