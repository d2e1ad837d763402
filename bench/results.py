"""Measurements, and the files that keep them between runs."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import median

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


def save(folder: Path, suite: str, outcomes: Outcomes) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f"{suite}.partial"
    partial.write_text(json.dumps({k: asdict(v) for k, v in outcomes.items()}, indent=1))
    partial.replace(folder / f"{suite}.json")


def load(folder: Path, suite: str) -> Outcomes:
    path = folder / f"{suite}.json"
    stored = json.loads(path.read_text()) if path.exists() else {}
    for outcome in stored.values():
        outcome["sides"] = {
            name: Measurement([Run(**run) for run in side["runs"]], side["skipped"])
            for name, side in outcome["sides"].items()
        }
    return {name: Outcome(**outcome) for name, outcome in stored.items()}
