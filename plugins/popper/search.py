"""One run of Popper's search, with the tester of our choice."""

import time
from collections.abc import Sequence
from functools import partial

import popper.loop
from comparison import Report
from popper import stats
from popper.util import Settings, print_prog_score
from tester import Tester


def search(mode: str, finite: Sequence[tuple[str, int]], most: int | None) -> Report:
    """Learn as Popper's own command does, from the arguments in sys.argv."""
    report = Report(most=most)
    popper.loop.Tester = partial(Tester, mode=mode, finite=finite, report=report)
    start = time.perf_counter()
    settings = Settings.from_args()
    program, score = popper.loop.popper(settings)
    report.total, report.hypotheses = time.perf_counter() - start, stats.stats.total_programs
    report.stopped = report.total >= settings.timeout
    if program:
        report.score = list(score)
        print_prog_score(program, score, settings, settings.noisy)
    else:
        print("NO SOLUTION")
    if settings.show_stats:
        stats.show()
    return report
