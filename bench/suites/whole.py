"""Whole analyses in Soufflé's language, as their authors wrote them."""

import os
from pathlib import Path

from bench import whole
from bench.model import Case, Check, Metric, Suite, Target
from bench.sides import BMLP

SPEED = Target("Whole analyses", "3x compiled Soufflé", 3, metric=Metric.PROCESS)
MEMORY = Target("Peak memory on whole analyses", "within 2x of Soufflé's", 2, True, Metric.MEMORY)
# The page keeps these figures when the folder is not at hand.
PROGRAMS, FACTS = ("doop", "self-contained", "micro"), ("antlr", "antlr-jdk")


def analyses(quick: bool) -> Suite:
    description = (
        "Points-to analyses for Java: `doop.dl` of flowlog-bench, and Doop's own self-contained "
        "and micro analyses. Doop made the facts from ANTLR 2.7.7, with a part of OpenJDK 8 (1.3 "
        "million rows) or all of it (6.8 million). Both sides write every output."
    )
    cases = [_case(program, facts, quick) for facts in FACTS for program in PROGRAMS]
    return Suite("whole", "Whole analyses", description, cases, (Metric.PROCESS, Metric.MEMORY))


def _case(name: str, facts: str, quick: bool) -> Case:
    folder = Path(os.environ.get("BMLP_WHOLE", ""))
    program, given = (folder / f"{name}.dl").resolve(), folder / facts
    found = not quick and program.exists() and given.exists()
    compiled, _ = whole.souffle_sides(program, given, [], "" if found else "no program")
    return Case(
        f"{name}, {facts}",
        [whole.ours(BMLP, program, given), compiled],
        [Check(SPEED, [compiled.name], BMLP), Check(MEMORY, [BMLP], compiled.name)],
        missing="" if found else f"BMLP_WHOLE does not name a folder with {name}.dl and {facts}",
    )


SUITES = [analyses]
