"""What a benchmark is: suites of cases, in which sides answer the same question."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

# Every path is relative to the repository's root, where the harness runs.
BUILD = Path("build/bench")
SCRATCH = BUILD / "scratch"  # emptied around each case
MB = 10**6
MARGIN = 1.2  # a peer runs this far past a target, since our median may exceed our first run


@dataclass(frozen=True)
class Artifact:
    """A file or folder that is made when first needed, and then kept."""

    path: Path
    write: Callable[[Path], None]

    def __str__(self) -> str:
        return str(self.path)

    def make(self) -> None:
        if self.path.exists():
            return
        self.path.parent.mkdir(parents=True, exist_ok=True)
        # An interrupted run must not leave half an input under the final name.
        partial = self.path.with_name("partial-" + self.path.name)
        self.write(partial)
        partial.replace(self.path)


class Role(Enum):
    """How much time a side is given."""

    OURS = auto()
    ESSENTIAL = auto()  # a target needs its figure, so only the time-out stops it
    CONTENDER = auto()  # may be the fastest peer, so it is never skipped
    ORDINARY = auto()  # skipped once it has been stopped earlier in the series

    @property
    def is_peer(self) -> bool:
        return self is not Role.OURS


@dataclass(frozen=True)
class Output:
    """A file whose lines are a side's answers, or a folder of such files."""

    path: Path
    header_lines: int = 0
    is_folder: bool = False


@dataclass(frozen=True)
class Side:
    """A command that prints `ready`, then `seconds S`, then its answer count.

    One that is timed only as a whole may print just the count, or write an Output. A peer that
    is slow to count prints `done` and its `ru_maxrss` first, and is measured no further.
    """

    name: str
    role: Role
    command: Sequence[str]
    needs: Sequence[Artifact] = ()
    output: Output | None = None
    question: str = ""  # counts are compared between sides with the same question
    missing: str = ""  # why it cannot run here


class Metric(Enum):
    EVALUATION = "evaluation time"
    PROCESS = "whole-process time"
    MEMORY = "peak memory"
    UNMAPPED = "peak memory beyond the mapped file"


@dataclass(frozen=True)
class Target:
    """A promise: a figure is at least, or at most, `limit`."""

    work: str
    goal: str
    limit: float
    at_most: bool = False
    metric: Metric = Metric.EVALUATION
    unit: str = "x"


@dataclass(frozen=True)
class Check:
    """A target's figure in one case: the least of the sides `top`, divided by `bottom`."""

    target: Target
    top: Sequence[str]
    bottom: str | None = None
    floor: float = 0  # the least of `top` counts as at least this
    margin: float = 0  # this much of `top` does not count


@dataclass(frozen=True)
class Case:
    name: str
    sides: Sequence[Side]  # run in this order: ours, then the peer likeliest to be fastest
    checks: Sequence[Check] = ()
    expected: int | None = None  # a published or closed-form count
    series: str = ""  # the cases of a series come easiest first
    decisive: float | None = None  # a peer this many times slower than us may be stopped
    mapped: Path | None = None  # the file that Metric.UNMAPPED leaves out
    missing: str = ""
    timeout: float = 0  # seconds, where a side needs longer than --timeout gives
    long: bool = False  # it takes minutes, so it runs only with --long or when named
    to_the_end: bool = False  # a peer is stopped only behind another of its kind


TIMES = (Metric.EVALUATION, Metric.PROCESS)
TIMES_AND_MEMORY = (*TIMES, Metric.MEMORY)


@dataclass(frozen=True)
class Suite:
    name: str
    title: str
    description: str
    cases: Sequence[Case]
    metrics: Sequence[Metric] = TIMES_AND_MEMORY
