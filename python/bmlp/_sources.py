"""Data frames, tables, graphs, matrices and iterables, as the columns of a relation."""

from __future__ import annotations

import contextlib
import dataclasses
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from bmlp import _options
from bmlp._column_types import Candidates, ColumnType
from bmlp._columns import Column, Factors, Objects, Strings, of_arrow, of_numpy, of_pandas
from bmlp._constants import NUMERIC_KINDS, Constants, Kind
from bmlp._errors import DataError, MissingValueError, is_instance, require
from bmlp._worker import Array


class Facts(NamedTuple):
    """What the worker needs to make a relation."""

    names: tuple[str, ...]
    factors: list[Factors]
    types: tuple[Candidates, ...]
    # Whether each of two columns has its own constants.
    apart: bool = False
    # The truth of a relation with no columns.
    holds: bool = False
    # What is missing in each column that has a gap, by its place.
    gaps: tuple[tuple[int, str], ...] = ()

    def arrays(self) -> list[Array]:
        return [
            array
            for constants, codes in self.factors
            for array in (*constants, codes.astype(np.uint32, copy=False))
        ]


def default_names(arity: int) -> tuple[str, ...]:
    names = {1: ("value",), 2: ("source", "target")}
    return names.get(arity, tuple(f"column{k}" for k in range(arity)))


def find_columns(wanted: Sequence[Hashable], labels: Sequence[Hashable]) -> list[int]:
    """Returns the places of columns given by label, or else by place. None means all."""
    places = []
    for column in wanted:
        if labels.count(column) > 1:
            raise DataError(f"several columns are called {column!r}; give its place instead")
        if column in labels:
            places.append(labels.index(column))
        elif isinstance(column, int | np.integer) and -len(labels) <= column < len(labels):
            places.append(operator.index(column) % len(labels))
        else:
            raise KeyError(f"there is no column {column!r}, only {', '.join(map(repr, labels))}")
    return places or list(range(len(labels)))


def facts_of(data: Any, columns: Sequence[Hashable], dropna: bool, gaps: bool = False) -> Facts:
    """Takes anything but a file. `columns` pick among named columns, or name unnamed ones.

    With `gaps`, a row that lacks a value is kept, for a program whose rules may ignore that.
    """
    if is_instance(data, "networkx", "Graph"):
        return _of_graph(data, columns)
    if is_instance(data, "scipy.sparse", "sparray", "spmatrix") or (
        isinstance(data, np.ndarray) and data.dtype == bool and data.ndim == 2
    ):
        return _of_matrix(data, columns)
    labels, column_at, rows = _table(data, columns)
    if isinstance(labels, int):
        naming = bool(columns) and all(isinstance(column, str) for column in columns)
        places = find_columns(() if naming else columns, range(labels))
        names = _named(columns if naming else (), len(places))
    else:
        places = find_columns(columns, labels)
        names = tuple(str(labels[place]) for place in places)
    chosen = []
    for name, place in zip(names, places, strict=True):
        with blamed_on(f"column {name!r}"):
            chosen.append(column_at(place))
    if len(set(map(len, chosen))) > 1:
        raise DataError(f"the columns differ in length: {', '.join(str(len(c)) for c in chosen)}")
    masks = [column.missing() for column in chosen]
    lacking = {k: mask for k, mask in enumerate(masks) if mask is not None and mask.any()}
    causes = tuple((k, _missing_in(names[k], mask)) for k, mask in lacking.items())
    if lacking and dropna:
        complete = ~np.logical_or.reduce(list(lacking.values()))
        chosen, lacking, causes = [column.kept(complete) for column in chosen], {}, ()
    elif lacking and not gaps:
        raise MissingValueError(f"{causes[0][1]}; {DROPNA}")
    for k, mask in lacking.items():
        chosen[k] = chosen[k].kept(~mask)
    factors = _factorized(names, chosen)
    types = tuple(
        (dataclasses.replace(column.type, kind=_kind_of(column, constants)),)
        for column, (constants, _) in zip(chosen, factors, strict=True)
    )
    for k, mask in lacking.items():
        constants, codes = factors[k]
        every = np.full(len(mask), int(codes.max()) + 1 if len(codes) else 0, np.uint32)
        every[~mask] = codes
        factors[k] = constants.with_no_value(), every
    return Facts(names, factors, types, holds=rows > 0, gaps=causes)


