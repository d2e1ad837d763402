"""Closures of large acyclic graphs, which are computed in strips of columns."""

from dataclasses import replace
from pathlib import Path

from bench import inputs, sides
from bench.model import MB, Artifact, Case, Check, Metric, Side, Suite, Target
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

_MILLION = "The citation graph of a million nodes, counted"
GROWTH = Target(_MILLION, "within 25x the time of 300,000", 25, True, Metric.PROCESS)
MEMORY = Target(_MILLION, "within 1 GB", 1000 * MB, True, Metric.MEMORY, "B")


def _graph(nodes: int) -> Artifact:
    return inputs.generated(f"citations-{nodes}", "bench.peers.citations:write", nodes)


def _counting(nodes: int, name: str = BMLP) -> Side:
    return sides.counting(name, RULES, _graph(nodes), GOAL)


def _counted_case(nodes: int) -> Case:
    return Case(f"{nodes:,} nodes", [_counting(nodes)], expected=PAIRS[nodes])


def _growth_case(nodes: int, fewer: int) -> Case:
    smaller = replace(_counting(fewer, f"bmlp, {fewer:,} nodes"), question="smaller")
    checks = [Check(GROWTH, [BMLP], smaller.name), Check(MEMORY, [BMLP])]
    return Case(f"{nodes:,} nodes", [_counting(nodes), smaller], checks, PAIRS[nodes])


def counted(quick: bool) -> Suite:
    if quick:
        cases = [_counted_case(10_000), _growth_case(30_000, 10_000)]
    else:
        cases = [_counted_case(100_000), _counted_case(300_000)]
        cases.append(_growth_case(1_000_000, 300_000))
    description = (
        "`bmlp query --count` on a graph in which each node cites up to five earlier ones: three "
        "times in ten one that is cited already, and otherwise a recent one, a twentieth of the "
        "graph back on average."
    )
    metrics = [Metric.PROCESS, Metric.MEMORY]
    return Suite("citations", "Citations, counted", description, cases, metrics)


SUITES = [counted]
