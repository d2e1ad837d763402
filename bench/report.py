"""Writes the page of results, and the README's figures. What has not run is left out."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from string import Template

from bench import display
from bench.findings import Comparison, Findings, compare
from bench.model import TIMES, Case, Metric, Suite
from bench.results import Outcome
from bench.sides import Kind

# The README's rows. Each has a suite and those of its cases in which peers finish, or else all.
HEADLINES: dict[str, tuple[str, tuple[str, ...]]] = {
    "Whole points-to analyses of Java, unchanged": ("whole", ()),
    "Kernels of analyses": ("analyses", ("csda", "andersen", "cspa", "galen", "alias-xz")),
    "Closures of real graphs": ("closure", ("OL.cedge", "TG.cedge", "ego-Facebook")),
    "The paper's FB15K-237 task": ("freebase", ()),
    "RDFS and OWL 2 RL": ("rdf", ()),
    "Mining rules from a knowledge graph": ("score", ()),
    "`:- bmlp_table`, with many answers": ("enumeration", ()),
    "`:- bmlp_table`, with small questions or falling back": ("tabling", ()),
}
# The page has a row for each case of these.
IN_FULL = ("whole", "analyses", "threads")

Panel = tuple[str, list[Comparison]]


def _leads(suite: Suite, case: Case) -> bool:
    rows = HEADLINES.values()
    return any(name == suite.name and case.name in (cases or [case.name]) for name, cases in rows)


def with_patience(suite: Suite) -> Suite:
    """A headline is a ratio and not a bound, so its peers run to the end."""
    return replace(suite, cases=[replace(c, to_the_end=_leads(suite, c)) for c in suite.cases])


def comparisons(findings: Findings, suite: Suite, metric: Metric) -> list[Comparison]:
    measured = findings.measured(suite) if metric in suite.metrics else []
    return [found for case, outcome in measured for found in compare(case, outcome, metric)]


def headline_panels(findings: Findings) -> list[Panel]:
    suites = {suite.name: suite for suite in findings.suites}
    panels = [
        (work, [one for one in found if one.case in (cases or [one.case])])
        for work, (name, cases) in HEADLINES.items()
        if name in suites and (found := comparisons(findings, suites[name], Metric.PROCESS))
    ]
    return [panel for panel in panels if panel[1]]


def page(findings: Findings) -> str:
    conditions = _merged(outcome.machine for _, outcome in findings.everything())
    suites = {suite.name: suite for suite in findings.suites if findings.measured(suite)}
    return Template(Path("bench/page.md").read_text("utf-8")).substitute(
        in_full="\n\n".join(_in_full(findings, suites[name]) for name in IN_FULL if name in suites),
        summary=_summary(findings),
        machine=". ".join(f"{key}: {value}" for key, value in conditions.items()) + ".",
    )


def _in_full(findings: Findings, suite: Suite) -> str:
    rows = [_row(case, outcome) for case, outcome in findings.measured(suite)]
    header = list(dict.fromkeys(column for row in rows for column in row))
    cells = [[row.get(column, "") for column in header] for row in rows]
    table = display.table(header, cells, numeric=True)
    return f"## {suite.title}\n\n{suite.description} (`--suite {suite.name}`)\n\n{table}"


def _row(case: Case, outcome: Outcome) -> dict[str, str]:
    """The times of bmlp's sides, and of the best peer of each kind."""
    row = {"Whole process": case.name}
    for name in (side.name for side in case.sides if not side.role.is_peer):
        row[name] = display.measurement(outcome.sides[name], Metric.PROCESS)
    for found in compare(case, outcome, Metric.PROCESS):
        time, memory = (
            display.measurement(found.theirs, m) for m in (Metric.PROCESS, Metric.MEMORY)
        )
        who = f"{found.peer}: " if found.theirs.finished else ""
        row[f"Against the {found.kind.value}"] = f"{_ratio(found)} ({who}{time})"
        if found.kind is Kind.ENGINE:
            ours = display.measurement(found.ours, Metric.MEMORY)
            row["Memory: bmlp's, and that engine's"] = f"{ours}, {memory}"
    if outcome.disagreement(case):
        row["Whole process"] += " (**the counts differ**)"
    return row


def _ratio(found: Comparison) -> str:
    return f"{'' if found.theirs.finished else '≥ '}{display.number(found.ratio, 2)}x"


def _summary(findings: Findings) -> str:
    """A row for each other suite that has peers, with the worst case that it loses by any time."""
    rows = []
    for suite in findings.suites:
        by_metric = [comparisons(findings, suite, m) for m in suite.metrics if m in TIMES]
        if suite.name in IN_FULL or not by_metric or not by_metric[0]:
            continue
        title = f"{suite.title} (`{suite.name}`)"
        lost = [
            one for found in by_metric for one in found if one.ratio < 1 and one.theirs.finished
        ]
        worst = min(lost, key=lambda one: one.ratio, default=None)
        loss = ""
        if worst:
            loss = f"{len({one.case for one in lost})}; {_ratio(worst)} on {worst.case}"
            loss += f", by {worst.metric.value}" * (worst.metric is not by_metric[0][0].metric)
        rows.append([*_ranges(title, by_metric[0]), by_metric[0][0].metric.value, loss])
    return display.table([*_HEADER, "By", "Cases lost; the worst"], rows)


def _merged(records: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Every value that each key has had, since suites may have run at different times."""
    values: dict[str, dict[str, None]] = {}
    for record in records:
        for key, value in record.items():
            values.setdefault(key, {})[value] = None
    return {key: "; ".join(seen) for key, seen in values.items()}


_HEADER = ["Work", "Cases", "bmlp", *(f"Against the {kind.value}" for kind in Kind)]


def headlines(findings: Findings) -> str:
    rows = [_ranges(work, found) for work, found in headline_panels(findings)]
    if not rows:
        return ""
    processor = _merged(outcome.machine for _, outcome in findings.everything()).get("Processor")
    return (
        f"{display.table(_HEADER, rows)}\n\n"
        f"Whole-process times, by `make bench` on {processor}. A ratio is the peer's time over "
        "bmlp's, from the worst case to the best, so below 1x bmlp loses. "
        "[Benchmarks](docs/benchmarks.md) has the method, the larger cases and every loss."
    )


def _ranges(work: str, found: list[Comparison]) -> list[str]:
    by_time = sorted(found, key=lambda one: one.ours.median(one.metric))
    times = _range(by_time, lambda one: display.measurement(one.ours, one.metric))
    row = [work, str(len({one.case for one in found})), times]
    for kind in Kind:
        group = sorted((one for one in found if one.kind is kind), key=lambda one: one.ratio)
        # Where every peer was stopped, none is known to be the best.
        named = [one for one in group if one.theirs.finished] or group
        peers = dict.fromkeys(one.peer.partition(",")[0] for one in named)
        row.append(f"{_range(group, _ratio)} ({', '.join(peers)})" if group else "")
    return row


def _range(ordered: list[Comparison], text: Callable[[Comparison], str]) -> str:
    return " to ".join(dict.fromkeys([text(ordered[0]), text(ordered[-1])]))


def with_headlines(readme: str, figures: str) -> str:
    """The README with what lies between its markers replaced, if it has them."""
    if not figures:
        return readme
    between = re.compile(r"(<!-- figures -->).*?(<!-- /figures -->)", re.DOTALL)
    return between.sub(lambda match: f"{match[1]}\n\n{figures}\n\n{match[2]}", readme)
