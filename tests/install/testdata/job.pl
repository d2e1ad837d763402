% A user's program, but for its first line, which loads the library.

:- bmlp_table path/2.
:- include(rules).
:- include(graph).

main :-
    bmlp_property(version(Version)),
    writeln(Version),
    aggregate_all(count, path(_, _), Tabled),
    writeln(Tabled),
    compile('graph.pl', db(edge, [node, node], _), Edge),
    rms(Edge, Path),
    lm_count(Path, Closed),
    writeln(Closed).

devices :-
    forall(bmlp_property(device(Backend, _)), writeln(Backend)).

try(Backend) :-
    compile('graph.pl', db(edge, [node, node], _), Edge),
    catch(( rms(Edge, _, [backend(Backend)]), writeln(found) ),
          error(_, context(_, Message)),
          writeln(Message)).
