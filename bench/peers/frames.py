"""Work on data frames, by the Python package and by what its users would otherwise call."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bench.peers.protocol import Job

sys.path.insert(0, "python")

CLOSURE = """
    WITH RECURSIVE path(src, dst) AS (
        SELECT src, dst FROM edge
        UNION
        SELECT path.src, edge.dst FROM path JOIN edge ON path.dst = edge.src)
    SELECT src, dst FROM path
"""

# A side imports what it needs, and returns the work to be timed.
Work = Callable[[Any], Any]


def closure_by_bmlp() -> Work:
    import bmlp

    bmlp.info()  # The worker's start is timed apart, with the import.
    return lambda edges: bmlp.Relation(edges, "src", "dst").closure().to_pandas()


def closure_by_duckdb() -> Work:
    import duckdb

    database = duckdb.connect()
    database.execute("SET enable_progress_bar = false")

    def close(edges: Any) -> Any:
        database.register("frame", edges)
        database.execute("CREATE OR REPLACE TABLE edge AS SELECT * FROM frame")
        return database.execute(CLOSURE).df()

    return close


def closure_by_rustworkx() -> Work:
    import rustworkx as rx

    def close(edges: Any) -> Any:
        codes, names = pd.factorize(np.concatenate([edges["src"], edges["dst"]]))
        graph: rx.PyDiGraph[None, None] = rx.PyDiGraph()
        graph.extend_from_edge_list(list(zip(*codes.reshape(2, -1).tolist(), strict=True)))
        # descendants() leaves out the node itself, which a cycle leads back to.
        cyclic = {n for c in rx.strongly_connected_components(graph) if len(c) > 1 for n in c}
        cyclic.update(codes[: len(edges)][(edges["src"] == edges["dst"]).to_numpy()].tolist())
        rows = []
        for node in graph.node_indices():
            reached = rx.descendants(graph, node)
            if node in cyclic:
                reached.add(node)
            rows.append(np.fromiter(reached, np.intp, len(reached)))
        columns = {"src": names.repeat(list(map(len, rows))), "dst": names[np.concatenate(rows)]}
        return pd.DataFrame(columns, copy=False)

    return close


def names_by_bmlp() -> Work:
    import bmlp

    bmlp.info()
    return lambda table: bmlp.Relation(table, "src", "dst")


def names_by_pandas() -> Work:
    """Both columns are numbered together, as a graph needs, and stay in Arrow's memory."""

    def number(table: Any) -> Any:
        both = pa.chunked_array([*table["src"].chunks, *table["dst"].chunks])
        codes, _ = pd.factorize(pd.arrays.ArrowExtensionArray(both))
        return codes[: len(table)]

    return number


def named_edges(path: Path, count: str) -> None:
    """Writes distinct random edges, ten for each node, between names such as user-123456."""
    edges, rng = int(count), np.random.default_rng(0)
    nodes = edges // 10
    pairs = rng.choice(nodes * nodes, edges, replace=False, shuffle=True)
    names = pc.binary_join_element_wise("user", pa.array(range(nodes)).cast(pa.string()), "-")
    table = pa.table({"src": names.take(pairs // nodes), "dst": names.take(pairs % nodes)})
    with pa.ipc.new_file(str(path), table.schema) as file:
        file.write(table)


def main() -> None:
    job = Job.read()
    if job.task.startswith("closure"):
        data = pd.read_csv(job.source / "edge.facts", sep="\t", names=["src", "dst"])
    else:
        data = pa.ipc.open_file(pa.OSFile(str(job.source))).read_all()
    work = globals()[job.task]()
    job.measure(lambda: work(data), len)


if __name__ == "__main__":
    main()
