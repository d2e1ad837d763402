"""Decides which sides of a case run, for how long and how often."""

import math
import shutil
from dataclasses import asdict, dataclass, field
from subprocess import CalledProcessError

from bench import process
from bench.model import SCRATCH, TIMES, Case, Metric, Role, Side
from bench.results import Measurement, Outcome
from bench.sides import kind_of


def _setting(default: float, meaning: str) -> float:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Settings:
    """Each field is also a flag."""

    timeout: float = _setting(75, "Seconds after which any side's loading or evaluation is stopped")
    memory_cap: float = _setting(10, "Gigabytes at which a peer is stopped")
    outrun: float = _setting(1.5, "A peer is stopped at this many times a finished rival's time")
    floor: float = _setting(2, "No peer is stopped for that reason before this many seconds")
    grace: float = _setting(
        10, "Seconds after which a peer is stopped once it cannot change a verdict"
    )
    patience: float = _setting(
        45, "Seconds after which a peer is stopped although the verdict is still open"
    )
    strikes: float = _setting(1, "Stops after which a peer skips the harder cases of a series")
    repeats: float = _setting(9, "The most runs of one side in one case")
    repeat_budget: float = _setting(
        2, "Seconds for the runs of a peer in a ratio; bmlp gets twice that, other peers a third"
    )


QUICK = Settings(timeout=10, memory_cap=4, floor=0.5, grace=1, repeats=1)
PATIENT = Settings(
    timeout=math.inf,
    floor=math.inf,
    grace=math.inf,
    strikes=math.inf,
    repeat_budget=math.inf,
)


class Scheduler:
    """Measures the cases of one suite in order, remembering which peers were stopped."""

    def __init__(
        self, settings: Settings, only_ours: bool = False, shown: Metric = Metric.EVALUATION
    ) -> None:
        self.settings = settings
        self.only_ours = only_ours
        self.shown = shown
        self.stops: dict[tuple[str, str], list[str]] = {}

    def measure(self, case: Case) -> Outcome:
        shutil.rmtree(SCRATCH, ignore_errors=True)
        SCRATCH.mkdir(parents=True)
        outcome = Outcome({}, settings=asdict(self.settings))
        for side in case.sides:
            if not (side.role.is_peer and self.only_ours):
                outcome.sides[side.name] = self._first_run(case, side, outcome)
        self._repeat(case, outcome)
        if case.mapped and case.mapped.exists():
            outcome.mapped_bytes = case.mapped.stat().st_size
        shutil.rmtree(SCRATCH)
        return outcome

    def _first_run(self, case: Case, side: Side, so_far: Outcome) -> Measurement:
        stops = self.stops.setdefault((case.series or case.name, side.name), [])
        if side.missing:
            return Measurement(skipped=side.missing)
        if side.role is Role.ORDINARY and len(stops) >= self.settings.strikes:
            return Measurement(skipped=f"stopped on {stops[-1]}")
        try:
            for artifact in side.needs:
                artifact.make()
        except CalledProcessError as error:
            return Measurement([process.Run(process.FAILED, error=f"no input: {error}")])
        run = self._run(case, side, self._allowance(case, side, so_far))
        if run.status in (process.STOPPED, process.OUT_OF_MEMORY):
            stops.append(case.name)
        return Measurement([run])

    def _clock(self, case: Case) -> Metric:
        """The time that limits apply to: the one that the case is judged by."""
        metrics = (*(check.target.metric for check in case.checks), self.shown)
        return next((metric for metric in metrics if metric in TIMES), Metric.EVALUATION)

    def _allowance(self, case: Case, side: Side, so_far: Outcome) -> float:
        """Seconds that a side gets, given those that ran before it."""
        s = self.settings
        if side.role in (Role.OURS, Role.ESSENTIAL):
            return self._timeout(case)
        rivals = _rivals(case, side)
        allowances = []
        if times := self._finished_times(case, so_far, rivals):
            # The page names the best peer of each kind, so one of its own kind sets the pace.
            alike = [time for name, time in times.items() if kind_of(name) is kind_of(side.name)]
            if alike or not case.to_the_end:
                best = min(alike or times.values())
                allowances += [s.outrun * best, max(s.grace, best)]
        if case.decisive and not case.to_the_end:
            ours = self._finished_times(case, so_far, [case.sides[0].name]).values()
            decided = min(case.decisive * max(ours, default=0), max(s.patience, case.timeout))
            # The grace is for getting one peer's real figure, and the first is the likeliest.
            tried = (so_far.sides[name] for name in rivals if name in so_far.sides)
            given_up = any(found.runs and not found.finished for found in tried)
            allowances.append(decided if given_up else max(s.grace, decided))
        return min(self._timeout(case), max(s.floor, min(allowances, default=math.inf)))

    def _repeat(self, case: Case, outcome: Outcome) -> None:
        """Sides take turns, so that a slow spell of the machine falls on all of them."""
        budgets = self._repeat_budgets(case, outcome)
        for _ in range(int(self.settings.repeats) - 1):
            for side in case.sides:
                found = outcome.sides.get(side.name, Measurement())
                if found.finished and found.spent + found.runs[-1].process <= budgets[side.name]:
                    found.runs.append(self._run(case, side, self._timeout(case)))

    def _repeat_budgets(self, case: Case, outcome: Outcome) -> dict[str, float]:
        peers = self._finished_times(case, outcome, _peers(case))
        by_role = {Role.OURS: 2.0, Role.ESSENTIAL: 1.0}
        shares = {side.name: by_role.get(side.role, 1 / 3) for side in case.sides}
        if peers:
            shares[min(peers, key=peers.__getitem__)] = 1
        return {name: share * self.settings.repeat_budget for name, share in shares.items()}

    def _run(self, case: Case, side: Side, allowance: float) -> process.Run:
        # We enforce a memory limit of our own, and passing it is a failure.
        memory = math.inf if side.role is Role.OURS else self.settings.memory_cap * 1e9
        poll = 0.002 if case.mapped else 0.1
        whole = allowance if self._clock(case) is Metric.PROCESS else math.inf
        limits = process.Limits(allowance, self._timeout(case), memory, poll, whole)
        return process.run(side, limits)

    def _timeout(self, case: Case) -> float:
        return max(self.settings.timeout, case.timeout)

    def _finished_times(self, case: Case, outcome: Outcome, names: list[str]) -> dict[str, float]:
        return {
            name: found.median(self._clock(case))
            for name, found in outcome.sides.items()
            if name in names and found.finished
        }


def _peers(case: Case) -> list[str]:
    return [side.name for side in case.sides if side.role.is_peer]


def _rivals(case: Case, side: Side) -> list[str]:
    """The peers that a side has to beat to change a figure."""
    if not side.role.is_peer:
        return []
    races = [c.top for c in case.checks if c.target.metric in TIMES and side.name in c.top]
    return [name for name in _peers(case) if all(name in race for race in races)]
