"""Closures of real graphs."""

from dataclasses import dataclass, replace

from bench import inputs, sides, targets
from bench.engines import ASCENT, NEMO, PARALLEL_ASCENT
from bench.model import MARGIN, SCRATCH, Case, Check, Metric, Output, Role, Suite
from bench.sides import (
    BMLP,
    CLINGO,
    ENGINES,
    GRAPHBLAS,
    LIBRARIES,
    NETWORKIT,
    PEERS,
    RULES,
    SCIPY,
    SOUFFLE,
    TABLING,
)


@dataclass(frozen=True)
class Graph:
    name: str
    closure: int
    generation: int

    @property
    def missing(self) -> str:
        return inputs.lacking(f"graphs/{self.name}.tsv")

    @property
    def huge(self) -> bool:
        return self.closure > 500_000_000


GRAPHS = [
    Graph("OL.cedge", 146_120, 285_431),
    Graph("TG.cedge", 481_121, 608_090),
    Graph("ego-Facebook", 2_508_102, 15_018_986),
    Graph("p2p-Gnutella04", 47_059_527, 116_931_333),
    Graph("CA-HepTh", 74_619_885, 74_618_689),
    Graph("fe_sphere", 78_557_912, 205_814_096),
    Graph("SF.cedge", 80_498_014, 382_418_182),
    Graph("fe_body", 156_120_489, 408_443_204),
    Graph("usroads", 871_365_688, 3_137_407_481),
    Graph("p2p-Gnutella31", 884_179_859, 3_700_737_910),
]
BY_NAME = {graph.name: graph for graph in GRAPHS}


def closure(quick: bool) -> Suite:
    description = (
        "Graphs from SNAP, the SuiteSparse collection and Feifei Li's road networks, as prepared "
        "by Shovon, Gilray, Micinski and Kumar (USENIX ATC 2023), whose closure sizes are the "
        "reference counts: 146,120 to 884,179,859 pairs. The engines are Soufflé, Ascent, Nemo, "
        "tabling and clingo, and the special-purpose code is NetworKit, SciPy and GraphBLAS."
    )
    cases = [_closure_case(graph) for graph in (GRAPHS[:2] if quick else GRAPHS)]
    return Suite("closure", "Closures of real graphs", description, cases)


def _closure_case(graph: Graph) -> Case:
    folder = inputs.real_graph(graph.name)
    roles = {
        **dict.fromkeys((NETWORKIT, SCIPY), Role.CONTENDER),
        GRAPHBLAS: Role.ORDINARY if graph.huge else Role.CONTENDER,
        **dict.fromkeys((SOUFFLE, ASCENT, PARALLEL_ASCENT), Role.CONTENDER),
        **dict.fromkeys((NEMO, TABLING, CLINGO), Role.ORDINARY),
    }
    checks = [Check(targets.SMALL_CLOSURE, PEERS, BMLP)]
    if graph.closure > 10_000_000:
        checks = [
            Check(targets.LARGE_CLOSURE, LIBRARIES, BMLP),
            Check(targets.ENGINE_CLOSURE, ENGINES, BMLP),
            Check(targets.CLOSURE_MEMORY, [SOUFFLE], BMLP),
        ]
    checks.append(Check(targets.RULES, [RULES], BMLP))
    if graph.name == "usroads":
        checks.append(Check(targets.USROADS_MEMORY, [BMLP]))
    ours = [sides.ours(BMLP, f"closure('{folder}', [])", folder), sides.as_rules("closure", folder)]
    return Case(
        graph.name,
        [*ours, *sides.peers("closure", folder, roles)],
        checks,
        graph.closure,
        series="size",
        decisive=MARGIN * targets.ENGINE_CLOSURE.limit,
        missing=graph.missing,
    )


def written(quick: bool) -> Suite:
    graph, file = BY_NAME["ego-Facebook"], SCRATCH / "path.facts"
    folder = inputs.graph("dg", 300, 0.01) if quick else inputs.real_graph(graph.name)
    ours = sides.ours(BMLP, f"closure_to_file('{folder}', '{file}')", folder)
    everyone = [
        replace(ours, output=Output(file)),
        *(sides.writing_peer(p, folder, Role.ESSENTIAL) for p in (SCIPY, GRAPHBLAS, SOUFFLE)),
        sides.writing_peer(TABLING, folder, Role.CONTENDER),
    ]
    real = Case(graph.name, everyone, expected=graph.closure, missing=graph.missing)
    case = Case("DG", everyone) if quick else real
    description = (
        "Every side writes each pair of the closure as a line of text, bmlp by `lm_write/2`."
    )
    metrics = [Metric.PROCESS, Metric.MEMORY]
    return Suite("written", "Answers written to a file", description, [case], metrics)


SUITES = [closure, written]
