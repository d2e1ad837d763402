"""Decides which sides of a case run, for how long and how often."""

import math
import shutil
from dataclasses import asdict, dataclass, field
from subprocess import CalledProcessError

from bench import process
from bench.model import SCRATCH, Case, Metric, Role, Side
from bench.results import Measurement, Outcome


def _setting(default: float, meaning: str) -> float:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Settings:
    """Each field is also a flag, and a row of the published method."""

    timeout: float = _setting(75, "Seconds after which any side's loading or evaluation is stopped")
    memory_cap: float = _setting(10, "Gigabytes at which a peer is stopped")
    outrun: float = _setting(
        3, "A peer is stopped at this many times the best finished peer's time"
    )
    floor: float = _setting(2, "No peer is stopped for that reason before this many seconds")
    grace: float = _setting(
        10, "Seconds after which a peer is stopped once it cannot change a verdict"
    )
    strikes: float = _setting(1, "Stops after which a peer skips the harder cases of a series")
    repeats: float = _setting(15, "The most runs of one side in one case")
    repeat_budget: float = _setting(
        3, "Seconds for the runs of a peer in a ratio; bmlp gets twice that, other peers a third"
    )


QUICK = Settings(timeout=10, memory_cap=4, floor=0.5, grace=1, repeats=1)
PATIENT = Settings(
    timeout=math.inf, outrun=math.inf, grace=math.inf, strikes=math.inf, repeat_budget=math.inf
)


class Scheduler:
    """Measures the cases of one suite in order, remembering which peers were stopped."""

    def __init__(self, settings: Settings, only_ours: bool = False) -> None:
        self.settings = settings
        self.only_ours = only_ours
        self.stops: dict[tuple[str, str], list[str]] = {}

    def measure(self, case: Case) -> Outcome:
        shutil.rmtree(SCRATCH, ignore_errors=True)
        SCRATCH.mkdir(parents=True)
        outcome = Outcome({}, settings=asdict(self.settings))
        for side in case.sides:
            if side.role is Role.OURS or not self.only_ours:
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

    def _allowance(self, case: Case, side: Side, so_far: Outcome) -> float:
        """Seconds of evaluation that a side gets, given those that ran before it."""
        s = self.settings
        if side.role in (Role.OURS, Role.ESSENTIAL):
            return self._timeout(case)
        allowances = [self._timeout(case)]
        if peers := _finished_times(case, so_far, ours=False):
            best = min(peers.values())
            allowances += [max(s.floor, s.outrun * best), max(s.grace, best)]
        if case.decisive:
            ours = _finished_times(case, so_far, ours=True).values()
            allowances.append(max(s.grace, case.decisive * max(ours, default=0)))
        return min(allowances)

    def _repeat(self, case: Case, outcome: Outcome) -> None:
        """Sides take turns, so that a slow spell of the machine falls on all of them."""
        budgets = self._repeat_budgets(case, outcome)
        for _ in range(int(self.settings.repeats) - 1):
            for side in case.sides:
                found = outcome.sides.get(side.name, Measurement())
                if found.finished and found.spent + found.runs[-1].process <= budgets[side.name]:
                    found.runs.append(self._run(case, side, self._timeout(case)))

    def _repeat_budgets(self, case: Case, outcome: Outcome) -> dict[str, float]:
        peers = _finished_times(case, outcome, ours=False)
        by_role = {Role.OURS: 2.0, Role.ESSENTIAL: 1.0}
        shares = {side.name: by_role.get(side.role, 1 / 3) for side in case.sides}
        if peers:
            shares[min(peers, key=peers.__getitem__)] = 1
        return {name: share * self.settings.repeat_budget for name, share in shares.items()}

    def _run(self, case: Case, side: Side, allowance: float) -> process.Run:
        # We enforce a memory limit of our own, and passing it is a failure.
        memory = math.inf if side.role is Role.OURS else self.settings.memory_cap * 1e9
        poll = 0.002 if case.mapped else 0.1
        return process.run(side, process.Limits(allowance, self._timeout(case), memory, poll))

    def _timeout(self, case: Case) -> float:
        return max(self.settings.timeout, case.timeout)


def _finished_times(case: Case, outcome: Outcome, ours: bool) -> dict[str, float]:
    names = {side.name for side in case.sides if (side.role is Role.OURS) == ours}
    return {
        name: found.median(Metric.EVALUATION)
        for name, found in outcome.sides.items()
        if name in names and found.finished
    }
