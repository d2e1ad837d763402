"""Random inputs, and other interpreters."""

import os
import random
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import networkx as nx

CHECKOUT = Path(__file__).parents[2]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(CHECKOUT / "python")}

PATH_RULES = """
path(X,Y) :- edge(X,Y).
path(X,Y) :- edge(X,Z), path(Z,Y).
"""


def random_graph(seed):
    """Its nodes are integers, strings, tuples or a mixture, and some have no edge."""
    rng = random.Random(seed)
    n = rng.choice([1, 2, 7, 30, 70, 130])
    graph = nx.gnp_random_graph(n, rng.choice([0.5, 1.2, 3]) / n, seed, directed=True)
    graph.add_edges_from((node, node) for node in list(graph) if rng.random() < 0.05)
    spellings = [lambda i: 7 * i - 20, lambda i: f"é{i}", lambda i: (i // 9, str(i % 9))]
    chosen = rng.sample(spellings, rng.randint(1, 3))
    return nx.relabel_nodes(graph, {i: rng.choice(chosen)(i) for i in graph})


def random_facts(rng, arity):
    values = rng.sample([0, 1, 2, 300, -5, "a", "b", "1", "", 2.5], rng.randint(1, 5))
    rows = [tuple(rng.choices(values, k=arity)) for _ in range(rng.randint(0, 30))]
    return rows, {row[0] if arity == 1 else row for row in rows}


def chain(n):
    return [(i, i + 1) for i in range(n - 1)]


def start(script, **options):
    command = [sys.executable, "-W", "error", "-c", textwrap.dedent(script)]
    return subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True, **options)


def run(script, **options):
    """Returns all that a script prints, to either stream. It must succeed."""
    with start(script, stderr=subprocess.STDOUT, **options) as process:
        output, _ = process.communicate(timeout=300)
    assert process.returncode == 0, output
    return output


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
