"""Columns of any library, split into their distinct values and a code for each row."""

from __future__ import annotations

import abc
import dataclasses
import itertools
from typing import Any

import numpy as np

from bmlp._column_types import ColumnType
from bmlp._constants import Constants, identity, is_missing, iso_text, plain
from bmlp._errors import DataError, is_instance, require
from bmlp._worker import Array

Factors = tuple[Constants, Array]


class Column(abc.ABC):
    """The values of one argument, with the type that they came in. Its kind is not yet known."""

    def __init__(self, data: Any, type: ColumnType | None = None) -> None:
        self.data = data
        self.type = type or ColumnType(None)

    def __len__(self) -> int:
        return len(self.data)

    @abc.abstractmethod
    def missing(self) -> Array | None:
        """Returns a mask of the rows with no value, or None if there can be none."""

    @abc.abstractmethod
    def kept(self, mask: Array) -> Column:
        """Returns the rows that a mask selects."""

    @abc.abstractmethod
    def factorize(self) -> Factors:
        """Returns the distinct values, and each row's place among them. None may be missing."""


class Numbers(Column):
    """A NumPy array of integers, floats or Booleans."""

    def missing(self) -> Array | None:
        return np.isnan(self.data) if self.data.dtype.kind == "f" else None

    def kept(self, mask: Array) -> Column:
        numbers = self.data[mask]
        # pandas makes floats of integers to hold a NaN, and those would join with no integer.
        if numbers.dtype.kind == "f" and np.isnan(self.data).any():
            with np.errstate(invalid="ignore"):
                whole = numbers.astype(np.int64)
            if len(whole) and (whole == numbers).all() and np.abs(whole).max() <= 2**53:
                numbers = whole
        return Numbers(numbers, self.type)

    def factorize(self) -> Factors:
        numbers = self.data
        if numbers.dtype.kind in "iu" and len(numbers):
            low, high = int(numbers.min()), int(numbers.max())
            # Identifiers are mostly close together, and then a table beats a sort.
            if high - low < 4 * len(numbers) and high < 2**63:
                used, codes = _compacted(numbers.astype(np.int64, copy=False) - low, high - low + 1)
                return Constants.of_numbers(np.flatnonzero(used) + low), codes
        distinct, codes = np.unique(numbers, return_inverse=True)
        return Constants.of_numbers(distinct), codes


def _compacted(places: Array, size: int) -> tuple[Array, Array]:
    """Returns a mask of the places that occur, and each one's rank among those."""
    used = np.zeros(size, bool)
    used[places] = True
    return used, places if used.all() else (used.cumsum(dtype=np.uint32) - 1)[places]


class Objects(Column):
    """A sequence of Python values."""

    def __init__(self, data: Any, type: ColumnType | None = None) -> None:
        super().__init__(data, type)
        # Python finds 1, 1.0 and True equal, but no str equal to an int.
        self._classes = {value.__class__ for value in data}
        self._hashes_exactly = self._classes <= {str, int}

    def missing(self) -> Array | None:
        return None if self._hashes_exactly else np.fromiter(map(is_missing, self.data), bool)

    def kept(self, mask: Array) -> Column:
        return Objects(list(itertools.compress(self.data, mask)), self.type)

    def factorize(self) -> Factors:
        values = keys = self.data
        if not self._hashes_exactly:
            values = list(map(plain, values))
            keys = list(map(identity, values))
        if any(kind.__name__ == "Decimal" for kind in self._classes):
            _check_decimals(self.data)
        distinct = dict(zip(keys, values, strict=True))
        places = dict(zip(distinct, itertools.count()))
        codes = np.fromiter(map(places.__getitem__, keys), np.uint32, len(keys))
        return Constants.of(list(distinct.values())), codes


def _check_decimals(values: Any) -> None:
    first: dict[object, object] = {}
    for value in values:
        if is_instance(value, "decimal", "Decimal"):
            other = first.setdefault(plain(value), value)
            if other != value:
                raise DataError(f"{other} and {value} would be one float; cast them to text")


class Strings(Column):
    """An Arrow ChunkedArray of text."""

    def missing(self) -> Array | None:
        return self.data.is_null().to_numpy() if self.data.null_count else None

    def kept(self, mask: Array) -> Column:
        return Strings(self.data.filter(mask), self.type)

    def factorize(self) -> Factors:
        if not len(self.data):
            return Objects([]).factorize()
        # All the chunks share one dictionary, and Arrow lets go of the GIL to build it.
        chunks = self.data.dictionary_encode().chunks
        distinct = chunks[-1].dictionary
        _, offsets, text = distinct.buffers()
        ends = np.frombuffer(offsets, np.int64, len(distinct) + 1)[1:]
        codes = [chunk.indices.to_numpy().view(np.uint32) for chunk in chunks]
        return (
            Constants.of_text(ends, np.frombuffer(text or b"", np.uint8, ends[-1])),
            codes[0] if len(codes) == 1 else np.concatenate(codes),
        )


