"""The paper's three benchmarks."""

from bench import inputs, sides, targets
from bench.model import Case, Check, Metric, Role, Suite
from bench.sides import BMLP, CLINGO, GRAPHBLAS, NUMPY, RULES, SCIPY, SOUFFLE, TABLING

SQUARING = "bmlp, squaring"
DENSITIES = (0.0001, 0.001, 0.01, 0.1, 0.5, 1)
PARTIAL_SEED = 4  # one with which node 1 reaches far at every size, as it often does not
TUPLE_ENGINES = dict.fromkeys((SOUFFLE, TABLING, CLINGO), Role.ORDINARY)


def nodes(quick: bool) -> int:
    return 500 if quick else 5000


def dg(quick: bool) -> Suite:
    n = nodes(quick)
    description = (
        f"The closure of {n:,} nodes, each edge present with probability p. The engines are "
        "Soufflé, tabling and clingo, and the special-purpose code is GraphBLAS, SciPy and NumPy."
    )
    densities = (0.001, 0.01, 0.5) if quick else DENSITIES
    return Suite(
        "dg", "DG: closure of random graphs", description, [_dg_case(n, p) for p in densities]
    )


def _dg_case(n: int, p: float) -> Case:
    graph = inputs.graph("dg", n, p)
    roles = {GRAPHBLAS: Role.ESSENTIAL, SCIPY: Role.CONTENDER, NUMPY: Role.CONTENDER}
    checks = [
        Check(targets.DG_CLOSURE, [GRAPHBLAS], BMLP),
        Check(targets.DG_SQUARING, [GRAPHBLAS], SQUARING),
    ]
    return Case(
        f"p={p}",
        [
            sides.ours(BMLP, f"closure('{graph}', [])", graph),
            sides.ours(SQUARING, f"closure('{graph}', [method(squaring)])", graph),
            *sides.peers("closure", graph, roles | TUPLE_ENGINES),
        ],
        checks if p >= 0.001 else [],
        series="density",
    )


def partial(quick: bool) -> Suite:
    p = 0.01 if quick else 0.001
    roles = dict.fromkeys((SCIPY, GRAPHBLAS, NUMPY), Role.ORDINARY) | TUPLE_ENGINES
    cases = []
    for n in [500] if quick else [1000, 5000]:
        graph = inputs.graph("dg", n, p, PARTIAL_SEED)
        ours = sides.ours(BMLP, f"reach('{graph}', [], 1)", graph)
        cases.append(Case(f"n={n}", [ours, *sides.peers("reach", graph, roles)], series="size"))
    description = f"What node 1 reaches, at p = {p}. Every side is given the constant pushed in."
    return Suite("partial", "DG+partial: one starting node", description, cases)


def freebase(_quick: bool) -> Suite:
    folder = inputs.freebase()
    roles = {
        GRAPHBLAS: Role.CONTENDER,
        SOUFFLE: Role.ESSENTIAL,
        **dict.fromkeys((TABLING, CLINGO), Role.ORDINARY),
    }
    case = Case(
        "isForeign",
        [
            sides.ours(BMLP, f"foreign('{folder}')", folder),
            sides.as_rules("foreign", folder),
            *sides.peers("foreign", folder, roles),
        ],
        [Check(targets.FREEBASE, [SOUFFLE], BMLP), Check(targets.RULES, [RULES], BMLP)],
        expected=211_410_284,
        missing=inputs.lacking("fb15k237"),
    )
    description = (
        "The paper's three programs over 14,541 locations, from the data set of Toutanova and "
        "Chen (2015). The reference count is Soufflé 2.5's."
    )
    return Suite(
        "freebase",
        "FB15K-237",
        description,
        [case],
        (Metric.PROCESS, Metric.EVALUATION, Metric.MEMORY),
    )


SUITES = [dg, partial, freebase]
