"""The Python package, on data frames."""

import sys
from pathlib import Path

from bench import inputs, sides
from bench.model import Case, Check, Metric, Role, Side, Suite, Target
from bench.sides import BMLP
from bench.suites.graphs import BY_NAME
from bench.suites.strips import PAIRS

DUCKDB, RUSTWORKX, PANDAS = "DuckDB", "rustworkx", "pandas.factorize"

_CLOSURE = "Python: ego-Facebook, from a data frame to its closure as one"
OVER_DUCKDB = Target(_CLOSURE, "30x DuckDB's recursive query", 30)
OVER_RUSTWORKX = Target(_CLOSURE, "5x rustworkx", 5)
NAMES = Target(
    "Python: ten million edges with string names, from Arrow to a `Relation`",
    "Within 2x of `pandas.factorize`",
    2,
    at_most=True,
)
START = Target(
    "Python: `import bmlp` and a first small closure",
    "Within 0.1 s of `import numpy`",
    0.1,
    at_most=True,
    unit="s",
)
DASK = Target("Two Dask workers of one thread against one", "1.6x", 1.6)


def _missing() -> str:
    return "" if Path("python/bmlp/bmlp-python").exists() else "`make python` has not been run"


def frames(quick: bool) -> Suite:
    description = (
        "Each side starts from a pandas data frame or an Arrow table in memory. A closure ends as "
        "a data frame; rustworkx searches from every node. Named edges end as a `Relation`, "
        "while pandas only numbers the names. The first closure is timed from just after "
        "`import numpy`, and so includes `import bmlp` and the start of its worker."
    )
    cases = [_closure("OL.cedge" if quick else "ego-Facebook"), _names(quick), _start()]
    return Suite("python", "Python", description, cases, [Metric.EVALUATION])


def _closure(name: str) -> Case:
    graph, folder = BY_NAME[name], inputs.real_graph(name)
    roles = {BMLP: Role.OURS, RUSTWORKX: Role.ESSENTIAL, DUCKDB: Role.ESSENTIAL}
    return Case(
        f"{name}, frame to closure",
        [sides.python(s, "frames", f"closure_by_{s.lower()}", folder, r) for s, r in roles.items()],
        [Check(OVER_DUCKDB, [DUCKDB], BMLP), Check(OVER_RUSTWORKX, [RUSTWORKX], BMLP)],
        expected=graph.closure,
        missing=graph.missing or _missing(),
    )


def _names(quick: bool) -> Case:
    count = 200_000 if quick else 10_000_000
    table = inputs.generated(f"named-{count}.arrow", "bench.peers.frames:named_edges", count)
    return Case(
        f"{count:,} named edges",
        [
            sides.python(BMLP, "frames", "names_by_bmlp", table, Role.OURS),
            sides.python(PANDAS, "frames", "names_by_pandas", table, Role.ESSENTIAL),
        ],
        [Check(NAMES, [BMLP], PANDAS)],
        expected=count,
        missing=_missing(),
    )


def _start() -> Case:
    command = [sys.executable, "-m", "bench.peers.first_closure", "closure", "-", "1"]
    side = Side(BMLP, Role.OURS, command)
    return Case("First closure", [side], [Check(START, [BMLP])], expected=3, missing=_missing())


def cluster(quick: bool) -> Suite:
    nodes = 30_000 if quick else 1_000_000
    graph = inputs.generated(f"citations-{nodes}", "bench.peers.citations:write", nodes)
    two, one = "bmlp, two workers", "bmlp, one worker"
    case = Case(
        f"{nodes:,} nodes",
        [
            sides.python(two, "cluster", "2", graph, Role.OURS),
            sides.python(one, "cluster", "1", graph, Role.ESSENTIAL),
        ],
        [Check(DASK, [one], two)],
        expected=PAIRS[nodes],
        missing=_missing(),
        timeout=150,
    )
    description = (
        "`bmlp.dask.count` of the citation graph's closure, on a local cluster whose workers have "
        "one thread each and are already running. The time includes sending them the facts."
    )
    return Suite("dask", "Dask", description, [case], [Metric.EVALUATION])


SUITES = [frames, cluster]
