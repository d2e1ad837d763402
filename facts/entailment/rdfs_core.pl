% What the schema of a graph says of its data: the six patterns of RDFS that are not trivial.
% The graph is triple/3. Names in comments are those of RDF 1.1 Semantics, section 9.2.1.

:- rdf_register_prefix(rdf, 'http://www.w3.org/1999/02/22-rdf-syntax-ns#').
:- rdf_register_prefix(rdfs, 'http://www.w3.org/2000/01/rdf-schema#').
:- rdf_register_prefix(owl, 'http://www.w3.org/2002/07/owl#').
:- rdf_register_prefix(xsd, 'http://www.w3.org/2001/XMLSchema#').

entailed(S, P, O) :- triple(S, P, O).

% rdfs2, rdfs3
entailed(S, rdf:type, Class) :- entailed(P, rdfs:domain, Class), entailed(S, P, _).
entailed(O, rdf:type, Class) :- entailed(P, rdfs:range, Class), entailed(_, P, O).

% rdfs5, rdfs7
entailed(Sub, rdfs:subPropertyOf, Super) :-
    entailed(Sub, rdfs:subPropertyOf, P), entailed(P, rdfs:subPropertyOf, Super).
entailed(S, Super, O) :- entailed(P, rdfs:subPropertyOf, Super), entailed(S, P, O).

% rdfs9, rdfs11
entailed(S, rdf:type, Super) :- entailed(Class, rdfs:subClassOf, Super), entailed(S, rdf:type, Class).
entailed(Sub, rdfs:subClassOf, Super) :-
    entailed(Sub, rdfs:subClassOf, Class), entailed(Class, rdfs:subClassOf, Super).

% The rules pass through triples that RDF does not allow, with a literal for subject or a blank node for property.
% An IRI starts with a letter, and a blank node with _.
entailed_rdf(S, P, O) :- entailed(S, P, O), atom(S), atom(P), (P @< '_' ; P @>= a).
