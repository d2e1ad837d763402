"""Commands that take turns, timed as whole processes, for figures that the page does not keep."""

import math

from bench import display, process, verdicts
from bench.model import Case, Metric
from bench.results import Measurement, Outcome
from bench.schedule import Settings

FEWEST_RUNS = 3


def measure(case: Case, settings: Settings) -> dict[str, Measurement]:
    """Runs each side a few times, and more while its budget lasts. Prints figures and verdicts."""
    limits = process.Limits(math.inf, math.inf, settings.memory_cap * 1e9, whole=settings.timeout)
    found = {side.name: Measurement(skipped=side.missing) for side in case.sides}
    ready = [side for side in case.sides if not side.missing]
    for artifact in (artifact for side in ready for artifact in side.needs):
        artifact.make()
    for turn in range(int(settings.repeats)):
        for side in ready:
            so_far = found[side.name]
            has_time = turn < FEWEST_RUNS or so_far.spent < settings.repeat_budget
            if turn == 0 or (so_far.finished and has_time):
                so_far.runs.append(process.run(side, limits))
    for name, measurement in found.items():
        print(_describe(name, measurement))
    for check in case.checks:
        print(f"  {verdicts.verdict(case, check, Outcome(found))}")
    return found


def _describe(name: str, found: Measurement) -> str:
    """The median time, its range and the peak memory, or why there are none."""
    if not found.runs:
        return f"  {name:<22}skipped: {found.skipped}"
    times = [run.process for run in found.runs]
    time, memory = (display.measurement(found, m) for m in (Metric.PROCESS, Metric.MEMORY))
    spread = " to ".join(display.quantity(end(times), "s") for end in (min, max))
    errors = "".join(f"\n    {line}" for line in found.runs[-1].error.splitlines())
    return f"  {name:<22}{time:>10}{memory:>12}  ({len(times)} runs, {spread}){errors}"
