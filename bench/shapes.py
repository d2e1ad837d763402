"""Everyday shapes of rule, each of which should cost little more than reading its facts.

A script makes them. With no arguments it lists their names, one at the start of each line. Given
a name and a folder, it writes rules.pl and the facts there, and prints the goal and its count.
"""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bench import display, engines, inputs, sides, trial, verdicts
from bench.model import Artifact, Case, Check, Metric, Role, Side, Target
from bench.results import Outcome
from bench.schedule import Settings
from bench.sides import BMLP, DUCKDB

TIMES_READING, SLACK = 10, 0.3  # a shape may take this many times its reading, plus these seconds
BESIDE_THE_DATA = "../shapes.py"
READING, CLOSURE, ANSWER = "reading the facts", "the plain closure", "answer"

LIKE_CLOSURE = [
    Target("Rules beside a closure", f"within 3x the plain closure's {what}", 3, True, metric)
    for what, metric in (("time", Metric.PROCESS), ("memory", Metric.MEMORY))
]
LIKE_SQL = Target("Joins and sums from files", "within 3x DuckDB's time", 3, True, Metric.PROCESS)


def _table(name: str, **columns: str) -> str:
    """With the dialect and the types given, DuckDB samples nothing."""
    dialect = "delim='\t', header=false, quote='', escape='', auto_detect=false"
    return f"read_csv('{name}.facts', {dialect}, columns={columns})"


# No row of grouped_sum's table is repeated, so its sum needs no DISTINCT.
SQL = {
    "grouped_sum": f"""
        SELECT a FROM {_table("t", a="INTEGER", id="INTEGER", v="INTEGER")}
        GROUP BY a HAVING sum(v) > 10000000""",
    "wide_join": f"""
        SELECT DISTINCT b, d, k
        FROM {_table("t", a="INTEGER", b="VARCHAR", c="INTEGER", d="INTEGER")}
        JOIN {_table("u", a="INTEGER", c="INTEGER", k="VARCHAR")} USING (a, c)""",
}
RUN_SQL = """import duckdb, os, sys
os.chdir(sys.argv[1])
duckdb.execute("SET preserve_insertion_order = false; SET enable_progress_bar = false")
print(duckdb.execute(f"SELECT count(*) FROM ({sys.argv[2]})").fetchone()[0])
"""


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


def _rivals(name: str, folder: Artifact) -> tuple[list[Side], list[Check]]:
    """What a shape is held against besides its reading, if anything."""
    if name in SQL:
        command = [sys.executable, "-c", RUN_SQL, str(folder), SQL[name]]
        duckdb = Side(DUCKDB, Role.ESSENTIAL, command)
        return [duckdb], [Check(LIKE_SQL, [BMLP], DUCKDB)]
    if name == "beside_a_closure":
        facts = f"--facts=edge={folder}/e.facts"
        plain = sides.command(
            CLOSURE, "query", "bench/rules/closure.pl", facts, "-g", "path(X,Y)", "-c"
        )
        return [replace(plain, question=CLOSURE)], [Check(t, [BMLP], CLOSURE) for t in LIKE_CLOSURE]
    return [], []


def _run_shape(name: str, folder: Artifact, settings: Settings) -> bool:
    print(f"\n{name}", flush=True)
    folder.make()
    goal, count = (folder.path / ANSWER).read_text().rsplit("\t", 1)
    rivals, checks = _rivals(name, folder)
    everyone = [
        sides.counting(BMLP, folder.path / "rules.pl", folder, goal),
        replace(
            sides.command(READING, "query", "-F", str(folder), "-g", "true", "-c"), question=READING
        ),
        *rivals,
    ]
    case = Case(name, everyone, checks, int(count))
    found = trial.measure(case, settings)
    ours, reading = found[BMLP], found[READING]
    if not (ours.runs and reading.finished):
        return False
    allowed = TIMES_READING * reading.median(Metric.PROCESS) + SLACK
    is_met = ours.finished and ours.median(Metric.PROCESS) <= allowed
    print(f"  at most {display.quantity(allowed, 's')}: {'met' if is_met else 'MISSED'}")
    outcome = Outcome(found)
    print(f"  {verdicts.agreement(case, outcome)}")
    return all(side.finished for side in found.values()) and not outcome.disagreement(case)
