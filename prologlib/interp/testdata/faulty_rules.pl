edge(X, Y) :- road(X, Y).
atom_length(a, b).
