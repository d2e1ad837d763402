"""Turns measurements into figures, and figures into verdicts."""

from dataclasses import dataclass

from bench.model import Case, Check, Target
from bench.process import FAILED
from bench.results import Measurement, Outcome

MET, MISSED, UNDECIDED, UNMEASURED = "met", "missed", "undecided", "not measured"


@dataclass(frozen=True)
class Figure:
    target: Target
    case: str
    verdict: str
    value: float | None = None
    lower_bound: bool = False
    against: str = ""  # the side on top of the ratio
    note: str = ""  # why there is no value


def judge(case: Case, check: Check, outcome: Outcome | None) -> Figure:
    target = check.target
    if outcome is None:
        return Figure(target, case.name, UNMEASURED, note=case.missing or "not run")
    if fault := _our_fault(case, check, outcome):
        return Figure(target, case.name, MISSED, note=fault)
    values = {
        name: found.median(target.metric, outcome.mapped_bytes)
        for name, found in outcome.sides.items()
        if found.runs and found.status != FAILED
    }
    top = [name for name in check.top if name in values]
    if not top or (check.bottom and not outcome.sides.get(check.bottom, Measurement()).finished):
        return Figure(target, case.name, UNMEASURED, note="no figure for the peer")
    chosen = min(top, key=values.__getitem__)
    divisor = values[check.bottom] if check.bottom else 1
    value = max(values[chosen] - check.margin, check.floor) / divisor
    bound = not outcome.sides[chosen].finished
    return Figure(target, case.name, _verdict(target, value, bound), value, bound, chosen)


def _our_fault(case: Case, check: Check, outcome: Outcome) -> str:
    if outcome.disagreement(case):
        return "the counts differ"
    for side in case.sides:
        if not side.role.is_peer and side.name in (*check.top, check.bottom):
            found = outcome.sides.get(side.name, Measurement())
            if not found.finished:
                return f"{side.name} {found.status}"
    return ""


def _verdict(target: Target, value: float, lower_bound: bool) -> str:
    if target.at_most:
        if value > target.limit:
            return MISSED
        return UNDECIDED if lower_bound else MET
    if value >= target.limit:
        return MET
    return UNDECIDED if lower_bound else MISSED


def overall(figures: list[Figure]) -> str:
    """A target is met only if it is met in every one of its cases."""
    verdicts = [figure.verdict for figure in figures]
    if len(set(verdicts)) <= 1:
        return verdicts[0] if verdicts else UNMEASURED
    order = (MISSED, UNDECIDED, UNMEASURED, MET)
    return ", ".join(f"{v} in {verdicts.count(v)}" for v in order if v in verdicts)
