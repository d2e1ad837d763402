% The places of the paper's second example.

location(g1).
location(g2).
location(g3).
location(g4).
location(t1).
location(t2).
location(t3).

contains(t1, g2).
contains(g3, t1).

adjoins(g3, g4).
