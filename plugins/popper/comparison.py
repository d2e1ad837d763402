"""Run a task with each tester, and once more to compare their coverage."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Report:
    """Hypotheses are those that the search generates. Each leads to some tests of coverage."""

    most: int | None = None
    hypotheses: int = 0
    tests: int = 0
    by_bmlp: int = 0
    same: int = 0
    cut_short: int = 0
    outside: int = 0
    different: list[str] = field(default_factory=list)
    testing: float = 0
    total: float = 0
    stopped: bool = False
    score: list[int] | None = None


def run(mode: str, arguments: list[str]) -> Report:
    """Each run needs a process, since Popper loads its task into the one Prolog."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "report.json")
        launcher = [sys.executable, str(Path(__file__).parent)]
        done = subprocess.run(
            [*launcher, "--tester", mode, "--report", str(file), *arguments],
            env={"PYTHONHASHSEED": "0", **os.environ},  # Popper's search follows the order of sets.
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode != 0:
            sys.exit(f"The run with --tester {mode} failed:\n{done.stdout}{done.stderr}")
        return Report(**json.loads(file.read_text()))


def ending(report: Report) -> str:
    return ", stopped early" if report.stopped else ""


def timing(mode: str, report: Report) -> str:
    solution = "no solution"
    if report.score:
        solution = "TP {} FN {} TN {} FP {}".format(*report.score)
    return (
        f"{mode}: {report.hypotheses} hypotheses, {report.tests} tests ({report.by_bmlp} by bmlp), "
        f"testing {report.testing:.3f} s, which is {report.testing / report.total:.0%} "
        f"of {report.total:.2f} s, {solution}{ending(report)}"
    )


def compare(arguments: list[str]) -> int:
    """Print the comparison, and return 1 if the testers disagree."""
    checked = run("check", arguments)
    print(
        f"coverage: {checked.tests} tests, {checked.same} the same, "
        f"{checked.cut_short} cut short by Popper's time limit, "
        f"{len(checked.different)} different, {checked.outside} left to Popper{ending(checked)}",
        flush=True,
    )
    for hypothesis in checked.different:
        print(f"different: {hypothesis}")
    for mode in ("popper", "bmlp"):
        print(timing(mode, run(mode, arguments)), flush=True)
    return 1 if checked.different else 0
