% OWL 2 RL, from OWL 2 Profiles, section 4.3, whose names are in the comments.
% prp-dom, prp-rng, prp-spo1, cax-sco, scm-sco and scm-spo are the core of RDFS.

:- include(entailment(rdfs_core)).

% Lists. owl_cell(X, P, Cell) says that Cell is part of the list that X has for P.

owl_cell(X, owl:intersectionOf, List) :- entailed(X, owl:intersectionOf, List).
owl_cell(X, owl:unionOf, List) :- entailed(X, owl:unionOf, List).
owl_cell(X, owl:oneOf, List) :- entailed(X, owl:oneOf, List).
owl_cell(X, owl:propertyChainAxiom, List) :- entailed(X, owl:propertyChainAxiom, List).
owl_cell(X, P, Next) :- owl_cell(X, P, Cell), entailed(Cell, rdf:rest, Next).

owl_item(X, P, Item) :- owl_cell(X, P, Cell), entailed(Cell, rdf:first, Item).

% Table 4: equality. eq-ref is left out, as it says only that each thing is itself.

% eq-sym, eq-trans
entailed(Y, owl:sameAs, X) :- entailed(X, owl:sameAs, Y).
entailed(X, owl:sameAs, Z) :- entailed(X, owl:sameAs, Y), entailed(Y, owl:sameAs, Z).

% eq-rep-s, eq-rep-p, eq-rep-o
entailed(Alias, P, O) :- entailed(S, owl:sameAs, Alias), entailed(S, P, O).
entailed(S, Alias, O) :- entailed(P, owl:sameAs, Alias), entailed(S, P, O).
entailed(S, P, Alias) :- entailed(O, owl:sameAs, Alias), entailed(S, P, O).

% Table 5: properties.

% prp-ap
entailed(P, rdf:type, owl:'AnnotationProperty') :- owl_annotation(P).

% prp-fp, prp-ifp
entailed(Y1, owl:sameAs, Y2) :-
    entailed(P, rdf:type, owl:'FunctionalProperty'), entailed(X, P, Y1), entailed(X, P, Y2), Y1 \== Y2.
entailed(X1, owl:sameAs, X2) :-
    entailed(P, rdf:type, owl:'InverseFunctionalProperty'), entailed(X1, P, Y), entailed(X2, P, Y), X1 \== X2.

% prp-symp, prp-trp
entailed(Y, P, X) :- entailed(P, rdf:type, owl:'SymmetricProperty'), entailed(X, P, Y).
entailed(X, P, Z) :- entailed(P, rdf:type, owl:'TransitiveProperty'), entailed(X, P, Y), entailed(Y, P, Z).

% prp-spo2. owl_chain(X, Cell, Y) says that the properties from Cell on lead from X to Y.
entailed(X, P, Y) :- entailed(P, owl:propertyChainAxiom, List), owl_chain(X, List, Y).

owl_chain(X, Cell, Y) :-
    owl_cell(_, owl:propertyChainAxiom, Cell), entailed(Cell, rdf:rest, rdf:nil),
    entailed(Cell, rdf:first, P), entailed(X, P, Y).
owl_chain(X, Cell, Z) :-
    owl_cell(_, owl:propertyChainAxiom, Cell), entailed(Cell, rdf:rest, Next),
    entailed(Cell, rdf:first, P), entailed(X, P, Y), owl_chain(Y, Next, Z).

% prp-eqp1 and prp-eqp2 follow from scm-eqp1 and prp-spo1.

% prp-inv1, prp-inv2
entailed(Y, Inverse, X) :- entailed(P, owl:inverseOf, Inverse), entailed(X, P, Y).
entailed(Y, P, X) :- entailed(P, owl:inverseOf, Inverse), entailed(X, Inverse, Y).

% prp-key. owl_agree(X, Cell, Y) says that X and Y share a value for each property of a key before Cell.
entailed(X, owl:sameAs, Y) :- owl_agree(X, rdf:nil, Y).

owl_agree(X, Next, Y) :-
    entailed(Class, owl:hasKey, List), entailed(List, rdf:first, P), entailed(List, rdf:rest, Next),
    entailed(X, rdf:type, Class), entailed(X, P, Value), entailed(Y, P, Value), entailed(Y, rdf:type, Class), X \== Y.
owl_agree(X, Next, Y) :-
    owl_agree(X, Cell, Y), entailed(Cell, rdf:first, P), entailed(Cell, rdf:rest, Next),
    entailed(X, P, Value), entailed(Y, P, Value).

% Table 6: classes.

% cls-thing, cls-nothing1
entailed(owl:'Thing', rdf:type, owl:'Class').
entailed(owl:'Nothing', rdf:type, owl:'Class').

