"""Measurements, and the one file that keeps them."""

import json
import math
import re
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from statistics import median
from typing import Any

from bench.model import Case, Metric
from bench.process import FINISHED, Run


@dataclass
class Measurement:
    """The runs of one side in one case."""

    runs: list[Run] = field(default_factory=list)
    skipped: str = ""  # why there are none

    @property
    def status(self) -> str:
        unfinished = (run.status for run in self.runs if run.status != FINISHED)
        return next(unfinished, FINISHED) if self.runs else "skipped"

    @property
    def finished(self) -> bool:
        return self.status == FINISHED

    @property
    def spent(self) -> float:
        return sum(run.process for run in self.runs)

    def median(self, metric: Metric, mapped_bytes: int = 0) -> float:
        return median(_figure(run, metric, mapped_bytes) for run in self.runs)


def _figure(run: Run, metric: Metric, mapped_bytes: int) -> float:
    return {
        Metric.EVALUATION: run.evaluation,
        Metric.PROCESS: run.process,
        Metric.MEMORY: run.memory,
        # The second term keeps a reader that maps only part of the file honest.
        Metric.UNMAPPED: max(run.memory - mapped_bytes, run.anonymous),
    }[metric]


@dataclass
class Outcome:
    """All that one run of one case found, with the conditions under which it ran."""

    sides: dict[str, Measurement]
    mapped_bytes: int = 0
    machine: dict[str, str] = field(default_factory=dict)
    settings: dict[str, float] = field(default_factory=dict)

    def counts(self, case: Case, question: str = "") -> dict[str, set[int]]:
        """The counts that each side gave, and the reference count if there is one."""
        found = {"reference": {case.expected}} if case.expected is not None and not question else {}
        for side in case.sides:
            runs = self.sides.get(side.name, Measurement()).runs
            counts = {run.count for run in runs if run.count is not None}
            if counts and side.question == question:
                found[side.name] = counts
        return found

    def disagreement(self, case: Case) -> str:
        """Lists the counts if any two differ that should not."""
        for question in sorted({side.question for side in case.sides}):
            found = self.counts(case, question)
            if len(set[int]().union(*found.values())) > 1:
                return ", ".join(f"{name} {sorted(counts)}" for name, counts in found.items())
        return ""


Outcomes = dict[str, Outcome]  # by case
Results = dict[str, Outcomes]  # by suite

_COLUMNS = [column.name for column in fields(Run)]


def save(path: Path, results: Results) -> None:
    """A run is one line of the file, and conditions that cases share stand once."""
    conditions: list[object] = []

    def stored(outcome: Outcome) -> dict[str, object]:
        condition = {"machine": outcome.machine, "settings": _finite(outcome.settings)}
        if condition not in conditions:
            conditions.append(condition)
        sides = {
            name: [_row(run) for run in found.runs] or found.skipped
            for name, found in outcome.sides.items()
        }
        place = conditions.index(condition)
        return {"conditions": place, "mapped_bytes": outcome.mapped_bytes, "sides": sides}

    suites = {s: {c: stored(o) for c, o in results[s].items()} for s in sorted(results)}
    whole = {"columns": _COLUMNS, "conditions": conditions, "suites": suites}
    text = json.dumps(whole, indent=1, ensure_ascii=False)
    text = re.sub(r'\[\n +(".*(?:,\n.*)*)\n *\]', _on_one_line, text)
    partial = path.with_suffix(".partial")
    partial.write_text(text + "\n", "utf-8")
    partial.replace(path)


def _finite(settings: dict[str, float]) -> dict[str, float]:
    """JSON has no infinity, so a limit that was off is left out."""
    return {name: value for name, value in settings.items() if math.isfinite(value)}


def _row(run: Run) -> list[object]:
    return [float(f"{v:.4g}") if isinstance(v, float) else v for v in astuple(run)]


def _on_one_line(array: re.Match[str]) -> str:
    return "[" + re.sub(r"\n +", " ", array[1]) + "]"


def load(path: Path) -> Results:
    if not path.exists():
        return {}
    whole = json.loads(path.read_text("utf-8"))

    def measurement(side: str | list[list[Any]]) -> Measurement:
        if isinstance(side, str):
            return Measurement(skipped=side)
        return Measurement([Run(**dict(zip(whole["columns"], row, strict=True))) for row in side])

    def outcome(case: dict[str, Any]) -> Outcome:
        sides = {name: measurement(side) for name, side in case["sides"].items()}
        return Outcome(sides, case["mapped_bytes"], **whole["conditions"][case["conditions"]])

    return {
        suite: {name: outcome(case) for name, case in cases.items()}
        for suite, cases in whole["suites"].items()
    }