class Categorical(Column):
    """Places among categories, where -1 is no value."""

    def __init__(self, data: Array, categories: Column, type: ColumnType) -> None:
        super().__init__(data, type)
        self.categories = categories

    def missing(self) -> Array | None:
        lacking = self.categories.missing()
        return np.asarray(self.data < 0 if lacking is None else np.append(lacking, True)[self.data])

    def kept(self, mask: Array) -> Column:
        return Categorical(self.data[mask], self.categories, self.type)

    def factorize(self) -> Factors:
        used, places = _compacted(self.data, len(self.categories))
        constants, codes = self.categories.kept(used).factorize()
        return constants, codes.astype(np.uint32)[places]


def of_numpy(array: Array) -> Column:
    if is_instance(array, "numpy.ma", "MaskedArray") and np.ma.is_masked(array):
        return Objects(array.tolist())
    if array.dtype.kind in "iufb":
        return Numbers(np.asarray(array), ColumnType(None, array.dtype.newbyteorder("=")))
    if array.dtype.kind == "M":
        return _of_instants(array, "")
    if array.dtype.kind not in "OUT":
        raise _unsupported(array.dtype)
    return Objects(array.tolist())


def _of_instants(instants: Array, zone: str) -> Column:
    distinct, codes = np.unique(instants, return_inverse=True)
    texts = [None if np.isnat(moment) else iso_text(moment) + zone for moment in distinct]
    return Categorical(codes, Objects(texts), ColumnType(None))


def of_pandas(series: Any) -> Column:
    """Takes a Series or an Index."""
    dtype, array = series.dtype, series.array
    if is_instance(dtype, "pandas", "CategoricalDtype"):
        labels = dtype.categories
        type = ColumnType(None, categories=labels, ordered=bool(dtype.ordered))
        return Categorical(array.codes, of_pandas(labels), type)
    if is_instance(array, "pandas.arrays", "ArrowExtensionArray"):
        column = of_arrow(array.__arrow_array__())
    elif isinstance(dtype, np.dtype):
        column = of_numpy(series.to_numpy())
    elif is_instance(dtype, "pandas", "DatetimeTZDtype"):
        column = _of_instants(array.tz_convert(None).to_numpy(), "Z")
    elif dtype.kind == "f" and hasattr(dtype, "numpy_dtype"):
        column = of_numpy(series.to_numpy(dtype.numpy_dtype, na_value=np.nan))
    elif hasattr(dtype, "numpy_dtype") and not series.hasnans:
        column = of_numpy(series.to_numpy(dtype.numpy_dtype))
    else:
        column = Objects(series.tolist(), ColumnType(None, getattr(dtype, "numpy_dtype", None)))
    # Dates and decimals come back as the text and the numbers that they are read as.
    arrow = getattr(dtype, "pyarrow_dtype", None)
    if dtype.kind != "M" and (arrow is None or not str(arrow).startswith(("time", "decimal"))):
        column.type = dataclasses.replace(column.type, pandas=dtype)
    return column


def of_arrow(array: Any) -> Column:
    """Takes an Array or a ChunkedArray."""
    pa = require("pyarrow", "reading Arrow data")
    array = pa.chunked_array([array]) if isinstance(array, pa.Array) else array
    arrow, kinds = array.type, pa.types
    if kinds.is_dictionary(arrow):
        # Arrow has few kernels for string views, which Polars gives.
        if kinds.is_string_view(arrow.value_type):
            arrow = pa.dictionary(arrow.index_type, pa.large_string(), arrow.ordered)
        wide = pa.dictionary(pa.int32(), arrow.value_type, arrow.ordered)
        whole = array.cast(wide).combine_chunks()
        labels = whole.dictionary.drop_null()
        type = ColumnType(None, arrow=arrow, categories=labels, ordered=arrow.ordered)
        return Categorical(whole.indices.fill_null(-1).to_numpy(), of_arrow(whole.dictionary), type)
    if kinds.is_string(arrow) or kinds.is_large_string(arrow) or kinds.is_string_view(arrow):
        kept = arrow if kinds.is_string(arrow) else pa.large_string()
        return Strings(array.cast(pa.large_string()), ColumnType(None, arrow=kept))
    if kinds.is_integer(arrow) or kinds.is_floating(arrow) or kinds.is_boolean(arrow):
        type = ColumnType(None, array[:0].to_numpy().dtype)
        return (
            Objects(array.to_pylist(), type)
            if array.null_count and not kinds.is_floating(arrow)
            else Numbers(array.to_numpy(), type)
        )
    if kinds.is_timestamp(arrow):
        return _of_instants(array.to_numpy(), "Z" * (arrow.tz is not None))
    if kinds.is_date(arrow):
        return _of_instants(array.to_numpy().astype("M8[D]"), "")
    if kinds.is_null(arrow) or kinds.is_time(arrow) or kinds.is_decimal(arrow):
        return Objects(array.to_pylist())
    raise _unsupported(arrow)


def _unsupported(type: object) -> TypeError:
    return TypeError(f"a constant cannot be a {type}; cast the column to text or to numbers")
