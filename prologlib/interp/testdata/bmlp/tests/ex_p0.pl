node(a). node(b). node(c). edge(a,b). edge(b,c).
