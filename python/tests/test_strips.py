"""Relations that are too large to hold, against the same ones held whole."""

import pickle

import numpy as np
import pytest

import bmlp
from bmlp import Relation

NODES = 30_000


@pytest.fixture(scope="module")
def edge():
    """Each node leads to three a little before it, under shuffled names, so rows share no block."""
    rng = np.random.default_rng(0)
    sources = np.arange(1, NODES).repeat(3)
    targets = np.maximum(sources - rng.integers(1, 4000, len(sources)), 0)
    return Relation(rng.permutation(NODES)[np.column_stack([sources, targets])])


def little_memory():
    return bmlp.options(memory_limit="45M", threads=1)


def checksum(relation):
    total = rows = 0
    for batch in relation.batches():
        source, target = (column.to_numpy() for column in batch.columns)
        total, rows = total + int(source @ (target % 7)), rows + len(source)
    return total, rows


def summary(path):
    node = max(path.counts(), key=lambda pair: pair[1])[0]
    reached = set(path[node])
    return {
        "len": len(path),
        "counts": [dict(path.counts(k)) for k in range(2)],
        "targets": set(path.project(1)),
        "row": reached,
        "column": set(path[:, min(reached)]),
        "members": [(node, n) in path for n in range(20)],
        "checksum": checksum(path),
        "first": repr(path).splitlines()[1:],
    }


def test_a_closure_that_does_not_fit_is_still_used(edge):
    expected = summary(edge.closure())
    with little_memory():
        path = edge.closure()
        assert summary(path) == expected
        for needs_it_whole in (lambda: path - edge, lambda: path.T, lambda: pickle.dumps(path)):
            with pytest.raises(bmlp.MemoryLimitError, match="needs a relation whole"):
                needs_it_whole()
