below(C, D) :- 'http://www.w3.org/2000/01/rdf-schema#subClassOf'(C, D).
below(C, E) :- below(C, D), below(D, E).
