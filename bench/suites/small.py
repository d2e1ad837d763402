"""Calls whose cost should follow what they touch, and not the program's size or its age."""

from bench import sides
from bench.model import Case, Check, Metric, Role, Side, Suite, Target

GROWTH = Target("A small call, with ten times the facts", "within 4x", 4, True)
AGEING = [
    Target("A sliding window, late against early", f"within 1.5x the {what}", 1.5, True, m)
    for what, m in (("time", Metric.EVALUATION), ("memory", Metric.MEMORY))
]

# The calls of bench/prolog/small.pl, with the answers that one finds, adds or removes.
CALLS = {
    "bound_closure": 5,
    "bound_flow": 1,
    "kept_lookup": 1,
    "wide_lookup": 1,
    "computed_lookup": 1,
    "conjunction": 1,
    "why": 1,
    "add_stored": 1,
    "add_wide": 1,
    "add_closure": 3,
    "drop_closure": 5,
    "add_flow": 6,
    "drop_flow": 5,
    "add_join": 1,
    "new_constant": 1,
}
TIMED, UNTIMED = 30, 3
WIDTH = 20


def _side(name: str, goal: str) -> Side:
    return Side(name, Role.OURS, sides.prolog_command("small", f"bmlp_set(threads(1)), {goal}"))


def small(quick: bool) -> Suite:
    sizes = (600, 6000) if quick else (30_000, 300_000)
    cases = []
    for name, answers in CALLS.items():
        few, many = (_side(f"{n:,} nodes", f"small({name}, {n}, {TIMED})") for n in sizes)
        check = Check(GROWTH, [many.name], few.name)
        cases.append(Case(name, [few, many], [check], answers * (TIMED + UNTIMED)))
    description = (
        f"The mean of {TIMED} calls on one thread, each about one of many separate paths of six "
        "nodes. An update of a derived relation includes counting it. The calls are in "
        "`bench/prolog/small.pl`."
    )
    return Suite("small", "Small calls on a large program", description, cases, [Metric.EVALUATION])


def window(quick: bool) -> Suite:
    timed, ages = (100, (100, 1000)) if quick else (1000, (1000, 20_000))
    early, late = (_side(f"after {age:,}", f"window({WIDTH}, {age}, {timed})") for age in ages)
    checks = [Check(target, [late.name], early.name) for target in AGEING]
    case = Case(f"{WIDTH} edges", [early, late], checks, timed * WIDTH * (WIDTH + 1) // 2)
    description = (
        "Each update adds an edge to a new constant and removes the oldest edge, and the closure "
        f"is counted. The mean of {timed:,} updates on one thread, after few and after many."
    )
    metrics = [Metric.EVALUATION, Metric.MEMORY]
    return Suite("window", "A sliding window", description, [case], metrics)


SUITES = [small, window]
