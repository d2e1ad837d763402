"""Everyday shapes of rule, each of which should cost little more than reading its facts.

A script makes them. With no arguments it lists their names, one at the start of each line. Given
a name and a folder, it writes rules.pl and the facts there, and prints the goal and its count.
"""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from bench import display, engines, inputs, sides, trial
from bench.model import Artifact, Metric
from bench.schedule import Settings

TIMES_READING, SLACK = 10, 0.3  # a shape may take this many times its reading, plus these seconds
BESIDE_THE_DATA = "../shapes.py"
READING, ANSWER = "reading the facts", "answer"


def run(script: Path | None, texts: Sequence[str], settings: Settings) -> int:
    """Prints the verdicts, and returns 1 if a count is wrong or missing."""
    if not script and (why := inputs.lacking(BESIDE_THE_DATA)):
        print(f"skipped: {why}; give --shapes the script's path")
        return 0
    script = script or inputs.data(BESIDE_THE_DATA)
    listed = subprocess.check_output([sys.executable, script], text=True).splitlines()
    names = [line.split()[0] for line in listed]
    chosen = [name for name in names if any(text in name for text in texts or [""])]
    if not chosen:
        sys.exit(f"No shape's name contains {' or '.join(texts)}.")
    right = [_run_shape(name, _folder(script, name), settings) for name in chosen]
    return int(not all(right))


def _folder(script: Path, name: str) -> Artifact:
    def write(folder: Path) -> None:
        answer = subprocess.check_output([sys.executable, script, name, folder], text=True)
        (folder / ANSWER).write_text(answer)

    return Artifact(inputs.INPUTS / f"shape-{name}-{engines.digest(script.read_text())}", write)


def _run_shape(name: str, folder: Artifact, settings: Settings) -> bool:
    print(f"\n{name}", flush=True)
    folder.make()
    goal, count = (folder.path / ANSWER).read_text().rsplit("\t", 1)
    both = [
        sides.counting(sides.BMLP, folder.path / "rules.pl", folder, goal),
        sides.command(READING, "query", "-F", str(folder), "-g", "true", "-c"),
    ]
    found = trial.measure(both, settings)
    for side, measurement in found.items():
        print(trial.describe(side, measurement))
    ours, reading = found.values()
    if not (ours.runs and reading.finished):
        return False
    allowed = TIMES_READING * reading.median(Metric.PROCESS) + SLACK
    is_met = ours.finished and ours.median(Metric.PROCESS) <= allowed
    print(f"  at most {display.quantity(allowed, 's')}: {'met' if is_met else 'MISSED'}")
    if wrong := {run.count for run in ours.runs} - {int(count), None}:
        print(f"  THE COUNTS DIFFER: {int(count)} is right, and bmlp gave {wrong.pop()}")
        return False
    return ours.finished
