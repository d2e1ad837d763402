"""Recursion that is no plain closure, and "for all"."""

from pathlib import Path

from bench import inputs, sides
from bench.model import MARGIN, Case, Check, Metric, Role, Suite, Target
from bench.sides import BMLP, CLINGO, GRAPHBLAS, PEERS, SCRIPT, SOUFFLE, TABLING
from bench.suites.analyses import EQUIVALENCE, REACTIONS, WHOLE_PROCESS, chain, network
from bench.suites.graphs import GRAPHS, Graph

DENSE_GENERATION = Target("Same generation, dense results", "30x the best peer", 30)
OTHER_GENERATION = Target("Same generation, road networks and meshes", "10x the best peer", 10)
GROWING = Target(
    "An equivalence that grows inside its recursion",
    "within 10x of a stored chain's",
    10,
    True,
    Metric.PROCESS,
)
TRIALS = Target(
    "Trials of a reaction network", "faster than the bit-set script", 1, metric=Metric.PROCESS
)

DENSE = ("ego-Facebook", "CA-HepTh", "p2p-Gnutella04", "p2p-Gnutella31")


def generation(quick: bool) -> Suite:
    description = (
        "The rules are `bench/rules/generation.pl`. The reference counts are those published "
        "with GDlog and MNMGDatalog."
    )
    cases = [_generation_case(graph) for graph in (GRAPHS[:1] if quick else GRAPHS)]
    return Suite("generation", "Same generation", description, cases)


def _generation_case(graph: Graph) -> Case:
    folder = inputs.real_graph(graph.name)
    target = DENSE_GENERATION if graph.name in DENSE else OTHER_GENERATION
    roles = {GRAPHBLAS: Role.CONTENDER, **dict.fromkeys((SOUFFLE, TABLING, CLINGO), Role.ORDINARY)}
    return Case(
        graph.name,
        [sides.as_rules("generation", folder, BMLP), *sides.peers("generation", folder, roles)],
        [Check(target, PEERS, BMLP)],
        graph.generation,
        series="size",
        decisive=MARGIN * target.limit,
        missing=graph.missing,
        timeout=300 if graph.huge else 0,
        long=graph.huge,
    )


def equivalence(quick: bool) -> Suite:
    links, folder = chain(quick)
    stored = sides.counting(
        "stored chain", Path("bench/rules/connected.pl"), folder, "connected(X,Y)"
    )
    case = Case(
        f"chain of {links:,}",
        [EQUIVALENCE.ours(BMLP, folder), stored],
        [Check(GROWING, [BMLP], stored.name)],
        (links + 1) ** 2,
        missing=EQUIVALENCE.missing,
    )
    description = (
        "A symmetric and transitive relation that gains each link of a chain only once it has "
        "reached it, against bmlp's closure of the same chain when that is stored."
    )
    return Suite("equivalence", "A growing equivalence", description, [case], WHOLE_PROCESS)


def reactions(quick: bool) -> Suite:
    steps, trials, folder = network(quick)
    script = sides.python(SCRIPT, "bitsets", "growth", folder, Role.ESSENTIAL)
    case = Case(
        f"{trials:,} trials",
        [REACTIONS.ours(BMLP, folder), script],
        [Check(TRIALS, [SCRIPT], BMLP)],
        missing=REACTIONS.missing,
    )
    description = (
        f"A generated network of {steps:,} steps, each of which fires once all that it needs is "
        "present, written with `forall`. Each trial has a few steps off."
    )
    return Suite("reactions", "A reaction network", description, [case], WHOLE_PROCESS)


SUITES = [generation, equivalence, reactions]
