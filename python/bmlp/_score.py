"""The scores of mined rules."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from bmlp import _worker
from bmlp._worker import Handle


class Score(NamedTuple):
    """Counts of the distinct facts that a rule predicts, as the rule miner AMIE defines them.

    Attributes:
        support: The predictions that the program has.
        body_size: All the predictions.
        pca_body_size: Those whose subject has some fact of the head's predicate. The object takes
            its place if that has more objects than subjects, or if it is the head's only variable.
    """

    support: int
    body_size: int
    pca_body_size: int

    @property
    def confidence(self) -> float:
        """Support over body size, or 0 for a rule that predicts nothing."""
        return self.support / max(self.body_size, 1)

    @property
    def pca_confidence(self) -> float:
        """Support over PCA body size, or 0 where that is 0."""
        return self.support / max(self.pca_body_size, 1)


def scores(program: Handle, clauses: str | Iterable[str]) -> list[Score]:
    texts = [clauses] if isinstance(clauses, str) else list(clauses)
    counted = _worker.call("score", [program], clauses=texts).value or ()
    return [Score(s["Support"], s["BodySize"], s["PCABodySize"]) for s in counted]
