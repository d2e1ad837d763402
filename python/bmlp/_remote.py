"""What Python holds of a relation, whose facts stay in the worker."""

from __future__ import annotations

from bmlp._column_types import Candidates
from bmlp._worker import Handle


class RemoteRelation:
    """The state of a `Relation`, which is all that exporting or displaying one needs."""

    __slots__ = ("_columns", "_count", "_handle", "_held", "_types")

    _columns: tuple[str, ...]
    _count: int
    _handle: Handle
    # False for a relation past the memory limit, which is computed in strips at each use.
    _held: bool
    _types: tuple[Candidates, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns."""
        return self._columns

    @property
    def arity(self) -> int:
        """The number of columns."""
        return len(self._columns)

    def __len__(self) -> int:
        return self._count
