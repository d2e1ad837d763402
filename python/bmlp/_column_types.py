"""The types that columns had on the way in, so that they have them on the way out."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmlp._constants import Constants, Kind, widened
from bmlp._worker import Array


@dataclass(frozen=True, eq=False)
class ColumnType:
    """The type of one column of a data frame, an Arrow table or an array."""

    kind: Kind | None
    # NumPy's type, for numbers.
    number: Any = None
    # The type as the library that the column came from has it.
    pandas: Any = None
    arrow: Any = None
    # A pandas Index or an Arrow array, for a categorical.
    categories: Any = None
    ordered: bool = False
    # Those of the Arrow field, by which Polars knows an Enum.
    metadata: Any = None

    def layout(self) -> tuple[str, ...]:
        return tuple(map(repr, (self.kind, self.number, self.pandas, self.arrow)))

    def codes_of(self, values: Array) -> Array | None:
        """Returns the place of each value among the categories, unless one is not there."""
        categories = self.categories.tolist()
        places = dict(zip(categories, itertools.count()))
        codes = np.fromiter(map(places.get, values.tolist(), itertools.repeat(-1)), np.int32)
        return None if (codes < 0).any() else codes

    def narrowed(self, values: Array) -> Array | None:
        """Returns numbers in this type, unless that would change one."""
        if values.dtype == self.number:
            return values
        try:
            with np.errstate(all="ignore"):
                narrow = values.astype(self.number)
        except OverflowError:
            return None
        exact = widened(narrow) if narrow.dtype.kind == "f" else narrow
        return narrow if exact.tolist() == values.tolist() else None


Candidates = tuple[ColumnType, ...]
"""The types of all the input columns that a column's values may have come from."""

# This is bounded, so that a loop of unions does not accumulate the categories of every operand.
_MOST_CATEGORICALS = 16


def merged(groups: Iterable[Candidates]) -> Candidates:
    plain: dict[object, ColumnType] = {}
    categorical: dict[object, ColumnType] = {}
    for candidate in itertools.chain.from_iterable(groups):
        if candidate.categories is None:
            plain[candidate.layout()] = candidate
        elif len(categorical) < _MOST_CATEGORICALS:
            categorical[id(candidate.categories)] = candidate
    return (*plain.values(), *categorical.values())


@dataclass(frozen=True)
class Dictionary:
    """The distinct values of a column of results, in the type that the column is to have."""

    constants: Constants
    values: Array
    type: ColumnType
    # For a categorical, the place of each value among the type's categories, or else among values.
    codes: Array | None = None


_NUMBERS: dict[Kind | None, str] = {Kind.INT: "i8", Kind.FLOAT: "f8", Kind.BOOL: "?"}


def typed(constants: Constants, candidates: Candidates) -> Dictionary:
    """Gives values the type that the candidates of their kind agree on, if they fit it."""
    values, kind = constants.to_numpy(), constants.kind()
    if not len(values) and len({candidate.kind for candidate in candidates}) == 1:
        kind = candidates[0].kind
        values = values.astype(_NUMBERS.get(kind, "O"))
    alike = [candidate for candidate in candidates if candidate.kind == kind]
    if alike and kind is not None and all(each.categories is not None for each in alike):
        for candidate in alike:
            if (codes := candidate.codes_of(values)) is not None:
                return Dictionary(constants, values, candidate, codes)
        return Dictionary(constants, values, ColumnType(kind), np.arange(len(values), dtype="i4"))
    if len(alike) == 1 and alike[0].categories is None:
        narrow = values if alike[0].number is None else alike[0].narrowed(values)
        if narrow is not None:
            return Dictionary(constants, narrow, alike[0])
    return Dictionary(constants, values, ColumnType(kind))


def example(candidates: Candidates) -> object:
    """Returns a constant of a column's kind, by which a file with no rows gets its type."""
    kinds = {candidate.kind for candidate in candidates}
    examples: dict[Kind | None, object] = {Kind.INT: 0, Kind.FLOAT: 0.0, Kind.BOOL: False}
    return examples.get(kinds.pop(), "") if len(kinds) == 1 else ""


def of_kind(candidates: Candidates, kind: int) -> Candidates:
    """Narrows the candidates of an empty column to the kind that the worker found, unless -1."""
    if kind < 0:
        return candidates
    return tuple(each for each in candidates if each.kind == kind) or (ColumnType(Kind(kind)),)
