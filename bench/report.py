"""Writes the page of results, and the README's headline figures."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from string import Template

from bench import display, judge, targets
from bench.judge import Figure
from bench.model import Case, Metric, Suite, Target
from bench.results import Measurement, Outcome, Outcomes
from bench.schedule import Settings

HEADLINES = [
    ("dg", "p=0.01", targets.DG_CLOSURE, "Closure of a random graph of 5,000 nodes, p = 0.01"),
    ("closure", "CA-HepTh", targets.LARGE_CLOSURE, "Closure of CA-HepTh, 75M pairs"),
    ("closure", "usroads", targets.LARGE_CLOSURE, "Closure of usroads, 871M pairs"),
    ("generation", "CA-HepTh", targets.DENSE_GENERATION, "Same generation on CA-HepTh"),
    ("freebase", "isForeign", targets.FREEBASE, "FB15K-237, from files to count"),
    ("table", "every answer", targets.TABLE, "`:- bmlp_table`, enumerating a million answers"),
    ("loading", "Prolog text, p=0.1", targets.COMPILE, "Loading 2.5M Prolog facts"),
]


@dataclass(frozen=True)
class Findings:
    """Suites, and the outcomes of those of their cases that have run."""

    suites: list[Suite]
    outcomes: dict[str, Outcomes]

    def measured(self, suite: Suite) -> list[tuple[Case, Outcome]]:
        found = self.outcomes.get(suite.name, {})
        return [(case, found[case.name]) for case in suite.cases if case.name in found]

    def everything(self) -> list[tuple[Case, Outcome]]:
        return [pair for suite in self.suites for pair in self.measured(suite)]

    def targets(self) -> list[Target]:
        cases = (case for suite in self.suites for case in suite.cases)
        return list(dict.fromkeys(check.target for case in cases for check in case.checks))

    def figures(self, target: Target) -> list[Figure]:
        return [
            judge.judge(case, check, self.outcomes.get(suite.name, {}).get(case.name))
            for suite in self.suites
            for case in suite.cases
            for check in case.checks
            if check.target == target
        ]


def page(findings: Findings) -> str:
    outcomes = [outcome for _, outcome in findings.everything()]
    return Template(Path("bench/page.md").read_text("utf-8")).substitute(
        targets=target_table(findings),
        suites="\n\n".join(_section(findings, suite) for suite in findings.suites),
        settings=_settings_table(outcomes),
        machine=display.table(["", ""], _merged(o.machine for o in outcomes).items()),
    )


def target_table(findings: Findings) -> str:
    rows = [
        [target.work, target.goal, _spread(figures), _emphasised(judge.overall(figures))]
        for target in findings.targets()
        if (figures := findings.figures(target))
    ]
    return display.table(["Work", "Target", "Measured, worst case to best", "Verdict"], rows)


def _emphasised(verdict: str) -> str:
    return f"**{verdict}**" if judge.MISSED in verdict else verdict


def _spread(figures: list[Figure]) -> str:
    valued = [found for found in figures if found.value is not None]
    valued.sort(key=lambda found: found.value or 0, reverse=figures[0].target.at_most)
    if len(figures) == 1 or not valued:
        return display.figure(figures[0])
    ends = valued if len(valued) == 1 else [valued[0], valued[-1]]
    return " to ".join(f"{display.figure(found)} ({found.case})" for found in ends)


def _section(findings: Findings, suite: Suite) -> str:
    measured = findings.measured(suite)
    parts = [f"### {suite.title}", f"{suite.description} (`--suite {suite.name}`)"]
    if measured:
        parts += [_metric_table(suite, measured, metric) for metric in suite.metrics]
        parts.append(_verdict_table(measured))
    ran = {case.name for case, _ in measured}
    if absent := [case for case in suite.cases if case.name not in ran]:
        reasons = (f"{c.name} ({c.missing})" if c.missing else c.name for c in absent)
        parts.append(f"Not run: {'; '.join(reasons)}.")
    return "\n\n".join([*parts, *_notes(measured)])


def _metric_table(suite: Suite, measured: list[tuple[Case, Outcome]], metric: Metric) -> str:
    names = list(dict.fromkeys(name for _, outcome in measured for name in outcome.sides))

    def cell(found: Measurement | None) -> str:
        if found is None:
            return ""
        show_runs = found.finished and metric is suite.metrics[0]
        return display.measurement(found, metric) + (f" ({len(found.runs)})" if show_runs else "")

    rows = [[case.name, *(cell(o.sides.get(name)) for name in names)] for case, o in measured]
    return display.table([metric.value.capitalize(), *names], rows, numeric=True)


def _verdict_table(measured: list[tuple[Case, Outcome]]) -> str:
    goals = list(dict.fromkeys(check.target for case, _ in measured for check in case.checks))
    rows = []
    for case, outcome in measured:
        cells = {check.target: verdict_text(case, check.target, outcome) for check in case.checks}
        rows.append([case.name, *agreement(case, outcome), *(cells.get(g, "") for g in goals)])
    header = ["Case", "Count", "Given by", *(target.goal for target in goals)]
    return display.table(header, rows, numeric=True)


def verdict_text(case: Case, target: Target, outcome: Outcome) -> str:
    check = next(check for check in case.checks if check.target == target)
    found = judge.judge(case, check, outcome)
    against = f" {found.against}" if len(check.top) > 1 and found.against else ""
    return f"{display.figure(found)}{against}, {_emphasised(found.verdict)}"


def agreement(case: Case, outcome: Outcome) -> tuple[str, str]:
    """The count, and who gave it."""
    if difference := outcome.disagreement(case):
        return "**differs**", difference
    counts = outcome.counts(case)
    if not counts:
        return "", ""
    given = len(counts.keys() - {"reference"})
    who = f"{given} side{'' if given == 1 else 's'}"
    count = min(next(iter(counts.values())))
    return f"{count:,}", f"{who} and the reference" if "reference" in counts else who


def _notes(measured: list[tuple[Case, Outcome]]) -> list[str]:
    skips = dict.fromkeys(
        f"{name} ({found.skipped})"
        for _, outcome in measured
        for name, found in outcome.sides.items()
        if found.skipped
    )
    return [f"Skipped: {'; '.join(skips)}."] if skips else []


def _merged(records: Iterable[Mapping[str, object]]) -> dict[str, str]:
    """Every value that each key has had, since suites may have run at different times."""
    values: dict[str, dict[str, None]] = {}
    for record in records:
        for key, value in record.items():
            text = f"{value:g}" if isinstance(value, float) else str(value)
            values.setdefault(key, {})[text] = None
    return {key: "; ".join(seen) for key, seen in values.items()}


def _settings_table(outcomes: list[Outcome]) -> str:
    used = _merged(outcome.settings for outcome in outcomes)
    rows = [
        [f"`--{f.name.replace('_', '-')}`", used.get(f.name, ""), f.metadata["meaning"]]
        for f in fields(Settings)
    ]
    return display.table(["Flag", "In this run", "Meaning"], rows)


def headlines(findings: Findings) -> str:
    measured = {(s.name, c.name): (c, o) for s in findings.suites for c, o in findings.measured(s)}
    rows, processor = [], ""
    for suite, name, target, work in HEADLINES:
        if (suite, name) not in measured:
            continue
        case, outcome = measured[suite, name]
        check = next(check for check in case.checks if check.target == target)
        found = judge.judge(case, check, outcome)
        if found.value is not None and check.bottom:
            ours, theirs = (
                display.measurement(outcome.sides[side], target.metric)
                for side in (check.bottom, found.against)
            )
            rows.append([work, ours, f"{found.against}: {theirs}", display.figure(found)])
            processor = outcome.machine.get("Processor", "")
    if not rows:
        return ""
    return (
        f"{display.table(['Work', 'bmlp', 'Peer', 'Ratio'], rows)}\n\n"
        "![Evaluation times of bmlp and its peers](docs/benchmarks.png)\n\n"
        f"Measured by `make bench` on {processor}. bmlp counts answers that it holds as a "
        "compressed matrix, where some peers hold tuples. [docs/benchmarks.md](docs/benchmarks.md) "
        "has the method, every peer, and each target met or missed."
    )


def with_headlines(readme: str, figures: str) -> str:
    """The README with what lies between its markers replaced, if it has them."""
    if not figures:
        return readme
    between = re.compile(r"(<!-- figures -->).*?(<!-- /figures -->)", re.DOTALL)
    return between.sub(lambda match: f"{match[1]}\n\n{figures}\n\n{match[2]}", readme)
