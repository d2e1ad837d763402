"""Products, on the processor and on a device."""

from bench import inputs, sides, targets
from bench.model import Case, Check, Metric, Role, Suite
from bench.sides import BMLP, NUMPY, ONE_THREAD, THREADS, TWO_THREADS
from bench.suites.paper import nodes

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


SUITES = [product]
DEVICE_SUITES = [gpu]
