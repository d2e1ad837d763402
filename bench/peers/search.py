"""SciPy's breadth-first search, once from each strongly connected component."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from bench.peers.protocol import Job
from bench.peers.tables import Indices, read_relations, write_rows


def adjacency(pairs: Indices, size: int) -> "csr_array[np.float64]":
    """In the form that csgraph works on, so that no search converts it."""
    rows, columns = pairs.astype(np.int32).T
    return csr_array((np.ones(len(pairs)), (rows, columns)), shape=(size, size))


def visit(graph: "csr_array[np.float64]", node: int) -> Indices:
    """The node, and then all that it reaches."""
    return breadth_first_order(graph, node, return_predecessors=False)


def closure(graph: "csr_array[np.float64]") -> list[Indices]:
    """The nodes of one component reach the same nodes, so they share one search and one row."""
    _, component = connected_components(graph, connection="strong")
    _, members, sizes = np.unique(component, return_index=True, return_counts=True)
    on_cycle = (sizes > 1) | (graph.diagonal()[members] != 0)
    has_edges = np.diff(graph.indptr)[members] > 0
    nothing = np.empty(0, dtype=np.int32)
    rows = [
        visit(graph, node)[0 if cyclic else 1 :].copy() if searched else nothing
        for node, cyclic, searched in zip(members, on_cycle, has_edges, strict=True)
    ]
    return [rows[label] for label in component.tolist()]


def reach(graph: "csr_array[np.float64]", node: int, parents: Indices) -> list[Indices]:
    found = visit(graph, node)
    return [found if np.isin(parents, found).any() else found[1:]]


def main() -> None:
    job = Job.read()
    relations = read_relations(job.source)
    edges, start = relations.pairs["edge"], relations.start
    graph, parents = adjacency(edges, relations.size), edges[edges[:, 1] == start, 0]
    tasks = {"closure": lambda: closure(graph), "reach": lambda: reach(graph, start, parents)}
    rows = job.measure(tasks[job.task], lambda rows: sum(map(len, rows)))
    if job.output:
        write_rows(job.output, relations.names, rows)


if __name__ == "__main__":
    main()