DROPNA = "leave such rows out with bmlp.Relation(..., dropna=True)"


def _missing_in(name: str, mask: Array) -> str:
    return (
        f"column {name!r} has no value in {mask.sum():,} of {len(mask):,} rows, "
        f"first in row {mask.argmax()}"
    )


def _kind_of(column: Column, constants: Constants) -> Kind | None:
    """A column with no rows has only its type to go by."""
    if len(column):
        return constants.kind()
    if column.type.number is not None:
        return NUMERIC_KINDS.get(column.type.number.kind)
    return Kind.STR if isinstance(column, Strings) else None


def listed(columns: tuple[Any, ...]) -> tuple[Any, ...]:
    """Takes columns that were given in one list, as pandas has them, or one by one."""
    if len(columns) == 1 and (
        isinstance(columns[0], list | np.ndarray) or is_instance(columns[0], "pandas", "Index")
    ):
        return tuple(columns[0])
    return columns


def values_of(values: Any, name: str) -> Facts:
    """Takes a collection of constants, which may be tuples, as a relation of arity one."""
    if isinstance(values, str | bytes):
        raise TypeError(f"give a collection of constants, such as [{values!r}]")
    if isinstance(values, np.ndarray) or hasattr(values, "__arrow_c_stream__"):
        return facts_of(values, (), dropna=False)
    return facts_of([(value,) for value in values], (name,), dropna=False)


def _named(columns: Sequence[Hashable], arity: int) -> tuple[str, ...]:
    if columns and len(columns) != arity:
        raise DataError(f"there are {len(columns)} names for {arity} columns")
    return tuple(map(str, columns)) or default_names(arity)


@contextlib.contextmanager
def blamed_on(what: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, DataError) as error:
        error.args = (f"{what}: {error}",)
        raise


class _Table(NamedTuple):
    # The labels of the columns, or their number if they have none.
    labels: list[Hashable] | int
    column_at: Callable[[int], Column]
    rows: int = 0


def _table(data: Any, columns: Sequence[Hashable]) -> _Table:
    # To iterate over a lazy frame would give the names of its columns.
    if hasattr(data, "__dask_graph__"):
        return _table(data.compute(), columns)
    if is_instance(data, "pandas", "DataFrame"):
        return _Table(list(data.columns), lambda k: of_pandas(data.iloc[:, k]), len(data))
    if is_instance(data, "pandas", "MultiIndex"):
        return _table(data.to_frame(), columns)
    if is_instance(data, "pandas", "Series", "Index"):
        return _Table(1 if columns or data.name is None else [data.name], lambda _: of_pandas(data))
    if isinstance(data, np.ndarray):
        return _table_of_array(data)
    if hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__"):
        return _table_of_arrow(data)
    if is_instance(data, "rdflib", "Graph"):
        triples = list(data.triples((None, None, None)))
        names: list[Hashable] = ["subject", "predicate", "object"]
        return _Table(names, lambda k: Objects([triple[k] for triple in triples]), len(triples))
    # The edges and nodes of a NetworkX graph are sets, which also map each member to its data.
    if isinstance(data, Mapping) and not isinstance(data, Set):
        if not columns:
            raise TypeError(
                "a dict may hold columns or neighbours; name its columns, as in "
                "Relation(data, 'src', 'dst'), or pass pairs"
            )
        labels = list(data)
        return _Table(labels, lambda k: _column(data[labels[k]]))
    if isinstance(data, bytes) or not isinstance(data, Iterable):
        raise TypeError(
            "a relation is made of a data frame, an Arrow table, an array, a sparse matrix, "
            f"a graph, a path or an iterable of facts, not of {type(data).__name__}"
        )
    return _table_of_rows(list(data), len(columns) or 2)


def _column(values: Any) -> Column:
    if isinstance(values, np.ndarray) and values.ndim == 1:
        return of_numpy(values)
    if is_instance(values, "pandas", "Series", "Index"):
        return of_pandas(values)
    if is_instance(values, "pyarrow", "Array", "ChunkedArray"):
        return of_arrow(values)
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"a column is a collection of constants, such as [{values!r:.60}]")
    return Objects(list(values))