% cls-int1. owl_in_all(X, Cell) says that X is in each class from Cell on.
entailed(X, rdf:type, Class) :- entailed(Class, owl:intersectionOf, List), owl_in_all(X, List).

owl_in_all(X, Cell) :- owl_part(Class, Cell, rdf:nil), entailed(X, rdf:type, Class).
owl_in_all(X, Cell) :- owl_part(Class, Cell, Next), owl_in_all(X, Next), entailed(X, rdf:type, Class).

owl_part(Class, Cell, Next) :-
    owl_cell(_, owl:intersectionOf, Cell), entailed(Cell, rdf:first, Class), entailed(Cell, rdf:rest, Next).

% cls-int2 and cls-uni follow from scm-int, scm-uni and cax-sco.

% cls-svf1, cls-svf2, cls-avf
entailed(X, rdf:type, R) :-
    entailed(R, owl:someValuesFrom, Class), entailed(R, owl:onProperty, P), entailed(X, P, Y), entailed(Y, rdf:type, Class).
entailed(X, rdf:type, R) :-
    entailed(R, owl:someValuesFrom, owl:'Thing'), entailed(R, owl:onProperty, P), entailed(X, P, _).
entailed(Y, rdf:type, Class) :-
    entailed(R, owl:allValuesFrom, Class), entailed(R, owl:onProperty, P), entailed(X, rdf:type, R), entailed(X, P, Y).

% cls-hv1, cls-hv2
entailed(X, P, Value) :- entailed(R, owl:hasValue, Value), entailed(R, owl:onProperty, P), entailed(X, rdf:type, R).
entailed(X, rdf:type, R) :- entailed(R, owl:hasValue, Value), entailed(R, owl:onProperty, P), entailed(X, P, Value).

% cls-maxc2, cls-maxqc3, cls-maxqc4
entailed(Y1, owl:sameAs, Y2) :-
    entailed(R, owl:maxCardinality, N), owl_one(N), entailed(R, owl:onProperty, P),
    entailed(X, rdf:type, R), entailed(X, P, Y1), entailed(X, P, Y2), Y1 \== Y2.
entailed(Y1, owl:sameAs, Y2) :-
    entailed(R, owl:maxQualifiedCardinality, N), owl_one(N), entailed(R, owl:onProperty, P), entailed(R, owl:onClass, Class),
    entailed(X, rdf:type, R), entailed(X, P, Y1), entailed(Y1, rdf:type, Class),
    entailed(X, P, Y2), entailed(Y2, rdf:type, Class), Y1 \== Y2.
entailed(Y1, owl:sameAs, Y2) :-
    entailed(R, owl:maxQualifiedCardinality, N), owl_one(N), entailed(R, owl:onProperty, P), entailed(R, owl:onClass, owl:'Thing'),
    entailed(X, rdf:type, R), entailed(X, P, Y1), entailed(X, P, Y2), Y1 \== Y2.

% cls-oo
entailed(X, rdf:type, Class) :- owl_item(Class, owl:oneOf, X).

% Table 7: cax-eqc1 and cax-eqc2 follow from scm-eqc1 and cax-sco.

% Table 8: datatypes. Of the rules that give triples there is only dt-type1.

entailed(Type, rdf:type, rdfs:'Datatype') :- owl_datatype(Type).

% Table 9: the schema.

% scm-cls
entailed(Class, rdfs:subClassOf, Class) :- entailed(Class, rdf:type, owl:'Class').
entailed(Class, rdfs:subClassOf, owl:'Thing') :- entailed(Class, rdf:type, owl:'Class').
entailed(owl:'Nothing', rdfs:subClassOf, Class) :- entailed(Class, rdf:type, owl:'Class').

% scm-op, scm-dp. The equivalences of these and of scm-cls follow from scm-eqp2 and scm-eqc2.
entailed(P, rdfs:subPropertyOf, P) :- entailed(P, rdf:type, owl:'ObjectProperty').
entailed(P, rdfs:subPropertyOf, P) :- entailed(P, rdf:type, owl:'DatatypeProperty').

% scm-eqc1, scm-eqc2
entailed(C, rdfs:subClassOf, D) :- entailed(C, owl:equivalentClass, D).
entailed(D, rdfs:subClassOf, C) :- entailed(C, owl:equivalentClass, D).
entailed(C, owl:equivalentClass, D) :- entailed(C, rdfs:subClassOf, D), entailed(D, rdfs:subClassOf, C).

% scm-eqp1, scm-eqp2
entailed(P, rdfs:subPropertyOf, Q) :- entailed(P, owl:equivalentProperty, Q).
entailed(Q, rdfs:subPropertyOf, P) :- entailed(P, owl:equivalentProperty, Q).
entailed(P, owl:equivalentProperty, Q) :- entailed(P, rdfs:subPropertyOf, Q), entailed(Q, rdfs:subPropertyOf, P).

