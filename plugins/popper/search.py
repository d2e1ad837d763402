"""One run of Popper's search, with a tester of our choice, timed or checked."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import popper.loop
from comparison import Report
from popper.tester import Tester
from popper.util import Settings
from testers import BmlpTester, OutsideFragment, Program, program_text

COVERAGE_METHODS = [name for name in vars(BmlpTester) if name[0] != "_" and name in vars(Tester)]


class TotalSettings(Settings):  # type: ignore[misc]
    """Popper 4.4.0 raises KeyError when it orders a recursive or invented literal."""

    def tmp_score_(self, seen_vars: Any, literal: Any) -> Any:
        try:
            return super().tmp_score_(seen_vars, literal)
        except KeyError:
            return math.inf


class Observer:
    """Times a tester's coverage methods and, if asked, checks each hypothesis they get."""

    def __init__(self, tester: Any, report: Report, checking: bool) -> None:
        self.tester, self.report, self.checking = tester, report, checking
        self.seen: set[str] = set()
        self.busy = False
        for name in COVERAGE_METHODS:
            setattr(tester, name, self.observed(getattr(tester, name)))

    def observed(self, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(program: Program, *rest: Any) -> Any:
            if self.busy:
                return method(program, *rest)
            self.note(program)
            self.busy, start = True, time.perf_counter()
            try:
                return method(program, *rest)
            finally:
                self.report.testing += time.perf_counter() - start
                self.busy = False

        return call

    def note(self, program: Program) -> None:
        text = program_text(program)
        if text not in self.seen:
            self.seen.add(text)
            if self.checking:
                self.check(program)
            self.report.hypotheses += 1

    def check(self, program: Program) -> None:
        signs = ("pos", "neg")
        try:
            ours = tuple(self.tester.covered(program, sign) for sign in signs)
        except OutsideFragment:
            self.report.outside += 1
            return
        theirs = Tester.test_prog_all(self.tester, program)
        if ours == theirs:
            self.report.same += 1
        elif (
            self.tester.settings.recursion_enabled
            and not any((t & ~o).any() for o, t in zip(ours, theirs, strict=True))
            and ours == tuple(self.tester.covered(program, sign, "tabled") for sign in signs)
        ):
            self.report.cut_short += 1
        else:
            self.report.different.append(program_text(program))


def search(mode: str, finite: Sequence[tuple[str, int]], observed: bool) -> Report:
    """Learn as Popper's own command does, from the arguments in sys.argv."""
    report = Report()

    def make_tester(settings: Any) -> Any:
        tester = Tester(settings) if mode == "popper" else BmlpTester(settings, finite)
        if observed:
            Observer(tester, report, checking=mode == "check")
        return tester

    popper.loop.Tester = make_tester
    start = time.perf_counter()
    settings = TotalSettings(cmd_line=True)
    program, score, stats = popper.loop.learn_solution(settings)
    report.total = time.perf_counter() - start
    # Popper's alarm is in whole seconds, rounded down.
    report.timed_out = report.total >= settings.timeout - 1
    if program is None:
        print("NO SOLUTION")
    else:
        report.score = list(score)
        settings.print_prog_score(program, score)
    if settings.show_stats:
        stats.show()
    return report