def _table_of_array(array: Array) -> _Table:
    if names := array.dtype.names:
        return _Table(list(names), lambda k: of_numpy(array[names[k]]))
    if array.ndim == 1:
        return _Table(1, lambda _: of_numpy(array))
    if array.ndim != 2:
        raise DataError(f"an array of facts has one or two dimensions, not {array.ndim}")
    return _Table(array.shape[1], lambda k: of_numpy(array[:, k].ravel()), len(array))


def _table_of_arrow(data: Any) -> _Table:
    pa = require("pyarrow", "reading Arrow data")
    if not isinstance(data, pa.Table | pa.RecordBatch):
        whole = pa.chunked_array(data if hasattr(data, "__arrow_c_stream__") else [pa.array(data)])
        if not pa.types.is_struct(whole.type):
            return _Table(1, lambda _: of_arrow(whole))
        data = pa.table(whole.flatten(), schema=pa.schema(whole.type))

    def column_at(k: int) -> Column:
        column = of_arrow(data.column(k))
        if column.type.categories is not None:
            column.type = dataclasses.replace(column.type, metadata=data.schema.field(k).metadata)
        return column

    return _Table(list(data.schema.names), column_at, data.num_rows)


def _table_of_rows(rows: list[Any], arity_if_empty: int) -> _Table:
    if not rows:
        return _Table(arity_if_empty, lambda _: Objects([]))
    if isinstance(rows[0], Mapping):
        for odd, row in enumerate(rows):
            if not isinstance(row, Mapping):
                raise DataError(f"row {odd} is {row!r:.60}, but row 0 is a dict")
        labels = list(rows[0])
        return _Table(labels, lambda k: Objects([row.get(labels[k]) for row in rows]))
    are_facts = {issubclass(kind, tuple | list | np.ndarray) for kind in set(map(type, rows))}
    if are_facts == {False}:
        return _Table(1, lambda _: Objects(rows))
    if are_facts != {True} or len(set(map(len, rows))) > 1:
        sizes = [len(row) if isinstance(row, tuple | list | np.ndarray) else None for row in rows]
        odd = next(i for i, size in enumerate(sizes) if size != sizes[0])
        raise DataError(
            f"row {odd} is {rows[odd]!r:.60}, but row 0 is {rows[0]!r:.60}; "
            "all facts must be tuples of one length"
        )
    return _Table(len(rows[0]), lambda k: Objects([row[k] for row in rows]), len(rows))


_ROWS_FOR_THREADS = 100_000


def _factorized(names: Sequence[str], columns: list[Column]) -> list[Factors]:
    def factorize(name: str, column: Column) -> Factors:
        with blamed_on(f"column {name!r}"):
            return column.factorize()

    large = [c for c in columns if isinstance(c, Strings) and len(c) > _ROWS_FOR_THREADS]
    if len(large) < 2:
        return list(map(factorize, names, columns))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(_options.current()["threads"]) as pool:
        return list(pool.map(factorize, names, columns))


def _of_graph(graph: Any, columns: Sequence[Hashable]) -> Facts:
    """Every node is a constant, and an undirected edge goes both ways."""
    places = {node: place for place, node in enumerate(graph)}
    nodes = Constants.of(list(places))
    degrees = [len(neighbours) for _, neighbours in graph.adjacency()]
    sources = np.repeat(np.array([places[node] for node, _ in graph.adjacency()], "u4"), degrees)
    targets = np.fromiter((places[n] for _, near in graph.adjacency() for n in near), np.uint32)
    types = (ColumnType(nodes.kind()),)
    return Facts(_named(columns, 2), [(nodes, sources), (nodes, targets)], (types, types))


def _of_matrix(matrix: Any, columns: Sequence[Hashable]) -> Facts:
    """Every index is a constant, and every entry that is not zero a fact."""
    if not getattr(matrix, "has_canonical_format", True):
        matrix = matrix.copy()
        matrix.sum_duplicates()
    axes = [Constants.of_numbers(np.arange(size)) for size in matrix.shape]
    return Facts(
        _named(columns, len(axes)),
        list(zip(axes, matrix.nonzero(), strict=True)),
        tuple((ColumnType(axis.kind()),) for axis in axes),
        apart=len(axes) == 2 and matrix.shape[0] != matrix.shape[1],
    )
