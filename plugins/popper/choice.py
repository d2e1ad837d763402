"""Which tester answers a question: the one that has lately been faster at its kind."""

from collections import defaultdict
from dataclasses import dataclass

# Trials of the slower tester may add this share to the time of the faster.
TRIAL_SHARE = 0.03
# The first calls of bmlp build indexes. So Popper keeps a kind of question for so many seconds,
HEAD_START = 0.05
# and a guess at bmlp's time for a call counts as so many calls.
GUESS, GUESS_WEIGHT = 0.0003, 8
# Hypotheses grow as a search goes on, so a mean is of recent calls: at most and at least so many.
MEMORY, FEWEST = 32, 3


@dataclass
class Mean:
    seconds: float = 0
    calls: int = 0
    total: float = 0

    def add(self, seconds: float) -> None:
        self.total += seconds
        self.calls = min(self.calls + 1, MEMORY)
        self.seconds += (seconds - self.seconds) / self.calls


class Choice:
    """Popper goes first, since a task of a few facts is tested before bmlp has read a clause."""

    def __init__(self) -> None:
        self.means: dict[str, tuple[Mean, Mean]] = defaultdict(
            lambda: (Mean(), Mean(GUESS, GUESS_WEIGHT))
        )
        self.allowance = -HEAD_START / 10

    def prefers_bmlp(self, kind: str) -> bool:
        popper, bmlp = self.means[kind]
        if popper.total < HEAD_START:
            return False
        is_trial = self.allowance >= max(popper.seconds, bmlp.seconds)
        return (bmlp.seconds < popper.seconds) != is_trial

    def note(self, kind: str, by_bmlp: bool, seconds: float) -> None:
        means = self.means[kind]
        mine = means[by_bmlp]
        if means[False].total >= HEAD_START and mine.seconds > means[not by_bmlp].seconds:
            # It was a trial. Those are rare, so the earlier ones say little.
            mine.calls = min(mine.calls, FEWEST)
            self.allowance -= seconds
        else:
            self.allowance += TRIAL_SHARE * seconds
        mine.add(seconds)
