"""The facts of a relation as tuples, arrays, data frames and Arrow batches."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bmlp import _worker
from bmlp._column_types import Dictionary, typed
from bmlp._constants import Constants, Kind, identity, plain
from bmlp._errors import DataError, MemoryLimitError, require
from bmlp._rdf import Literal
from bmlp._remote import RemoteRelation
from bmlp._worker import Array

# A batch of this many facts stays in the processor's cache while it is decoded.
BATCH = 1 << 17


class Stream:
    """The facts of a relation as the worker sends them: dictionaries, then batches of codes."""

    def __init__(self, relation: RemoteRelation, batch: int = BATCH, paced: bool = False) -> None:
        self._relation = relation
        self._replies = _worker.exchange("stream", [relation._handle], batch=batch, paced=paced)
        arrays = next(self._replies).arrays
        self.constants = [Constants.received(arrays[k : k + 3]) for k in range(0, len(arrays), 3)]

    def close(self) -> None:
        self._replies.close()

    def dictionaries(self) -> list[Dictionary]:
        return list(map(typed, self.constants, self._relation._types))

    def batches(self, tables: Sequence[Array]) -> Iterator[list[Array]]:
        """Yields the columns of each batch, with each code looked up in its column's table."""
        with contextlib.closing(self):
            for part, _, arrays in self._replies:
                codes = [array.view(np.uint32) for array in arrays]
                if part == "rows":
                    rows, lengths, columns = codes
                    yield [tables[0].take(rows).repeat(lengths), tables[1].take(columns)]
                elif part == "columns":
                    yield list(map(np.take, tables, codes))

    def collect(self, tables: Sequence[Array]) -> list[Array]:
        """Returns all that `batches` yields, as one array for each column."""
        with contextlib.closing(self):
            columns = [np.empty(len(self._relation), table.dtype) for table in tables]
            start = 0
            for batch in self.batches(tables) if tables else ():
                end = start + len(batch[0])
                for column, values in zip(columns, batch, strict=True):
                    column[start:end] = values
                start = end
        return columns


_NEVER_TOO_LARGE = 1 << 20


def check_room(relation: RemoteRelation, bytes_for_fact: float) -> None:
    size = len(relation) * bytes_for_fact
    if size > _NEVER_TOO_LARGE and size > (limit := _worker.info()["memory_limit"]):
        raise MemoryLimitError(
            f"{len(relation):,} facts would take at least {size / 1e6:,.0f} MB, and the memory "
            f"limit is {limit / 1e6:,.0f} MB; use write() or batches(), which hold few at a time"
        )


def _collecting(relation: RemoteRelation) -> tuple[Stream, list[Dictionary]]:
    """Starts a stream whose facts are all to be held, or says that they cannot be."""
    check_room(relation, 4 * relation.arity)
    stream = Stream(relation)
    try:
        dictionaries = stream.dictionaries()
        check_room(relation, sum(map(_cell_size, dictionaries)))
    except BaseException:
        stream.close()
        raise
    return stream, dictionaries


def _cell_size(dictionary: Dictionary) -> float:
    if dictionary.codes is not None:
        return dictionary.codes.itemsize
    if dictionary.values.dtype != object:
        return dictionary.values.itemsize
    # A code and an offset, beside the text.
    return 16 + len(dictionary.constants.text) / max(1, len(dictionary.values))


def facts(relation: RemoteRelation) -> Iterator[Any]:
    if relation.arity == 0:
        yield from [()] * len(relation)
        return
    stream = Stream(relation, batch=1 << 14, paced=True)
    for batch in stream.batches([constants.to_numpy() for constants in stream.constants]):
        columns = [column.tolist() for column in batch]
        yield from columns[0] if relation.arity == 1 else zip(*columns, strict=True)


def to_numpy(relation: RemoteRelation) -> Array:
    if relation.arity == 0:
        return np.empty((len(relation), 0), object)
    check_room(relation, 16 * relation.arity)
    stream = Stream(relation)
    tables = [dictionary.values for dictionary in stream.dictionaries()]
    if len({table.dtype for table in tables}) > 1:
        tables = [constants.to_numpy() for constants in stream.constants]
    if len({table.dtype for table in tables}) > 1:
        tables = [table.astype(object) for table in tables]
    columns = stream.collect(tables)
    return columns[0] if relation.arity == 1 else np.stack(columns, axis=1)


def to_pandas(relation: RemoteRelation) -> Any:
    pd = require("pandas", "to_pandas")
    stream, dictionaries = _collecting(relation)
    distinct = [_as_pandas(dictionary) for dictionary in dictionaries]
    # NumPy's own types are looked up as they arrive. For others pandas does it, from the codes.
    direct = [isinstance(series.dtype, np.dtype) for series in distinct]
    tables = [
        series.to_numpy() if is_direct else np.arange(len(series))
        for series, is_direct in zip(distinct, direct, strict=True)
    ]
    columns = {
        k: pd.Series(
            column if direct[k] else distinct[k].array.take(column),
            dtype=distinct[k].dtype,
            copy=False,
        )
        for k, column in enumerate(stream.collect(tables))
    }
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(relation)), copy=False)
    frame.columns = list(relation.columns)
    return frame


