"""RDF's literals, and rdflib's terms and graphs."""

from __future__ import annotations

import json
import re
import typing
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bmlp._errors import DataError, is_instance, require

_XSD = "http://www.w3.org/2001/XMLSchema#"


@dataclass(frozen=True)
class Literal:
    """An RDF literal: its text as it is spelt, and perhaps a language or the IRI of a datatype.

    In rules it is the string `"text"`, `@("text",Language)` or `^^("text",Datatype)`. `str` gives
    its spelling in N-Triples.
    """

    text: str
    language: str | None = None
    datatype: str | None = None

    def __post_init__(self) -> None:
        if not all(
            isinstance(p, str) for p in (self.text, self.language or "", self.datatype or "")
        ):
            raise TypeError("the parts of a literal are text, as in Literal('41', datatype=iri)")
        if self.language and self.datatype:
            raise ValueError("a literal has a language or a datatype, not both")
        object.__setattr__(self, "text", str(self.text))
        object.__setattr__(self, "language", self.language or None)
        datatype = str(self.datatype or _XSD + "string")
        object.__setattr__(self, "datatype", None if datatype == _XSD + "string" else datatype)

    def __str__(self) -> str:
        quoted = json.dumps(self.text, ensure_ascii=False)
        if self.language:
            return f"{quoted}@{self.language}"
        return f"{quoted}^^<{self.datatype}>" if self.datatype else quoted

    def __repr__(self) -> str:
        parts = (("language", self.language), ("datatype", self.datatype))
        return f"Literal({self.text!r}{''.join(f', {k}={v!r}' for k, v in parts if v)})"


def entailment(name: typing.Literal["rdfs_core", "rdfs", "owl_rl"]) -> str:
    """Returns rules for a `Program`, which derive `entailed/3` from `triple/3`. See docs/rdf.md."""
    return f":- include(entailment({json.dumps(name)}))."


def of_node(text: Any) -> str | Literal:
    """Takes any subclass of str, as rdflib's terms are."""
    if is_instance(text, "rdflib", "Literal"):
        return Literal(str.__str__(text), text.language, text.datatype)
    # An enum's own __str__ gives its name.
    return "_:" * is_instance(text, "rdflib", "BNode") + str.__str__(text)


def to_graph(triples: Iterable[tuple[Any, Any, Any]]) -> Any:
    rdflib = require("rdflib", "to_rdflib")

    def node(value: Any) -> Any:
        if isinstance(value, Literal):
            return rdflib.Literal(value.text, value.language, value.datatype, normalize=False)
        if isinstance(value, int | float):
            return rdflib.Literal(value)
        if isinstance(value, str) and value.startswith("_:"):
            return rdflib.BNode(value[2:])
        if isinstance(value, str) and re.match(r"[a-zA-Z][a-zA-Z\d+.-]*:", value):
            return rdflib.URIRef(value)
        raise DataError(f"{value!r:.60} is no absolute IRI, blank node, Literal or number")

    graph = rdflib.Graph()
    for triple in triples:
        subject, predicate, value = map(node, triple)
        if isinstance(subject, rdflib.Literal) or not isinstance(predicate, rdflib.URIRef):
            raise DataError(
                f"RDF does not allow the triple {triple!r:.200}; add atom(S), atom(P) to the goal "
                "to leave out literals, and (P @< '_' ; P @>= a) for a blank node as predicate"
            )
        graph.add((subject, predicate, value))
    return graph
