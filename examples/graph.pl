% The graph of the paper's first example.

node(a).
node(b).
node(c).

edge(a, b).
edge(b, c).
