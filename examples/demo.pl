% What `make demo` runs: the paper's example, and the closure of a random graph.

:- use_module('../bmlp').
:- use_module(paper).

demo :-
    writeln('The closure of edge(a,b) and edge(b,c):\n'),
    closure,
    nl,
    close_random_graph(5000, 25000).

close_random_graph(Nodes, Draws) :-
    set_random(seed(1)),
    findall(node(X), between(1, Nodes, X), Facts, Edges),
    findall(edge(X, Y),
            ( between(1, Draws, _),
              random_between(1, Nodes, X),
              random_between(1, Nodes, Y)
            ),
            Edges),
    compile(facts(Facts), db(edge, [node, node], _), Edge),
    lm_count(Edge, EdgeCount),
    bmlp_property(simd(Instructions)),
    bmlp_property(threads(Threads)),
    format('A random graph of ~D nodes and ~D edges, with ~w on ~d threads:~n',
           [Nodes, EdgeCount, Instructions, Threads]),
    forall(member(Method, [auto, squaring]), report_closure(Edge, Method)).

report_closure(Edge, Method) :-
    get_time(Start),
    rms(Edge, Path, [method(Method)]),
    lm_count(Path, Count),
    get_time(End),
    Milliseconds is (End - Start) * 1000,
    format('  rms with method(~w): ~D paths in ~1f ms~n', [Method, Count, Milliseconds]).
