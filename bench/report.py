"""Writes the page of results, and the README's figures. What has not run is left out."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from string import Template

from bench import display
from bench.findings import Comparison, Findings, compare
from bench.model import TIMES, Case, Metric, Suite
from bench.results import Measurement, Outcome
from bench.sides import Kind

# The kinds of work, each with the modules of bench.suites that measure it.
TOPICS = {
    "Program analyses": ["analyses"],
    "Closures": ["graphs", "strips"],
    "Knowledge graphs": ["rdf"],
    "Other rules": ["rules"],
    "The paper's benchmarks": ["paper", "algebra"],
    "Inside Prolog": ["programs", "learning", "small", "tabling", "library"],
    "From Python": ["python"],
}
# The README's rows, by suite. Each gives the range over all of the suite's cases.
HEADLINES = {
    "analyses": "Program analyses",
    "closure": "Closures of real graphs, counted",
    "written": "A closure written to a file",
    "generation": "Same generation on real graphs",
    "freebase": "The paper's FB15K-237 task",
    "rdf": "RDFS and OWL 2 RL",
    "reactions": "Trials of a reaction network",
    "table": "`:- bmlp_table` in place of `:- table`",
    "cover": "Scoring hypotheses for rule learning",
    "score": "Mining rules from a knowledge graph",
}
MOST_SIDES = 7  # a table with more shows only the best peers


@dataclass(frozen=True)
class Topic:
    title: str
    suites: list[Suite]

    @property
    def picture(self) -> str:
        """Its plot's path, from the page."""
        return f"benchmarks/{'-'.join(re.findall('[a-z]{4,}', self.title.lower()))}.png"


def topics(findings: Findings) -> list[Topic]:
    left = [suite for suite in findings.suites if findings.measured(suite)]
    result = []
    for title, modules in TOPICS.items():
        result.append(Topic(title, [s for module in modules for s in left if s.module == module]))
        left = [suite for suite in left if suite.module not in modules]
    return [topic for topic in (*result, Topic("Other work", left)) if topic.suites]


def comparisons(findings: Findings, suite: Suite, metric: Metric) -> list[Comparison]:
    measured = findings.measured(suite) if metric in suite.metrics else []
    return [found for case, outcome in measured for found in compare(case, outcome, metric)]


Panel = tuple[str, list[Comparison]]


def panels(findings: Findings, topic: Topic) -> list[Panel]:
    """What a topic's plot shows: each suite that has peers, by the time in its first table."""
    return [
        (f"{suite.title}: {metric.value}", found)
        for suite in topic.suites
        if (metric := suite.metrics[0]) in TIMES and (found := comparisons(findings, suite, metric))
    ]


def headline_panels(findings: Findings) -> list[Panel]:
    suites = {suite.name: suite for suite in findings.suites}
    return [
        (work, found)
        for name, work in HEADLINES.items()
        if name in suites and (found := comparisons(findings, suites[name], Metric.PROCESS))
    ]


def page(findings: Findings) -> str:
    conditions = _merged(outcome.machine for _, outcome in findings.everything())
    return Template(Path("bench/page.md").read_text("utf-8")).substitute(
        topics="\n\n".join(_topic(findings, topic) for topic in topics(findings)),
        losses=_losses(findings),
        machine=display.table(["", ""], conditions.items()),
    )


def _topic(findings: Findings, topic: Topic) -> str:
    parts = [f"## {topic.title}"]
    if panels(findings, topic):
        parts.append(f"![{topic.title}: the times of bmlp and its best peers]({topic.picture})")
    for suite in topic.suites:
        parts += [f"### {suite.title}", f"{suite.description} (`--suite {suite.name}`)"]
        measured = findings.measured(suite)
        parts += [_table(measured, metric) for metric in suite.metrics[: suite.tables]]
        parts += [
            f"**The counts differ on {case.name}:** {difference}."
            for case, outcome in measured
            if (difference := outcome.disagreement(case))
        ]
    return "\n\n".join(parts)


def _table(measured: list[tuple[Case, Outcome]], metric: Metric) -> str:
    ran = (name for _, outcome in measured for name, found in outcome.sides.items() if found.runs)
    names = list(dict.fromkeys(ran))
    compared = [
        {found.kind: found for found in compare(case, outcome, metric) if metric in TIMES}
        for case, outcome in measured
    ]
    kinds = [kind for kind in Kind if any(kind in row for row in compared)]
    crowded = bool(kinds) and len(names) > MOST_SIDES
    if crowded:
        peers = {side.name for case, _ in measured for side in case.sides if side.role.is_peer}
        names = [name for name in names if name not in peers]

    def cell(found: Measurement | None) -> str:
        return display.measurement(found, metric) if found else ""

    def against(found: Comparison) -> str:
        who = f"{found.peer}: " if found.theirs.finished else ""
        return _ratio(found) + (f" ({who}{cell(found.theirs)})" if crowded else "")

    rows = [
        [
            case.name,
            *(cell(outcome.sides.get(name)) for name in names),
            *(against(best[kind]) if kind in best else "" for kind in kinds),
        ]
        for (case, outcome), best in zip(measured, compared, strict=True)
    ]
    header = [metric.value.capitalize(), *names, *(f"Against the {kind.value}" for kind in kinds)]
    return display.table(header, rows, numeric=True)


def _ratio(found: Comparison) -> str:
    return f"{'' if found.theirs.finished else '≥ '}{display.number(found.ratio, 2)}x"


def _losses(findings: Findings) -> str:
    rows = []
    for suite in (suite for topic in topics(findings) for suite in topic.suites):
        for metric in TIMES:
            found = comparisons(findings, suite, metric)
            if lost := [one for one in found if one.ratio < 1 and one.theirs.finished]:
                worst = min(lost, key=lambda one: one.ratio)
                share = f"{len({one.case for one in lost})} of {len(findings.measured(suite))}"
                ours, theirs = (display.measurement(m, metric) for m in (worst.ours, worst.theirs))
                rows.append(
                    [suite.title, metric.value, share, worst.case, ours, f"{worst.peer}: {theirs}"]
                )
    if not rows:
        return "No peer was faster in the cases that were run."
    return display.table(["Work", "By", "Cases lost", "The worst", "bmlp", "Peer"], rows)


def _merged(records: Iterable[Mapping[str, str]]) -> dict[str, str]:
    """Every value that each key has had, since suites may have run at different times."""
    values: dict[str, dict[str, None]] = {}
    for record in records:
        for key, value in record.items():
            values.setdefault(key, {})[value] = None
    return {key: "; ".join(seen) for key, seen in values.items()}


def headlines(findings: Findings) -> str:
    rows = [_headline(work, found) for work, found in headline_panels(findings)]
    if not rows:
        return ""
    processor = _merged(outcome.machine for _, outcome in findings.everything()).get("Processor")
    header = ["Work", "Cases", "bmlp", *(f"Against the {kind.value}" for kind in Kind)]
    return (
        f"{display.table(header, rows)}\n\n"
        "![Whole-process times of bmlp and its best peers](docs/benchmarks.png)\n\n"
        f"Whole-process times, by `make bench` on {processor}. A ratio is the peer's time over "
        "bmlp's, from the worst case in which such a peer ran to the best, and `≥` marks a peer "
        "that was stopped. Answers are counted unless a row says otherwise, and bmlp holds them as "
        "a compressed matrix where engines hold tuples. [docs/benchmarks.md](docs/benchmarks.md) "
        "has the method, every case, and where bmlp loses."
    )


def _headline(work: str, found: list[Comparison]) -> list[str]:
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
