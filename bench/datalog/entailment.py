"""The entailments that bmlp ships, in the languages of Nemo and clingo."""

import re
from collections.abc import Callable
from pathlib import Path

from bench.datalog import syntax

FOLDER = Path("facts/entailment")
GOAL = "entailed"

_INCLUDE = re.compile(r":- include\(entailment\((\w+)\)\)\.")
_PREFIX = re.compile(r":- rdf_register_prefix\((\w+), '(.*)'\)\.")
_LITERAL = re.compile(r"""\^\^\(("\w*"), '(<.*?>)'\)""")


def _text(name: str) -> str:
    text = re.sub(r"(?m)^%.*", "", (FOLDER / f"{name}.pl").read_text())
    return _INCLUDE.sub(lambda include: _text(include[1]), text)


def rules(name: str) -> list[syntax.Rule]:
    """Those that entailed/3 needs. Each constant is quoted, and spelt as in N-Triples."""
    text = _text(name)
    prefixes = dict(_PREFIX.findall(text))
    text = re.sub(
        r"(\w+):('?)(\w+)\2", lambda m: f"'<{prefixes[m[1]]}{m[3]}>'", _PREFIX.sub("", text)
    )
    text = _LITERAL.sub(r"'\1^^\2'", text).replace("\\==", "\\=")
    # These two call built-ins, and nothing calls them.
    clauses = re.split(r"(?<=\.)\s+", text.strip())
    kept = [c for c in clauses if not c.startswith(("entailed_rdf(", "inconsistent("))]
    return syntax.needed_for(syntax.parse("\n".join(kept)), GOAL)


def _written(name: str, variable: str, constant: Callable[[str], str]) -> str:
    def term(text: str) -> str:
        if syntax.is_variable(text):
            return variable + text
        return text if text == "_" else constant(text[1:-1])

    def respelt(atom: syntax.Atom) -> syntax.Atom:
        return syntax.Atom(atom.name, tuple(map(term, atom.terms)))

    return syntax.text([rule.mapped(respelt) for rule in rules(name)]).replace("\\=", "!=")


def nemo(name: str) -> str:
    """FOLDER stands for the folder that has triple.nt."""
    source = '@import triple :- ntriples{resource="FOLDER/triple.nt"} .\n'
    return f"{source}{_written(name, '?', str)}@output {GOAL} .\n"


def string(node: str) -> str:
    """A node of N-Triples as a constant of clingo."""
    return '"' + node.replace("\\", "\\\\").replace('"', '\\"') + '"'


def clingo(name: str) -> str:
    return _written(name, "", string)
