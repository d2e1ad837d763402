"""Products, and inputs whose size or shape could surprise the engine."""

from dataclasses import replace

from bench import inputs, sides, targets
from bench.model import Case, Check, Metric, Role, Suite
from bench.sides import BMLP, NUMPY, SCIPY
from bench.suites.paper import nodes

ONE_THREAD, TWO_THREADS = "bmlp, 1 thread", "bmlp, 2 threads"
THREADS = {ONE_THREAD: 1, TWO_THREADS: 2}
SPEED_UP = Check(targets.THREADS, [ONE_THREAD], TWO_THREADS)


def product(quick: bool) -> Suite:
    n = nodes(quick)
    graph = inputs.graph("halves", n)
    options = {BMLP: "[]"} | {name: f"[threads({count})]" for name, count in THREADS.items()}
    everyone = [
        *(sides.ours(name, f"product('{graph}', {o}, 1)", graph) for name, o in options.items()),
        sides.peer(NUMPY, "product", graph, Role.ESSENTIAL),
    ]
    description = (
        f"The square of a {n} x {n} matrix in which half the pairs of like parity are edges and "
        "no others are, so that no row of the result fills up and ends its work early."
    )
    case = Case("product", everyone, [Check(targets.PRODUCT, [NUMPY], BMLP), SPEED_UP])
    return Suite("product", "Dense product", description, [case])


def million(quick: bool) -> Suite:
    n = 100_000 if quick else 1_000_000
    everyone = []
    for suffix, size in (("", n), (", a tenth", n // 10)):
        graph = inputs.graph("sparse", size)
        ours = sides.ours(BMLP + suffix, f"survey('{graph}')", graph)
        witness = replace(sides.peer(SCIPY, "reach", graph, Role.ESSENTIAL), name=SCIPY + suffix)
        everyone += [replace(ours, question=suffix), replace(witness, question=suffix)]
    checks = [
        Check(targets.MILLION_MEMORY, [BMLP]),
        Check(targets.MILLION_TIME, [BMLP], f"{BMLP}, a tenth"),
    ]
    description = (
        f"{n:,} constants and twice as many random edges. bmlp's evaluation is `compile`, `smp` "
        "and `transpose`. SciPy only confirms the count: its evaluation is the search alone."
    )
    return Suite("million", "Many constants", description, [Case(f"n={n}", everyone, checks)])


def shapes(quick: bool) -> Suite:
    chain, ring, depth, side = (5000, 10**5, 1000, 50) if quick else (50_000, 10**6, 10_000, 250)
    closures = [
        (f"chain of {chain:,}", inputs.graph("chain", chain), chain * (chain - 1) // 2),
        (f"cycle of {ring:,}", inputs.graph("cycle", ring), ring**2),
        (f"star of {ring:,}", inputs.graph("star", ring), ring - 1),
        (f"tree {depth:,} deep, 10 wide", inputs.graph("tree", depth, 10), 5 * depth * (depth + 1)),
        (
            f"grid {side} x {side}",
            inputs.graph("grid", side),
            (side * (side + 1) // 2) ** 2 - side**2,
        ),
    ]
    check = Check(targets.SHAPES, [BMLP])
    cases = [
        Case(name, [sides.ours(BMLP, f"closure('{graph}', [])", graph)], [check], count)
        for name, graph, count in closures
    ]
    return Suite("shapes", "Awkward shapes", "Closures whose sizes have a formula.", cases)


def gpu(quick: bool, backend: str, label: str) -> Suite:
    """The chosen back end, under the name `label`, against the CPU's."""
    n, rounds = nodes(quick), 3
    work = [
        ("product", "product", inputs.graph("halves", n), []),
        ("squaring, p=0.001", "closure", inputs.graph("dg", n, 0.001), ["method(squaring)"]),
        ("squaring, p=0.01", "closure", inputs.graph("dg", n, 0.01), ["method(squaring)"]),
        ("smp, p=0.01", "reach", inputs.graph("dg", n, 0.01), []),
    ]
    cases = []
    for name, task, graph, options in work:
        goals = {
            side: f"{task}('{graph}', [{', '.join([*options, f'backend({chosen})'])}], {rounds})"
            for side, chosen in ((label, backend), ("cpu back end", "cpu"))
        }
        cases.append(Case(name, [sides.ours(side, goal, graph) for side, goal in goals.items()]))
    description = (
        f"{n:,} nodes. A run is the median of {rounds} evaluations, so it leaves out starting the "
        "worker and may find the operands already on the device."
    )
    return Suite("gpu", f"Back end {backend}", description, cases, [Metric.EVALUATION])


SUITES = [product, million, shapes]
DEVICE_SUITES = [gpu]
