"""The shipped entailments, against owlrl's own rules and against clingo on the same rules."""

import random
import re
import subprocess
import sys
from pathlib import Path

import clingo
import owlrl  # type: ignore[import-untyped]
import pytest
from rdflib import OWL, RDF, RDFS, XSD, Graph, Literal, Namespace
from rdflib.term import Node

from bench import sides
from bench.datalog import entailment

Triple = tuple[Node, Node, Node]

PREFIXES = f"@prefix : <urn:x:> . @prefix rdf: <{RDF}> . @prefix rdfs: <{RDFS}> .\n"
PREFIXES += f"@prefix owl: <{OWL}> . @prefix xsd: <{XSD}> .\n"
OURS = Namespace("urn:x:")
ONE, ZERO = '"1"^^xsd:nonNegativeInteger', '"0"^^xsd:nonNegativeInteger'

# For each rule a graph that needs it, with a near miss where it has a condition.
CONSISTENT = {
    "eq": ":a owl:sameAs :b . :c owl:sameAs :b . :p owl:sameAs :q . :a :p :d . :d :r :c .",
    "dom_rng": ":p rdfs:domain :C ; rdfs:range :D . :a :p :b . :q rdfs:subPropertyOf :p . "
    ":C rdfs:subClassOf :E . :D rdfs:subClassOf :F . :r rdfs:subPropertyOf :q . :c :r :d .",
    "fp": ":p a owl:FunctionalProperty . :a :p :b, :c . :d :p :e .",
    "ifp": ":p a owl:InverseFunctionalProperty . :a :p :c . :b :p :c, :d . :e :p :f .",
    "symp": ":p a owl:SymmetricProperty . :a :p :b ; :q :c .",
    "trp": ":p a owl:TransitiveProperty . :a :p :b . :b :p :c . :c :p :d ; :q :e .",
    "spo2": ":r owl:propertyChainAxiom (:p :q :p) . :a :p :b . :b :q :c . :c :p :d ; :q :e .",
    "eqp": ":p owl:equivalentProperty :q . :a :p :b . :c :q :d . :o a owl:ObjectProperty . "
    ":r rdfs:subPropertyOf :s . :s rdfs:subPropertyOf :r . :t a owl:DatatypeProperty .",
    "inv": ":p owl:inverseOf :q . :a :p :b . :c :q :d .",
    "key": ":C owl:hasKey (:p :q) . :a a :C ; :p :v ; :q :w . :b a :C ; :p :v ; :q :w . "
    ":c a :C ; :p :x ; :q :w . :d :p :v ; :q :w .",
    "int": ":C owl:intersectionOf (:D :E :F) . :a a :D, :E, :F . :b a :E, :F . :c a :C .",
    "uni": ":C owl:unionOf (:D :E) . :a a :E . :b a :C .",
    "svf": ":R owl:someValuesFrom :C ; owl:onProperty :p . :a :p :b . :b a :C . :c :p :d . "
    ":S owl:someValuesFrom owl:Thing ; owl:onProperty :p .",
    "avf": ":R owl:allValuesFrom :C ; owl:onProperty :p . :a a :R ; :p :b . :c :p :d .",
    "hv": ":R owl:hasValue :v ; owl:onProperty :p . :a a :R . :b :p :v . :c :p :w . "
    ":S owl:hasValue :v ; owl:onProperty :q . :p rdfs:subPropertyOf :q .",
    "maxc": f":R owl:maxCardinality {ONE} ; owl:onProperty :p . :a a :R ; :p :b, :c . "
    ":d :p :e, :f .",
    "maxqc3": f":R owl:maxQualifiedCardinality {ONE} ; owl:onProperty :p ; owl:onClass :C . "
    ":a a :R ; :p :b, :c, :d . :b a :C . :c a :C .",
    "maxqc4": ":R owl:maxQualifiedCardinality 1 ; owl:onProperty :p ; owl:onClass owl:Thing . "
    ":a a :R ; :p :b, :c .",
    "oo": ":C owl:oneOf (:a :b) .",
    "eqc": ":C a owl:Class ; owl:equivalentClass :D . :a a :C . :b a :D . "
    ":E rdfs:subClassOf :F . :F rdfs:subClassOf :E .",
    "distinct": "[] a owl:AllDifferent ; owl:members (:a :b :c) . :a owl:differentFrom :b .",
    "disjoint": "[] a owl:AllDisjointClasses ; owl:members (:C :D) . :a a :C . :b a :D .",
} | {
    f"scm_{kind}": f":R owl:{kind} :C ; owl:onProperty :p . :S owl:{kind} :D ; owl:onProperty :p . "
    f":T owl:{kind} :C ; owl:onProperty :q . :C rdfs:subClassOf :D . :p rdfs:subPropertyOf :q ."
    for kind in ("someValuesFrom", "allValuesFrom")
}
# owlrl overlooks the last member of some lists, so these have one to spare.
INCONSISTENT = {
    "eq_diff1": ":a owl:sameAs :b ; owl:differentFrom :b .",
    "eq_diff2": "[] a owl:AllDifferent ; owl:members (:a :b :c :d) . :a owl:sameAs :c .",
    "eq_diff3": "[] a owl:AllDifferent ; owl:distinctMembers (:a :b :c :d) . :b owl:sameAs :c .",
    "prp_irp": ":p a owl:IrreflexiveProperty . :a :p :a .",
    "prp_asyp": ":p a owl:AsymmetricProperty . :a :p :b . :b :p :a .",
    "prp_pdw": ":p owl:propertyDisjointWith :q . :a :p :b ; :q :b .",
    "prp_adp": "[] a owl:AllDisjointProperties ; owl:members (:p :q :r :s) . :a :p :b ; :r :b .",
    "prp_npa1": "[] owl:sourceIndividual :a ; owl:assertionProperty :p ; owl:targetIndividual :b . "
    ":a :p :b .",
    "prp_npa2": '[] owl:sourceIndividual :a ; owl:assertionProperty :p ; owl:targetValue "v" . '
    ':a :p "v" .',
    "cls_nothing2": ":C rdfs:subClassOf owl:Nothing . :a a :C .",
    "cls_com": ":C owl:complementOf :D . :a a :C, :D .",
    "cls_maxc1": f":R owl:maxCardinality {ZERO} ; owl:onProperty :p . :a a :R ; :p :b .",
    "cls_maxqc1": f":R owl:maxQualifiedCardinality {ZERO} ; owl:onProperty :p ; owl:onClass :C . "
    ":a a :R ; :p :b . :b a :C .",
    "cax_dw": ":C owl:disjointWith :D . :a a :C, :D .",
    "cax_adc": "[] a owl:AllDisjointClasses ; owl:members (:C :D :E) . :a a :C, :E .",
}


