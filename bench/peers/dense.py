"""The paper's method as float32 matrix products, on NumPy's BLAS."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bench.peers.protocol import Job
from bench.peers.tables import Indices, Relations, read_relations

Dense = NDArray[np.float32]


def dense(pairs: Indices, size: int) -> Dense:
    matrix = np.zeros((size, size), dtype=np.float32)
    matrix[pairs[:, 0], pairs[:, 1]] = 1
    return matrix


def clipped(matrix: Dense) -> Dense:
    np.minimum(matrix, 1, out=matrix)
    return matrix


def count(matrix: Dense) -> int:
    return int(np.count_nonzero(matrix.view(np.int32)))  # faster than on floats


def saturate(known: Dense, step: Callable[[Dense], Dense]) -> Dense:
    """Adds step(known) until nothing changes, or nothing is left to add."""
    before, now = -1, count(known)
    while before < now < known.size:
        grown = step(known)
        grown += known
        known = clipped(grown)
        before, now = now, count(known)
    return known


def closure(edge: Dense) -> Dense:
    """Squaring as R + R*R, which needs no last product to take the identity out again."""
    return saturate(edge, lambda known: known @ known)


def tasks(relations: Relations) -> dict[str, Callable[[], Dense]]:
    m = {name: dense(pairs, relations.size) for name, pairs in relations.pairs.items()}
    return {
        "closure": lambda: closure(m["edge"]),
        "reach": lambda: saturate(m["edge"][relations.start], lambda known: known @ m["edge"]),
        "product": lambda: m["edge"] @ m["edge"],
    }


def main() -> None:
    job = Job.read()
    relations = read_relations(job.source)
    job.measure(tasks(relations)[job.task], count)


if __name__ == "__main__":
    main()
