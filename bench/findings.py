"""What the measurements say: figures for the targets, and comparisons with the peers."""

from dataclasses import dataclass

from bench import judge
from bench.judge import Figure
from bench.model import Case, Metric, Suite, Target
from bench.process import FAILED
from bench.results import Measurement, Outcome, Results
from bench.sides import BMLP, Kind, kind_of


@dataclass(frozen=True)
class Findings:
    """Suites, and the outcomes of those of their cases that have run."""

    suites: list[Suite]
    outcomes: Results

    def measured(self, suite: Suite) -> list[tuple[Case, Outcome]]:
        found = self.outcomes.get(suite.name, {})
        return [(case, found[case.name]) for case in suite.cases if case.name in found]

    def everything(self) -> list[tuple[Case, Outcome]]:
        return [pair for suite in self.suites for pair in self.measured(suite)]

    def current(self) -> Results:
        """Without the outcomes of suites and cases that no longer exist."""
        return {
            suite.name: {case.name: outcome for case, outcome in measured}
            for suite in self.suites
            if (measured := self.measured(suite))
        }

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


@dataclass(frozen=True)
class Comparison:
    """bmlp against the best peer of one kind, in one case."""

    case: str
    metric: Metric
    kind: Kind
    peer: str
    ours: Measurement
    theirs: Measurement

    @property
    def ratio(self) -> float:
        """A lower bound, unless the peer finished."""
        return self.theirs.median(self.metric) / self.ours.median(self.metric)


def compare(case: Case, outcome: Outcome, metric: Metric) -> list[Comparison]:
    """The first side against each kind of peer that was asked the same question."""
    first = case.sides[0]
    ours = outcome.sides.get(first.name, Measurement())
    if not ours.finished or not ours.median(metric) or outcome.disagreement(case):
        return []
    everyone = [
        Comparison(case.name, metric, kind_of(side.name), side.name, ours, found)
        for side in case.sides
        if side.role.is_peer and side.question == first.question
        if not side.name.startswith(BMLP)  # such as another thread count
        if (found := outcome.sides.get(side.name)) and found.runs and found.status != FAILED
        if found.median(metric)
    ]
    by_kind = ([found for found in everyone if found.kind is kind] for kind in Kind)
    return [min(group, key=lambda found: found.ratio) for group in by_kind if group]