def query(rules: str, file: Path, goal: str, form: str) -> str:
    command = [sides.COMMAND, "query", "--strict", "--entailment", rules, "--facts"]
    command += [f"triple={file}", "--goal", goal, "--format", form]
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=60).stdout


def saved(turtle: str, folder: Path) -> Path:
    """With IRIs for blank nodes, so that every reader names them alike."""
    graph = Graph().parse(data=PREFIXES + turtle, format="turtle").skolemize()
    graph.serialize(folder / "triple.nt", format="nt", encoding="utf-8")
    return folder / "triple.nt"


def entailed(rules: str, file: Path) -> set[Triple]:
    return set(Graph().parse(data=query(rules, file, "entailed_rdf(S,P,O)", "nt"), format="nt"))


def broken(file: Path) -> set[str]:
    return set(query("owl_rl", file, "inconsistent(Rule,_X), true", "facts").split())


def by_owlrl(file: Path, semantics: type, axioms: bool = False) -> set[Triple]:
    graph = Graph().parse(file)
    owlrl.DeductiveClosure(semantics, axiomatic_triples=axioms).expand(graph)
    return {(s, p, o) for s, p, o in graph if not isinstance(s, Literal)}


def has_error(triples: set[Triple]) -> bool:
    return any(str(p).endswith("#error") for _, p, _ in triples)


def without_eq_ref(triples: set[Triple]) -> set[Triple]:
    return {(s, p, o) for s, p, o in triples if p != OWL.sameAs or s != o}


def irreflexive(triples: set[Triple]) -> set[Triple]:
    """owlrl does not go round a cycle of classes or properties to where it started."""
    return {(s, p, o) for s, p, o in triples if s != o}


