"""What surrounds the algebra: loading, the cost of a call and the interpreter."""

import subprocess

from bench import inputs, sides, targets
from bench.model import SCRATCH, Artifact, Case, Check, Metric, Role, Side, Suite
from bench.sides import BMLP, THREADS
from bench.suites.algebra import SPEED_UP
from bench.suites.paper import nodes

SWI = "SWI-Prolog"


def loading(quick: bool) -> Suite:
    n = nodes(quick)
    text, large, table = inputs.dg_text(n, 0.1), inputs.dg_text(n, 0.5), inputs.graph("dg", n, 0.5)
    saved = _saved(text)
    everyone = [
        sides.ours(BMLP, f"compiling('{text}')", text),
        *_by_threads(text),
        sides.ours("lm_load", f"loading('{saved}')", saved),
        sides.plain_prolog("consult", f"consulting('{text}')", text),
    ]
    checks = [Check(targets.COMPILE, ["consult"], BMLP), Check(targets.LOAD, [BMLP], "lm_load")]
    cases = [
        Case("Prolog text, p=0.1", everyone, [*checks, SPEED_UP]),
        Case(
            "Prolog text, p=0.5",
            [sides.ours(BMLP, f"compiling('{large}')", large)],
            [Check(targets.COMPILE_MEMORY, [BMLP])],
            mapped=large.path,
        ),
        Case("table, p=0.5", _by_threads(table), [SPEED_UP]),
    ]
    description = (
        f"`compile/3` of a random graph of {n:,} nodes, with each edge present with probability p."
    )
    return Suite("loading", "Loading", description, cases)


def _by_threads(source: Artifact) -> list[Side]:
    return [
        sides.ours(name, f"bmlp_set(threads({count})), compiling('{source}')", source)
        for name, count in THREADS.items()
    ]


def _saved(text: Artifact) -> Artifact:
    """Saved afresh for each run of the case, by the library that is being measured."""

    def write(path: object) -> None:
        subprocess.run(sides.prolog_command("ours", f"save('{text}', '{path}')"), check=True)

    return Artifact(SCRATCH / "edge.bmlp", write)


def calls(quick: bool) -> Suite:
    graph, repeats = inputs.graph("chain", 8), 5000 if quick else 50_000
    unit = sides.prolog_command("interpreter", f"one_inference({repeats // 5})")
    inference = Side("one inference", Role.ESSENTIAL, unit, question="reverse")
    check = Check(targets.SMALL_OPERATION, [BMLP], inference.name)
    cases = [
        Case(
            name,
            [sides.ours(BMLP, f"small('{graph}', {name}, {repeats})", graph), inference],
            [check],
            count,
        )
        for name, count in (("add", 7), ("mul", 6), ("rms", 28))
    ]
    description = (
        f"The mean of {repeats:,} operations on a chain of 8 nodes, in a failure-driven loop, "
        "against one inference of naive reverse."
    )
    return Suite("calls", "The cost of a call", description, cases, [Metric.EVALUATION])


def interpreter(quick: bool) -> Suite:
    reversals, facts, passes = (1000, 5000, 2) if quick else (10_000, 50_000, 10)
    work = [
        ("naive reverse", f"naive_reverse({reversals})", 30),
        ("fact look-up", f"look_up({facts}, {passes})", facts * passes),
    ]
    cases = [
        Case(
            name,
            [
                sides.command("bmlp run", "run", "bench/prolog/interpreter.pl", "-g", goal),
                Side(SWI, Role.ESSENTIAL, sides.prolog_command("interpreter", goal)),
            ],
            [Check(targets.INTERPRETER, ["bmlp run"], SWI)],
            count,
        )
        for name, goal, count in work
    ]
    description = (
        f"One program on both hosts: {reversals:,} reversals of 30 elements, and "
        f"{2 * facts * passes:,} look-ups among {facts:,} facts, of which half succeed."
    )
    return Suite("interpreter", "The pure-Go Prolog", description, cases)


SUITES = [loading, calls, interpreter]
