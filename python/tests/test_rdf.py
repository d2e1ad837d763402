import pytest
import rdflib
from rdflib.compare import isomorphic

import bmlp
from bmlp import Literal, Program, Relation

XSD = "http://www.w3.org/2001/XMLSchema#"
TURTLE = """
@prefix : <urn:x:> .
:knee :partOf :leg ; :label "knee"@en, "say \\"hi\\"" ; :age 41 ; :near [ :list (1.5 true) ] .
:leg :partOf :body .
"""


def test_a_file_and_a_graph_agree_with_rdflib(tmp_path):
    (tmp_path / "g.ttl").write_text(TURTLE)
    graph = rdflib.Graph().parse(tmp_path / "g.ttl")
    for triples in (Relation(graph), Relation(tmp_path / "g.ttl")):
        assert triples.columns == ("subject", "predicate", "object")
        assert ("urn:x:knee", "urn:x:age", Literal("41", datatype=XSD + "integer")) in triples
        assert isomorphic(triples.to_rdflib(), graph)
        triples.write(tmp_path / "g.nt")
        assert isomorphic(rdflib.Graph().parse(tmp_path / "g.nt"), graph)


def test_literals_in_rules_and_tables(tmp_path):
    program = Program(triple=rdflib.Graph().parse(data=TURTLE))
    assert program.query('triple(S,_,@("knee",en))') == {"urn:x:knee"}
    assert program.query("triple(S,_,O)", O=rdflib.Literal(41)) == {"urn:x:knee"}
    labels = program.query("triple(_,'urn:x:label',L)")
    assert labels == {Literal("knee", "en"), Literal('say "hi"')}
    labels.write(tmp_path / "l.parquet")
    spellings = {'"knee"@en', '"say \\"hi\\""'}
    assert Relation(tmp_path / "l.parquet") == set(labels.to_arrow()["L"].to_pylist()) == spellings


def test_a_triple_that_rdf_does_not_allow_says_how_to_filter_it(tmp_path):
    rules = "back(O,P,S) :- triple(S,P,O). back(S,O,P) :- triple(S,P,O)."
    program = Program(rules, triple=rdflib.Graph().parse(data=TURTLE))
    for export in (Relation.to_rdflib, lambda r: r.write(tmp_path / "g.nt")):
        with pytest.raises(bmlp.DataError, match="add "):
            export(program.query("back(S,P,O)"))
        export(program.query("back(S,P,O), atom(S), atom(P), (P @< '_' ; P @>= a)"))


def test_an_entailment_explains_a_triple():
    graph = rdflib.Graph().parse(data=TURTLE + f":partOf a <{rdflib.OWL.TransitiveProperty}> .")
    program = Program(bmlp.entailment("owl_rl"), triple=graph)
    assert program.query("entailed('urn:x:knee','urn:x:partOf',O)") == {"urn:x:leg", "urn:x:body"}
    assert len(program.why("entailed('urn:x:knee','urn:x:partOf','urn:x:body')").premises) == 3
