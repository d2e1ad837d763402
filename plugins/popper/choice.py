"""Which tester answers a kind of question: the one that has lately been faster at it."""

from dataclasses import dataclass

# Times are in seconds. A tester keeps the questions for a turn, so choosing costs next to nothing.
TURN = 0.001
# Trials of the slower tester may add this share to the time of the faster.
TRIAL_SHARE = 0.03
# The first calls of bmlp build indexes. So Popper keeps the questions for this long,
HEAD_START = 0.05
# and a guess at bmlp's time for a call counts as so many calls.
GUESS, GUESS_CALLS = 0.0003, 8
# Hypotheses grow as a search goes on, so each turn leaves the earlier ones this share of their
# weight. Trials are rare, so the earlier ones say less.
MEMORY, TRIAL_MEMORY = 0.95, 0.5


@dataclass
class Cost:
    seconds: float = 0
    calls: float = 0

    @property
    def mean(self) -> float:
        return self.seconds / self.calls


class Choice:
    """Popper goes first, since a task of a few facts is tested before bmlp has read a clause."""

    def __init__(self) -> None:
        self.by_bmlp = self.is_trial = False
        self.turn, self.costs = Cost(), (Cost(), Cost(GUESS * GUESS_CALLS, GUESS_CALLS))
        self.total, self.allowance = 0.0, -HEAD_START / 10

    def note(self, seconds: float) -> None:
        """Counts a call of the tester that `by_bmlp` names."""
        turn = self.turn
        turn.seconds += seconds
        turn.calls += 1
        if turn.seconds >= TURN:
            self.end_turn()

    def end_turn(self) -> None:
        turn, cost, self.turn = self.turn, self.costs[self.by_bmlp], Cost()
        memory = TRIAL_MEMORY if self.is_trial else MEMORY
        cost.seconds, cost.calls = (
            memory * cost.seconds + turn.seconds,
            memory * cost.calls + turn.calls,
        )
        self.total += turn.seconds
        self.allowance += -turn.seconds if self.is_trial else TRIAL_SHARE * turn.seconds
        if self.total >= HEAD_START:
            popper, bmlp = (cost.mean for cost in self.costs)
            self.is_trial = self.allowance >= max(popper, bmlp, TURN)
            self.by_bmlp = (bmlp < popper) != self.is_trial