def about_ours(triples: set[Triple]) -> set[Triple]:
    """owlrl knows some datatypes and axioms beyond the tables."""
    return {triple for triple in triples if any(str(node) in OURS for node in triple)}


@pytest.mark.parametrize("name", CONSISTENT)
def test_owl_agrees_with_owlrl(name: str, tmp_path: Path) -> None:
    file = saved(CONSISTENT[name], tmp_path)
    ours, theirs = entailed("owl_rl", file), by_owlrl(file, owlrl.OWLRL_Semantics)
    assert about_ours(irreflexive(ours)) == about_ours(irreflexive(theirs))
    assert about_ours(without_eq_ref(theirs)) <= ours
    assert not has_error(theirs) and not broken(file)


@pytest.mark.parametrize("name", INCONSISTENT)
def test_inconsistencies_agree_with_owlrl(name: str, tmp_path: Path) -> None:
    file = saved(INCONSISTENT[name], tmp_path)
    assert has_error(by_owlrl(file, owlrl.OWLRL_Semantics))
    assert broken(file) == {name}


@pytest.mark.parametrize(
    ("turtle", "rules"),
    [
        ("[] a owl:AllDifferent ; owl:members (:a :b) . :a owl:sameAs :b .", {"eq_diff2"}),
        (
            ":C owl:hasKey (:p :q) . :a a :C ; :p 1 ; :q 2 ; owl:differentFrom :b . "
            ":b a :C ; :p 1 ; :q 3 .",
            set(),
        ),
        (':p a owl:FunctionalProperty . :a :p "x", "y" .', {"dt_diff"}),
        (":p a owl:FunctionalProperty . :a :p 1, 2 .", {"dt_diff"}),
        (f":p a owl:FunctionalProperty . :a :p 1, {ONE} .", set()),
        (
            f":R owl:maxQualifiedCardinality {ZERO} ; owl:onProperty :p ; owl:onClass owl:Thing . "
            ":a a :R ; :p :b .",
            {"cls_maxqc2"},
        ),
    ],
)
def test_further_inconsistencies(turtle: str, rules: set[str], tmp_path: Path) -> None:
    assert broken(saved(turtle, tmp_path)) == rules


def test_rdfs_agrees_with_owlrl(tmp_path: Path) -> None:
    more = ":bag rdf:_2 :a . :T a rdfs:Datatype . :a rdfs:isDefinedBy :o ."
    file = saved(CONSISTENT["dom_rng"] + more, tmp_path)
    theirs = by_owlrl(file, owlrl.RDFS_Semantics, axioms=True)
    theirs.add((OURS.bag, RDFS.member, OURS.a))  # by rdfs12, which owlrl misses
    assert about_ours(entailed("rdfs", file)) == about_ours(theirs)


@pytest.mark.parametrize("seed", range(20))
def test_tangled_graphs_agree_with_clingo(seed: int, tmp_path: Path) -> None:
    """The examples above reuse their names, so together they feed each other's rules."""
    examples = random.Random(seed).sample(sorted(CONSISTENT.values()), 2 + seed % 5)
    file = saved(" ".join(examples), tmp_path)
    control = clingo.Control(["--warn=none"])
    facts = (",".join(entailment.string(node.n3()) for node in t) for t in Graph().parse(file))
    control.add(entailment.clingo("owl_rl") + "".join(f"triple({fact})." for fact in facts))
    control.ground()
    atoms = control.symbolic_atoms.by_signature(entailment.GOAL, 3)
    lines = [" ".join(node.string for node in atom.symbol.arguments) + " ." for atom in atoms]
    allowed = "\n".join(line for line in lines if re.match("<[^>]*> <", line))
    assert entailed("owl_rl", file) == set(Graph().parse(data=allowed, format="nt"))


def test_nemo_is_given_the_same_rules(tmp_path: Path) -> None:
    file = saved(" ".join(CONSISTENT[name] for name in ("int", "maxc", "spo2")), tmp_path)
    (tmp_path / "rules.rls").write_text(entailment.nemo("owl_rl"))
    command = [sys.executable, "-m", "bench.peers.nemo", str(tmp_path / "rules.rls"), str(tmp_path)]
    printed = subprocess.run(
        command, check=True, capture_output=True, text=True, timeout=120
    ).stdout
    assert int(printed.split()[-1]) == len(entailed("owl_rl", file))
