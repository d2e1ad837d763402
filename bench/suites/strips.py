"""Closures of large acyclic graphs, which are computed in strips of columns."""

from dataclasses import replace
from pathlib import Path

from bench import inputs, released, sides
from bench.model import MB, Artifact, Case, Check, Metric, Role, Side, Suite, Target
from bench.sides import BMLP

RULES, GOAL = Path("bench/rules/closure.pl"), "path(X,Y)"
# As counted by a separate C program.
PAIRS = {
    10_000: 37_869_694,
    30_000: 326_761_786,
    100_000: 3_429_626_261,
    300_000: 29_321_551_875,
    1_000_000: 307_303_674_540,
}

_COUNTED = "The citation graph, counted, whole process"
SMALL = Target(f"{_COUNTED}: 100,000 nodes", f"8x {released.NAME}", 8, metric=Metric.PROCESS)
MEDIUM = Target(f"{_COUNTED}: 300,000 nodes", f"15x {released.NAME}", 15, metric=Metric.PROCESS)
_MILLION = f"{_COUNTED}: a million nodes"
GROWTH = Target(_MILLION, "within 25x the time of 300,000", 25, True, Metric.PROCESS)
MEMORY = Target(_MILLION, "within 1 GB", 1000 * MB, True, Metric.MEMORY, "B")
HELD = Target("The citation graph of 100,000 nodes, held as a matrix", f"5x {released.NAME}", 5)


def _graph(nodes: int) -> Artifact:
    return inputs.generated(f"citations-{nodes}", "bench.peers.citations:write", nodes)


def _counting(nodes: int, name: str = BMLP) -> Side:
    return sides.counting(name, RULES, _graph(nodes), GOAL)


def _counted_case(nodes: int, target: Target) -> Case:
    ours = _counting(nodes)
    before = released.command(*ours.command[1:], needs=[_graph(nodes)])
    checks = [Check(target, [released.NAME], BMLP)]
    return Case(f"{nodes:,} nodes", [ours, before], checks, PAIRS[nodes])


def _growth_case(nodes: int, fewer: int) -> Case:
    smaller = replace(_counting(fewer, f"bmlp, {fewer:,} nodes"), question="smaller")
    checks = [Check(GROWTH, [BMLP], smaller.name), Check(MEMORY, [BMLP])]
    return Case(f"{nodes:,} nodes", [_counting(nodes), smaller], checks, PAIRS[nodes])


def counted(quick: bool) -> Suite:
    if quick:
        cases = [_counted_case(10_000, SMALL), _growth_case(30_000, 10_000)]
    else:
        cases = [_counted_case(100_000, SMALL), _counted_case(300_000, MEDIUM)]
        cases.append(_growth_case(1_000_000, 300_000))
    description = (
        "`bmlp query --count` on a graph in which each node cites up to five earlier ones: three "
        "times in ten one that is cited already, and otherwise a recent one, a twentieth of the "
        f"graph back on average. {released.NAME} holds the closure to count it."
    )
    metrics = [Metric.PROCESS, Metric.MEMORY]
    return Suite("citations", "Citations, counted", description, cases, metrics, tables=2)


def held(quick: bool) -> Suite:
    nodes = 10_000 if quick else 100_000
    graph = _graph(nodes)
    ours = sides.ours(BMLP, f"closure('{graph}', [])", graph)
    script = f"{released.TREE}/{ours.command[-1]}"
    needs, missing = [released.TREE, graph], released.missing()
    before = Side(
        released.NAME, Role.ESSENTIAL, [*ours.command[:-1], script], needs, missing=missing
    )
    case = Case(
        f"{nodes:,} nodes", [ours, before], [Check(HELD, [before.name], BMLP)], PAIRS[nodes]
    )
    description = "`rms` and then `lm_count` on the same graph, from SWI-Prolog."
    metrics = [Metric.EVALUATION, Metric.MEMORY]
    return Suite("citations-held", "Citations, held", description, [case], metrics, tables=2)


SUITES = [counted, held]