% scm-dom1, scm-dom2, scm-rng1, scm-rng2
entailed(P, rdfs:domain, Super) :- entailed(P, rdfs:domain, Class), entailed(Class, rdfs:subClassOf, Super).
entailed(Sub, rdfs:domain, Class) :- entailed(P, rdfs:domain, Class), entailed(Sub, rdfs:subPropertyOf, P).
entailed(P, rdfs:range, Super) :- entailed(P, rdfs:range, Class), entailed(Class, rdfs:subClassOf, Super).
entailed(Sub, rdfs:range, Class) :- entailed(P, rdfs:range, Class), entailed(Sub, rdfs:subPropertyOf, P).

% scm-hv
entailed(R1, rdfs:subClassOf, R2) :-
    entailed(R1, owl:hasValue, Value), entailed(R1, owl:onProperty, P),
    entailed(R2, owl:hasValue, Value), entailed(R2, owl:onProperty, Q), entailed(P, rdfs:subPropertyOf, Q).

% scm-svf1, scm-svf2
entailed(R1, rdfs:subClassOf, R2) :-
    entailed(R1, owl:someValuesFrom, C), entailed(R1, owl:onProperty, P),
    entailed(C, rdfs:subClassOf, D), entailed(R2, owl:someValuesFrom, D), entailed(R2, owl:onProperty, P).
entailed(R1, rdfs:subClassOf, R2) :-
    entailed(R1, owl:someValuesFrom, Class), entailed(R1, owl:onProperty, P),
    entailed(R2, owl:someValuesFrom, Class), entailed(R2, owl:onProperty, Q), entailed(P, rdfs:subPropertyOf, Q).

% scm-avf1, scm-avf2
entailed(R1, rdfs:subClassOf, R2) :-
    entailed(R1, owl:allValuesFrom, C), entailed(R1, owl:onProperty, P),
    entailed(C, rdfs:subClassOf, D), entailed(R2, owl:allValuesFrom, D), entailed(R2, owl:onProperty, P).
entailed(R2, rdfs:subClassOf, R1) :-
    entailed(R1, owl:allValuesFrom, Class), entailed(R1, owl:onProperty, P),
    entailed(R2, owl:allValuesFrom, Class), entailed(R2, owl:onProperty, Q), entailed(P, rdfs:subPropertyOf, Q).

% scm-int, scm-uni
entailed(Class, rdfs:subClassOf, Part) :- owl_item(Class, owl:intersectionOf, Part).
entailed(Part, rdfs:subClassOf, Class) :- owl_item(Class, owl:unionOf, Part).

% The rules that conclude false: inconsistent(Rule, X) says that the rule of that name is broken by X.

inconsistent(eq_diff1, X) :- entailed(X, owl:differentFrom, X).
inconsistent(eq_diff2, X) :- entailed(All, rdf:type, owl:'AllDifferent'), owl_two(All, owl:members, X, X).
inconsistent(eq_diff3, X) :- entailed(All, rdf:type, owl:'AllDifferent'), owl_two(All, owl:distinctMembers, X, X).
inconsistent(prp_irp, X) :- entailed(P, rdf:type, owl:'IrreflexiveProperty'), entailed(X, P, X).
inconsistent(prp_asyp, X) :- entailed(P, rdf:type, owl:'AsymmetricProperty'), entailed(X, P, Y), entailed(Y, P, X).
inconsistent(prp_pdw, X) :- entailed(P, owl:propertyDisjointWith, Q), entailed(X, P, Y), entailed(X, Q, Y).
inconsistent(prp_adp, X) :-
    entailed(All, rdf:type, owl:'AllDisjointProperties'), owl_two(All, owl:members, P, Q), entailed(X, P, Y), entailed(X, Q, Y).
inconsistent(prp_npa1, X) :-
    entailed(Denial, owl:sourceIndividual, X), entailed(Denial, owl:assertionProperty, P),
    entailed(Denial, owl:targetIndividual, Y), entailed(X, P, Y).
inconsistent(prp_npa2, X) :-
    entailed(Denial, owl:sourceIndividual, X), entailed(Denial, owl:assertionProperty, P),
    entailed(Denial, owl:targetValue, Y), entailed(X, P, Y).
inconsistent(cls_nothing2, X) :- entailed(X, rdf:type, owl:'Nothing').
inconsistent(cls_com, X) :- entailed(C, owl:complementOf, D), entailed(X, rdf:type, C), entailed(X, rdf:type, D).
inconsistent(cls_maxc1, X) :-
    entailed(R, owl:maxCardinality, N), owl_zero(N), entailed(R, owl:onProperty, P), entailed(X, rdf:type, R), entailed(X, P, _).
