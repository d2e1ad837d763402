"""Counts the examples that recursive hypotheses cover, where tabling takes too long to.

The task names a relation Q. For each P, h(X,Y) holds if P(Z,Y) and X reaches Z over Q in
zero steps or more.
"""

import re
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

from bench.peers.protocol import Job
from bench.peers.search import adjacency, visit
from bench.peers.tables import Indices


def read_facts(path: Path) -> dict[str, Indices]:
    facts: dict[str, list[tuple[int, int]]] = {}
    for name, x, y in re.findall(r"(\w+)\((\d+),(\d+)\)", path.read_text()):
        facts.setdefault(name, []).append((int(x), int(y)))
    return {name: np.array(pairs) for name, pairs in facts.items()}


def covered(background: dict[str, Indices], step: str, examples: Indices) -> int:
    size = 1 + max(int(pairs.max()) for pairs in background.values())
    graph = adjacency(background[step], size)
    inverses = [adjacency(pairs[:, ::-1], size) for pairs in background.values()]
    component = connected_components(graph, connection="strong")[1][examples[:, 0]]
    total = 0
    for label in np.unique(component):  # the nodes of one component reach the same nodes
        heads, tails = examples[component == label].T
        reached = np.zeros(size, dtype=bool)
        reached[visit(graph, int(heads[0]))] = True
        for p in inverses:
            total += sum(
                bool(reached[p.indices[p.indptr[y] : p.indptr[y + 1]]].any()) for y in tails
            )
    return total


def main() -> None:
    job = Job.read()
    background, examples = (read_facts(job.source / name) for name in ("bk.pl", "examples.pl"))
    job.measure(lambda: covered(background, job.task, examples["h"]), int)


if __name__ == "__main__":
    main()
