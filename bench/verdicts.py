"""What `make bench` prints about targets and counts."""

from bench import display, judge
from bench.findings import Findings
from bench.judge import Figure
from bench.model import Case, Check
from bench.results import Outcome


def summary(findings: Findings) -> str:
    """Each target, with its figure in the worst case and the best."""
    entries = []
    for target in findings.targets():
        figures = findings.figures(target)
        verdict = judge.overall(figures).replace(judge.MISSED, judge.MISSED.upper())
        entries.append(f"{target.work}: {target.goal}\n    {verdict}: {_spread(figures)}")
    return "\n".join(entries)


def _spread(figures: list[Figure]) -> str:
    valued = [found for found in figures if found.value is not None]
    valued.sort(key=lambda found: found.value or 0, reverse=figures[0].target.at_most)
    if len(figures) == 1 or not valued:
        return display.figure(figures[0])
    ends = valued if len(valued) == 1 else [valued[0], valued[-1]]
    return " to ".join(f"{display.figure(found)} ({found.case})" for found in ends)


def verdict(case: Case, check: Check, outcome: Outcome) -> str:
    found = judge.judge(case, check, outcome)
    against = f" {found.against}" if len(check.top) > 1 and found.against else ""
    return f"{check.target.goal}: {display.figure(found)}{against}, {found.verdict}"


def agreement(case: Case, outcome: Outcome) -> str:
    """The count, and who gave it."""
    if difference := outcome.disagreement(case):
        return f"THE COUNTS DIFFER: {difference}"
    counts = outcome.counts(case)
    if not counts:
        return "no count"
    return f"count {min(next(iter(counts.values()))):,}, from {'; '.join(counts)}"
