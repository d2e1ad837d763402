% Installs a pack without a word to the pack server. Version 9.0 knows the
% option inquiry, and later ones register.

:- use_module(library(prolog_pack)).
:- use_module(library(settings)).

install(Source) :-
    set_setting(prolog_pack:server, ''),
    pack_install(Source, [interactive(false), inquiry(false), register(false), global(false)]).