def empty_frame(relation: RemoteRelation) -> Any:
    """Returns a data frame with the types that `to_pandas` would give, and no rows."""
    with contextlib.closing(Stream(relation)) as stream:
        columns = [_as_pandas(dictionary)[:0].copy() for dictionary in stream.dictionaries()]
    return require("pandas", "to_pandas").DataFrame(
        dict(zip(relation.columns, columns, strict=True))
    )


def _as_pandas(dictionary: Dictionary) -> Any:
    """Returns the values as a Series."""
    pd = require("pandas", "to_pandas")
    values, type = dictionary.values, dictionary.type
    if dictionary.codes is not None:
        categories = values if type.categories is None else type.categories
        if not isinstance(categories, pd.Index):
            categories = pd.Index(categories.tolist())
        return pd.Series(pd.Categorical.from_codes(dictionary.codes, categories, type.ordered))
    if type.pandas is None and type.kind == Kind.STR:
        return pd.Series(values, dtype=pd.Series([""]).dtype)
    return pd.Series(values, dtype=values.dtype if type.pandas is None else type.pandas)


def _as_arrow(dictionary: Dictionary, name: str) -> Any:
    pa = require("pyarrow", "Arrow output")
    values, type = dictionary.values, dictionary.type
    if values.dtype != object:
        array = pa.array(values)
    elif type.kind == Kind.STR or not len(values):
        _, ends, text = dictionary.constants
        offsets = pa.py_buffer(np.concatenate([[0], ends]))
        array = pa.LargeStringArray.from_buffers(len(ends), offsets, pa.py_buffer(text))
    elif {value.__class__ for value in values} - {str} == {Literal}:
        array = pa.array(list(map(str, values)), pa.large_string())
    else:
        types = {
            "int beyond 64 bits" if v.__class__ is int and not -(2**63) <= v < 2**63 else
            v.__class__.__name__ for v in values
        }  # fmt: skip
        raise DataError(
            f"column {name!r} holds {' and '.join(sorted(types))}, and an Arrow column holds text "
            "or one type of number; use to_pandas(), or iterate"
        )
    if dictionary.codes is not None:
        if type.categories is not None:
            array = pa.array(type.categories)
        array = pa.DictionaryArray.from_arrays(dictionary.codes, array, ordered=type.ordered)
    if type.arrow is not None and type.arrow != array.type:
        with contextlib.suppress(pa.ArrowInvalid):  # The type is too narrow for these values.
            array = array.cast(type.arrow)
    return array


def _reader(relation: RemoteRelation, stream: Stream, dictionaries: list[Dictionary]) -> Any:
    try:
        pa = require("pyarrow", "Arrow output")
        distinct = list(map(_as_arrow, dictionaries, relation.columns))
    except BaseException:
        stream.close()
        raise
    schema = pa.schema(
        pa.field(name, array.type, metadata=dictionary.type.metadata)
        for name, array, dictionary in zip(relation.columns, distinct, dictionaries, strict=True)
    )

    def batches() -> Iterator[Any]:
        for codes in stream.batches([np.arange(len(array), dtype="u4") for array in distinct]):
            columns = [array.take(code) for array, code in zip(distinct, codes, strict=True)]
            yield pa.RecordBatch.from_arrays(columns, schema=schema)
        if not distinct and relation:
            yield pa.RecordBatch.from_struct_array(pa.array([{}], pa.struct([])))

    return pa.RecordBatchReader.from_batches(schema, batches())


def batches(relation: RemoteRelation, size: int) -> Any:
    stream = Stream(relation, size, paced=True)
    return _reader(relation, stream, stream.dictionaries())


def to_arrow(relation: RemoteRelation) -> Any:
    return _reader(relation, *_collecting(relation)).read_all()


def to_scipy(relation: RemoteRelation, axes: Sequence[Sequence[Any]]) -> Any:
    sparse = require("scipy.sparse", "to_scipy")
    places = [{identity(plain(value)): i for i, value in enumerate(axis)} for axis in axes]
    if list(map(len, places)) != list(map(len, axes)):
        raise ValueError("a constant is listed twice")
    check_room(relation, 14)
    stream = Stream(relation)
    tables = [
        np.array([place.get(identity(value), -1) for value in constants.to_list()], np.int32)
        for place, constants in zip(places, stream.constants, strict=True)
    ]
    rows, columns = stream.collect(tables)
    if any((table < 0).any() for table in tables):
        listed = (rows >= 0) & (columns >= 0)
        rows, columns = rows[listed], columns[listed]
    shape = len(axes[0]), len(axes[1])
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=shape)
