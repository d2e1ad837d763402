% The cultures of reactions.pl, grown all at once by lm_saturate/3.
%
%     swipl -g 'growing(Cultures), writeln(Cultures)' -t halt examples/saturate.pl

:- module(saturate, [growing/1]).
:- use_module('../bmlp').

growing(Cultures) :-
    module_property(saturate, file(Here)),
    absolute_file_name('reactions.pl', Network, [relative_to(Here)]),
    compile(Network, db(fed, [culture, substance], _), Fed),
    compile(Network, db(input, [reaction, substance], _), Needs),
    compile(Network, db(output, [reaction, substance], _), Makes),
    compile(Network, db(knocked_out, [culture, reaction], _), Off),
    lm_saturate((Fed, Needs, Makes), Present, [off(Off)]),
    findall(Culture, lm_member(Present, Culture, biomass), Cultures).
