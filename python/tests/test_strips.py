"""Relations that are too large to hold, against the same ones held whole."""

import pickle

import numpy as np
import pyarrow.parquet as pq
import pytest

import bmlp
from bmlp import Program, Relation
from tests.support import PATH_RULES

NODES = 24_000
LITTLE = {"memory_limit": "45M", "threads": 1}


@pytest.fixture(scope="module")
def edge():
    """Each node leads to a few before it, under shuffled names, so rows share no block."""
    rng = np.random.default_rng(0)
    sources = np.arange(1, NODES).repeat(3)
    targets = np.maximum(sources - rng.integers(1, 6000, len(sources)), 0)
    return Relation(rng.permutation(NODES)[np.column_stack([sources, targets])])


def checksum(batches):
    total = rows = 0
    for batch in batches:
        first, *_, last = (column.to_numpy() for column in batch.columns)
        total, rows = total + int(first @ last), rows + len(first)
    return total, rows


def summary(relation):
    """Asks all that a relation in strips can answer."""
    counts = dict(relation.counts())
    node = max(counts, key=counts.get)
    rest = set(relation[node])
    last = min(relation[node].project(-1))
    return {
        "len": len(relation),
        "counts": (counts, dict(relation.counts(-1))),
        "last column": set(relation.project(-1)),
        "row": rest,
        "column": set(relation[(*[slice(None)] * (relation.arity - 1), last)]),
        "members": [(node, *[n] * (relation.arity - 1)) in relation for n in (last, node, -1)],
        "checksum": checksum(relation.batches()),
        "shown": len(repr(relation).splitlines()),
    }


def check_in_strips(compute, options=LITTLE):
    expected = summary(compute())
    with bmlp.options(**options):
        relation = compute()
        assert summary(relation) == expected
        for needs_it_whole in (lambda: relation - relation, lambda: pickle.dumps(relation)):
            with pytest.raises(bmlp.MemoryLimitError, match="needs a relation whole"):
                needs_it_whole()
    return relation, expected


def test_a_closure(edge):
    check_in_strips(edge.closure)


def test_a_goal_that_is_no_closure(edge):
    check_in_strips(lambda: Program(PATH_RULES, edge=edge).query(r"path(X,Y), \+ edge(X,Y)"))


def test_a_wide_goal_with_computed_values_is_written(tmp_path):
    options = LITTLE | {"memory_limit": "24M"}
    goal = "n(X), m(Y), A = X, B = X, C = Y, D = Y, Z is X + 5000"
    relation, expected = check_in_strips(
        lambda: Program(n=range(1500), m=range(600)).query(goal), options
    )
    with bmlp.options(**options):
        relation.write(tmp_path / "all.parquet")
    assert checksum(pq.ParquetFile(tmp_path / "all.parquet").iter_batches()) == expected["checksum"]


def test_a_write_that_fails_leaves_no_file(edge, tmp_path):
    with bmlp.options(**LITTLE):
        path = edge.closure()
    with bmlp.options(memory_limit="1M"), pytest.raises(bmlp.MemoryLimitError):
        path.write(tmp_path / "path.csv")
    assert not list(tmp_path.iterdir())


def test_a_set_in_strips_can_be_listed():
    rng, n = np.random.default_rng(1), 6000
    starts = rng.integers(0, n - 1, 3 * n)
    ends = np.minimum(n - 1, starts + rng.integers(1, 300, 3 * n))
    edges = rng.permutation(n)[np.stack([starts, ends], 1)]
    rules = r"r(X,K,Y) :- e(X,Y), k(K). r(X,K,Y) :- r(X,K,Z), e(Z,Y), Y mod 7 =\= K. k(0). k(1)."
    goal = "r(X,_,_Y), _Y < 10"
    with bmlp.options(memory_limit=bmlp.info()["memory_used"] + 7_000_000, threads=1):
        answers = bmlp.Program(rules, e=edges).query(goal)
        listed = set(answers)
    assert not answers._held
    assert listed == set(bmlp.Program(rules, e=edges).query(goal))


def test_a_runaway_goal_leaves_its_memory_free():
    edges = np.random.default_rng(1).integers(0, 50000, (150000, 2))
    rules = "n(0). n(Y) :- n(X), Y is X + 1.  two(X,Y,Z) :- e(X,Y), e(Y,Z)."
    right, program = bmlp.Program(rules, e=edges).count("two(X,Y,Z)"), bmlp.Program(rules, e=edges)
    with bmlp.options(memory_limit=bmlp.info()["memory_used"] + 60_000_000, threads=1):
        with pytest.raises(bmlp.MemoryLimitError):
            program.count("n(X)")
        assert program.count("two(X,Y,Z)") == right
