"""Knowledge graphs, under the entailments that bmlp ships."""

import gzip
import sys
from dataclasses import dataclass, replace
from pathlib import Path

from bench import engines, inputs, sides
from bench.datalog import entailment
from bench.engines import NEMO
from bench.model import MARGIN, Artifact, Case, Check, Metric, Role, Side, Suite, Target
from bench.sides import BMLP

REASONABLE, BINARY = "reasonable", "bmlp, binary rules"

RDFS = Target("RDFS on ChEBI", "20x Nemo", 20, metric=Metric.PROCESS)
TERNARY = Target(
    "RDFS over triple/3 against binary rules", "within 1.5x", 1.5, True, Metric.PROCESS
)
OWL = Target("OWL 2 RL", "10x the best of reasonable and Nemo", 10, metric=Metric.PROCESS)
CHANGE = Target("Adding or removing a triple", "100x starting again", 100)


@dataclass(frozen=True)
class Graph:
    name: str
    rules: str
    entailed: int

    @property
    def missing(self) -> str:
        return inputs.lacking(f"rdf/{self.name}.nt.gz")

    @property
    def folder(self) -> Artifact:
        def write(folder: Path) -> None:
            folder.mkdir(exist_ok=True)
            text = gzip.decompress(inputs.data(f"rdf/{self.name}.nt.gz").read_bytes())
            # N-Triples are Turtle too, and reasonable goes by the extension.
            for name in ("triple.nt", "triple.ttl"):
                (folder / name).write_bytes(text)

        return Artifact(inputs.INPUTS / f"rdf-{self.name}", write)

    @property
    def file(self) -> str:
        return f"{self.folder}/triple.nt"

    def ours(self, name: str, goal: str, *rules: str) -> Side:
        return sides.command(name, "query", *rules, self.file, "-g", goal, "-c", needs=self.folder)

    def nemo(self) -> Side:
        rules = engines.text_file(self.rules, ".rls", entailment.nemo(self.rules))
        command = [sys.executable, "-m", "bench.peers.nemo", str(rules), str(self.folder)]
        return Side(NEMO, Role.CONTENDER, command, [self.folder, rules])


CHEBI = Graph("chebi", "rdfs_core", 4_869_770)
ONTOLOGIES = [Graph("brick", "owl_rl", 75_389), Graph("university", "owl_rl", 178_903)]


def reasoning(quick: bool) -> Suite:
    description = (
        "`bmlp query --entailment --count` on a file of N-Triples: the core of RDFS on ChEBI's "
        "classes, and OWL 2 RL on a building in Brick and on a generated university. Nemo runs "
        "the same rules. reasonable has its own, which are fewer, and hands its triples to Python."
    )
    cases = [
        _reasoning_case(graph) for graph in (ONTOLOGIES[:1] if quick else [CHEBI, *ONTOLOGIES])
    ]
    return Suite("rdf", "RDFS and OWL 2 RL", description, cases, (Metric.PROCESS, Metric.MEMORY))


def _reasoning_case(graph: Graph) -> Case:
    everyone = [graph.ours(BMLP, "entailed(S,P,O)", "--entailment", graph.rules)]
    if graph is CHEBI:
        everyone.append(graph.ours(BINARY, "below(C,D)", "bench/rules/hierarchy.pl"))
        checks = [Check(RDFS, [NEMO], BMLP), Check(TERNARY, [BMLP], BINARY)]
    else:
        peer = sides.python(REASONABLE, "owl", "closure", graph.folder, Role.CONTENDER)
        everyone.append(replace(peer, question="its own rules"))
        checks = [Check(OWL, [REASONABLE, NEMO], BMLP)]
    everyone.append(graph.nemo())
    return Case(
        graph.name, everyone, checks, graph.entailed, decisive=MARGIN * 50, missing=graph.missing
    )


def changes(quick: bool) -> Suite:
    times = 3 if quick else 101
    cases = []
    for graph in ONTOLOGIES[:1] if quick else ONTOLOGIES:
        everyone = []
        for how in ("add", "remove", "restart"):
            command = sides.prolog_command("triples", f"changes('{graph.file}', {how}, {times})")
            everyone.append(Side(how, Role.OURS, command, [graph.folder]))
        checks = [Check(CHANGE, ["restart"], how) for how in ("add", "remove")]
        cases.append(Case(graph.name, everyone, checks, graph.entailed, missing=graph.missing))
    description = (
        f"Under OWL 2 RL, each of {times} random triples is removed and added again. A run is the "
        "median time of `bmlp_update` and `bmlp_count`, against reading the file and counting."
    )
    return Suite("triples", "Changing a triple", description, cases, [Metric.EVALUATION])


SUITES = [reasoning, changes]
