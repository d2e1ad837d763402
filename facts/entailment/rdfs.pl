% RDFS entailment, from RDF 1.1 Semantics, sections 8 and 9. It recognises only the datatypes that RDF requires.

:- include(entailment(rdfs_core)).

% rdfD2, rdfs4a, rdfs4b
entailed(P, rdf:type, rdf:'Property') :- entailed(_, P, _).
entailed(S, rdf:type, rdfs:'Resource') :- entailed(S, _, _).
entailed(O, rdf:type, rdfs:'Resource') :- entailed(_, _, O).

% rdfs6, rdfs8, rdfs10
entailed(P, rdfs:subPropertyOf, P) :- entailed(P, rdf:type, rdf:'Property').
entailed(Class, rdfs:subClassOf, rdfs:'Resource') :- entailed(Class, rdf:type, rdfs:'Class').
entailed(Class, rdfs:subClassOf, Class) :- entailed(Class, rdf:type, rdfs:'Class').

% rdfs12, rdfs13
entailed(P, rdfs:subPropertyOf, rdfs:member) :- entailed(P, rdf:type, rdfs:'ContainerMembershipProperty').
entailed(Type, rdfs:subClassOf, rdfs:'Literal') :- entailed(Type, rdf:type, rdfs:'Datatype').

% The axiomatic triples, and rdfs1
entailed(P, rdfs:domain, Domain) :- rdfs_signature(P, Domain, _).
entailed(P, rdfs:range, Range) :- rdfs_signature(P, _, Range).
entailed(S, P, O) :- rdfs_axiom(S, P, O).

rdfs_signature(rdf:type, rdfs:'Resource', rdfs:'Class').
rdfs_signature(rdf:subject, rdf:'Statement', rdfs:'Resource').
rdfs_signature(rdf:predicate, rdf:'Statement', rdfs:'Resource').
rdfs_signature(rdf:object, rdf:'Statement', rdfs:'Resource').
rdfs_signature(rdf:first, rdf:'List', rdfs:'Resource').
rdfs_signature(rdf:rest, rdf:'List', rdf:'List').
rdfs_signature(rdf:value, rdfs:'Resource', rdfs:'Resource').
rdfs_signature(rdfs:domain, rdf:'Property', rdfs:'Class').
rdfs_signature(rdfs:range, rdf:'Property', rdfs:'Class').
rdfs_signature(rdfs:subPropertyOf, rdf:'Property', rdf:'Property').
rdfs_signature(rdfs:subClassOf, rdfs:'Class', rdfs:'Class').
rdfs_signature(rdfs:member, rdfs:'Resource', rdfs:'Resource').
rdfs_signature(rdfs:seeAlso, rdfs:'Resource', rdfs:'Resource').
rdfs_signature(rdfs:isDefinedBy, rdfs:'Resource', rdfs:'Resource').
rdfs_signature(rdfs:comment, rdfs:'Resource', rdfs:'Literal').
rdfs_signature(rdfs:label, rdfs:'Resource', rdfs:'Literal').
rdfs_signature(P, rdfs:'Resource', rdfs:'Resource') :- rdfs_ordinal(P).

rdfs_axiom(rdf:nil, rdf:type, rdf:'List').
rdfs_axiom(rdf:'Alt', rdfs:subClassOf, rdfs:'Container').
rdfs_axiom(rdf:'Bag', rdfs:subClassOf, rdfs:'Container').
rdfs_axiom(rdf:'Seq', rdfs:subClassOf, rdfs:'Container').
rdfs_axiom(rdfs:'ContainerMembershipProperty', rdfs:subClassOf, rdf:'Property').
rdfs_axiom(rdfs:'Datatype', rdfs:subClassOf, rdfs:'Class').
rdfs_axiom(rdfs:isDefinedBy, rdfs:subPropertyOf, rdfs:seeAlso).
rdfs_axiom(xsd:string, rdf:type, rdfs:'Datatype').
rdfs_axiom(rdf:langString, rdf:type, rdfs:'Datatype').
rdfs_axiom(P, rdf:type, rdfs:'ContainerMembershipProperty') :- rdfs_ordinal(P).

% Of the endless rdf:'_1', rdf:'_2' and so on, those that the graph uses as properties.
rdfs_ordinal(P) :- triple(_, P, _), atom(P), atom_concat(rdf:'_', Digits, P), atom_number(Digits, N), integer(N), N > 0.