inconsistent(cls_maxqc1, X) :-
    entailed(R, owl:maxQualifiedCardinality, N), owl_zero(N), entailed(R, owl:onProperty, P), entailed(R, owl:onClass, Class),
    entailed(X, rdf:type, R), entailed(X, P, Y), entailed(Y, rdf:type, Class).
inconsistent(cls_maxqc2, X) :-
    entailed(R, owl:maxQualifiedCardinality, N), owl_zero(N), entailed(R, owl:onProperty, P), entailed(R, owl:onClass, owl:'Thing'),
    entailed(X, rdf:type, R), entailed(X, P, _).
inconsistent(cax_dw, X) :- entailed(C, owl:disjointWith, D), entailed(X, rdf:type, C), entailed(X, rdf:type, D).
inconsistent(cax_adc, X) :-
    entailed(All, rdf:type, owl:'AllDisjointClasses'), owl_two(All, owl:members, C, D),
    entailed(X, rdf:type, C), entailed(X, rdf:type, D).

% dt-diff with eq-diff1, for two strings and for two integers
inconsistent(dt_diff, X) :- entailed(X, owl:sameAs, Y), string(X), string(Y), X \== Y.
inconsistent(dt_diff, ^^(Text1, Type1)) :-
    entailed(^^(Text1, Type1), owl:sameAs, ^^(Text2, Type2)), owl_integer(Type1), owl_integer(Type2),
    atom_number(Text1, N1), atom_number(Text2, N2), N1 =\= N2.

% X stands before Y in the list that All has for P.
owl_two(All, P, X, Y) :-
    owl_members(All, P, Cell), entailed(Cell, rdf:first, X), owl_after(Cell, Later), entailed(Later, rdf:first, Y).

owl_members(All, owl:members, List) :- entailed(All, owl:members, List).
owl_members(All, owl:distinctMembers, List) :- entailed(All, owl:distinctMembers, List).
owl_members(All, P, Next) :- owl_members(All, P, Cell), entailed(Cell, rdf:rest, Next).

owl_after(Cell, Next) :- owl_members(_, _, Cell), entailed(Cell, rdf:rest, Next).
owl_after(Cell, Next) :- owl_after(Cell, Later), entailed(Later, rdf:rest, Next).

% The vocabulary. The tables write a cardinality as an xsd:nonNegativeInteger, and Turtle's bare 1 is an xsd:integer.

owl_zero(^^("0", xsd:nonNegativeInteger)).   owl_zero(^^("0", xsd:integer)).   owl_zero(^^("0", xsd:int)).
owl_one(^^("1", xsd:nonNegativeInteger)).    owl_one(^^("1", xsd:integer)).    owl_one(^^("1", xsd:int)).

owl_annotation(rdfs:label).         owl_annotation(rdfs:comment).     owl_annotation(rdfs:seeAlso).
owl_annotation(rdfs:isDefinedBy).   owl_annotation(owl:deprecated).   owl_annotation(owl:versionInfo).
owl_annotation(owl:priorVersion).   owl_annotation(owl:backwardCompatibleWith).
owl_annotation(owl:incompatibleWith).

owl_integer(xsd:integer).              owl_integer(xsd:long).           owl_integer(xsd:unsignedLong).
owl_integer(xsd:nonNegativeInteger).   owl_integer(xsd:int).            owl_integer(xsd:unsignedInt).
owl_integer(xsd:nonPositiveInteger).   owl_integer(xsd:short).          owl_integer(xsd:unsignedShort).
owl_integer(xsd:positiveInteger).      owl_integer(xsd:byte).           owl_integer(xsd:unsignedByte).
owl_integer(xsd:negativeInteger).

owl_datatype(Type) :- owl_integer(Type).
owl_datatype(rdf:'PlainLiteral').   owl_datatype(rdf:'XMLLiteral').       owl_datatype(rdfs:'Literal').
owl_datatype(xsd:decimal).          owl_datatype(xsd:float).              owl_datatype(xsd:double).
owl_datatype(xsd:string).           owl_datatype(xsd:normalizedString).   owl_datatype(xsd:token).
owl_datatype(xsd:language).         owl_datatype(xsd:'Name').             owl_datatype(xsd:'NCName').
owl_datatype(xsd:'NMTOKEN').        owl_datatype(xsd:boolean).            owl_datatype(xsd:hexBinary).
owl_datatype(xsd:base64Binary).     owl_datatype(xsd:anyURI).             owl_datatype(xsd:dateTime).
owl_datatype(xsd:dateTimeStamp).
