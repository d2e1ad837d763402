"""NetworKit's ReachableNodes, which counts what each node reaches and keeps no pairs.

It searches the graph of components, on all cores. On the large graphs it beat Boost's
`transitive_closure` and igraph's `neighborhood_size`.
"""

from typing import Any

import networkit  # type: ignore[import-untyped]
import numpy as np

from bench.peers.protocol import Job
from bench.peers.tables import Indices, read_relations


def off_cycles(graph: Any, edges: Indices) -> int:
    """How many nodes do not reach themselves, although ReachableNodes counts that they do."""
    components = networkit.components.StronglyConnectedComponents(graph).run()
    component = np.array(components.getPartition().getVector())
    alone = np.bincount(component)[component] == 1
    alone[edges[edges[:, 0] == edges[:, 1], 0]] = False
    return int(alone.sum())


def main() -> None:
    job = Job.read()
    relations = read_relations(job.source)
    edges, nodes = relations.pairs["edge"], range(relations.size)
    graph = networkit.Graph(relations.size, directed=True)
    graph.addEdges(tuple(np.ascontiguousarray(edges.T, dtype=np.uint64)))
    excess = off_cycles(graph, edges)
    job.measure(
        lambda: networkit.reachability.ReachableNodes(graph, True).run(),
        lambda found: sum(map(found.numberOfReachableNodes, nodes)) - excess,
    )


if __name__ == "__main__":
    main()
